// The items of an OGC API - Features collection, or of any service that links each page of GeoJSON to the next.

import { Refusal } from "../core/refusal.js";
import { exceedsTransferLimit, linkTo, numberMatched } from "../formats/pages/marks.js";
import type { Answer } from "./download.js";
import {
  asItCame,
  ask,
  BrokenPaging,
  type Fetched,
  type Fetching,
  isPage,
  type JsonAnswer,
  PageList,
  pageOf,
  parameter,
  withParameters,
} from "./paging.js";
import { ServerRefusal } from "./server-errors.js";

const COLLECTION = /\/collections\/([^/]+)(\/items)?\/?$/;
export const ACCEPT_GEOJSON = "application/geo+json, application/json;q=0.9, */*;q=0.1";
/** The standard's usual page has 10 features, so a long layer is asked for in pages of this many. */
const LARGE_PAGE = 1000;
/** Some servers link to a next page for ever, and others send an empty one midway. So many in a row are the end. */
const MOST_EMPTY_PAGES = 10;

/** The collection's id, if the URL is that of a collection or its items. */
export const ogcCollection = (url: URL): string | undefined => COLLECTION.exec(url.pathname)?.[1];

/** The items that such a URL stands for. Only GeoJSON says for certain whether more follow, so no other format is asked for. */
export function itemsOf(url: URL): URL {
  const isJson = /^(application\/)?(geo[+ ]?)?json$/i.test(parameter(url, "f") ?? "json");
  const items = isJson ? new URL(url) : withParameters(url, { f: null });
  if (!COLLECTION.exec(url.pathname)?.[2]) items.pathname = items.pathname.replace(/\/?$/, "/items");
  return items;
}

/** RFC 8288: each link is a URL in angle brackets, and then its parameters. */
function nextInHeader({ headers }: Answer): string | undefined {
  const links = [...(headers.get("link") ?? "").matchAll(/<([^>]*)>([^<]*)/g)].map(([, href, rest]) => ({
    href,
    rel: /;\s*rel\s*=\s*("[^"]*\bnext\b|next\b)/i.test(rest) && "next",
    type: /;\s*type\s*=\s*"?([^";,]+)/i.exec(rest)?.[1],
  }));
  return linkTo({ links }, "next");
}

function nextOf(page: JsonAnswer): URL | undefined {
  const href = linkTo(page.members, "next") ?? nextInHeader(page);
  if (href && !URL.canParse(href, page.url.href)) throw new BrokenPaging("its link to the next page is not a URL");
  return href ? new URL(href, page.url) : undefined;
}

const contentCrsOf = ({ headers }: Answer): string | undefined =>
  headers.get("content-crs")?.replace(/^\s*<|>.*$/g, "") || undefined;

function matchedBy({ members, headers }: JsonAnswer): number | undefined {
  return numberMatched(members) ?? (Number(headers.get("ogc-numbermatched")) || undefined);
}

/** The first page again with more features, if that saves many requests and the server allows it. */
async function enlarged(fetching: Fetching, url: URL, first: JsonAnswer): Promise<JsonAnswer> {
  const isLong = nextOf(first) && first.count < LARGE_PAGE && (matchedBy(first) ?? Infinity) > 10 * first.count;
  if (!isLong || !ogcCollection(url) || parameter(url, "limit")) return first;
  try {
    const answer = await ask(fetching, withParameters(url, { limit: LARGE_PAGE }), ACCEPT_GEOJSON);
    return isPage(answer) && answer.count > first.count ? answer : first;
  } catch (error) {
    if (error instanceof ServerRefusal) return first;
    throw error;
  }
}

/** For an answer that is no list of features: a file, or a single feature. */
export async function fetchUnpaged(fetching: Fetching, url: URL, answer: Answer | JsonAnswer): Promise<Fetched> {
  const contentCrs = contentCrsOf(answer);
  if ("members" in answer && answer.members.type === "Feature") {
    if (!contentCrs) return asItCame(answer);
    const target = fetching.downloads.newPath();
    const { messages } = await fetching.join({ pages: [pageOf(answer)], contentCrs, target });
    return { path: target, isJoined: true, messages };
  }
  if (ogcCollection(url) || nextInHeader(answer))
    throw new Refusal(
      "its answer comes in pages, and only pages of GeoJSON or Esri JSON can be followed. Link to one of those, as with f=json.",
    );
  return asItCame(answer);
}

/** All the features that follow from `answer`, which is the answer to `url`. */
export async function fetchLinkedPages(fetching: Fetching, url: URL, answer: JsonAnswer): Promise<Fetched> {
  let page = await enlarged(fetching, url, answer);
  const [contentCrs, matched] = [contentCrsOf(page), matchedBy(page)];
  if (ogcCollection(url) && !contentCrs && !page.members.crs && !/CRS84h?$/.test(parameter(url, "crs") ?? "CRS84"))
    throw new Refusal(
      "it asks for a crs, but its answer has no Content-Crs, so the system and the order of the axes are unknown. Take crs out of its query.",
    );
  const skipped = Number(parameter(url, "offset|startindex")) || 0;
  const isPlain = !contentCrs && !nextOf(page) && page.count >= (matched ?? 0) && !ogcCollection(url);
  if (isPlain) return asItCame(page);

  const list = new PageList(fetching, matched && matched - skipped);
  const visited = new Set([page.url.href]);
  list.add(page);
  for (let empties = 0; ; ) {
    empties = page.count === 0 ? empties + 1 : 0;
    const next = nextOf(page);
    if (!next || empties >= (list.count >= (list.expected ?? Infinity) ? 1 : MOST_EMPTY_PAGES)) break;
    if (visited.has(next.href)) {
      if (empties > 0) break;
      throw new BrokenPaging(`its page ${list.pages.length} links back to an earlier one`);
    }
    visited.add(next.href);
    page = list.add(await ask(fetching, fetching.downloads.allowed(next), ACCEPT_GEOJSON));
    if (page.count > 0 && contentCrsOf(page) !== contentCrs)
      throw new BrokenPaging(`its page ${list.pages.length} has another Content-Crs than the first`);
  }
  if (exceedsTransferLimit(page.members)) throw new BrokenPaging("it says that there is more, but not where");
  return list.join(skipped, contentCrs);
}
