// What a schedule runs, and the jobs that this makes for one due time.
import { Refusal, refusedAs } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import type { NewCallback } from "../../storage/jobs.js";
import type { PlannedJob, Schedule } from "../../storage/schedules.js";
import type { TenantServices } from "../services.js";
import { mapTexts, refuseMistypedDates, withDates } from "./dates.js";
import { planOrListFaults } from "./faults.js";
import { latestIn } from "./latest.js";
import { checkNesting, processOf } from "./plan.js";
import type { Subscriber } from "./subscriber.js";
import { type NamedRequest, planWorkflow, type Workflow } from "./workflows.js";

export type Definition = { request: NamedRequest; workflow?: undefined } | { request?: undefined; workflow: Workflow };

type Defined = Pick<Schedule, "definition" | "name" | "timeZone" | "baseUrl">;

/** The definition with its dates filled in. Without a label of its own, a run is labelled by the schedule's name. */
function definitionAt({ definition, name, timeZone }: Defined, due: Date): Definition {
  const { request, workflow } = definition as Definition;
  const labelled = <Part extends { label?: string }>(part: Part) => ({
    ...part,
    label: part.label || name || undefined,
  });
  return withDates(workflow ? { workflow: labelled(workflow) } : { request: labelled(request) }, due, timeZone);
}

export async function planRun(
  services: TenantServices,
  schedule: Defined,
  due: Date,
  isLater?: (href: string) => boolean,
): Promise<PlannedJob[]> {
  const { baseUrl } = schedule;
  const { request, workflow } = definitionAt(schedule, due);
  if (workflow) return planWorkflow(services, baseUrl, workflow, isLater);
  try {
    return [await planOrListFaults(services, baseUrl, processOf(request.process), request, { isLater })];
  } catch (error) {
    throw refusedAs("request", error);
  }
}

/** The jobs that stand for a run that never started. Nothing is checked, so this cannot fail as planning can. */
export function unstartedRun(schedule: Defined, due: Date): PlannedJob[] {
  const { request, workflow } = definitionAt(schedule, due);
  const onFailure = ({ failedUri: url }: Subscriber = {}, isOfWorkflow = false): NewCallback[] =>
    url ? [{ status: "failed", url, baseUrl: schedule.baseUrl, isOfWorkflow }] : [];
  const steps: [string | undefined, NamedRequest][] = workflow
    ? Object.entries(workflow.steps)
    : [[undefined, request]];
  return steps.map(([step, { process, label, inputs = {}, response = "raw", subscriber }], place) => ({
    step,
    processId: process,
    label: label || workflow?.label,
    workflowLabel: workflow?.label,
    request: { inputs, outputs: [], named: [], links: [] },
    delivery: { response, outputs: [] },
    isQuick: false,
    callbacks: [...onFailure(subscriber), ...onFailure(place === 0 ? workflow?.subscriber : undefined, true)],
  }));
}

/** The names under `/latest` of the files that a definition may make. */
function filesOf({ request, workflow }: Definition): string[] {
  function ofRequest({ process, outputs = {} }: NamedRequest): string[] {
    const declared = processOf(process).outputs;
    const files = Object.keys(declared).filter((id) => declared[id].kind !== "value");
    return Object.keys(outputs).length > 0
      ? files.filter((id) => Object.hasOwn(outputs, id) || declared[id].switch)
      : files;
  }
  if (request) return ofRequest(request);
  return Object.entries(workflow.steps).flatMap(([step, each]) => ofRequest(each).map((id) => `${step}.${id}`));
}

/** The links to schedules that have yet to run, so that a chain of schedules can be set up all at once. */
async function awaitedLinks({ storage }: TenantServices, definition: Definition): Promise<Set<string>> {
  const paths = new Map<string, string>();
  mapTexts(definition, (text, path) => {
    if (latestIn(text)) paths.set(text, path);
    return text;
  });
  const awaited = new Set<string>();
  for (const [href, path] of paths) {
    const { scheduleId = "", name = "" } = latestIn(href) ?? {};
    const source = await storage.schedules.find(scheduleId);
    if (!source || (await storage.jobs.latestRun(scheduleId)).length > 0) continue;
    const files = filesOf(source.definition as Definition);
    if (!files.includes(name))
      throw new Refusal(
        `${path}: the schedule ${scheduleId} makes no file ${quote(name)}. It makes: ${listed(files, 30) || "none"}.`,
      );
    awaited.add(href);
  }
  return awaited;
}

/** Refuses a definition that could not run now. Gives the datasets that it reads, which must be kept. */
export async function checkDefinition(services: TenantServices, schedule: Defined): Promise<string[]> {
  // The inputs lie up to four levels down.
  checkNesting(schedule.definition, 4);
  const now = new Date();
  const dated = withDates(schedule.definition as Definition, now, schedule.timeZone);
  refuseMistypedDates(dated);
  const awaited = await awaitedLinks(services, dated);
  const plan = await planRun(services, schedule, now, (href) => awaited.has(href));
  // A link to a latest output names other data at each run.
  return plan.flatMap(({ request }) =>
    request.links.flatMap(({ href, datasetId }) => (latestIn(href) ? [] : datasetId)),
  );
}
