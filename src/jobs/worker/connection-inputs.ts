// Inputs that are links to a connection. Each is fetched once, so that every attempt reads the same data.

import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { Downloads } from "../../connectors/download.js";
import { ogcCollection } from "../../connectors/ogc-features.js";
import type { Fetched } from "../../connectors/paging.js";
import type { ObjectPlace, TablePlace, WebPlace } from "../../connectors/places.js";
import { blameSource, reachOf } from "../../connectors/web-source.js";
import type { Message } from "../../core/messages.js";
import { Refusal, refusedAs } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { parseLinkQuery, resolveLinkQuery } from "../../datasets/linked-selection.js";
import { snapshotTable } from "../../datasets/table-snapshot.js";
import type { PreparedDataset } from "../../formats/dataset.js";
import type { Selected } from "../../formats/query/selection.js";
import { settleSelection } from "../../formats/query/settle.js";
import type { ReadOptions } from "../../formats/reading.js";
import type { Source } from "../../runtime/sources.js";
import type { Settings } from "../../settings.js";
import type { Services, TenantServices } from "../services.js";
import { sourceOf } from "../submit/connections.js";
import { fetchPages, type Owner, type ReadingServices, readFetched } from "./remote-inputs.js";

interface Read {
  services: ReadingServices;
  tenant: string;
  options: ReadOptions;
  folder: string;
  signal: AbortSignal;
  /** Fetches within the time limit, unless an earlier attempt of the job has. */
  once<Notes extends { path: string }>(fetch: (signal: AbortSignal) => Promise<Notes>): Promise<Notes>;
}

type Found = { prepared: PreparedDataset; messages: Message[]; selection?: Source["selection"] };

async function readTable(read: Read, place: TablePlace): Promise<Found> {
  const { services, tenant, options, folder, signal, once } = read;
  const { path, rows, messages, isPartial } = await once((timed) =>
    snapshotTable(services, place, options, join(folder, "rows"), timed),
  );
  const order = { path, rows, target: join(folder, "layer"), options, limits: services.settings.limits };
  const found = await services.threadPool.run("readPackedRows", order, { signal, tenant });
  const rest = new URLSearchParams([...place.query].filter(([key]) => !/^(bbox|bbox-crs|datetime)$/.test(key)));
  const selection = isPartial ? await selectIn(read, found.prepared, rest) : undefined;
  return { prepared: found.prepared, messages: [...messages, ...found.messages], selection };
}

/** The rows of a file that a query selects. */
async function selectIn(
  { services, tenant, signal }: Read,
  { kind, description, file }: PreparedDataset,
  query: URLSearchParams,
) {
  if (query.size === 0) return undefined;
  if (kind !== "features" && kind !== "table")
    throw new Refusal(
      "its query cannot apply, since only features and tables have records to select. Leave it out.",
      400,
    );
  const selection = settleSelection(
    await resolveLinkQuery(services, description, parseLinkQuery(query)),
    description.fields,
  );
  const answer = await services.threadPool.run("selectFromColumns", { file, selection }, { signal, tenant });
  // The whole file is at hand, so no block can be missing.
  const { matched, fids } = (answer as { result: Selected }).result;
  return { rows: fids.map((fid) => fid - 1).sort(), matched, total: description.count };
}

async function readObject(read: Read, place: ObjectPlace): Promise<Found> {
  const { services, tenant, options, folder, signal, once } = read;
  const { Bucket } = await import("../../connectors/bucket.js");
  const fetched = await once((timed) =>
    Bucket.within(place.connection, timed, (bucket) =>
      bucket.fetch(place, new Downloads(services.settings, folder, timed)),
    ),
  );
  const found = await readFetched(services, tenant, { ...fetched, name: place.name, folder }, options, signal);
  return { ...found, selection: await selectIn(read, found.prepared, place.query) };
}

async function readWebSource(read: Read, { connection, url, name, query }: WebPlace): Promise<Found> {
  const { services, tenant, options, folder, signal, once } = read;
  const fetched = await once<Fetched>((timed) => {
    const downloads = new Downloads(services.settings, folder, timed, reachOf(connection));
    return fetchPages(services, tenant, downloads, url, options, timed).catch((error) =>
      Promise.reject(blameSource(connection, error)),
    );
  });
  const found = await readFetched(services, tenant, { ...fetched, name, folder }, options, signal);
  if (ogcCollection(url)) return found;
  // Any other server may pass over these parameters without a word, or mean something else by them.
  const selecting = new URLSearchParams([...query].filter(([key]) => /^(filter|bbox|bbox-crs|datetime)$/.test(key)));
  try {
    return { ...found, selection: await selectIn(read, found.prepared, selecting) };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const text = `the link's query was sent to its server, and could not be checked against the answer: ${error.message}`;
    return { ...found, messages: [...found.messages, { level: "warning", text }] };
  }
}

async function inTime<Notes>(
  { linkSeconds }: Settings,
  signal: AbortSignal,
  fetch: (signal: AbortSignal) => Promise<Notes>,
) {
  const deadline = AbortSignal.timeout(1000 * linkSeconds);
  return fetch(AbortSignal.any([signal, deadline])).catch((error) => {
    if (!deadline.aborted) throw error;
    throw new Refusal(`it did not arrive in ${linkSeconds} seconds (LINK_TIMEOUT_SECONDS). Select a part of it.`);
  });
}

async function readLink(given: Omit<Read, "options">, href: string, mostRows?: number): Promise<Source> {
  try {
    const { place, options } = sourceOf({ settings: given.services.settings, tenant: given.tenant }, href);
    if (mostRows && place.type === "postgis" && !place.query.has("limit")) place.query.set("limit", String(mostRows));
    const read = { ...given, options };
    const { prepared, ...rest } = await (place.type === "postgis"
      ? readTable(read, place)
      : place.type === "s3"
        ? readObject(read, place)
        : readWebSource(read, place));
    return { ...prepared, ...rest, name: options.name ?? place.name, title: place.shown };
  } catch (error) {
    throw refusedAs(`The link ${quote(href.split(/[?#]/)[0])}`, error);
  }
}

export async function readConnectionInput(
  services: Services,
  job: Owner,
  href: string,
  scratch: string,
  signal: AbortSignal,
): Promise<Source> {
  const { settings, storage } = services;
  const folder = await mkdtemp(join(scratch, "link-"));
  const once: Read["once"] = (fetch) =>
    storage.fetchedLinks.once(job.id, href, join(folder, "data"), () => inTime(settings, signal, fetch));
  return readLink({ services, tenant: job.tenant, folder, signal, once }, href);
}

/** A table's fields are judged by this many rows. */
const SAMPLE_ROWS = 1000;

/** What a job would find behind a link. Nothing is kept. */
export function describeConnectionInput(services: TenantServices, href: string, signal: AbortSignal) {
  const { settings, storage, tenant } = services;
  const once: Read["once"] = (fetch) => inTime(settings, signal, fetch);
  return storage.scratch.within(async (folder) => {
    const { kind, description, selection } = await readLink(
      { services, tenant, folder, signal, once },
      href,
      SAMPLE_ROWS,
    );
    return { ...description, kind, count: selection?.matched ?? description.count };
  });
}
