// Requests, workflows and schedules as a caller writes them, and as they are sent.
import type { ProcessInputs, ProcessOutputs } from "./processes.js";
import type { Link } from "./resources.js";

export type ProcessId = keyof ProcessInputs;
export type OutputId<Id extends ProcessId> = keyof ProcessOutputs[Id] & string;

/** An input that `for_each` varies is left out, even one that the process needs. */
export type Inputs<Id extends ProcessId> =
  | ProcessInputs[Id]
  | (Partial<ProcessInputs[Id]> & { for_each: { input: keyof ProcessInputs[Id]; values: readonly unknown[] } });

export interface OutputRequest {
  format?: { mediaType: string };
  /** Where to write the output: `connection://NAME/SCHEMA.TABLE`, or `connection://NAME/KEY` for an object. */
  deliver?: { href: string; mode?: "replace" | "append" };
}

/** The outputs to compute: their ids, or what is asked of each. */
export type Outputs<Output extends string> = readonly Output[] | { [Name in Output]?: OutputRequest };

/** Where the service POSTs to. */
export interface Subscriber {
  successUri?: string;
  failedUri?: string;
  inProgressUri?: string;
}

export interface RequestOptions<Output extends string> {
  /** By default, every output that the inputs allow. */
  outputs?: Outputs<Output>;
  label?: string;
  subscriber?: Subscriber;
}

/** A request for any one process. */
export type ProcessRequest = {
  [Id in ProcessId]: { process: Id; inputs: Inputs<Id> } & RequestOptions<OutputId<Id>>;
}[ProcessId];

/** What an earlier step makes: one of its outputs, or a figure from its summary. */
export type Reference = { step: string; output: string } | { step: string; summary: string };

type Referring<Value> = Value extends Link | { value: object }
  ? Value
  : Value extends object
    ? { [Key in keyof Value]: Referring<Value[Key]> | Reference }
    : Value;

export type Step = {
  [Id in ProcessId]: { process: Id; inputs: Referring<Inputs<Id>> } & RequestOptions<OutputId<Id>>;
}[ProcessId];

export interface WorkflowRequest {
  label?: string;
  subscriber?: Subscriber;
  steps: Record<string, Step>;
}

interface ScheduleSettings {
  name?: string;
  cron: string;
  time_zone?: string;
  overlap?: "allow" | "skip";
  paused?: boolean;
}

/** Any text in what a schedule runs may hold dates such as `{{today-1d}}` and `{{now-1h}}`. */
type Runs = { request: ProcessRequest; workflow?: never } | { workflow: WorkflowRequest; request?: never };

export type NewSchedule = ScheduleSettings & Runs;

/** A `request` or a `workflow` replaces the whole of what the schedule ran before. */
export type ScheduleChanges = Partial<Omit<ScheduleSettings, "name"> & { name: string | null } & Runs>;

/** What is no object is sent as it is, for the service to refuse by name. */
const changed = (value: unknown, change: (member: unknown, name: string) => unknown): unknown =>
  typeof value === "object" && value !== null && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).map(([name, member]) => [name, change(member, name)]))
    : value;

/** Replaces each dataset, and each table or object of a connection, by its link. Inline features are left alone, whatever their fields are called. */
function linksOnly(value: unknown): unknown {
  if (typeof value !== "object" || value === null || "toJSON" in value) return value;
  if (Array.isArray(value)) return value.map(linksOnly);
  if ("href" in value && ("kind" in value || String(value.href).startsWith("connection:"))) return { href: value.href };
  const isInline = "type" in value || ("features" in value && Array.isArray(value.features));
  return isInline ? value : changed(value, linksOnly);
}

/** A request, a workflow or a schedule as it is sent. Of a whole dataset among the inputs, only the link is. */
export function bodyOf(given: unknown): unknown {
  return changed(given, (part, name) => {
    if (name === "inputs") return changed(part, linksOnly);
    if (name === "outputs" && Array.isArray(part)) return Object.fromEntries(part.map((id) => [id, {}]));
    if (name === "steps") return changed(part, bodyOf);
    return name === "request" || name === "workflow" ? bodyOf(part) : part;
  });
}

/** The body of an execute request that asks for a results document. */
export const executeBody = (inputs: object, outputs?: Outputs<string>): { inputs: object } =>
  JSON.parse(JSON.stringify(bodyOf({ inputs, outputs, response: "document" })));
