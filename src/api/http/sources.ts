// The three kinds of URL that name a dataset. Tiles, styles and signed links hang below each of them.
import { z } from "zod";
import { listed, quote } from "../../core/wording.js";
import type { TenantServices } from "../../jobs/services.js";
import { latestOutput } from "../../jobs/submit/latest.js";
import type { Dataset } from "../../storage/datasets.js";
import { valuesOf } from "../documents/results.js";
import { Problem } from "./problems.js";

/** A cache may keep such an answer, but must ask each time whether it still holds. */
export const ALWAYS_ASK = "private, no-cache";

export interface Found {
  dataset: Dataset;
  /** Set if the URL follows a schedule's newest run. */
  latest?: { scheduleId: string; name: string };
}

export interface Source {
  path: string;
  params: z.ZodObject<Record<string, z.ZodString>>;
  /** For the OpenAPI document. */
  tag: string;
  name: string;
  noun: string;
  find(services: TenantServices, params: Record<string, string>): Promise<Found>;
}

export const DATASET: Source = {
  path: "/datasets/:datasetID",
  params: z.object({ datasetID: z.string() }),
  tag: "Datasets",
  name: "Dataset",
  noun: "a dataset",
  async find({ storage }, { datasetID }) {
    const dataset = await storage.datasets.find(datasetID);
    if (!dataset) throw new Problem(404, `There is no dataset ${quote(datasetID)}.`);
    return { dataset };
  },
};

export const RESULT: Source = {
  path: "/jobs/:jobID/results/:outputID",
  params: z.object({ jobID: z.string(), outputID: z.string() }),
  tag: "Jobs",
  name: "Result",
  noun: "an output",
  async find({ storage }, { jobID, outputID }) {
    const outputs = await storage.datasets.outputsOf(jobID);
    const dataset = outputs.find(({ outputId }) => outputId === outputID);
    if (dataset) return { dataset };
    const job = await storage.jobs.find(jobID);
    if (!job) throw new Problem(404, `There is no job ${quote(jobID)}.`, "no-such-job");
    valuesOf(job);
    const others =
      outputs.length > 0
        ? ` Its files are ${listed(
            outputs.map(({ name }) => name),
            30,
          )}.`
        : "";
    throw new Problem(404, `There is no file ${quote(outputID)} among the job's results.${others}`, "no-such-output");
  },
};

export const LATEST: Source = {
  path: "/schedules/:scheduleID/latest/:outputID",
  params: z.object({ scheduleID: z.string(), outputID: z.string().describe("For a workflow, `step.output`.") }),
  tag: "Schedules",
  name: "Latest",
  noun: "a schedule's latest output",
  find: async (services, { scheduleID, outputID }) => ({
    dataset: await latestOutput(services, scheduleID, outputID),
    latest: { scheduleId: scheduleID, name: outputID },
  }),
};
