// Inputs that are links to other servers, or to the examples.

import { readdirSync } from "node:fs";
import { copyFile, mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { shownUrl } from "../../connectors/allowed-hosts.js";
import { Downloads } from "../../connectors/download.js";
import { fetchLink, nameIn } from "../../connectors/links.js";
import type { Fetched } from "../../connectors/paging.js";
import { Refusal, refusedAs } from "../../core/refusal.js";
import { listed, quote } from "../../core/wording.js";
import { readInThread } from "../../datasets/transfers.js";
import type { ReadOptions } from "../../formats/reading.js";
import type { Source } from "../../runtime/sources.js";
import { parseUploadOptions, uploadParameters } from "../../runtime/upload-options.js";
import type { ClaimedJob } from "../../storage/jobs.js";
import type { Services } from "../services.js";

/** The upload options after the # of a link. That part of a URL is never sent to its server. */
export const optionsIn = (url: URL): ReadOptions =>
  parseUploadOptions(uploadParameters(new URLSearchParams(url.hash.slice(1))));

/** The simulated data that comes with the service, which a link names as /examples/FILE. */
const EXAMPLES = fileURLToPath(new URL("../../web/examples", import.meta.url));
export const isExample = (href: string): boolean => href.startsWith("/examples/");

export function examplePath(href: string): string {
  const names = readdirSync(EXAMPLES);
  const name = names.find((known) => href.split("#")[0] === `/examples/${known}`);
  if (!name) throw new Refusal(`there is no example ${quote(href)}. The examples are ${listed(names, 30)}.`);
  return join(EXAMPLES, name);
}

export type Owner = Pick<ClaimedJob, "id" | "tenant">;
export type ReadingServices = Pick<Services, "settings" | "threadPool">;

/** Fetches a URL, with all its pages, as one file. */
export function fetchPages(
  { settings: { limits }, threadPool }: ReadingServices,
  tenant: string,
  downloads: Downloads,
  url: URL,
  options: ReadOptions,
  signal: AbortSignal,
): Promise<Fetched> {
  return fetchLink(
    {
      downloads,
      limits,
      skim: (file) => threadPool.run("skimPage", { options, limits, ...file }, { signal, tenant }),
      join: (order) => threadPool.run("joinPages", { options, limits, ...order }, { signal, tenant }),
    },
    url,
  );
}

/** Reads what was fetched as an upload of that name. */
export async function readFetched(
  services: ReadingServices,
  tenant: string,
  { name, path, contentType, isJoined, messages: notes, folder }: Fetched & { name: string; folder: string },
  options: ReadOptions,
  signal: AbortSignal,
) {
  const upload = { files: [{ name, path, contentType }], folder };
  const asWritten = isJoined ? { ...options, encoding: undefined } : options;
  const { prepared, messages } = await readInThread(services, tenant, upload, asWritten, signal);
  return { prepared, messages: [...notes, ...messages] };
}

async function fetchInto(
  folder: string,
  services: Services,
  job: Owner,
  href: string,
  signal: AbortSignal,
): Promise<Fetched> {
  const spare = join(folder, "data");
  if (isExample(href)) {
    await copyFile(examplePath(href), spare);
    return { path: spare, isJoined: false, messages: [] };
  }
  const url = new URL(href);
  const options = optionsIn(url);
  url.hash = "";
  const fetch = () =>
    fetchPages(services, job.tenant, new Downloads(services.settings, folder, signal), url, options, signal);
  return services.storage.fetchedLinks.once(job.id, href, spare, fetch);
}

export async function readRemoteInput(
  services: Services,
  job: Owner,
  href: string,
  scratch: string,
  signal: AbortSignal,
): Promise<Source> {
  const url = new URL(href, "http://here");
  const [name, options] = [nameIn(href), optionsIn(url)];
  const folder = await mkdtemp(join(scratch, "link-"));
  try {
    const fetched = await fetchInto(folder, services, job, href, signal);
    const { prepared, messages } = await readFetched(
      services,
      job.tenant,
      { ...fetched, name, folder },
      options,
      signal,
    );
    return { ...prepared, name: options.name ?? name, messages };
  } catch (error) {
    throw refusedAs(`The link ${isExample(href) ? url.pathname : shownUrl(url)}`, error);
  }
}
