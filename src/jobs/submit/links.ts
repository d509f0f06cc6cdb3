import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { allowedUrl, isAllowed, shownUrl } from "../../connectors/allowed-hosts.js";
import { Refusal } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { resolveSelection, selectionParameters } from "../../datasets/selection.js";
import type { Selection } from "../../formats/query/selection.js";
import { explainIssue, pathLabel } from "../../processes/declare/request.js";
import { parametersByName } from "../../runtime/parameters.js";
import { type Dataset, isLayer } from "../../storage/datasets.js";
import { isPending } from "../../storage/jobs.js";
import type { TenantServices } from "../services.js";
import { examplePath, isExample, optionsIn } from "../worker/remote-inputs.js";
import { latestIn, latestOutput } from "./latest.js";

const DATASET = /\/(?:datasets|collections)\/([^/]+)(?:\/(data|items))?\/?$/;
const OUTPUT = /\/jobs\/([^/]+)\/results\/([^/]+)\/?$/;

// The format in which a link would be sent does not change the data that it names.
const plainQuery = z.strictObject({ f: z.string().optional() });
const itemsQuery = plainQuery
  .extend({ ...selectionParameters, limit: z.coerce.number().int().min(1).optional() })
  .catchall(z.string());
/** These say how a page of items is sent, which means nothing to a job. */
const SENDING = ["crs", "datetime"];

export interface Linked {
  dataset: Dataset;
  selection?: Selection;
}

/** Stored data has been read already, so what follows the # of its link may only repeat how that was done. */
export function checkReadAlready(href: string, { id, jobId, name, description, upload }: Dataset): void {
  const used: Record<string, unknown> = { ...upload?.options, name };
  const [idle] =
    Object.entries(optionsIn(new URL(href, "http://here"))).find(
      ([option, value]) => !isDeepStrictEqual(value, used[option]) && !(option === "crs" && value === description.crs),
    ) ?? [];
  if (idle)
    throw new Refusal(
      `${idle} after the # cannot apply, since this data was read when it was stored. ${jobId ? "To project it, give the process a crs." : `Change it with PATCH /datasets/${id}, or to project the data give the process a crs.`}`,
      400,
    );
}

async function findOutput({ storage }: TenantServices, jobId: string, outputId: string): Promise<Dataset> {
  const outputs = await storage.datasets.outputsOf(jobId);
  const output = outputs.find((dataset) => dataset.outputId === outputId);
  if (output) return output;
  const job = await storage.jobs.find(jobId);
  if (!job) throw new Refusal(`there is no job ${quote(jobId)} on this service. Check the link.`);
  if (isPending(job)) throw new Refusal(`the job ${jobId} has not finished. Wait until it is successful.`);
  const available = listed(outputs.map((dataset) => dataset.name)) || "none";
  throw new Refusal(
    `the job ${jobId} (${job.status}) has no output ${quote(outputId)} that can serve as data. It has: ${available}.`,
  );
}

/** An output that is not there is a fault in the request's data, and no missing route. */
const findLatestOutput = (services: TenantServices, scheduleId: string, name: string): Promise<Dataset> =>
  latestOutput(services, scheduleId, name).catch((error) =>
    Promise.reject(error instanceof Refusal ? new Refusal(error.message) : error),
  );

/**
 * The data that a link to this service names, or null for an example or an allowed link to another server. Ids are unique, so the
 * host is not compared: the service may be known by many names. Nothing is fetched.
 */
export async function resolveLink(services: TenantServices, href: string): Promise<Linked | null> {
  const { allowedHosts } = services.settings;
  const { datasets, jobs, schedules } = services.storage;
  const url = URL.canParse(href, "http://here") ? new URL(href, "http://here") : undefined;
  if (url && isExample(href)) {
    examplePath(href);
    optionsIn(url);
    return null;
  }
  const [, datasetId] = DATASET.exec(url?.pathname ?? "") ?? [];
  const [, jobId, outputId] = OUTPUT.exec(url?.pathname ?? "") ?? [];
  const latest = latestIn(href);
  // Another Geosill's links look like ours, and are told apart by their ids.
  const isKnown = async () =>
    latest ? schedules.find(latest.scheduleId) : datasetId ? datasets.find(datasetId) : jobs.find(jobId ?? "");
  if (url && URL.canParse(href) && isAllowed(url, allowedHosts) && !(await isKnown())) {
    optionsIn(allowedUrl(href, allowedHosts));
    return null;
  }
  if (!url || !(datasetId || jobId || latest)) {
    throw new Refusal(
      `${url?.search ? shownUrl(url) : quote(href)} is not a link to a dataset, a collection's items, or a job's or schedule's output on this service, nor to a host in ALLOWED_HOSTS. Upload the file to /datasets, and use the href that it returns.`,
    );
  }
  const dataset = await (latest
    ? findLatestOutput(services, latest.scheduleId, latest.name)
    : datasetId
      ? datasets.find(datasetId)
      : findOutput(services, jobId, outputId));
  if (!dataset)
    throw new Refusal(
      `there is no dataset ${quote(datasetId)} on this service. It may have been deleted; upload it again.`,
    );
  checkReadAlready(href, dataset);
  return { dataset, selection: await selectionIn(services, href, dataset) };
}

/** The rows that a link picks, in the terms of the dataset's present fields and system. */
export async function selectionIn(
  services: TenantServices,
  href: string,
  dataset: Dataset,
): Promise<Selection | undefined> {
  const url = new URL(href, "http://here");
  const selects = DATASET.exec(url.pathname)?.[2] === "items" && isLayer(dataset);
  const hasStray = SENDING.some((name) => url.searchParams.has(name));
  const query = (selects && !hasStray ? itemsQuery : plainQuery).safeParse(parametersByName(url.searchParams));
  if (!query.success) {
    const [issue] = query.error.issues;
    throw new Refusal(
      `in the link, ${pathLabel(issue.path)}${issue.path.length > 0 ? ": " : ""}${explainIssue(issue)}. To select, link to /collections/{id}/items with bbox or filter; to project, give the process a crs.`,
    );
  }
  return selects ? resolveSelection(services, dataset, itemsQuery.parse(query.data)) : undefined;
}
