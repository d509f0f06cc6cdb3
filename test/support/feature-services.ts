// Stand-ins for an OGC API - Features service and an ArcGIS Server. Each answers a URL with a body and its headers.

export const SITES = Array.from({ length: 250 }, (_, i) => ({ id: 2 * i + 1, x: 10 + i / 128, y: 50, v: i }));
export const crsUri = (code) => `http://www.opengis.net/def/crs/EPSG/0/${code}`;

export const asFeature = ({ id, x, y, v }) => ({
  type: "Feature",
  id,
  geometry: { type: "Point", coordinates: [x, y] },
  properties: { v },
});

export function ogcItems(url, { sites = SITES, mostLimit = 10 } = {}) {
  const from = Number(url.searchParams.get("offset"));
  const to = from + Math.min(mostLimit, Number(url.searchParams.get("limit") ?? 10));
  const next = new URL(url);
  next.searchParams.set("offset", to);
  const links = [
    { rel: "next", type: "text/html", href: "/page.html" },
    { rel: "next", type: "application/geo+json", href: next.href },
  ];
  return {
    type: "FeatureCollection",
    numberMatched: sites.length,
    features: sites.slice(from, to).map(asFeature),
    links: to < sites.length ? links : [],
  };
}

/** `paging` is "works", "ignored" or "refused". A `where` may compare fields with numbers, joined by AND. */
export function arcGisQuery(url, { paging = "works", hasIds = true, hasFlag = true } = {}) {
  const query = url.searchParams;
  const tests = [...(query.get("where") ?? "").matchAll(/(OBJECTID|v) (>=|<=) (\d+)/g)];
  const matching = SITES.filter((site) =>
    tests.every(([, field, sign, bound]) => {
      const value = field === "v" ? site.v : site.id;
      return sign === ">=" ? value >= Number(bound) : value <= Number(bound);
    }),
  );
  const error = (message) => ({ error: { code: 400, message, details: [] } });
  if (!url.pathname.endsWith("/query") || !query.has("where")) return error("Unable to complete operation.");
  if (query.has("returnCountOnly")) return { count: matching.length };
  if (query.has("returnIdsOnly"))
    return hasIds
      ? { objectIdFieldName: "OBJECTID", objectIds: matching.map(({ id }) => id).reverse() }
      : error("There are no ids.");
  if (query.has("resultOffset") && paging === "refused") return error("Pagination is not supported.");
  const from = paging === "works" ? Number(query.get("resultOffset")) : 0;
  const to = from + Math.min(100, Number(query.get("resultRecordCount") ?? 100));
  // Without paging, a database gives its rows in any order.
  const page = (query.has("resultOffset") || matching.length <= 100 ? matching : matching.toReversed()).slice(from, to);
  const flag = hasFlag && to < matching.length ? { exceededTransferLimit: true } : {};
  if (query.get("f") === "geojson")
    return { type: "FeatureCollection", properties: flag, features: page.map(asFeature) };
  return {
    geometryType: "esriGeometryPoint",
    spatialReference: { wkid: 4326 },
    fields: [
      { name: "OBJECTID", type: "esriFieldTypeOID" },
      { name: "v", type: "esriFieldTypeDouble" },
    ],
    features: page.map(({ id, x, y, v }) => ({ attributes: { OBJECTID: id, v }, geometry: { x, y } })),
    ...flag,
  };
}
