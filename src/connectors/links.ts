// A link to another server, fetched as one local file. A link to a paged service means all of its pages.

import { Refusal } from "../core/refusal.js";
import { exceedsTransferLimit } from "../formats/pages/marks.js";
import { arcGisService, fetchArcGisPages, queryOf } from "./arcgis-layers.js";
import { ACCEPT_GEOJSON, fetchLinkedPages, fetchUnpaged, itemsOf, ogcCollection } from "./ogc-features.js";
import { ask, type Fetched, type Fetching, isPage } from "./paging.js";

/** What to call a link's data. It leaves out the query, which may hold a secret. */
export function nameIn(href: string): string {
  const url = new URL(href, "http://here");
  return arcGisService(url) ?? ogcCollection(url) ?? url.pathname.split("/").at(-1) ?? "";
}

export async function fetchLink(fetching: Fetching, link: URL): Promise<Fetched> {
  const [isArcGis, isOgc] = [arcGisService(link), ogcCollection(link)];
  const url = isArcGis ? queryOf(link) : isOgc ? itemsOf(link) : link;
  const answer = await ask(fetching, url, isOgc && ACCEPT_GEOJSON);
  if (isPage(answer)) {
    // ArcGIS has the same query under other paths too, such as that of an image service's catalogue.
    const isQuery = isArcGis || (/\/query\/?$/i.test(url.pathname) && exceedsTransferLimit(answer.members));
    return (isQuery ? fetchArcGisPages : fetchLinkedPages)(fetching, url, answer);
  }
  if (isArcGis) throw new Refusal("its answer has no features. Link to a layer of features, or to a query for them.");
  return fetchUnpaged(fetching, url, answer);
}
