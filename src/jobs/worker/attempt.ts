// One attempt at one job: fetch its inputs, compute in a thread, store and deliver the outputs, and record how it ended.

import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { ConnectionDown } from "../../connectors/connections.js";
import type { Message } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { isDiskFull } from "../../runtime/threads/errors.js";
import type { Progress } from "../../runtime/threads/lead.js";
import { ShortOfMemory } from "../../runtime/threads/memory.js";
import type { ThreadPool } from "../../runtime/threads/pool.js";
import type { ClaimedJob } from "../../storage/jobs.js";
import { causeOf, isOutage, MissingObject } from "../../storage/outage.js";
import type { Services } from "../services.js";
import { seedDrawnFor } from "../submit/as-run.js";
import { targetsOf } from "../submit/connections.js";
import { processOf } from "../submit/plan.js";
import { resolveStep } from "../submit/workflows.js";
import { Deliveries } from "./deliveries.js";
import { foreseenLayout } from "./foreseen.js";
import { Pace } from "./pace.js";
import { coordinatePieces } from "./pieces.js";
import { fetchSources } from "./sources.js";

/**
 * A strike is an attempt that lost its worker or met a full disk. The job itself may be the cause, so there is a limit:
 * more would outlast more bad luck, but let one job bring down more workers.
 */
const MAX_STRIKES = 5;
/** With pauses that double from 2 seconds up to 30, this many attempts wait 58 minutes for storage or a connection. */
const MAX_ATTEMPTS = 120;
/** A job that made way for others waits this long for them to end. */
const MEMORY_PAUSE_SECONDS = 10;
/** How often progress is written. Shorter makes a smoother progress bar, at one more UPDATE each time. */
const REPORT_MS = 250;
/** The percentage at which computing ends and storing begins. */
const PERCENT_WHEN_COMPUTED = 95;

export class JobAttempt {
  private readonly stop = new AbortController();
  private readonly staged: string[] = [];
  private progress: Progress = { share: 0, label: "Reading the inputs" };
  private pace: Pace;
  private handedBack: { reason: string; seconds: number } | undefined;

  constructor(
    private readonly services: Services,
    private readonly threads: ThreadPool,
    private readonly job: ClaimedJob,
    private readonly log: Logger,
  ) {
    this.pace = new Pace(job.request.leastSeconds);
  }

  async run(): Promise<void> {
    const { job, log, stop } = this;
    const { scratch, endings, jobs } = this.services.storage;
    if (job.strikes > MAX_STRIKES) {
      return jobs.fail(job, {
        status: 500,
        detail: `The job was cut short ${MAX_STRIKES} times, so it was given up. It may need more memory than the worker has.`,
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
      await this.tidy().catch((error) => log.warn({ err: error }, "data left for the sweeper to remove"));
      log.info({ milliseconds: Math.round(performance.now() - started) }, "job ended");
    }
  }

  /** Stops, and gives the job back for another worker or the next start. */
  handBack(reason: string, seconds = 0): void {
    this.handedBack = { reason, seconds };
    this.stop.abort();
  }

  private async tidy(): Promise<void> {
    const { datasets } = this.services.storage;
    if (this.staged.length > 0) await datasets.discard(this.staged);
    if (this.job.request.links.length > 0) await datasets.purgeDeleted();
  }

  private async work(folder: string): Promise<void> {
    const job = { ...this.job, request: await resolveStep(this.services, this.job) };
    // A step's size is known only now.
    this.pace = new Pace(job.request.leastSeconds);
    const { signal } = this.stop;
    const { storage, settings } = this.services;
    const process = processOf(job.processId);
    const targets = targetsOf({ settings, tenant: job.tenant }, process, job.delivery);
    const deliveries = new Deliveries(this.services, job, targets, folder, this.stop);
    const sources = await fetchSources(this.services, job, folder, signal);
    await deliveries.check((output) => foreseenLayout(process, output, job.request.inputs, sources));
    const onProgress = (progress: Progress) => {
      this.progress = progress;
      this.pace.note(progress, performance.now());
    };
    const execution = {
      processId: job.processId,
      request: job.request,
      sources,
      limits: settings.limits,
      drawnSeed: seedDrawnFor(job.id),
      job: { id: job.id, label: job.label },
      folder,
      // A later attempt shares even with no other worker, so that it reuses the pieces that are done.
      mayShare: !storage.database.isEmbedded && (job.attempt > 1 || (await storage.cluster.workerCount()) > 1),
    };
    const seconds = settings.jobSeconds;
    const timeLimit = {
      seconds,
      refusal: `The job ran for over ${seconds} seconds (JOB_TIMEOUT_SECONDS), and was stopped. Use less data or larger cells.`,
    };
    const { answer, close } = coordinatePieces(this.services, job.id, folder, signal);
    const outcome = await this.threads
      .run("execute", execution, { signal, onProgress, timeLimit, answer, isFresh: job.attempt > 1 })
      .finally(close);

    const { values, datasets } = outcome;
    onProgress({ share: 1, label: "Storing the outputs" });
    await deliveries.prepare(outcome);
    for (const [outputId, prepared] of Object.entries(datasets)) {
      signal.throwIfAborted();
      const origin = { tenant: job.tenant, name: outputId, job: { id: job.id, attempt: job.attempt, outputId } };
      this.staged.push(await storage.datasets.stage(prepared, origin, signal));
    }
    if (targets.length > 0) onProgress({ share: 1, label: "Delivering the outputs" });
    const messages = (values.messages ?? []) as Message[];
    messages.push(...(await deliveries.deliver(outcome)));
    const warnings = messages.filter(({ level }) => level === "warning").length;
    if (await storage.jobs.succeed(job, values, this.staged, warnings, deliveries.done)) this.staged.length = 0;
  }

  /** Reports progress, which also renews the lease, and stops the work if the job is no longer ours. */
  private async keepReporting(): Promise<void> {
    const { signal } = this.stop;
    for (await sleep(REPORT_MS); !signal.aborted; await sleep(REPORT_MS)) {
      try {
        const { share, label } = this.progress;
        const percent = Math.floor(PERCENT_WHEN_COMPUTED * share);
        const isOurs = await this.services.storage.jobs.report(this.job, percent, label, this.pace.secondsLeft);
        if (!isOurs) this.stop.abort();
      } catch (error) {
        this.log.warn({ err: error }, "could not report progress");
      }
    }
  }

  private async settle(error: unknown): Promise<void> {
    const { job, log } = this;
    const { jobs } = this.services.storage;
    if (this.handedBack)
      return jobs.release(job, this.handedBack.seconds, `${this.handedBack.reason} It will run again.`);
    if (this.stop.signal.aborted) return log.info("job dismissed or taken over");
    // One that ran alone began amid what earlier operations had left, and can start again at once without that.
    if (error instanceof ShortOfMemory) {
      const pause = error.wasAlone ? 0 : MEMORY_PAUSE_SECONDS;
      return jobs.release(job, pause, "The worker was short of memory. It will run again.");
    }
    if (error instanceof Refusal) {
      log.info({ reason: error.message }, "job refused");
      return jobs.fail(job, { status: error.status, detail: error.message });
    }
    const pause = Math.min(30, 2 ** job.attempt);
    if (error instanceof ConnectionDown) {
      log.warn({ err: error }, "job failed");
      return job.attempt < MAX_ATTEMPTS
        ? jobs.release(job, pause, `${error.message} The job will run again.`)
        : jobs.fail(job, { status: 503, detail: `${error.message} That was the last of ${MAX_ATTEMPTS} attempts.` });
    }
    log[isOutage(error) ? "warn" : "error"]({ err: error }, "job failed");
    if (error instanceof MissingObject) return jobs.fail(job, { status: 500, detail: error.message });
    // Running the job again would only repeat a fault in our own code.
    if (!isOutage(error) && !isDiskFull(error))
      return jobs.fail(job, {
        status: 500,
        detail: `The job met a fault in Geosill, not in the request. The log has the details under the job id ${job.id}.`,
      });
    // The job's own files may be what fills the disk, so it gets few tries.
    if (isDiskFull(error)) {
      return job.strikes < MAX_STRIKES
        ? jobs.release(job, pause, "The worker's disk is full. The job will run again.", true)
        : jobs.fail(job, {
            status: 507,
            detail: `The worker's disk was full in ${MAX_STRIKES} attempts. Make room, or ask for smaller outputs, and submit the job again.`,
          });
    }
    if (job.attempt < MAX_ATTEMPTS)
      return jobs.release(job, pause, `Storage could not be used: ${causeOf(error)}. The job will run again.`);
    return jobs.fail(job, {
      status: 503,
      detail: `Storage could not be used in ${MAX_ATTEMPTS} attempts. Submit the job again once /ready answers 200.`,
    });
  }
}
