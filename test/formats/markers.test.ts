import fc from "fast-check";
import { expect, test } from "vitest";
import { describeLayer } from "../../src/formats/dataset.js";
import { markersIn } from "../../src/formats/markers.js";
import { describeMarkers } from "../../src/formats/stored/earlier-markers.js";
import { writeLayerFile } from "../../src/formats/stored/layer-file.js";
import { asFile } from "../support/data.js";
import { hasGdal, ogrFiles, zipOf } from "../support/gdal.js";
import { client } from "../support/in-process.js";
import { read } from "../support/read.js";

const between = (low, high, count = 40) =>
  Array.from({ length: count }, (_, i) => low + ((high - low) * i) / (count - 1));
/** From a few up to `greatest`, as grades and populations are spread. */
const skewed = (greatest) => between(-7, 0).map((power) => greatest * Math.exp(power));

test.each([
  ["-9999 among concentrations", between(1, 60), [-9999]],
  ["-9999 among depths and heights", between(-3000, 3000), [-9999]],
  ["-9999 among incomes", between(0, 250_000), [-9999]],
  ["-999 among heights that dip below the sea", between(-5, 3000), [-999]],
  ["-99 among rainfalls", between(0, 400), [-99]],
  ["-99.9 among temperatures", between(-20, 35), [-99.9]],
  ["-999.25 in a well log", between(20, 150), [-999.25]],
  ["9999 among years", between(1990, 2020), [9999]],
  ["9999 in a skewed field that ends far below it", skewed(400), [9999]],
  ["999 among ages", between(18, 90), [999]],
  ["a repeated 999 among directions", [...between(0, 360), 999], [999]],
  ["1e20 among temperatures", between(250, 310), [1e20]],
  ["Surfer's blank in a table of cells", between(250, 310), [1.70141e38]],
  ["several at once", between(1, 60), [-9999, -999, 9999]],
  ["-9999 throughout", [-9999], [-9999]],
])("%s is a marker", (_, others, markers) => {
  expect(markersIn(Float64Array.from([NaN, ...markers, ...others]))).toEqual(markers);
});

test.each([
  ["an elevation of -99 among others near it", between(-86, 20), -99],
  ["a longitude of -99 beside a narrow range", between(-98, -97), -99],
  ["a repeated signal strength of -99", [...between(-85, -80), -99], -99],
  ["a depth of -999 on a slope", between(-600, -100), -999],
  ["999 in a skewed field", skewed(150), 999],
  ["999 among few values", [1, 2, 3], 999],
  ["999.9 among pressures", between(950, 960), 999.9],
  ["a town of 9999", skewed(3000), 9999],
  ["9999 at the end of a sequence", between(9000, 9998), 9999],
  ["-9999 within the range", between(-20_000, 0), -9999],
  ["a far value that is no usual marker", between(1, 60), -9876],
])("%s is a value", (_, others, value) => {
  expect(markersIn(Float64Array.from([value, ...others]))).toEqual([]);
});

test("the order of the values, and missing ones, change no judgement", () => {
  const value = fc.oneof(fc.constantFrom(-9999, -99, 999, 9999, NaN), fc.integer({ min: -120, max: 1500 }));
  fc.assert(
    fc.property(fc.array(value, { maxLength: 30 }), (values) => {
      const all = Float64Array.from(values);
      const markers = markersIn(all);
      expect(markersIn(all.filter((own) => !Number.isNaN(own)).sort())).toEqual(markers);
      for (const marker of markers) expect(values).toContain(marker);
    }),
  );
});

const VALUES = [12.5, -9999, 14, 11.5, 13, -9999, 15, 12];
const COLLECTION = {
  type: "FeatureCollection",
  features: VALUES.map((v, i) => ({
    type: "Feature",
    properties: { site_id: i === 3 ? 9999 : i + 1, v },
    geometry: { type: "Point", coordinates: [15 + i / 100, 52 + ((i * i) % 7) / 100, v] },
  })),
};
const CSV = `lon,lat,site_id,v\n${COLLECTION.features
  .map(({ properties, geometry }) => [...geometry.coordinates.slice(0, 2), properties.site_id, properties.v])
  .join("\n")}\n`;
const texts = ({ messages }) => messages.value.map(({ text }) => text).join("\n");

async function meanOf(table, field = "v", more = {}) {
  const result = await client.run("summarize-table", { table, statistics: [{ field }], ...more });
  return { mean: (await client.json(result.table.href))[0][`${field}_mean`], said: texts(result) };
}

test("a marker drops its record from each job that uses the field, and the job names it", async () => {
  const features = await client.link(CSV);
  const result = await client.run("spatial-autocorrelation", { features, field: "v" });
  const clean = await client.link(CSV.replaceAll("-9999", ""));
  expect(result.summary).toEqual(
    (await client.run("spatial-autocorrelation", { features: clean, field: "v" })).summary,
  );
  expect(result.summary.value.count).toBe(6);
  expect(texts(result)).toMatch(/"v" holds -9999.*nodata=none/);
  const other = await client.run("mean-center", { features });
  expect(other.summary.value.count).toBe(8);
  expect(texts(other)).not.toContain("9999");
});

test("nodata=none keeps markers as values, and other declared values still count", async () => {
  expect(await meanOf(await client.link(CSV, { nodata: "none" }))).toEqual({ mean: (78 - 2 * 9999) / 8, said: "" });
  expect((await meanOf(await client.link(CSV, { nodata: "none;15" }))).mean).toBe((63 - 2 * 9999) / 7);
  expect((await read("flag,v\nnone,1\nsome,2\n", { nodata: ["none"] })).values.flag).toEqual(["none", "some"]);
});

test("an id of 9999 is an id, and no stored value changes", async () => {
  const table = await client.link(CSV);
  expect((await meanOf(table, "site_id")).mean).toBe((32 + 9999) / 8);
  expect((await client.records(table)).map(({ v }) => v)).toEqual(VALUES);
});

test("inline GeoJSON, quoted numbers and heights lose their markers too", async () => {
  const quoted = JSON.stringify(COLLECTION).replace(/"v":([-\d.]+)/g, '"v":"$1"');
  for (const [features, field] of [
    [{ value: COLLECTION }, "v"],
    [{ value: COLLECTION }, "Shape.Z"],
    [await client.link(quoted), "v"],
  ]) {
    const result = await client.run("idw", { features, field }, ["summary", "messages"]);
    expect(result.summary.value.count).toBe(6);
    expect(texts(result)).toContain("-9999");
  }
  const heights = await client.run("idw", { features: await client.link(CSV, { z: "v" }), field: "Shape.Z" });
  expect([heights.summary.value.count, texts(heights)]).toEqual([6, expect.stringContaining("Shape.Z holds -9999")]);
  const declared = await read(JSON.stringify(COLLECTION), { nodata: ["none", "14"] });
  expect(declared.points.slice(1, 3).map((point) => point[2])).toEqual([-9999, undefined]);
});

test.skipIf(!hasGdal).each(["sites.gpkg", "sites.fgb", "sites.shp", "sites.gml", "sites.kml", "sites.xlsx"])(
  "markers are missing in %s",
  async (name) => {
    const table = await client.link(await zipOf(ogrFiles(COLLECTION, name)));
    expect(await meanOf(table)).toEqual({ mean: 13, said: expect.stringContaining("-9999") });
  },
);

test("a filter takes a marker as missing, unless it asks for that number", async () => {
  const table = await client.link(CSV);
  const countOf = async (filter) => (await client.run("summarize-table", { table, filter })).summary.value.count;
  const filters = ["v < 13", "NOT v >= 13", "v IS NULL", "v = -9999", "v IN (-9999, 14)", "v <> 14"];
  expect(await Promise.all(filters.map(countOf))).toEqual([3, 3, 2, 2, 3, 5]);
});

test("an output keeps the markers of the fields that it carries, and its own results have none", async () => {
  const table = await client.link(CSV);
  const { features } = await client.run("merge", { layers: [table, table] });
  expect((await meanOf(features)).mean).toBe(13);
  const mixed = await client.run("merge", { layers: [table, await client.link(CSV, { nodata: "none" })] });
  expect((await meanOf(mixed.features)).mean).toBe((2 * 78 - 2 * 9999) / 14);

  const rows = `site,change\na,-5000\na,-4999\n${[..."bcdefghijklm"].map((site) => `${site},1`).join("\n")}\n`;
  const statistics = [{ field: "change", statistic: "sum" }];
  const sums = await client.run("summarize-table", { table: await client.link(rows), group_by: ["site"], statistics });
  expect((await meanOf(sums.table, "change_sum")).mean).toBe((12 - 9999) / 13);
});

const CITY = between(0, 1, 12).map((share, i) => [-87.65 + share / 50, 41.84 + ((i * 7) % 12) / 600]);
const asCsv = (points, header = "lon,lat") => `${header}\n${points.join("\n")}\n`;

test("records at 0, 0 far from the rest have no location, and each job that uses positions names them", async () => {
  const file = asCsv(CITY.toSpliced(5, 0, [0, 0], [0, 0]));
  const centreOf = async (features) => {
    const result = await client.run("mean-center", { features });
    return [(await client.records(result.features))[0], texts(result)];
  };
  const [clean] = await centreOf(await client.link(asCsv(CITY)));
  const upload = await client.upload(file);
  expect(upload.bbox[2]).toBeLessThan(-87);
  expect(await centreOf({ href: upload.href })).toEqual([clean, expect.stringMatching(/at 0, 0.*2 records \(6, 7\)/s)]);
  expect(
    (await client.run("mean-center", { features: await client.link(file, { nodata: "none" }) })).summary.value.count,
  ).toBe(14);
  expect(texts(await client.run("summarize-table", { table: { href: upload.href } }))).toBe("");
});

const lattice = (values) => values.flatMap((x) => values.map((y) => [x, y])).filter(([x, y]) => x || y);
const site = (east, north) => lattice(between(0, 900, 4)).map(([x, y]) => [east + x, north + y]);

test.each([
  ["cities around the world", [...CITY, [151.21, -33.87], [139.69, 35.69], [2.35, 48.86]], "4326", [0, 0], false],
  ["a survey in UTM", site(410_000, 5_760_000), "32633", [0, 0], false],
  ["the same without its system", site(410_000, 5_760_000), "local", [0, 0], false],
  ["-9999 for both coordinates", site(410_000, 5_760_000), "32633", [-9999, -9999], false],
  ["-999 for a longitude", CITY, "4326", [-999, 41.85], false],
  ["a grid over the globe", lattice([-60, -30, 0, 30, 60]), "4326", [0, 0], true],
  ["buoys in the Gulf of Guinea", lattice([-2.1, -0.9, 1.3]), "4326", [0, 0], true],
  ["stations around the South Pole", lattice([-9e5, 7e5, 1e6]), "3031", [0, 0], true],
  ["a site's own grid", site(500, 500), "local", [0, 0], true],
  ["a longitude of -99", lattice([10.5, 11.5, 12.5, 13.5]), "4326", [-99, 19.4], true],
])("whether a point has a place among %s", async (_, others, crs, point, isPlaced) => {
  const { points } = await read(asCsv([point, ...others], "x,y"), { crs });
  expect(points).toEqual([isPlaced ? point : null, ...others]);
});

test("a layer that was stored without a note of its markers gets the same one as a new upload", async () => {
  const file = `${CSV}0,0,20,14\n`;
  const options = { z: "v" };
  const { layer } = await read(file, { ...options, nodata: ["none"] });
  const earlier = { file: asFile(""), description: describeLayer(layer), isUpload: true };
  writeLayerFile(earlier.file, layer);
  const { fields, shape_markers } = describeLayer((await read(file, options)).layer);
  expect(shape_markers).toEqual({ origin: true, z: [-9999] });
  expect(describeMarkers(earlier)).toEqual({ ...earlier.description, fields, shape_markers });
});

test("a far id is no marker to weights, whatever its field is named", async () => {
  const features = await client.link(CSV.replace("site_id", "well"));
  const { weights } = await client.run("spatial-weights", { features, id_field: "well" });
  expect(String(await client.bytes(`${weights.href}?f=gal`))).toMatch(/^9999 \d/m);
  const result = await client.run("spatial-autocorrelation", {
    features,
    field: "lat",
    conceptualization: "get_spatial_weights_from_file",
    weights_file: weights,
  });
  expect(result.summary.value.count).toBe(8);
});
