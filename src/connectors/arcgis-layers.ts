// A layer of an ArcGIS feature or map service, read through its query operation.

import { Refusal } from "../core/refusal.js";
import { exceedsTransferLimit } from "../formats/pages/marks.js";
import {
  ask,
  BrokenPaging,
  type Fetched,
  type Fetching,
  isJson,
  type JsonAnswer,
  PageList,
  parameter,
  withParameters,
} from "./paging.js";
import { ServerRefusal } from "./server-errors.js";

const SERVICE = /\/([^/]+)\/(?:Feature|Map)Server(?:\/(\d+)(\/query)?)?\/?$/i;
/** A page has as many features as the first answer, since the server allows that, or else ArcGIS's usual limit. */
const USUAL_PAGE = 1000;
const UNPAGED = { resultOffset: null, resultRecordCount: null };

/** The service's name, if the URL is that of an ArcGIS service, one of its layers, or a layer's query. */
export const arcGisService = (url: URL): string | undefined => SERVICE.exec(url.pathname)?.[1];

/** The query that such a URL stands for. A bare layer means all its features, with their fields and heights. */
export function queryOf(url: URL): URL {
  const [, , layer, isQuery] = SERVICE.exec(url.pathname) ?? [];
  if (!layer) throw new Refusal("it names a whole service. Add the number of a layer, as in FeatureServer/0.");
  const f = parameter(url, "f")?.toLowerCase() === "geojson" ? "geojson" : "json";
  if (isQuery) return withParameters(url, { f });
  const usual = Object.entries({ where: "1=1", outFields: "*", returnZ: "true" });
  const query = withParameters(url, { ...Object.fromEntries(usual.filter(([name]) => !parameter(url, name))), f });
  query.pathname = query.pathname.replace(/\/?$/, "/query");
  return query;
}

/** The members of the answer to a question about the query, or none if the server does not take that question. */
async function inquire(fetching: Fetching, query: URL, question: "returnCountOnly" | "returnIdsOnly") {
  try {
    const asked = withParameters(query, { ...UNPAGED, orderByFields: null, [question]: "true", f: "json" });
    const answer = await ask(fetching, asked);
    return isJson(answer) ? answer.members : {};
  } catch (error) {
    if (error instanceof ServerRefusal) return {};
    throw error;
  }
}

async function byOffset(fetching: Fetching, query: URL, first: JsonAnswer, list: PageList, skipped: number) {
  const resultRecordCount = first.count || USUAL_PAGE;
  const pageAt = (resultOffset: number) => ask(fetching, withParameters(query, { resultOffset, resultRecordCount }));
  // ArcGIS puts its features in a fixed order only when it is asked for a page, so the first one is asked for again.
  for (;;) {
    const page = list.add(await pageAt(skipped + list.count));
    const isFlagged = exceedsTransferLimit(page.members);
    // A spatial filter can thin a page out, and an offset then no longer counts the features that came.
    if (isFlagged && page.count === 0) throw new BrokenPaging("it says that there is more, but sends an empty page");
    if (page.count === 0 || !(isFlagged || list.count < (list.expected ?? 0))) return list.join(skipped);
  }
}

/** For a layer that cannot be paged. No limit on records applies to the list of ids, so each range of them is a query. */
async function byIds(fetching: Fetching, query: URL, { count }: JsonAnswer): Promise<Fetched | undefined> {
  const members = await inquire(fetching, query, "returnIdsOnly");
  const { objectIdFieldName: field, objectIds } = members;
  if (typeof field !== "string" || !Array.isArray(objectIds) || exceedsTransferLimit(members)) return undefined;
  const ids = Float64Array.from(objectIds).sort();
  const list = new PageList(fetching, ids.length);
  const size = count || USUAL_PAGE;
  for (let from = 0; from < ids.length; from += size) {
    const last = ids[Math.min(ids.length, from + size) - 1];
    const where = `(${parameter(query, "where") ?? "1=1"}) AND ${field} >= ${ids[from]} AND ${field} <= ${last}`;
    list.add(await ask(fetching, withParameters(query, { ...UNPAGED, where })));
  }
  return ids.length > 0 ? list.join(0) : undefined;
}

/** All the features of a query, of which `first` is the answer as it was asked. */
export async function fetchArcGisPages(fetching: Fetching, query: URL, first: JsonAnswer): Promise<Fetched> {
  const skipped = Number(parameter(query, "resultOffset")) || 0;
  // The count and the ids are those of the features, and not of the rows that summarise them.
  const isSummary = parameter(query, "outStatistics") || /true/i.test(parameter(query, "returnDistinctValues") ?? "");
  // Some servers cut an answer short without saying so.
  const { count } = isSummary ? {} : await inquire(fetching, query, "returnCountOnly");
  const list = new PageList(fetching, typeof count === "number" ? count - skipped : undefined);
  if (!exceedsTransferLimit(first.members) && first.count >= (list.expected ?? 0)) {
    list.add(first);
    return list.join(skipped);
  }
  try {
    return await byOffset(fetching, query, first, list, skipped);
  } catch (error) {
    const cannotPage = error instanceof BrokenPaging || (error instanceof ServerRefusal && list.count === 0);
    const whole = cannotPage && !isSummary && skipped === 0 && (await byIds(fetching, query, first));
    if (!whole) throw error;
    return whole;
  }
}
