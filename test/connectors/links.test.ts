import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import fc from "fast-check";
import iconv from "iconv-lite";
import { afterAll, describe, expect, test } from "vitest";
import { Downloads } from "../../src/connectors/download.js";
import { fetchLink, nameIn } from "../../src/connectors/links.js";
import { joinPages, skimPage } from "../../src/formats/pages/join.js";
import { readSettings } from "../../src/settings.js";
import { asFile } from "../support/data.js";
import { arcGisQuery, asFeature, crsUri, ogcItems, SITES } from "../support/feature-services.js";
import { startHttp } from "../support/network.js";
import { read } from "../support/read.js";

let answer: (url: URL, response) => unknown;
const server = await startHttp((request, response) => {
  const body = answer(new URL(request.url, server.url), response);
  if (body !== undefined) response.end(typeof body === "string" ? body : JSON.stringify(body));
});
const forbidden = await startHttp();
afterAll(() => {
  server.stop();
  forbidden.stop();
});

async function linked(path, respond, env = {}, options = {}) {
  answer = respond;
  server.received.length = 0;
  const settings = readSettings({ ALLOWED_HOSTS: server.host, ...env });
  const reading = { options, limits: settings.limits };
  const fetching = {
    downloads: new Downloads(settings, dirname(asFile("")), new AbortController().signal),
    limits: settings.limits,
    skim: (file) => skimPage({ ...reading, ...file }),
    join: (order) => joinPages({ ...reading, ...order }),
  };
  const fetched = await fetchLink(fetching, new URL(path, server.url));
  const file = { bytes: readFileSync(fetched.path), contentType: fetched.contentType };
  return { ...(await read(file, options)), notes: fetched.messages };
}

const ALL = SITES.map(({ v }) => v);
const ITEMS = "/collections/wells/items";
const LAYER = "/rest/services/Wells/FeatureServer/0";
const altered = (change) => (url, response) => {
  const page = ogcItems(url);
  return { ...page, ...change(page, Number(url.searchParams.get("offset")), response) };
};

describe("OGC API - Features", () => {
  test("any number of features, in pages of any size, come whole and in order", () =>
    fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: 60 }), fc.integer({ min: 2, max: 70 }), async (count, limit) => {
        const service = (url) => ogcItems(url, { sites: SITES.slice(0, count), mostLimit: 25 });
        expect((await linked(`${ITEMS}?limit=${limit}`, service)).values.v).toEqual(ALL.slice(0, count));
      }),
      { numRuns: 15 },
    ));

  test.each(["/collections/wells", `${ITEMS}?f=html`, `${ITEMS}?f=csv`])(
    "%s means the items, as GeoJSON",
    async (path) => {
      const { values, notes } = await linked(path, (url) =>
        url.pathname === ITEMS && !url.searchParams.has("f") ? ogcItems(url) : "a,b\n1,2",
      );
      expect([values.v, notes]).toEqual([ALL, [{ level: "info", text: "250 features came in 25 pages." }]]);
      expect(server.received[0].headers.accept).toMatch(/^application\/geo\+json/);
    },
  );

  test("larger pages are asked for, and a server may refuse them", async () => {
    await linked(ITEMS, (url) => ogcItems(url, { mostLimit: 1000 }));
    expect(server.received.length).toBe(2);
    const strict = (url, response) =>
      url.searchParams.has("limit") ? void response.writeHead(400).end() : ogcItems(url);
    expect((await linked(ITEMS, strict)).values.v).toEqual(ALL);
  });

  const nextLinks = {
    "is only in the Link header": ({ links }, _, response) => {
      response.setHeader("link", links.map(({ href, type }) => `<${href}>; type="${type}"; rel="next"`).join(", "));
      return { links: [], numberMatched: undefined };
    },
    "is relative": ({ links }) => ({ links: links.map((link) => ({ ...link, href: link.href.replace(/.*\?/, "?") })) }),
    "never ends": (_, from) => ({ numberMatched: "unknown", links: [{ rel: "next", href: `?offset=${from + 10}` }] }),
  };
  test.each(Object.entries(nextLinks))("a next link that %s is followed to the last feature", async (_, change) => {
    expect((await linked(ITEMS, altered(change))).values.v).toEqual(ALL);
  });

  test("an empty page midway is not the end", async () => {
    const service = (url) =>
      url.searchParams.get("offset") === "20" && !url.searchParams.has("again")
        ? { type: "FeatureCollection", features: [], links: [{ rel: "next", href: "?offset=20&again" }] }
        : { ...ogcItems(url), numberMatched: undefined };
    expect((await linked(ITEMS, service)).values.v).toEqual(ALL);
  });

  test.each([
    ["ignores the offset", () => ({ features: SITES.slice(0, 10).map(asFeature) }), /page 2 repeats an earlier one/],
    ["links in a circle", (_, from) => from === 30 && { links: [{ rel: "next", href: "?offset=10" }] }, /links back/],
    ["stops early", (_, from) => from === 30 && { links: [] }, /gave 40 of its 250 features/],
    ["has no next link at all", () => ({ links: [] }), /gave 10 of its 250 features/],
    [
      "shifts its order",
      ({ features }, from) => from === 30 && { features: features.with(0, asFeature(SITES[5])) },
      /1 feature came on two of its pages/,
    ],
    ["sends something else", (_, from) => from === 30 && { features: undefined }, /page 4 is not a list of features/],
    [
      "changes its system",
      (_, from, response) => void response.setHeader("content-crs", `<${crsUri(from ? 4258 : 4326)}>`),
      /page 2 has another Content-Crs/,
    ],
    [
      "leads to another host",
      () => ({ links: [{ rel: "next", href: forbidden.url }] }),
      /next page is on a host that is not in ALLOWED_HOSTS/,
    ],
  ])("a server that %s is refused", async (_, change, cause) => {
    await expect(linked(ITEMS, altered(change))).rejects.toThrow(cause);
    expect(forbidden.received).toEqual([]);
  });

  test("the limits are for all pages together, and a stated count is refused at once", async () => {
    await expect(linked(ITEMS, ogcItems, { MAX_UPLOAD_BYTES: "9000" })).rejects.toThrow(/MAX_UPLOAD_BYTES/);
    const uncounted = altered(() => ({ numberMatched: undefined }));
    await expect(linked(ITEMS, uncounted, { MAX_FEATURES: "95" })).rejects.toThrow(/MAX_FEATURES/);
    await expect(linked(`${ITEMS}?limit=10`, ogcItems, { MAX_FEATURES: "95" })).rejects.toThrow(/MAX_FEATURES/);
    expect(server.received.length).toBe(1);
    const endless = (url, response) => {
      const from = Number(url.searchParams.get("offset"));
      const links = [{ rel: "next", href: `?offset=${from + 1}` }];
      setTimeout(() => response.end(JSON.stringify({ links, features: [asFeature({ ...SITES[0], id: from })] })), 50);
    };
    await expect(linked(ITEMS, endless, { LINK_TIMEOUT_SECONDS: "1" })).rejects.toThrow(/LINK_TIMEOUT_SECONDS/);
  });

  test("an offset in the link is kept, with a warning", async () => {
    const { values, notes } = await linked(`${ITEMS}?offset=200`, ogcItems);
    expect([values.v, notes.at(-1).text]).toEqual([ALL.slice(200), expect.stringMatching(/leaves out 200 matching/)]);
  });

  const inSystem =
    (uri, geometry, members = {}) =>
    (_, response) => {
      if (uri) response.setHeader("content-crs", `<${uri}>`);
      return { type: "FeatureCollection", ...members, features: [{ type: "Feature", geometry }] };
    };
  const point = (...coordinates) => ({ type: "Point", coordinates });

  test.each([
    ["http://www.opengis.net/def/crs/OGC/1.3/CRS84", [10, 50], "EPSG:4326", [10, 50]],
    ["http://www.opengis.net/def/crs/OGC/0/Engineering", [1, 2], "local", [1, 2]],
    [crsUri(4326), [50, 10, 7], "EPSG:4326", [10, 50, 7]],
    [crsUri(4258), [50, 10], "EPSG:4258", [10, 50]],
    [crsUri(25832), [5e5, 55e5], "EPSG:25832", [5e5, 55e5]],
    [crsUri(3035), [3e6, 4.3e6], "EPSG:3035", [4.3e6, 3e6]],
    [crsUri(31467), [55e5, 35e5], "EPSG:31467", [35e5, 55e5]],
  ])("Content-Crs %s gives the system and the order of the axes", async (uri, sent, id, expected) => {
    const { crs, points } = await linked(ITEMS, inSystem(uri, point(...sent)));
    expect([crs, points]).toEqual([id, [expected]]);
  });

  test("every vertex is swapped, also in a single feature", async () => {
    const line = (...coordinates) => ({ type: "MultiLineString", coordinates: [coordinates, coordinates] });
    const { shapes } = await linked(`${ITEMS}/7`, (_, response) => {
      response.setHeader("content-crs", `<${crsUri(4326)}>`);
      return { type: "Feature", geometry: line([50, 10], [51, 11]), links: [{ rel: "next", href: "8" }] };
    });
    expect(shapes).toEqual([line([10, 50], [11, 51])]);
  });

  test("a system that is not stated, or is stated in two ways, is refused", async () => {
    await expect(linked(`${ITEMS}?crs=${crsUri(4326)}`, inSystem(null, point(50, 10)))).rejects.toThrow(
      /no Content-Crs/,
    );
    const both = inSystem(crsUri(25833), point(5e5, 55e5), { crs: "EPSG:25832" });
    await expect(linked(ITEMS, both)).rejects.toThrow(/says EPSG:25833, but its crs member says EPSG:25832/);
    expect((await linked(ITEMS, both, {}, { crs: "EPSG:25832" })).crs).toBe("EPSG:25832");
  });

  test("pages in a format that cannot be followed are refused", async () => {
    const csv = (_, response) => response.setHeader("link", "<?page=2>; rel=next") && "x,y\n1,2";
    await expect(linked("/wells.csv", csv)).rejects.toThrow(/comes in pages/);
    await expect(linked(ITEMS, () => "x,y\n1,2")).rejects.toThrow(/comes in pages/);
  });
});

describe("ArcGIS", () => {
  const query = `${LAYER}/query?where=1%3D1&outFields=*`;
  const paths = [LAYER, "/x/MapServer/12/", query, `${query}&f=geojson`, `${query}&F=pbf&resultRecordCount=30`];
  const servers = [{}, { hasFlag: false }, { paging: "ignored" }, { paging: "refused" }];

  test.each(paths.flatMap((path) => servers.map((kind) => [path, kind])))(
    "%s comes whole from %j",
    async (path, kind) => {
      const { values, points } = await linked(path, (url) => arcGisQuery(url, kind));
      expect([values.v.toSorted((a, b) => a - b), points.length]).toEqual([ALL, 250]);
    },
  );

  test.each(servers)("the link's selection and token go with every request to %j", async (kind) => {
    const { values } = await linked(`${LAYER}?token=abc&where=v >= 20`, (url) => arcGisQuery(url, kind));
    expect(values.v).toEqual(ALL.slice(20));
    expect(server.received.filter(({ path }) => !/token=abc.*returnZ=true/.test(path))).toEqual([]);
  });

  test.each([
    ["ignored", /page 2 repeats an earlier one/],
    ["refused", /"Pagination is not supported."/],
  ])("with paging %s and no ids, the layer is refused", (paging, cause) =>
    expect(linked(LAYER, (url) => arcGisQuery(url, { paging, hasIds: false }))).rejects.toThrow(cause),
  );

  test("pages that overlap give way to ranges of ids", async () => {
    const overlapping = (url) => {
      if (url.searchParams.get("resultOffset") === "100") url.searchParams.set("resultOffset", "99");
      return arcGisQuery(url);
    };
    expect((await linked(LAYER, overlapping)).values.v).toEqual(ALL);
  });

  test("a whole service is not a layer", () =>
    expect(linked("/rest/services/Wells/FeatureServer", arcGisQuery)).rejects.toThrow(/number of a layer/));
});

test.each([
  [200, { error: { code: 499, message: "Token Required", details: ["Token Required"] } }, /499: "Token Required". Add/],
  [200, { error: { code: 400, message: "", details: ["Bad key s3cret/1"] } }, /400: "Bad key …"/],
  [400, { code: "InvalidParameterValue", description: "No such field" }, /status 400: "No such field"/],
  [404, { title: "Not Found", detail: "No collection" }, /status 404: "No collection"/],
  [400, "<ows:ExceptionReport><ows:ExceptionText>No type</ows:ExceptionText>", /status 400: "No type"/],
  [503, "Down until noon\n", /status 503: "Down until noon"/],
  [500, "<html><body>Oops</body></html>", /status 500\. Check/],
])("the server's own error is passed on, without the link's secrets: %i %j", async (status, body, words) => {
  const failing = (_, response) => response.writeHead(status) && body;
  for (const path of [LAYER, ITEMS, "/wells.csv"])
    await expect(linked(`${path}?api_key=s3cret/1`, failing)).rejects.toThrow(words);
});

test("a plain file is fetched once, and left as it is", async () => {
  const file = { type: "FeatureCollection", features: SITES.map(asFeature) };
  expect((await linked("/wells.json", () => file)).values.v).toEqual(ALL);
  expect(server.received.length).toBe(1);
  const part = () => ({ ...file, exceededTransferLimit: true });
  await expect(linked("/wells.json", part)).rejects.toThrow(/only a part of the layer/);
});

test("a layer is named after its service", () =>
  expect([ITEMS, `${LAYER}/query?token=1`, "/a/b.csv?token=1#x=y"].map(nameIn)).toEqual(["wells", "Wells", "b.csv"]));

test("the charset of an answer holds, for a file and for each page", async () => {
  const inPolish = (textOf) => (url, response) =>
    void response
      .writeHead(200, { "content-type": "text/plain; charset=windows-1250" })
      .end(iconv.encode(textOf(url), "windows-1250"));
  expect(
    (
      await linked(
        "/towns.csv",
        inPolish(() => "town,v\nŁódź,1\n"),
      )
    ).values.town,
  ).toEqual(["Łódź"]);
  const page = (url) => JSON.stringify(ogcItems(url, { mostLimit: 100 })).replaceAll('"v":', '"town":"Łódź","v":');
  expect((await linked(ITEMS, inPolish(page))).values.town).toEqual(ALL.map(() => "Łódź"));
});
