// LASzip's compressed points, through laz-perf.

import type { EventEmitter } from "node:events";
import { statSync } from "node:fs";
import type { LazPerf } from "laz-perf";
import { Refusal } from "../../core/refusal.js";
import { type Compute, defineTask } from "../../engine/parallel.js";
import { readBytes, readInto } from "../files.js";
import { isDamage } from "../reading.js";
import type { StoredChunk } from "../stored/cloud-file.js";
import { type LasHeader, lasRecords } from "./header.js";
import { CORE, findChunks, type LazChunk, undecodable } from "./laz-chunks.js";
import { type CloudRoom, POINTS_PER_CHUNK, PointCollector, storeFrom } from "./points.js";

const LASZIP_RECORD = 22204;
/** A round of chunks keeps eight threads busy. The first shows a wrong coordinate system before the rest are decoded. */
const CHUNKS_PER_ROUND = 8;
/** The decoder reads a few bytes past the end of its data. */
const SLACK = 64;
/** The header gives a record's length in 16 bits. */
const MAX_RECORD_BYTES = 2 ** 16;

/** Each use gets a module of its own, so that its memory is freed. The handlers that one adds to the process would keep it. */
async function freshDecoder(): Promise<LazPerf> {
  const { createLazPerf } = await import("laz-perf");
  const emitter: EventEmitter = process;
  const before = ["uncaughtException", "unhandledRejection"].map((event) => ({
    event,
    known: emitter.listeners(event),
  }));
  const loading = createLazPerf({ printErr() {} });
  for (const { event, known } of before)
    for (const listener of emitter.listeners(event))
      if (!known.includes(listener)) emitter.off(event, listener as () => void);
  return loading;
}

/** Collects so many points that `next` writes at `point`. The heap's buffer changes whenever it grows. */
function decode(
  laz: LazPerf,
  count: number,
  point: number,
  next: (point: number) => void,
  points: PointCollector,
): void {
  let view = new DataView(laz.HEAPU8.buffer);
  for (let i = 0; i < count; i++) {
    next(point);
    if (view.buffer !== laz.HEAPU8.buffer) view = new DataView(laz.HEAPU8.buffer);
    points.add(view, point, point + 1, 1);
  }
}

/** Of a layered chunk only the core is needed, so the other layers, such as the waveforms that the library lacks, are cut out. */
function decodable(path: string, { format, length }: LasHeader, { at, size, headBytes }: LazChunk) {
  const bytes = readBytes(path, size, at);
  if (headBytes === undefined) return { format, length, bytes };
  const core = [
    bytes.subarray(0, CORE.length),
    bytes.subarray(length, length + 4 + 4 * CORE.layers),
    bytes.subarray(headBytes),
  ];
  return { ...CORE, bytes: Buffer.concat(core) };
}

/** Chunks of the file that become one stored chunk. `first` counts the points before them. */
interface Run {
  chunks: LazChunk[];
  first: number;
  points: number;
}

export const chunkTask = defineTask(
  import.meta.url,
  "chunkTask",
  async ({ path, header, room, runs }: { path: string; header: LasHeader; room: CloudRoom; runs: Run[] }) => {
    const laz = await freshDecoder();
    const point = laz._malloc(MAX_RECORD_BYTES);
    return (run: number) => {
      const collector = new PointCollector(runs[run].points, header.format >= 6);
      for (const chunk of runs[run].chunks) {
        const { format, length, bytes } = decodable(path, header, chunk);
        refusingDamage(() => {
          const copy = laz._malloc(bytes.length + SLACK);
          laz.HEAPU8.set(bytes, copy);
          const decoder = new laz.ChunkDecoder();
          decoder.open(format, length, copy);
          decode(laz, chunk.points, point, (to) => decoder.getPoint(to), collector);
          decoder.delete();
          laz._free(copy);
        });
      }
      return storeFrom(room, runs[run].first, collector);
    };
  },
);

/** Groups the file's chunks in runs of about one stored chunk. */
function inRuns(chunks: LazChunk[]): Run[] {
  const runs: Run[] = [];
  let first = 0;
  for (const chunk of chunks) {
    if ((runs.at(-1)?.points ?? Infinity) + chunk.points > POINTS_PER_CHUNK)
      runs.push({ chunks: [], first, points: 0 });
    const run = runs[runs.length - 1];
    run.chunks.push(chunk);
    run.points += chunk.points;
    first += chunk.points;
  }
  return runs;
}

/** The decoder throws bare numbers, and reading a short head throws a RangeError. */
function refusingDamage<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw isDamage(error) ? undecodable() : error;
  }
}

/** Where the chunks cannot be found, the library walks the whole compressed file, in memory and on one thread. */
async function* inOnePass(
  path: string,
  { count, length, format }: LasHeader,
  room: CloudRoom,
): AsyncGenerator<StoredChunk> {
  const laz = await freshDecoder();
  const { size } = statSync(path);
  const point = laz._malloc(MAX_RECORD_BYTES);
  const reader = new laz.LASZip();
  refusingDamage(() => {
    const file = laz._malloc(size);
    readInto(path, laz.HEAPU8.subarray(file, file + size), 0);
    reader.open(file, size);
    if (reader.getPointLength() !== length) throw undecodable();
  });
  for (let done = 0; done < count; done += POINTS_PER_CHUNK) {
    const points = Math.min(POINTS_PER_CHUNK, count - done);
    const collector = new PointCollector(points, format >= 6);
    refusingDamage(() => decode(laz, points, point, (to) => reader.getPoint(to), collector));
    yield storeFrom(room, done, collector);
  }
}

export async function* compressedChunks(
  path: string,
  header: LasHeader,
  room: CloudRoom,
  compute: Compute,
): AsyncGenerator<StoredChunk> {
  const items = lasRecords(path, header, "laszip encoded").get(LASZIP_RECORD);
  if (header.format === 4 || header.format === 5)
    throw new Refusal(
      "This LAZ has the waveforms of LAS 1.3 (point format 4 or 5), whose compression cannot be read. Upload it as LAS, or as LAZ 1.4.",
    );
  const chunks = items && refusingDamage(() => findChunks(path, header, items));
  if (!chunks) return yield* inOnePass(path, header, room);
  const all = inRuns(chunks);
  for (let first = 0; first < all.length; first += CHUNKS_PER_ROUND) {
    const runs = all.slice(first, first + CHUNKS_PER_ROUND);
    yield* await compute.map(chunkTask, { path, header, room, runs }, runs.length);
  }
}
