// Queries on stored layers, through an S3 server.
import { readFileSync, statSync } from "node:fs";
import S3rver from "s3rver";
import { afterAll, expect, test, vi } from "vitest";
import { LOCAL } from "../../src/core/crs.js";
import { geometryOf, pointGeometry } from "../../src/core/geometry.js";
import { numberColumn, textColumn } from "../../src/core/layer.js";
import { Random } from "../../src/engine/math/random.js";
import { parseCql2 } from "../../src/formats/query/cql2.js";
import { readItems } from "../../src/formats/query/items.js";
import { selectFromColumns } from "../../src/formats/query/stored-columns.js";
import { CLOUD_FIELDS, writeCloud } from "../../src/formats/stored/cloud-file.js";
import { readIndex, readSlice, writeContainer } from "../../src/formats/stored/container.js";
import { writeLayerFile } from "../../src/formats/stored/layer-file.js";
import { LocalCopies } from "../../src/storage/local-copies.js";
import { s3Store } from "../../src/storage/objects/s3.js";
import { MissingObject } from "../../src/storage/outage.js";
import { Scratch } from "../../src/storage/scratch.js";
import { asFile } from "../support/data.js";

const server = new S3rver({
  address: "127.0.0.1",
  port: 0,
  directory: `${asFile("")}.s3`,
  silent: true,
  configureBuckets: [{ name: "test" }],
});
const endpoint = `http://127.0.0.1:${(await server.run()).port}`;
for (const name of ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"]) vi.stubEnv(name, "S3RVER");
const store = s3Store({ bucket: "test", endpoint, region: "us-east-1" });
const opened = [];
afterAll(async () => {
  await Promise.all(opened.map((copies) => copies.close()));
  store.close();
  await server.close();
  vi.unstubAllEnvs();
});

/** Copies that start empty, and count what they fetch. */
function counting(read = store.read) {
  const fetched = { bytes: 0 };
  const counted = (key, range) => {
    fetched.bytes += range.end + 1 - range.start;
    return read(key, range);
  };
  opened.push(new LocalCopies({ ...store, read: counted }, new Scratch(`${asFile("")}.scratch`)));
  return [opened.at(-1), fetched];
}

async function stored(key, write) {
  const path = asFile("");
  await write(path);
  await store.put(key, path);
  return { key, path, size: statSync(path).size };
}

/** The file as format 2 wrote it, without what lets a reader pass over rows. */
const asFormat2 = ({ key, path }) =>
  stored(`${key}-2`, (target) =>
    writeContainer(target, (keep) =>
      JSON.parse(JSON.stringify(readIndex(path)), (name, value) =>
        ["boxes", "arePoints", "edges", "cells"].includes(name)
          ? undefined
          : value?.$array
            ? keep(readSlice(path, value))
            : value,
      ),
    ),
  );

/** Gives a page, the share of the object that was fetched for it, and how often a reader had to wait. */
async function page({ key, size }, { fids, ...selection }) {
  const [copies, fetched] = counting();
  let waits = 0;
  const read = (reader, order) =>
    copies.read(key, async (file) => {
      const outcome = await reader({ file, ...order });
      waits += Number("missing" in outcome);
      return outcome;
    });
  const found = fids
    ? { fids: Int32Array.from(fids) }
    : await read(selectFromColumns, { selection: { limit: 5, ...selection } });
  const items = await read(readItems, { fids: found.fids, layerCrs: "local", crs: "local" });
  return {
    matched: found.matched,
    features: items.map((item) => JSON.parse(item)),
    share: fetched.bytes / size,
    waits,
  };
}

const COUNT = 300_000;
const random = new Random(3);
const along = (valueAt) => Float64Array.from({ length: COUNT }, (_, row) => valueAt(row));
const inBox = (west, south, east, north) => ({
  regions: [`POLYGON ((${west} ${south}, ${east} ${south}, ${east} ${north}, ${west} ${north}, ${west} ${south}))`],
});
/** A survey of 500 points a line. */
const [x, y, z] = [along((row) => row % 500), along((row) => Math.floor(row / 500)), along((row) => row % 7)];
const columns = [
  ...["a", "b", "c", "d"].map((name, k) =>
    numberColumn(
      name,
      along((row) => row + k),
    ),
  ),
  textColumn(
    "name",
    Array.from(x, (_, row) => `well ${row}`),
  ),
];
const layerOf = (geometry) => (path) => writeLayerFile(path, { count: COUNT, crs: LOCAL, geometry, columns });
const filterOf = (text, fields = columns) => ({ condition: parseCql2(text, fields) });
const idsOf = ({ features }) => features.map(({ id }) => id);

const survey = await stored("survey", layerOf(pointGeometry(x, y, z)));
const cloud = await stored("cloud", (path) =>
  writeCloud(path, LOCAL, async function* () {
    for (let from = 0; from < COUNT; from += 10_000) {
      const part = [x, y, z].map((axis) => axis.subarray(from, from + 10_000));
      yield {
        count: 10_000,
        geometry: pointGeometry(...part),
        columns: CLOUD_FIELDS.map((name) => numberColumn(name, part[2])),
      };
    }
  }),
);
const lines = await stored(
  "lines",
  layerOf(
    geometryOf(
      Array.from(x, (east, row) => ({
        type: "LineString",
        parts: [
          [
            [
              [east, y[row]],
              [east + 0.25, y[row]],
            ],
          ],
        ],
      })),
    ),
  ),
);

test("a page is read in few rounds, however many fields it has", async () => {
  const { features, share, waits } = await page(survey, { fids: [200_001, 7] });
  expect(features).toEqual(
    [200_000, 6].map((row) => ({
      type: "Feature",
      id: row + 1,
      geometry: { type: "Point", coordinates: [x[row], y[row], z[row]] },
      properties: { a: row, b: row + 1, c: row + 2, d: row + 3, name: `well ${row}` },
    })),
  );
  expect(share).toBeLessThan(0.07);
  expect(waits).toBeLessThanOrEqual(3);
});

test.each([survey, cloud, lines])(
  "a small box reads only the $key near it, and a file of format 2 gives the same",
  async (layer) => {
    const box = inBox(10.5, 400, 12, 401.5);
    const found = await page(layer, box);
    expect([found.matched, idsOf(found)]).toEqual([4, [200_012, 200_013, 200_512, 200_513]]);
    expect(found.share).toBeLessThan(0.1);
    expect((await page(await asFormat2(layer), box)).features).toEqual(found.features);
  },
);

test("a box on points in no order reads their places, and little else", async () => {
  const [east, north] = [along(() => random.below(1000)), along(() => random.below(1000))];
  const scattered = await stored("scattered", layerOf(pointGeometry(east, north, z)));
  const found = await page(scattered, { ...inBox(0, 0, 9, 9), limit: 2 });
  const expected = [...east.keys()].filter((row) => east[row] <= 9 && north[row] <= 9).map((row) => row + 1);
  expect([found.matched, idsOf(found)]).toEqual([expected.length, expected.slice(0, 2)]);
  expect(found.share * scattered.size).toBeLessThan(22 * COUNT);
});

test("a cloud's points on a box's edges are in it, whatever their scale rounds to", async () => {
  const steps = Float64Array.from({ length: 40 }, (_, step) => (41_000_001 + 7 * step) / 100);
  const part = {
    count: 40,
    geometry: pointGeometry(steps, steps, steps),
    columns: CLOUD_FIELDS.map((name) => numberColumn(name, steps)),
  };
  const { path: file } = await writeCloud(asFile(""), LOCAL, async function* () {
    yield part;
  });
  for (let first = 0; first < 38; first++) {
    const [low, high] = [steps[first], steps[first + 2]];
    const { result } = await selectFromColumns({ file, selection: inBox(low, low, high, high) });
    expect([...result.fids]).toEqual([first + 1, first + 2, first + 3]);
  }
});

test("a filter reads only its own fields", async () => {
  const found = await page(survey, {
    ...filterOf("a >= 299990 AND name LIKE '%5' OR a = 3"),
    order: [{ field: "a", isDescending: true }],
  });
  expect([found.matched, idsOf(found)]).toEqual([2, [299_996, 4]]);
  expect(found.share).toBeLessThan(0.3);
  const ground = await page(cloud, filterOf("classification = 2", [{ name: "classification", type: "integer" }]));
  expect([ground.matched, idsOf(ground)]).toEqual([42_857, [3, 10, 17, 24, 31]]);
});

test("a page of large features ends early, in the order that was asked for", async () => {
  const notes = Array.from({ length: 12 }, (_, row) => String(row).padEnd(3e6, "x"));
  const heavy = await stored("heavy", (path) =>
    writeLayerFile(path, { count: 12, columns: [textColumn("note", notes)] }),
  );
  expect(idsOf(await page(heavy, { fids: [2, 3, 4, 5, 6, 7, 8, 9] }))).toEqual([2, 3, 4, 5, 6, 7]);
  expect(idsOf(await page(heavy, { fids: [9, 8, 7, 6, 5, 4, 3, 2] }))).toEqual([9, 8, 7]);
  const last = await page(heavy, { fids: [12] });
  expect([last.features[0].properties.note === notes[11], last.share < 0.2]).toEqual([true, true]);
});

test("readers at once share each fetch, and a range that failed is fetched again", async () => {
  let failures = 1;
  const [copies, fetched] = counting((key, range) =>
    failures-- > 0 ? Promise.reject(new Error("Away.")) : store.read(key, range),
  );
  const isWhole = () => copies.within(survey.key, async (path) => readFileSync(path).equals(readFileSync(survey.path)));
  await expect(isWhole()).rejects.toThrow("Away.");
  expect(await Promise.all([isWhole(), isWhole(), isWhole()])).toEqual([true, true, true]);
  expect(fetched.bytes).toBe(survey.size + 2 ** 20);
  await expect(copies.within("none", async () => {})).rejects.toThrow(MissingObject);
});

test("a reader does not wait for the copy of the whole object", async () => {
  let release = () => {};
  const released = new Promise((resolve) => {
    release = resolve;
  });
  // Only the whole copy asks for the longest ranges.
  const [copies, fetched] = counting(async (key, range) => {
    if (range.end + 1 - range.start === 2 ** 20) await released;
    return store.read(key, range);
  });
  const whole = copies.within(lines.key, async () => {});
  await vi.waitUntil(() => fetched.bytes > 0, { timeout: 300_000 });
  const { matched } = await copies.read(lines.key, (file) =>
    selectFromColumns({ file, selection: inBox(-9, -9, -5, -5) }),
  );
  expect(matched).toBe(0);
  release();
  await whole;
});
