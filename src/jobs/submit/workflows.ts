// A workflow is a set of jobs, some of whose inputs name what others will make.

import { z } from "zod";
import { isObject, mapValues } from "../../core/json.js";
import { Refusal, refusedAs } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { dataInputsOf } from "../../processes/declare/data-checks.js";
import type { InputSchema } from "../../processes/declare/inputs.js";
import { laterValue } from "../../processes/declare/later.js";
import type { ClaimedJob, Job, JobRequest } from "../../storage/jobs.js";
import type { PlannedJob } from "../../storage/schedules.js";
import { type Services, servicesOf, type TenantServices } from "../services.js";
import { planOrListFaults } from "./faults.js";
import { checkNesting, type ExecuteRequest, planJob, processOf } from "./plan.js";
import { callbacksOf, type Subscriber } from "./subscriber.js";

export type NamedRequest = ExecuteRequest & { process: string };

export interface Workflow {
  /** It is also the label of each step that has none. */
  label?: string;
  subscriber?: Subscriber;
  steps: Record<string, NamedRequest>;
}

type Reference = { step: string } & ({ output: string } | { summary: string });

function asReference(value: unknown): Reference | undefined {
  if (!isObject(value) || !("step" in value)) return undefined;
  if (
    Object.keys(value).length !== 2 ||
    ![value.step, value.output ?? value.summary].every((part) => typeof part === "string")
  )
    throw new Refusal(
      'name another step as {"step": its name, "output": an output} or {"step": its name, "summary": a key}.',
      400,
    );
  return value as Reference;
}

/** A copy with each reference replaced. Inline GeoJSON or Esri JSON is data, whatever its fields are called. */
function replaceReferences(value: unknown, replace: (reference: Reference) => unknown): unknown {
  const reference = asReference(value);
  if (reference) return replace(reference);
  if (Array.isArray(value)) return value.map((item) => replaceReferences(item, replace));
  return isObject(value) && !("type" in value || Array.isArray(value.features)) ? mapInputs(value, replace) : value;
}

const mapInputs = (inputs: Record<string, unknown>, replace: (reference: Reference) => unknown) =>
  mapValues(inputs, (value) => replaceReferences(value, replace));

function referencesIn(value: unknown): Reference[] {
  const found: Reference[] = [];
  replaceReferences(value, (reference) => found.push(reference));
  return found;
}

/** Starts a link to an output that an earlier step has yet to make. */
const STEP_LINK_PREFIX = "step:";
const stepAndOutputIn = (href: string): string[] =>
  href.startsWith(STEP_LINK_PREFIX) ? href.slice(STEP_LINK_PREFIX.length).split("/") : [];

/** What the step that is named declares of a reference: a link for an output, and for a summary's value its type. */
function declared(reference: Reference, { processId, request }: PlannedJob): unknown {
  const step = quote(reference.step);
  if ("output" in reference) {
    if (request.outputs.includes(reference.output))
      return { href: `${STEP_LINK_PREFIX}${reference.step}/${reference.output}` };
    throw new Refusal(
      `the step ${step} does not make ${quote(reference.output)}. It makes ${listed(request.outputs, 30)}; name others in its outputs.`,
      400,
    );
  }
  const schema = processOf(processId).outputs.summary?.schema ?? z.object();
  let type = z.toJSONSchema(schema, { target: "openapi-3.0" }) as InputSchema;
  for (const key of reference.summary.split(".")) {
    const { properties = {}, items, additionalProperties } = type;
    const member = Object.hasOwn(properties, key)
      ? properties[key]
      : (/^\d+$/.test(key) && items) || additionalProperties;
    if (!member)
      throw new Refusal(
        `the summary of ${step} has no ${quote(reference.summary)}. In place of ${quote(key)}, it has ${listed(Object.keys(properties), 30) || "no names"}.`,
        400,
      );
    type = member;
  }
  return laterValue(`${quote(reference.summary)} of ${step}`, type);
}

/**
 * Checks every step, and gives them in an order in which each follows those that it builds on. A link that `isAwaited`
 * is not looked up.
 */
export async function planWorkflow(
  services: TenantServices,
  baseUrl: string,
  workflow: Workflow,
  isAwaited = (_href: string) => false,
): Promise<PlannedJob[]> {
  const { steps, label: workflowLabel } = workflow;
  const callbacks = callbacksOf(workflow, baseUrl, services.settings.allowedHosts);
  const planned = new Map<string, PlannedJob>();
  async function plan(name: string, chain: string[]): Promise<void> {
    if (planned.has(name)) return;
    const { process: id, inputs = {}, label, ...rest } = steps[name];
    const references: Reference[] = [];
    const blame = <T>(work: () => Promise<T>) =>
      work().catch((error) => Promise.reject(refusedAs(`steps.${name}`, error)));
    await blame(async () => {
      checkNesting(inputs);
      references.push(...Object.values(inputs).flatMap(referencesIn));
      for (const { step } of references) {
        if (!Object.hasOwn(steps, step))
          throw new Refusal(`there is no step ${quote(step)}. The steps are ${listed(Object.keys(steps), 30)}.`, 400);
        if ([...chain, name].includes(step))
          throw new Refusal(
            `it builds on itself, through ${listed([...chain, name, step], 30)}. Break that circle.`,
            400,
          );
      }
    });
    const after = [...new Set(references.map(({ step }) => step))];
    for (const step of after) await plan(step, [...chain, name]);
    await blame(async () => {
      const process = processOf(id);
      const foreseen = mapInputs(inputs, (reference) => declared(reference, planned.get(reference.step) as PlannedJob));
      const lacksValues = references.some((reference) => "summary" in reference);
      const isLater = (href: string) => after.includes(stepAndOutputIn(href)[0]) || isAwaited(href);
      const job = await planOrListFaults(
        services,
        baseUrl,
        process,
        { ...rest, label: label || workflowLabel, inputs: foreseen },
        { isLater, lacksValues },
      );
      for (const { path, schema, value } of dataInputsOf(process, job.request.inputs)) {
        const [step, output] = "href" in value ? stepAndOutputIn(value.href) : [];
        const kind = step && processOf(steps[step].process).outputs[output]?.kind;
        if (step && !schema.accepts?.some((accepted) => accepted === kind))
          throw new Refusal(
            `${path} takes ${schema.accepts?.join(" or ")}, but ${output} of ${quote(step)} is ${kind}.`,
          );
      }
      const request = { ...job.request, ...(after.length > 0 && { unresolved: inputs }) };
      planned.set(name, {
        ...job,
        request,
        isQuick: job.isQuick && after.length === 0,
        step: name,
        after,
        workflowLabel,
      });
    });
  }
  for (const name of Object.keys(steps)) await plan(name, []);
  const [first, ...others] = planned.values();
  const ofWorkflow = callbacks.map((callback) => ({ ...callback, isOfWorkflow: true }));
  return [{ ...first, callbacks: [...(first.callbacks ?? []), ...ofWorkflow] }, ...others];
}

const NOT_RUN = "This step did not run, because the step";

/** The first cause is handed down a chain of steps, so that the last one's subscriber hears it too. */
function whyNotRun(step: string, source: Job | undefined): string {
  const cause = source?.failure?.detail;
  if (cause === undefined) return `${NOT_RUN} ${quote(step)} was dismissed.`;
  return cause.startsWith(NOT_RUN) ? cause : `${NOT_RUN} ${quote(step)} failed: ${cause}`;
}

/** A step's request, with what the steps before it have made. */
export async function resolveStep(services: Services, job: ClaimedJob): Promise<JobRequest> {
  const { tenant, request } = job;
  if (!request.unresolved) return request;
  const own = servicesOf(services, tenant);
  const earlier = await Promise.all(job.waitsFor.map((id) => own.storage.jobs.find(id)));
  function fill(reference: Reference): unknown {
    const source = earlier.find((other) => other?.step === reference.step);
    if (!source?.values) throw new Refusal(whyNotRun(reference.step, source));
    if ("output" in reference) return { href: `/jobs/${source.id}/results/${reference.output}` };
    const value = reference.summary
      .split(".")
      .reduce(
        (within, key) => (within && Object.hasOwn(within, key) ? (within as Record<string, unknown>)[key] : null),
        source.values.summary,
      );
    if (value === null)
      throw new Refusal(
        `The step ${quote(reference.step)} found no ${quote(reference.summary)}, so this step has nothing to go on. See that step's messages.`,
      );
    return value;
  }
  const inputs = mapInputs(request.unresolved, fill);
  const outputs = Object.fromEntries(request.named.map((id) => [id, {}]));
  // What was linked at the start is pinned, and stays readable even if it has been deleted since.
  const isPinned = (href: string) => request.links.some((link) => link.href === href);
  const process = processOf(job.processId);
  const { request: fresh } = await planJob(own, "", process, { inputs, outputs }, { isLater: isPinned });
  const resolved = { ...fresh, outputs: request.outputs, links: [...request.links, ...fresh.links] };
  const pinned = request.links.map(({ datasetId }) => datasetId);
  const unpinned = fresh.links.map(({ datasetId }) => datasetId).filter((id) => !pinned.includes(id));
  await services.storage.jobs.resolve(job, resolved, unpinned);
  return resolved;
}
