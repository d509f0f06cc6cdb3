// One attempt at one job: fetch its inputs, compute in a thread, store the outputs, and record how it ended.
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { Refusal } from "../engine/refusal.js";
import { counted, type Message } from "../engine/wording.js";
import type { ClaimedJob } from "../storage/jobs.js";
import type { Services } from "./services.js";
import { fetchSources } from "./sources.js";
import { Defect } from "./threads/errors.js";
import type { Progress } from "./threads/lead.js";
import type { ThreadPool } from "./threads/pool.js";

const MOST_ATTEMPTS = 5;
const REPORT_MS = 250;
/** The percentage at which computing ends and storing begins. */
const COMPUTED = 95;

export class JobAttempt {
  private readonly stop = new AbortController();
  private readonly staged: string[] = [];
  private progress: Progress = { share: 0, label: "Reading the inputs" };
  private isInterrupted = false;

  constructor(
    private readonly services: Services,
    private readonly threads: ThreadPool,
    private readonly job: ClaimedJob,
    private readonly log: Logger,
  ) {}

  async run(): Promise<void> {
    const { job, log, stop } = this;
    const { scratch, endings, jobs, datasets } = this.services.storage;
    if (job.attempt > MOST_ATTEMPTS) {
      return jobs.fail(job, {
        status: 500,
        detail: `The job was cut short ${MOST_ATTEMPTS} times, so it was given up. It may need more memory than the worker has.`,
      });
    }
    log.info({ attempt: job.attempt }, "job started");
    const started = performance.now();
    const stopListening = endings.on(job.id, () => stop.abort());
    void this.keepReporting();
    try {
      await scratch.within((folder) => this.work(folder));
    } catch (error) {
      await this.settle(error);
    } finally {
      stopListening();
      stop.abort();
      if (this.staged.length > 0) await datasets.discard(this.staged);
      if (job.request.links.length > 0) await datasets.purgeDeleted();
      log.info({ milliseconds: Math.round(performance.now() - started) }, "job ended");
    }
  }

  /** Stops, and gives the job back for another worker or the next start. */
  interrupt(): void {
    this.isInterrupted = true;
    this.stop.abort();
  }

  private async work(folder: string): Promise<void> {
    const { job } = this;
    const { signal } = this.stop;
    const { storage, settings } = this.services;
    const sources = await fetchSources(this.services, job, folder);
    const onProgress = (progress: Progress) => {
      this.progress = progress;
    };
    // The job's id is random, and the same in every attempt.
    const drawnSeed = 1 + Number.parseInt(job.id.slice(0, 7), 16);
    const execution = {
      processId: job.processId,
      request: job.request,
      sources,
      limits: settings.limits,
      drawnSeed,
      folder,
    };
    const { values, datasets } = await this.threads.run("execute", execution, { signal, onProgress });

    this.progress = { share: 1, label: "Storing the outputs" };
    for (const [outputId, prepared] of Object.entries(datasets)) {
      signal.throwIfAborted();
      const origin = { tenant: job.tenant, name: outputId, job: { id: job.id, attempt: job.attempt, outputId } };
      this.staged.push(await storage.datasets.stage(prepared, origin, signal));
    }
    const warnings = ((values.messages ?? []) as Message[]).filter(({ level }) => level === "warning").length;
    const message =
      warnings > 0 ? `Finished with ${counted(warnings, "warning")}; see the output messages.` : "Finished.";
    if (await storage.jobs.succeed(job, values, this.staged, message)) this.staged.length = 0;
  }

  /** Reports progress, which also renews the lease, and stops the work if the job is no longer ours. */
  private async keepReporting(): Promise<void> {
    const { signal } = this.stop;
    for (await sleep(REPORT_MS); !signal.aborted; await sleep(REPORT_MS)) {
      try {
        const { share, label } = this.progress;
        if (!(await this.services.storage.jobs.report(this.job, Math.floor(COMPUTED * share), label)))
          this.stop.abort();
      } catch (error) {
        this.log.warn({ err: error }, "could not report progress");
      }
    }
  }

  private async settle(error: unknown): Promise<void> {
    const { job, log } = this;
    const { jobs } = this.services.storage;
    if (this.isInterrupted) return jobs.release(job, 0, "The worker was stopped. The job will run again.");
    if (this.stop.signal.aborted) return log.info("job dismissed or taken over");
    if (error instanceof Refusal) {
      log.info({ reason: error.message }, "job refused");
      return jobs.fail(job, { status: error.status, detail: error.message });
    }
    log.error({ err: error }, "job failed");
    if (error instanceof Defect)
      return jobs.fail(job, {
        status: 500,
        detail: `The job met a fault in Geosill, not in the request. The log has the details under the job id ${job.id}.`,
      });
    if (job.attempt < MOST_ATTEMPTS)
      return jobs.release(job, 2 ** job.attempt, "Storage could not be used. The job will run again.");
    return jobs.fail(job, {
      status: 503,
      detail: `Storage could not be used in ${MOST_ATTEMPTS} attempts. Submit the job again once /ready answers 200.`,
    });
  }
}
