// The typed client, for Node and browsers. It needs nothing but fetch.
import type { ProcessInputs, ProcessOutputs } from "./processes.js";
import type {
  Correction,
  Dataset,
  Job,
  JobRequest,
  Link,
  Problem,
  ProcessDescription,
  ProcessSummary,
  Schedule,
  UploadOptions,
} from "./resources.js";

export type * from "./processes.js";
export type * from "./resources.js";

export type ProcessId = keyof ProcessInputs;
type OutputId<Id extends ProcessId> = keyof ProcessOutputs[Id] & string;

/** The service's answer to a request that it refused, or a job that failed or was dismissed. */
export class GeosillError extends Error {
  override readonly name = "GeosillError";

  constructor(
    readonly status: number,
    detail: string,
  ) {
    super(detail);
  }
}

export interface SubmitOptions<Output> {
  /** The outputs to compute. By default, every output that the inputs allow. */
  outputs?: readonly Output[];
  idempotencyKey?: string;
  label?: string;
}

export interface WaitOptions {
  onProgress?(job: Job): void;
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
/** Whether to ask again later. Any error but the service's own refusal may come from the network, or from a proxy. */
export const isPassing = (error: unknown): boolean =>
  error instanceof GeosillError
    ? error.status >= 500 || error.status === 408 || error.status === 429
    : ["TypeError", "SyntaxError", "TimeoutError"].includes((error as Error).name);
const asJson = (method: string, body: unknown, headers = {}): RequestInit => ({
  method,
  body: JSON.stringify(body),
  headers: { "content-type": "application/json", ...headers },
});

const queryOf = (values: object) =>
  new URLSearchParams(
    Object.entries(values).flatMap(([name, value]): [string, string][] =>
      value === undefined ? [] : [[name, String(value)]],
    ),
  );

export class Geosill {
  readonly url: string;

  constructor(
    url = "http://127.0.0.1:8080",
    public key?: string,
  ) {
    this.url = url.replace(/\/+$/, "");
  }

  /**
   * Sends a request to any route. A link is followed on this client's own service, whatever host it names, so the key
   * goes nowhere else.
   */
  async request(pathOrLink: string, init: RequestInit = {}): Promise<Response> {
    const path = pathOrLink.replace(
      /^https?:\/\/[^/]+(\/[^?]*?)??(?=\/(jobs|datasets|collections|processes|schedules|workflows|signed)\b)/,
      "",
    );
    if (!path.startsWith("/")) throw new GeosillError(400, "This is not a link to the service.");
    const headers = new Headers(init.headers);
    if (this.key && !headers.has("authorization")) headers.set("authorization", `Bearer ${this.key}`);
    const response = await fetch(this.url + path, { ...init, headers });
    if (response.ok) return response;
    const problem = (await response.json().catch(() => null)) as Problem | null;
    throw new GeosillError(response.status, problem?.detail ?? `The service answered with status ${response.status}.`);
  }

  async json<Body>(path: string, init?: RequestInit): Promise<Body> {
    return (await this.request(path, init)).json() as Promise<Body>;
  }

  /** Uploads a file's bytes, or a form with the parts of a Shapefile. */
  upload(file: Blob | Uint8Array | string | FormData, options: UploadOptions = {}): Promise<Dataset> {
    return this.json(`/datasets?${queryOf(options)}`, { method: "POST", body: file as RequestInit["body"] });
  }

  submit<Id extends ProcessId>(
    process: Id,
    inputs: ProcessInputs[Id],
    { outputs, idempotencyKey, label }: SubmitOptions<OutputId<Id>> = {},
  ): Promise<Job> {
    const headers = { prefer: "respond-async", ...(idempotencyKey && { "idempotency-key": idempotencyKey }) };
    return this.json(
      `/processes/${process}/execution`,
      asJson("POST", { label, ...executeBody(inputs, outputs) }, headers),
    );
  }

  /** Resolves when the job has succeeded. Aborting stops the waiting, and not the job. */
  async wait(id: string, { onProgress, onOutage, outageSeconds = 120, signal }: WaitOptions = {}): Promise<Job> {
    for (let delay = POLL_MS.first, heard = Date.now(); ; ) {
      signal?.throwIfAborted();
      const patience = AbortSignal.timeout(POLL_PATIENCE_MS);
      const poll = this.json<Job>(jobPath(id), { signal: signal ? AbortSignal.any([signal, patience]) : patience });
      const job = await poll.catch((error) => {
        signal?.throwIfAborted();
        if (!(patience.aborted || isPassing(error)) || Date.now() - heard > 1000 * outageSeconds) throw error;
        onOutage?.(error);
        return undefined;
      });
      if (job) {
        heard = Date.now();
        onProgress?.(job);
        if (job.status === "successful") return job;
        if (job.finished) throw new GeosillError(job.exception?.status ?? 410, job.message ?? "The job was dismissed.");
      }
      await pause(delay);
      delay = Math.min(job ? POLL_MS.most : POLL_MS.inOutage, 1.5 * delay);
    }
  }

  /** Submits, waits and gives the results. Aborting cancels the job. One that has just ended keeps its results. */
  execute<Id extends ProcessId, const Output extends OutputId<Id>>(
    process: Id,
    inputs: ProcessInputs[Id],
    options: SubmitOptions<Output> & WaitOptions & { outputs: readonly Output[] },
  ): Promise<Required<Pick<ProcessOutputs[Id], Output>>>;
  execute<Id extends ProcessId>(
    process: Id,
    inputs: ProcessInputs[Id],
    options?: SubmitOptions<OutputId<Id>> & WaitOptions,
  ): Promise<ProcessOutputs[Id]>;
  async execute<Id extends ProcessId>(
    process: Id,
    inputs: ProcessInputs[Id],
    options: SubmitOptions<OutputId<Id>> & WaitOptions = {},
  ): Promise<unknown> {
    options.signal?.throwIfAborted();
    const { id } = await this.submit(process, inputs, options);
    try {
      await this.wait(id, options);
    } catch (error) {
      if (options.signal?.aborted)
        await this.cancel(id).catch((refusal) => refusal.status === 409 || Promise.reject(refusal));
      throw error;
    }
    return this.results(id);
  }

  /** The results document of a job that this client submitted. */
  results<Id extends ProcessId>(id: string): Promise<ProcessOutputs[Id]> {
    return this.json(`${jobPath(id)}/results`);
  }

  /** A successful job's files, described as datasets. */
  async outputs(id: string): Promise<Record<string, Dataset>> {
    return (await this.json<{ outputs: Record<string, Dataset> }>(`${jobPath(id)}/outputs`)).outputs;
  }

  /** Opens an output or a dataset as a response to stream from, in its own format or another. */
  open({ href }: Link, format?: string): Promise<Response> {
    const [path, search] = href.split(/\?(.*)/s);
    const file = /\/datasets\/[^/]+$/.test(path) ? `${path}/data` : path;
    const query = new URLSearchParams(search);
    if (format) query.set("f", format);
    return this.request(search || format ? `${file}?${query}` : file);
  }

  async download(link: Link, format?: string): Promise<Uint8Array> {
    return new Uint8Array(await (await this.open(link, format)).arrayBuffer());
  }

  job(id: string): Promise<Job> {
    return this.json(jobPath(id));
  }

  /** Stops a job that has not ended. For one that has, it throws with the status 409, and the results stay. */
  cancel(id: string): Promise<Job> {
    return this.json(`${jobPath(id)}/cancel`, { method: "POST" });
  }

  /** A pinned job and its outputs do not expire, and cannot be dismissed. */
  pin(id: string, pinned = true): Promise<Job> {
    return this.json(jobPath(id), asJson("PATCH", { pinned }));
  }

  /** Stops a job, and drops any results. */
  dismiss(id: string): Promise<Job> {
    return this.json(jobPath(id), { method: "DELETE" });
  }

  requestOf(id: string): Promise<JobRequest> {
    return this.json(`${jobPath(id)}/request`);
  }

  /** Corrects an upload's name, or the parameters that it was read with. */
  correct({ href }: Link, correction: Correction): Promise<Dataset> {
    return this.json(href, asJson("PATCH", correction));
  }

  async jobs(limit = 100, search: { label?: string; dataset?: string; q?: string } = {}): Promise<Job[]> {
    return (await this.json<{ jobs: Job[] }>(`/jobs?${queryOf({ limit, ...search })}`)).jobs;
  }

  async datasets(
    limit = 100,
    search: { source?: "uploads" | "outputs" | "all"; kind?: string; q?: string } = {},
  ): Promise<Dataset[]> {
    return (await this.json<{ datasets: Dataset[] }>(`/datasets?${queryOf({ limit, ...search })}`)).datasets;
  }

  async processes(): Promise<ProcessSummary[]> {
    return (await this.json<{ processes: ProcessSummary[] }>("/processes")).processes;
  }

  describe(process: string): Promise<ProcessDescription> {
    return this.json(`/processes/${encodeURIComponent(process)}`);
  }

  async schedules(): Promise<Schedule[]> {
    return (await this.json<{ schedules: Schedule[] }>("/schedules")).schedules;
  }

  pauseSchedule(id: string, paused = true): Promise<Schedule> {
    return this.json(`/schedules/${encodeURIComponent(id)}`, asJson("PATCH", { paused }));
  }
}

const jobPath = (id: string): string => `/jobs/${encodeURIComponent(id)}`;

/** Replaces each dataset by its link. Inline features are left alone, whatever their fields are called. */
function linksOnly(value: unknown): unknown {
  if (typeof value !== "object" || value === null || "toJSON" in value) return value;
  if (Array.isArray(value)) return value.map(linksOnly);
  if ("href" in value && "kind" in value) return { href: value.href };
  const isInline = "type" in value || ("features" in value && Array.isArray(value.features));
  return isInline ? value : withLinksOnly(value);
}

const withLinksOnly = (members: object): Record<string, unknown> =>
  Object.fromEntries(Object.entries(members).map(([name, member]) => [name, linksOnly(member)]));

/** The body of an execute request. An input may be a whole dataset object, of which only the link is sent. */
export function executeBody(inputs: object, outputs?: readonly string[]) {
  return {
    inputs: JSON.parse(JSON.stringify(withLinksOnly(inputs))),
    outputs: outputs && Object.fromEntries(outputs.map((id) => [id, {}])),
    response: "document",
  };
}
