import fc from "fast-check";
import { expect, test } from "vitest";
import { shapeFromEsri } from "../../../src/formats/esri/geometry.js";
import { ShapeError } from "../../../src/formats/shapes.js";
import { client } from "../../support/in-process.js";
import { resultOf } from "../../support/patterns.js";
import { square } from "../../support/rings.js";

const setOf = (geometries, more = {}) => ({
  spatialReference: { wkid: 32633 },
  features: geometries.map((geometry) => ({ geometry })),
  ...more,
});
const read = (set) => resultOf("merge", { layers: [set] });

test("holes and islands are told by where they lie, whichever way they run", async () => {
  const { rows } = await read(
    setOf([{ rings: [square(0, 9), square(20, 29), square(4, 5), square(2, 7), square(22, 27).reverse()] }]),
  );
  expect(rows[0].at.map((rings) => rings.map(([[low]]) => low))).toEqual([[0, 2], [20, 22], [4]]);
});

test("measures are not taken for heights, and empty shapes are missing", async () => {
  const line = {
    paths: [
      [
        [0, 0, 7],
        [1, 1, 8],
      ],
    ],
  };
  expect((await read(setOf([line], { hasM: true }))).rows[0].at).toEqual([
    [0, 0],
    [1, 1],
  ]);
  expect((await read(setOf([line], { hasZ: true }))).rows[0].at).toEqual(line.paths[0]);
  expect((await read(setOf([{ x: 1, y: 2 }, { x: "NaN", y: "NaN" }, null]))).rows.map(({ at }) => at)).toEqual([
    [1, 2],
    null,
    null,
  ]);
});

test.each([
  [{ wkid: 102100, latestWkid: 3857 }, "EPSG:3857"],
  [{ wkid: 102718, latestWkid: 2263 }, "EPSG:2263"],
  [{ wkid: 54009 }, "ESRI:54009"],
  [{ wkid: null }, "local"],
  [undefined, "local"],
])("%j is %s", async (spatialReference, crs) => {
  expect((await read({ features: [{ geometry: { x: 1, y: 2, spatialReference } }] })).summary.crs).toBe(crs);
});

test.each([
  [setOf([{ curveRings: [] }]), /true curves/],
  [setOf([{ x: 3, y: 4 }], { transform: { scale: [10, 10], translate: [5e5, 6e6] } }), /quantizationParameters/],
  [setOf([{ x: "east", y: 2 }]), /feature 1 is not valid/],
  [setOf([{ x: 1, y: 2, spatialReference: { wkid: 4326 } }]), /different spatial references/],
])("case %# is refused", async (set, reason) =>
  expect(await client.refusal("merge", { layers: [set] })).toMatch(reason),
);

test("any JSON in place of a shape is read or refused", () => {
  const member = fc.constantFrom(
    "x",
    "y",
    "rings",
    "paths",
    "points",
    "hasM",
    "features",
    "geometry",
    "spatialReference",
  );
  fc.assert(
    fc.property(
      fc.dictionary(member, fc.oneof(fc.jsonValue(), fc.array(fc.array(fc.array(fc.integer()))))),
      (geometry) => {
        try {
          return shapeFromEsri(geometry, {}) !== undefined;
        } catch (error) {
          return error instanceof ShapeError;
        }
      },
    ),
    { numRuns: 1000 },
  );
});

test("a file keeps its text in any encoding, and a word is no number", async () => {
  const features = ["n/a", 2.5].map((v) => ({ attributes: { place: "Zürich", v }, geometry: { x: 5e5, y: 5e6 } }));
  const fields = [{ name: "v", type: "esriFieldTypeDouble" }];
  const json = JSON.stringify({ features, fields, spatialReference: { wkid: 32633 }, exceededTransferLimit: false });
  for (const bytes of [
    Buffer.from(`\ufeff${json}`),
    Buffer.from(json, "latin1"),
    Buffer.from(`\ufeff${json}`, "utf16le"),
  ]) {
    const dataset = await client.upload(bytes);
    expect(await client.records(dataset)).toEqual([null, 2.5].map((v) => ({ v, place: "Zürich" })));
    expect(dataset.crs).toBe("EPSG:32633");
  }
});
