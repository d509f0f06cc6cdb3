// The typed client, for Node and browsers. It needs nothing but fetch.
import { BatchClient } from "./batches.js";
import type { Link, Tenant } from "./resources.js";

export type { StepResults } from "./batches.js";
export type { FileBody } from "./data.js";
export type { Once, SubmitOptions, WaitOptions } from "./jobs.js";
export type * from "./processes.js";
export type {
  Inputs,
  NewSchedule,
  OutputRequest,
  Outputs,
  ProcessId,
  ProcessRequest,
  Reference,
  ScheduleChanges,
  Step,
  Subscriber,
  WorkflowRequest,
} from "./requests.js";
export { executeBody } from "./requests.js";
export type * from "./resources.js";
export { GeosillError, isPassing, withQuery } from "./transport.js";

/** Its methods for data, jobs and batches come from the classes that it extends. These are about the service itself. */
export class Geosill extends BatchClient {
  about(): Promise<{ title: string; description: string; links: Link[] }> {
    return this.json("/");
  }

  async conformance(): Promise<string[]> {
    return (await this.json<{ conformsTo: string[] }>("/conformance")).conformsTo;
  }

  openApi(): Promise<{ paths: Record<string, object> }> {
    return this.json("/api");
  }

  health(): Promise<{ status: string }> {
    return this.json("/health");
  }

  /** Throws with the status 503, and what is lacking, unless jobs can run. */
  ready(): Promise<{ status: string }> {
    return this.json("/ready");
  }

  /** Figures in Prometheus's text format. */
  async metrics(): Promise<string> {
    return (await this.request("/metrics")).text();
  }

  /** Whose data and jobs this client's key reaches. */
  tenant(): Promise<Tenant> {
    return this.json("/tenant");
  }

  /** The key with which this tenant's callbacks are signed. */
  async callbackSecret(): Promise<string> {
    return (await this.json<{ secret: string }>("/callback-secret")).secret;
  }
}
