import { expect, test } from "vitest";
import { lasFile } from "../../support/las.js";
import { read } from "../../support/read.js";

const points = [0, 1, 2].map((step) => [500000 + step, 5500000, 100, 2, 1, 1]);
const CITATIONS = [1026, 34737, 7, 0, 2049, 34737, 7, 7];
const KEYS = [1024, 0, 1, 1, ...CITATIONS, 3072, 0, 1, 32633, 4099, 0, 1, 9002];

test.each([
  ["texts that end in NUL", 5, KEYS, "UTM 33\0WGS 84\0"],
  ["texts that end in a bar", 5, KEYS, "UTM 33|WGS 84|\0"],
  ["a text that is not ASCII", 5, KEYS, "Höhe \0WGS 84\0"],
  ["a key of zeros", 6, [...KEYS, 0, 0, 0, 0], "UTM 33|WGS 84|"],
  ["a count that is too high", 9, KEYS, "UTM 33|WGS 84|"],
])("GeoKeys with %s give the system and the unit of heights", async (_, count, keys, texts) => {
  const systemRecords = {
    34735: Buffer.from(Uint16Array.of(1, 1, 0, count, ...keys).buffer),
    34737: Buffer.from(texts),
  };
  expect((await read(lasFile(points, { systemRecords }))).layer.crs).toMatchObject({
    id: "EPSG:32633",
    metresPerHeightUnit: 0.3048,
  });
});

test("a system that cannot serve is refused before the points are read", async () => {
  const withheld = points.map((point) => [...point, 1]);
  await expect(read(lasFile(withheld))).rejects.toThrow(/no points/);
  await expect(read(lasFile(withheld, { wkt: "PROJCS[broken" }))).rejects.toThrow(/system that the file states/);
  await expect(read(lasFile(withheld), { crs: "EPSG:1" })).rejects.toThrow(/not a known coordinate system/);
});
