import { Refusal } from "../engine/refusal.js";
import { listed, quote } from "../engine/wording.js";
import type { Dataset } from "../storage/datasets.js";
import { isPending } from "../storage/jobs.js";
import type { Storage } from "../storage/storage.js";

const DATASET = /\/datasets\/([^/]+)(?:\/data)?\/?$/;
const OUTPUT = /\/jobs\/([^/]+)\/results\/([^/]+)\/?$/;

/**
 * The dataset that a link to this service names. Ids are unique, so the host is not compared: the service may be known
 * by many names. Nothing is fetched.
 */
export async function resolveLink(
  { datasets, jobs }: Storage,
  tenant: string,
  href: string,
  input: string,
): Promise<Dataset> {
  const url = URL.canParse(href, "http://here") ? new URL(href, "http://here") : undefined;
  const [, datasetId] = DATASET.exec(url?.pathname ?? "") ?? [];
  const [, jobId, outputId] = OUTPUT.exec(url?.pathname ?? "") ?? [];
  if (!url || !(datasetId || jobId)) {
    throw new Refusal(
      `${input}: ${quote(href)} is not a link to a dataset or a job's output on this service. Upload the file to /datasets, and use the href that it returns.`,
    );
  }
  const stray = [...url.searchParams.keys()].find((name) => name !== "f");
  if (stray !== undefined)
    throw new Refusal(`${input}: the link's parameter ${quote(stray)} means nothing here. Remove it.`);
  if (datasetId) {
    const dataset = await datasets.find(tenant, datasetId);
    if (!dataset)
      throw new Refusal(
        `${input}: there is no dataset ${quote(datasetId)} on this service. It may have been deleted; upload it again.`,
      );
    return dataset;
  }
  const outputs = await datasets.outputsOf(tenant, jobId);
  const output = outputs.find((dataset) => dataset.outputId === outputId);
  if (output) return output;
  const job = await jobs.find(tenant, jobId);
  if (!job) throw new Refusal(`${input}: there is no job ${quote(jobId)} on this service. Check the link.`);
  if (isPending(job)) throw new Refusal(`${input}: the job ${jobId} has not finished. Wait until it is successful.`);
  const available = listed(outputs.map((dataset) => dataset.name)) || "none";
  throw new Refusal(
    `${input}: the job ${jobId} (${job.status}) has no output ${quote(outputId)} that can serve as data. It has: ${available}.`,
  );
}
