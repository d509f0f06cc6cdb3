// LAS point records as columns.

import { type Compute, chunkCount, defineTask } from "../../engine/parallel.js";
import { readInto } from "../files.js";
import { BYTES_PER_POINT, type CloudChunk, type StoredChunk, storeChunk } from "../stored/cloud-file.js";
import { storerAt } from "../stored/container.js";
import type { LasHeader } from "./header.js";

/** From point format 6 on, the returns and the class have more bits. */
const LEGACY = { withheld: 0x80, returnBits: 3, classAt: 15, classMask: 31 };
const MODERN = { withheld: 0x04, returnBits: 4, classAt: 16, classMask: 255 };

/** Gathers up to `capacity` records, and leaves out those that are marked as withheld. */
export class PointCollector {
  private readonly columns: CloudChunk;
  private count = 0;

  constructor(
    capacity: number,
    private readonly isModern: boolean,
  ) {
    this.columns = {
      x: new Int32Array(capacity),
      y: new Int32Array(capacity),
      z: new Int32Array(capacity),
      classification: new Uint8Array(capacity),
      return_number: new Uint8Array(capacity),
      number_of_returns: new Uint8Array(capacity),
      intensity: new Uint16Array(capacity),
    };
  }

  /** Adds the records of this length that lie between two places. */
  add(bytes: DataView, from: number, to: number, length: number): void {
    const { x, y, z, intensity, return_number, number_of_returns, classification } = this.columns;
    const { withheld, returnBits, classAt, classMask } = this.isModern ? MODERN : LEGACY;
    const returnMask = (1 << returnBits) - 1;
    let point = this.count;
    for (let at = from; at < to; at += length) {
      if (bytes.getUint8(at + 15) & withheld) continue;
      const returns = bytes.getUint8(at + 14);
      x[point] = bytes.getInt32(at, true);
      y[point] = bytes.getInt32(at + 4, true);
      z[point] = bytes.getInt32(at + 8, true);
      intensity[point] = bytes.getUint16(at + 12, true);
      return_number[point] = returns & returnMask;
      number_of_returns[point] = (returns >> returnBits) & returnMask;
      classification[point++] = bytes.getUint8(at + classAt) & classMask;
    }
    this.count = point;
  }

  /** Gives the points so far, which the next ones will overwrite. */
  finish(): CloudChunk {
    const kept = Object.entries(this.columns).map(([name, values]) => [name, values.subarray(0, this.count)]);
    this.count = 0;
    return Object.fromEntries(kept);
  }
}

/** A chunk is a few megabytes, which a thread stores itself. */
export const POINTS_PER_CHUNK = 2 ** 18;

/** The stored cloud, and the place in it that has room for all the file's points. */
export interface CloudRoom {
  target: string;
  offset: number;
}

/** Stores the points that start with the file's record `first`. */
export const storeFrom = ({ target, offset }: CloudRoom, first: number, points: PointCollector): StoredChunk =>
  storeChunk(storerAt(target, offset + first * BYTES_PER_POINT), points.finish());

export const plainPointsTask = defineTask(
  import.meta.url,
  "plainPointsTask",
  ({ path, header, room }: { path: string; header: LasHeader; room: CloudRoom }) => {
    const { pointsAt, count, length, format } = header;
    // Records can be long, and a short read stays in the processor's cache.
    const perRead = Math.ceil(2 ** 18 / length);
    const bytes = new Uint8Array(perRead * length);
    const view = new DataView(bytes.buffer);
    const points = new PointCollector(Math.min(count, POINTS_PER_CHUNK), format >= 6);
    return (chunk) => {
      const from = chunk * POINTS_PER_CHUNK;
      const size = Math.min(POINTS_PER_CHUNK, count - from);
      for (let done = 0; done < size; done += perRead) {
        readInto(path, bytes, pointsAt + (from + done) * length);
        points.add(view, 0, Math.min(perRead, size - done) * length, length);
      }
      return storeFrom(room, from, points);
    };
  },
);

export async function* plainChunks(
  path: string,
  header: LasHeader,
  room: CloudRoom,
  compute: Compute,
): AsyncGenerator<StoredChunk> {
  yield* await compute.map(plainPointsTask, { path, header, room }, chunkCount(header.count, POINTS_PER_CHUNK));
}
