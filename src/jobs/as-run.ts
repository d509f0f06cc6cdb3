// A job's request, in a form that gives the same result when it is sent again.
import { findFormat } from "../formats/media-types.js";
import { SEARCH_INPUTS } from "../processes/interpolation/search.js";
import type { Delivery, JobWithResults } from "../storage/jobs.js";
import { processOf } from "./plan.js";
import type { Services } from "./services.js";

/** The seed comes from the job's random id, so that every attempt draws the same numbers. */
export const seedDrawnFor = (jobId: string): number => 1 + Number.parseInt(jobId.slice(0, 7), 16);

/** The inputs that give what the defaults of format 1 gave (docs/interpolation.md). */
function format1Defaults(processId: string, inputs: Record<string, unknown>, summary: Record<string, unknown>): object {
  const search = (given: object) => (SEARCH_INPUTS.some((name) => name in inputs) ? {} : given);
  const defaults: Record<string, object> = {
    kriging: { ...search({ max_neighbors: 15 }), fitting_method: "least_squares" },
    spline: search({ max_neighbors: 12 }),
    "empirical-bayesian-kriging": search({ sector_type: "one_sector" }),
    "empirical-bayesian-kriging-3d": search({ max_neighbors: 2 }),
    "ebk-regression-prediction": { ...search({ sector_type: "one_sector" }), extent: summary.extent },
    "compare-interpolators": { validation: "leave_one_out", classical: true },
  };
  return defaults[processId] ?? {};
}

export async function requestAsRun({ storage }: Services, tenant: string, job: JobWithResults) {
  const { id, processId, label, values, delivery } = job;
  const stored = await storage.jobs.requestOf(id);
  if (!stored) return undefined;
  const { request, isOfFormat1 } = stored;
  const summary = (values?.summary ?? {}) as Record<string, unknown>;
  const given = request.unresolved ?? request.inputs;
  const inputs: Record<string, unknown> = { ...(isOfFormat1 && format1Defaults(processId, given, summary)), ...given };
  // A summary shows whether a seed was needed. Without one, it may have been.
  if (!inputs.seed && (values ? "seed" in summary : "seed" in processOf(processId).inputs.shape))
    inputs.seed = seedDrawnFor(id);

  // An output that was merely allowed, and not made, would be refused if it were named.
  const files = (await storage.datasets.outputsOf(tenant, id)).map(({ outputId }) => outputId);
  const areAllNamed = request.outputs.every((output) => request.named.includes(output));
  const outputs = delivery.outputs.filter((output) =>
    values ? Object.hasOwn(values, output.id) || files.includes(output.id) : areAllNamed,
  );
  function requestFor({ id: output, format, mode }: Delivery["outputs"][number]) {
    const { kind } = processOf(processId).outputs[output];
    const mediaType = format && kind !== "value" ? findFormat(kind, format)?.mediaType : undefined;
    return [output, { format: mediaType && { mediaType }, transmissionMode: mode }];
  }
  return {
    process: processId,
    label: label ?? undefined,
    inputs,
    outputs: Object.fromEntries(outputs.map(requestFor)),
    response: delivery.response,
  };
}
