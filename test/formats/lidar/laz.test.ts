import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { Refusal } from "../../../src/core/refusal.js";
import { Random } from "../../../src/engine/math/random.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { lasRecords, readLasHeader } from "../../../src/formats/lidar/header.js";
import { compressedChunks } from "../../../src/formats/lidar/laz.js";
import { findChunks } from "../../../src/formats/lidar/laz-chunks.js";
import { POINTS_PER_CHUNK } from "../../../src/formats/lidar/points.js";
import { readSlice } from "../../../src/formats/stored/container.js";
import { asFile } from "../../support/data.js";
import { lasFile } from "../../support/las.js";
import { compressLas } from "../../support/laz.mjs";
import { readData } from "../../support/read.js";

const folder = mkdtempSync(join(tmpdir(), "geosill-laz-"));
afterAll(() => rmSync(folder, { recursive: true }));
const path = join(folder, "points.laz");

const random = new Random(1);
const points = Array.from({ length: 40_000 }, (_, i) => [
  i + random.below(3),
  random.below(i % 100 ? 5 : 1e6),
  random.below(40),
  random.below(2) ? 2 : 5,
  1,
  1,
]);
const las = lasFile(points);
const expected = points.map(([x, y, z, code]) => [100 * x, 100 * y, 100 * z, code]).join(" ");

/** Gives the points as text, and the number of points in each chunk that was found. laz-perf decodes them. */
async function read(bytes) {
  writeFileSync(path, bytes);
  const header = readLasHeader(path);
  const found = [];
  const room = { target: asFile(""), offset: 0 };
  for await (const { chunk } of compressedChunks(path, header, room, singleThread)) {
    const [x, y, z, codes] = ["x", "y", "z", "classification"].map((name) => readSlice(room.target, chunk[name]));
    for (const i of x.keys()) found.push([x[i], y[i], z[i], codes[i]]);
  }
  const chunks = findChunks(path, header, lasRecords(path, header, "laszip encoded").get(22204));
  return { isSame: found.join(" ") === expected, chunks: chunks?.map((chunk) => chunk.points) };
}

test.each([
  ["one chunk", 50_000, [40_000]],
  ["a shorter last chunk", 15_000, [15_000, 15_000, 10_000]],
  ["many chunks", 200, new Array(200).fill(200)],
  ["chunks of their own sizes", [1, 30_000, 2, 9997], [1, 30_000, 2, 9997]],
])("LAZ 1.2 with %s is read by chunk", async (_, perChunk, chunks) => {
  expect(await read(compressLas(las, perChunk))).toEqual({ isSame: true, chunks });
});

test("the table is found from the end of a file that was written as a stream", async () => {
  const bytes = compressLas(las, 20_000);
  const streamed = Buffer.concat([bytes, bytes.subarray(321, 329)]).fill(0xff, 321, 329);
  expect(await read(streamed)).toEqual({ isSame: true, chunks: [20_000, 20_000] });
});

test("a file whose table does not add up is read in one pass", async () => {
  const bytes = compressLas(las, 20_000);
  const tableAt = bytes.readUInt32LE(321);
  const padded = Buffer.concat([bytes.subarray(0, tableAt), Buffer.alloc(9), bytes.subarray(tableAt)]);
  padded.writeUInt32LE(tableAt + 9, 321);
  expect(await read(padded)).toEqual({ isSame: true, chunks: undefined });
});

test("the first version of the compression is refused, since it would decode to nonsense", async () => {
  await expect(read(compressLas(las).fill(1, 319, 320))).rejects.toThrow(/first version of LASzip/);
});

test("damage to the table, or a cut, gives the right points or a refusal", async () => {
  const bytes = compressLas(las, 10_000);
  const damaged = fc.oneof(
    fc.integer({ min: 329, max: bytes.length - 1 }).map((end) => bytes.subarray(0, end)),
    fc
      .tuple(fc.integer({ min: bytes.readUInt32LE(321), max: bytes.length - 1 }), fc.nat(255))
      .map(([at, byte]) => Buffer.from(bytes).fill(byte, at, at + 1)),
  );
  await fc.assert(
    fc.asyncProperty(damaged, (file) =>
      read(file).then(
        ({ isSame }) => isSame,
        (error) => error instanceof Refusal,
      ),
    ),
    { numRuns: 30 },
  );
});

test("stored chunks keep their order, and leave out a withheld point, from LAS and from LAZ", async () => {
  const count = POINTS_PER_CHUNK + 5;
  const start = las.readUInt32LE(96);
  const long = Buffer.concat([las.subarray(0, start), Buffer.alloc(20 * count, las.subarray(start, start + 20))]);
  long.writeUInt32LE(count, 107);
  for (let point = 0; point < count; point++) long.writeInt32LE(100 * point, start + 20 * point);
  long[start + 15] |= 0x80;
  for (const file of [long, compressLas(long, 50_000)]) {
    const { x } = (await readData(file)).contents.geometry;
    expect([x.length, x.every((east, row) => east === x[0] + row)]).toEqual([count - 1, true]);
  }
});
