// A job's request, in a form that gives the same result when it is sent again.
import { findFormat } from "../../formats/media-types.js";
import { forEachOf } from "../../processes/declare/for-each.js";
import type { Delivery, JobWithResults } from "../../storage/jobs.js";
import type { TenantServices } from "../services.js";
import { mapTexts } from "./dates.js";
import { fixedLink } from "./latest.js";
import { processOf } from "./plan.js";

/** The seed comes from the job's random id, so that every attempt draws the same numbers. */
export const seedDrawnFor = (jobId: string): number => 1 + Number.parseInt(jobId.slice(0, 7), 16);

export async function requestAsRun({ storage }: TenantServices, job: JobWithResults) {
  const { id, processId, label, values, delivery } = job;
  const request = await storage.jobs.requestOf(id);
  if (!request) return undefined;
  const summary = (values?.summary ?? {}) as Record<string, unknown>;
  // A link to a schedule's latest output will name other data tomorrow.
  const fixed = new Map(request.links.map(({ href, datasetId }) => [href, fixedLink(href, datasetId)]));
  const inputs = mapTexts(request.unresolved ?? request.inputs, (text) => fixed.get(text) ?? text);
  // A summary has the seed if one was needed. Without a summary, it may have been.
  const lacksSeed = !inputs.seed && forEachOf(inputs)?.input !== "seed";
  if (lacksSeed && (values ? "seed" in summary : "seed" in processOf(processId).inputs.shape))
    inputs.seed = summary.seed ?? seedDrawnFor(id);

  // An output that was merely allowed, and not made, would be refused if it were named.
  const files = (await storage.datasets.outputsOf(id)).map(({ outputId }) => outputId);
  const areAllNamed = request.outputs.every((output) => request.named.includes(output));
  const outputs = delivery.outputs.filter((output) =>
    values ? Object.hasOwn(values, output.id) || files.includes(output.id) : areAllNamed,
  );
  function requestFor({ id: output, format, mode, deliver }: Delivery["outputs"][number]) {
    const { kind } = processOf(processId).outputs[output];
    const mediaType = format && kind !== "value" ? findFormat(kind, format)?.mediaType : undefined;
    return [output, { format: mediaType && { mediaType }, transmissionMode: mode, deliver }];
  }
  return {
    process: processId,
    label: label ?? undefined,
    inputs,
    outputs: Object.fromEntries(outputs.map(requestFor)),
    response: delivery.response,
  };
}
