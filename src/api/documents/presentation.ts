import { z } from "zod";
import type { JsonObject } from "../../core/json.js";
import type { TenantServices } from "../../jobs/services.js";
import { processOf } from "../../jobs/submit/plan.js";
import type { JobWithResults } from "../../storage/jobs.js";
import { valuesOf } from "./results.js";

export const presentationSchema = z.object({
  outputs: z.record(
    z.string(),
    z.object({
      caption: z.string(),
      leads: z.boolean().optional().describe("Whether to show it first."),
      symbology: z
        .array(z.any())
        .readonly()
        .optional()
        .describe("Map styles. A map opens with the first that applies."),
    }),
  ),
  followUps: z
    .array(z.object({ title: z.string(), steps: z.record(z.string(), z.any()) }))
    .describe("Workflows to offer."),
});

export async function presentationOf({ storage }: TenantServices, job: JobWithResults) {
  const process = processOf(job.processId);
  const summary = valuesOf(job).summary as JsonObject;
  const made = (await storage.datasets.outputsOf(job.id)).map(({ outputId }) => outputId);
  const links = Object.fromEntries(made.map((id) => [id, `/jobs/${job.id}/results/${id}`]));
  const ran = { summary, links, inputs: (await storage.jobs.requestOf(job.id))?.inputs ?? {} };
  const outputs = Object.entries(process.outputs).flatMap(([id, { caption, description, leads, symbology }]) =>
    made.includes(id) ? [[id, { caption: caption?.(ran) ?? description, leads, symbology }] as const] : [],
  );
  return { outputs: Object.fromEntries(outputs), followUps: process.followUps?.(ran, job.label ?? undefined) ?? [] };
}
