import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../src/core/refusal.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { planText, writeText } from "../../../src/formats/export/text.js";
import { JsonSplitter } from "../../../src/formats/geojson/split.js";
import { writeLayerFile } from "../../../src/formats/stored/layer-file.js";
import { damaged } from "../../support/damage.js";
import { asFile, pointFeatures } from "../../support/data.js";
import { read } from "../../support/read.js";

const ring = [
  [0, 0],
  [4, 0],
  [4, 4],
  [0, 0],
];
const geometries = [
  { type: "Point", coordinates: [1, 2, 3] },
  {
    type: "MultiPoint",
    coordinates: [
      [1, 2],
      [3, 4],
    ],
  },
  {
    type: "LineString",
    coordinates: [
      [1, 2],
      [3, 4],
    ],
  },
  {
    type: "MultiLineString",
    coordinates: [
      [
        [1, 2, 0],
        [3, 4, 1],
      ],
    ],
  },
  { type: "Polygon", coordinates: [ring, ring] },
  { type: "MultiPolygon", coordinates: [[ring], [ring, ring]] },
  null,
];
const features = geometries.map((geometry, i) => ({
  type: "Feature",
  properties: {
    n: i / 2,
    label: `"]},{\\ ${i}`,
    flag: i > 2,
    nested: { features: [i] },
    day: "2024-01-31",
    gap: i % 2 ? null : i,
  },
  geometry,
}));
const collection = { type: "FeatureCollection", features };

test.each([
  ["a collection", JSON.stringify(collection)],
  ["an indented collection with its type last", JSON.stringify({ features, type: "FeatureCollection" }, null, 2)],
  ["a feature on each line", features.map((feature) => JSON.stringify(feature)).join("\r\n")],
  ["a text sequence", features.map((feature) => `\x1e${JSON.stringify(feature)}\n`).join("")],
  ["an array of features", JSON.stringify(features)],
])("%s is stored and written back unchanged", async (_, text) => {
  const { layer, crs } = await read(text);
  const [stored, written] = [asFile(""), asFile("")];
  writeLayerFile(stored, layer);
  await writeText(written, await planText({ file: stored, format: "geojson" }), singleThread);
  expect(crs).toBe("EPSG:4326");
  expect(JSON.parse(readFileSync(written, "utf8"))).toEqual(collection);
});

test.each(["EPSG:32633", "local", "+proj=laea +lat_0=50 +lon_0=10 +ellps=GRS80"])(
  "features in %s come back in the same system",
  async (crs) => {
    const original = await read("x,y\n410000,5760000\n", { crs });
    const written = asFile("");
    writeLayerFile(`${written}.layer`, original.layer);
    await writeText(written, await planText({ file: `${written}.layer`, format: "geojson" }), singleThread);
    expect((await read(readFileSync(written))).crs).toBe(original.crs);
  },
);

test("ids, long integers, sparse properties and words for missing are kept apart", async () => {
  const feature = (rest) => `{"type":"Feature","geometry":{"type":"Point","coordinates":[1,2]},${rest}}`;
  const { values } = await read(
    [
      feature('"id":7,"properties":{"v":1.5,"key":12345678901234567891,"__proto__":1}'),
      feature('"properties":{"v":"NA","late":"a\\u0000b","w":NaN}'),
    ].join("\n"),
  );
  expect(Object.entries(values)).toEqual([
    ["id", [7, null]],
    ["v", [1.5, null]],
    ["key", ["12345678901234567891", null]],
    ["__proto__", [1, null]],
    ["late", [null, "a\ufffdb"]],
    ["w", [null, null]],
  ]);
});

test("a number's point stays a decimal mark beside text with a comma", async () => {
  const { values, messages } = await read(
    JSON.stringify(
      pointFeatures([
        [0, 0, 1.234],
        [1, 1, "2,5"],
      ]),
    ),
  );
  expect([values.v, messages]).toEqual([["1.234", "2,5"], expect.stringMatching(/feature 1 has "1.234" among/)]);
});

test("the system may be named in each geometry, as PostGIS does, unless the collection names one", async () => {
  const file = (names, outer?) => {
    const all = pointFeatures(
      names.map(() => [-100, 40]),
      outer,
    );
    for (const [i, name] of names.entries()) all.features[i].geometry.crs = { type: "name", properties: { name } };
    return JSON.stringify(all);
  };
  expect((await read(file(["EPSG:4267", "EPSG:4267"]))).crs).toBe("EPSG:4267");
  expect((await read(file(["EPSG:4267"], "urn:ogc:def:crs:EPSG::4269"))).crs).toBe("EPSG:4269");
  await expect(read(file(["EPSG:4267", "EPSG:4269"]))).rejects.toThrow(/different coordinate systems/);
});

test.each([
  [
    JSON.stringify(
      pointFeatures([
        [1, 2],
        [500000, 5700000],
      ]),
    ),
    /feature 2 are out of range.*crs member/,
  ],
  [JSON.stringify(collection).slice(0, -40), /breaks off after feature 6/],
  ['{"type":"FeatureCollection","features":[]}', /no features/],
  ['{"hello":"world"}', /not GeoJSON/],
  ['{"type":"Polygon","coordinates":[[[1,2]]]}', /feature 1 is not valid: a ring has fewer/],
  ['{"type":"Point","coordinates":["1","east"]}', /not two or three numbers/],
  [`{"type":"Feature","properties":{"a":${"[".repeat(100_000)}`, /nested more than 32/],
])("refusal %# names its cause", async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});

test("the splitter finds the same values wherever the text is cut", () => {
  fc.assert(
    fc.property(
      fc.array(fc.jsonValue({ maxDepth: 4 })),
      fc.integer({ min: 1, max: 40 }),
      fc.boolean(),
      (members, size, isIndented) => {
        const text = JSON.stringify(
          { before: ["features"], features: members, after: { features: [1] } },
          null,
          isIndented ? 1 : 0,
        );
        fc.pre(!/\d{16}/.test(text.replace(/\.\d+/g, "")));
        const [found, documents] = [[], []];
        const splitter = new JsonSplitter(
          (value) => found.push(value),
          (value) => documents.push(value),
        );
        for (let at = 0; at < text.length; at += size) splitter.write(text.slice(at, at + size));
        splitter.end();
        expect(found).toEqual(JSON.parse(text).features);
        expect(documents).toEqual([{ before: ["features"], features: [], after: { features: [1] } }]);
      },
    ),
    { numRuns: 300 },
  );
});

test("damaged GeoJSON is refused, unless it is still whole", async () => {
  await fc.assert(
    fc.asyncProperty(damaged(JSON.stringify(collection)), async (bytes) => {
      const outcome = await read(bytes).catch((error) => error);
      if (outcome instanceof Error) expect(outcome).toBeInstanceOf(Refusal);
      else expect(outcome.layer.count).toBe(features.length);
    }),
    { numRuns: 500 },
  );
});

test("plain records are a table, whose coordinates are found as in a CSV", async () => {
  const records = ['{"site": "A", "2021": 1, "lon": 15.5, "lat": 52}', '{"site": "B", "lon": 16, "lat": 53}'];
  for (const file of [`[${records}]`, records.join("\n")]) {
    const { points, crs, values, layer } = await read(file);
    expect([points.flat(), crs, values[2021]]).toEqual([[15.5, 52, 16, 53], "EPSG:4326", [1, null]]);
    expect(layer.columns.map(({ name }) => name)).toEqual(["site", "2021", "lon", "lat"]);
  }
  expect((await read('[{"a": 3, "b": 4}]', { x: "a", y: "b", crs: "local" })).points).toEqual([[3, 4]]);
  await expect(read('[{"a": 3}, 4]')).rejects.toThrow(/record 2 is not an object/);
  const beside = await read('[{"depth": 3, "geometry": {"type": "Point", "coordinates": [1, 2]}}]');
  expect([beside.points, beside.values]).toEqual([[[1, 2]], { depth: [3] }]);
});
