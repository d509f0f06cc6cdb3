// LAS point records as columns.

import { type Compute, chunkCount, defineTask } from "../../engine/parallel.js";
import { readInto } from "../files.js";
import type { CloudChunk } from "../stored/cloud-file.js";
import type { LasHeader } from "./header.js";

/** Gathers up to `capacity` records, and leaves out those that are marked as withheld. */
export class PointCollector {
  private readonly columns: CloudChunk;
  private count = 0;

  /** From point format 6 on, the returns and the class have more bits. */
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

  add(bytes: DataView, at: number): void {
    const { columns, isModern } = this;
    const returns = bytes.getUint8(at + 14);
    const flags = bytes.getUint8(at + 15);
    if (flags & (isModern ? 0x04 : 0x80)) return;
    const point = this.count++;
    columns.x[point] = bytes.getInt32(at, true);
    columns.y[point] = bytes.getInt32(at + 4, true);
    columns.z[point] = bytes.getInt32(at + 8, true);
    columns.intensity[point] = bytes.getUint16(at + 12, true);
    columns.return_number[point] = returns & (isModern ? 15 : 7);
    columns.number_of_returns[point] = isModern ? returns >> 4 : (returns >> 3) & 7;
    columns.classification[point] = isModern ? bytes.getUint8(at + 16) : flags & 31;
  }

  finish(): CloudChunk {
    const kept = Object.entries(this.columns).map(([name, values]) => [name, values.subarray(0, this.count)]);
    return Object.fromEntries(kept);
  }
}

/** A chunk is a few megabytes, and a round of them keeps eight threads busy without holding much of the file. */
export const POINTS_PER_CHUNK = 2 ** 18;
export const CHUNKS_PER_ROUND = 8;

export const plainPointsTask = defineTask(
  import.meta.url,
  "plainPointsTask",
  ({ path, header, first }: { path: string; header: LasHeader; first: number }) => {
    const { pointsAt, count, length, format } = header;
    // Records can be long, and a short read stays in the processor's cache.
    const perRead = Math.ceil(2 ** 18 / length);
    const bytes = new Uint8Array(perRead * length);
    const view = new DataView(bytes.buffer);
    return (chunk) => {
      const from = (first + chunk) * POINTS_PER_CHUNK;
      const size = Math.min(POINTS_PER_CHUNK, count - from);
      const points = new PointCollector(size, format >= 6);
      for (let done = 0; done < size; done += perRead) {
        readInto(path, bytes, pointsAt + (from + done) * length);
        for (let i = 0, end = Math.min(perRead, size - done); i < end; i++) points.add(view, i * length);
      }
      return points.finish();
    };
  },
);

export async function* plainChunks(path: string, header: LasHeader, compute: Compute): AsyncGenerator<CloudChunk> {
  const chunks = chunkCount(header.count, POINTS_PER_CHUNK);
  for (let first = 0; first < chunks; first += CHUNKS_PER_ROUND)
    yield* await compute.map(plainPointsTask, { path, header, first }, Math.min(CHUNKS_PER_ROUND, chunks - first));
}
