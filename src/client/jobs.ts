// The client's methods for processes and jobs.
import { DataClient } from "./data.js";
import type { ProcessOutputs } from "./processes.js";
import {
  bodyOf,
  type Inputs,
  type OutputId,
  type Outputs,
  type ProcessId,
  type ProcessRequest,
  type RequestOptions,
} from "./requests.js";
import type {
  Dataset,
  Job,
  JobRequest,
  JobSearch,
  Message,
  Presentation,
  ProcessDescription,
  ProcessSummary,
  Progress,
} from "./resources.js";
import { asJson, GeosillError, isPassing, route, withQuery } from "./transport.js";

export interface Once {
  /** A repeat with the same key starts nothing new. */
  idempotencyKey?: string;
}

export interface SubmitOptions<Output extends string> extends RequestOptions<Output>, Once {}

export interface WaitOptions<State = Job> {
  onProgress?(state: State): void;
  /** Hears each time that the service does not answer. */
  onOutage?(error: unknown): void;
  /** A job goes on while the service restarts, so an outage is waited out for this long: 120 by default, or `Infinity`. */
  outageSeconds?: number;
  signal?: AbortSignal;
}

/** Polling starts fast, so that a short job is not kept waiting, and slows down to spare the service. */
const POLL_MS = { first: 25, most: 500, inOutage: 2000 };
/** A connection can die without a word, so a poll that takes this long is sent again. */
const POLL_PATIENCE_MS = 30_000;

const pause = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const unless = (status: number) => (error: unknown) =>
  error instanceof GeosillError && error.status === status ? undefined : Promise.reject(error);

export const keyHeader = ({ idempotencyKey }: Once): Record<string, string> =>
  idempotencyKey ? { "idempotency-key": idempotencyKey } : {};

export class JobClient extends DataClient {
  processes(): Promise<ProcessSummary[]> {
    return this.list("/processes", "processes");
  }

  describe(process: string): Promise<ProcessDescription> {
    return this.json(route`/processes/${process}`);
  }

  /** Submits a whole request, such as one that `requestOf` gave. */
  start(request: ProcessRequest | JobRequest, options: Once = {}): Promise<Job> {
    const headers = { prefer: "respond-async", ...keyHeader(options) };
    const body = bodyOf({ response: "document", ...request });
    return this.json(route`/processes/${request.process}/execution`, asJson("POST", body, headers));
  }

  submit<Id extends ProcessId>(
    process: Id,
    inputs: Inputs<Id>,
    options: SubmitOptions<OutputId<Id>> = {},
  ): Promise<Job> {
    const { outputs, label, subscriber } = options;
    return this.start({ process, inputs, outputs, label, subscriber } as ProcessRequest, options);
  }

  /** Resolves when the job has succeeded. Aborting stops the waiting, and not the job. */
  wait(id: string, options: WaitOptions = {}): Promise<Job> {
    return this.poll(route`/jobs/${id}`, options);
  }

  protected async poll<State extends Progress>(
    path: string,
    { onProgress, onOutage, outageSeconds = 120, signal }: WaitOptions<State>,
  ): Promise<State> {
    for (let delay = POLL_MS.first, heard = Date.now(); ; ) {
      signal?.throwIfAborted();
      const patience = AbortSignal.timeout(POLL_PATIENCE_MS);
      const poll = this.json<State>(path, { signal: signal ? AbortSignal.any([signal, patience]) : patience });
      const state = await poll.catch((error) => {
        signal?.throwIfAborted();
        if (!(patience.aborted || isPassing(error)) || Date.now() - heard > 1000 * outageSeconds) throw error;
        onOutage?.(error);
        return undefined;
      });
      if (state) {
        heard = Date.now();
        onProgress?.(state);
        if (state.status === "successful") return state;
        if (state.status === "failed" || state.status === "dismissed")
          throw new GeosillError(state.exception?.status ?? 410, state.message ?? "It was cancelled or dismissed.");
      }
      await pause(delay);
      delay = Math.min(state ? POLL_MS.most : POLL_MS.inOutage, 1.5 * delay);
    }
  }

  /** Cancels a job or a workflow if the wait for it is aborted. One that has just ended keeps its results. */
  protected async cancelIfAborted(
    id: string,
    waiting: Promise<unknown>,
    signal: AbortSignal | undefined,
  ): Promise<void> {
    try {
      await waiting;
    } catch (error) {
      if (signal?.aborted) await this.cancel(id).catch(unless(409));
      throw error;
    }
  }

  /** Submits, waits and gives the results, always with their `messages`. Aborting cancels the job. */
  execute<Id extends ProcessId, const Output extends OutputId<Id>>(
    process: Id,
    inputs: Inputs<Id>,
    options: SubmitOptions<Output> & WaitOptions & { outputs: Outputs<Output> },
  ): Promise<Required<Pick<ProcessOutputs[Id], Output | (OutputId<Id> & "messages")>>>;
  execute<Id extends ProcessId>(
    process: Id,
    inputs: Inputs<Id>,
    options?: SubmitOptions<OutputId<Id>> & WaitOptions,
  ): Promise<ProcessOutputs[Id]>;
  async execute<Id extends ProcessId>(
    process: Id,
    inputs: Inputs<Id>,
    options: SubmitOptions<OutputId<Id>> & WaitOptions = {},
  ): Promise<unknown> {
    options.signal?.throwIfAborted();
    const { id } = await this.submit(process, inputs, options);
    await this.cancelIfAborted(id, this.wait(id, options), options.signal);
    return this.results(id);
  }

  /** A job's results document. It has the `messages`, with any warnings, whichever outputs were asked for. */
  async results<Id extends ProcessId>(id: string): Promise<ProcessOutputs[Id]> {
    const [results, messages] = await Promise.all([
      this.json<ProcessOutputs[Id]>(route`/jobs/${id}/results?response=document`),
      this.value<Message[]>(id, "messages").catch(unless(404)),
    ]);
    return messages ? { ...results, messages: { value: messages } } : results;
  }

  /** An output that is a plain value. `summary` and `messages` are there even if they were not asked for. */
  value<Value>(id: string, output: string): Promise<Value> {
    return this.json(route`/jobs/${id}/results/${output}`);
  }

  /** A successful job's files, described as datasets. */
  async outputs(id: string): Promise<Record<string, Dataset>> {
    return (await this.json<{ outputs: Record<string, Dataset> }>(route`/jobs/${id}/outputs`)).outputs;
  }

  /** The captions and map styles of a job's files, and the workflows that may follow it. */
  presentation(id: string): Promise<Presentation> {
    return this.json(route`/jobs/${id}/presentation`);
  }

  job(id: string): Promise<Job> {
    return this.json(route`/jobs/${id}`);
  }

  jobs(limit = 100, search: JobSearch = {}): Promise<Job[]> {
    return this.list(withQuery("/jobs", search), "jobs", limit);
  }

  /** The job's status at each change, until it ends or the service stops. Unlike `wait`, this outlasts no outage. */
  async *watch(id: string, signal?: AbortSignal): AsyncGenerator<Job> {
    const { body } = await this.request(route`/jobs/${id}/events`, { signal });
    const reader = (body as ReadableStream).pipeThrough(new TextDecoderStream()).getReader();
    try {
      let unfinished = "";
      for (let part = await reader.read(); !part.done; part = await reader.read()) {
        const lines = (unfinished + part.value).split("\n");
        unfinished = lines.pop() ?? "";
        for (const line of lines) if (line.startsWith("data: ")) yield JSON.parse(line.slice("data: ".length));
      }
    } finally {
      await reader.cancel();
    }
  }

  requestOf(id: string): Promise<JobRequest> {
    return this.json(route`/jobs/${id}/request`);
  }

  /** Stops a job that has not ended. For one that has, it throws with the status 409, and the results stay. */
  cancel(id: string): Promise<Job> {
    return this.json(route`/jobs/${id}/cancel`, { method: "POST" });
  }

  /** A pinned job and its outputs do not expire, and cannot be dismissed. */
  pin(id: string, pinned = true): Promise<Job> {
    return this.json(route`/jobs/${id}`, asJson("PATCH", { pinned }));
  }

  /** Stops a job, and drops any results. */
  dismiss(id: string): Promise<Job> {
    return this.json(route`/jobs/${id}`, { method: "DELETE" });
  }
}
