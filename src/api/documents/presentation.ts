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
      groups: z
        .object({
          names: z.array(z.string()),
          counts: z.array(z.int()).describe("Each group's records or bands, which follow those of the one before."),
          failed: z.array(z.int()).describe("The places, from 0, of the groups that failed."),
          areFields: z.boolean().optional().describe("Whether each group analysed another field."),
        })
        .optional()
        .describe("How a batch's output is made up."),
    }),
  ),
  summary: z
    .object({
      headlines: z.array(z.object({ label: z.string(), text: z.string() })).describe("The findings, in words."),
      units: z.record(z.string(), z.string().optional()).optional().describe("By the summary's keys, at any depth."),
      omitted: z.array(z.string()).optional().describe("The keys that the headlines and the units stand for."),
    })
    .describe("How to show the summary."),
  followUps: z
    .array(z.object({ title: z.string(), steps: z.record(z.string(), z.any()) }))
    .describe("Workflows to offer."),
});

export async function presentationOf({ storage }: TenantServices, job: JobWithResults) {
  const process = processOf(job.processId);
  const summary = valuesOf(job).summary as JsonObject;
  const made = new Map((await storage.datasets.outputsOf(job.id)).map((own) => [own.outputId, own.description]));
  const links = Object.fromEntries([...made.keys()].map((id) => [id, `/jobs/${job.id}/results/${id}`]));
  const ran = { summary, links, inputs: (await storage.jobs.requestOf(job.id))?.inputs ?? {} };
  const outputs = Object.entries(process.outputs).flatMap(([id, output]) => {
    const { caption, description, leads, symbology, opensOn } = output;
    const own = made.get(id);
    if (!own) return [];
    const wanted = String(opensOn?.(ran, own.fields) ?? "").toLowerCase();
    const field = own.fields.find(({ name }) => name.toLowerCase() === wanted)?.name;
    const styles = field
      ? [{ ...symbology?.find((style) => style.field === field), field }, ...(symbology ?? [])]
      : symbology;
    return [[id, { caption: caption?.(ran) ?? description, leads, symbology: styles, groups: own.joined }] as const];
  });
  return {
    outputs: Object.fromEntries(outputs),
    summary: process.digest?.(ran) ?? { headlines: [] },
    followUps: process.followUps?.(ran, job.label ?? undefined) ?? [],
  };
}
