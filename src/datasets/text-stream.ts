// A large layer as text, written from its columns only as fast as it is read.

import { createReadStream } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { PassThrough, type Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { spansOf, type TextPlan } from "../formats/export/text.js";
import type { Format } from "../formats/media-types.js";
import { Semaphore } from "../runtime/threads/semaphore.js";
import { type Dataset, isLayer, objectKey } from "../storage/datasets.js";
import type { DataServices } from "./services.js";

/** A smaller layer is converted in a moment, and is then sent with its length. */
const MIN_STREAMED_ROWS = 50_000;
/** A download that nobody reads holds a few pieces of this size. Smaller ones would cost more system calls. */
const PIECE_BYTES = 2 ** 18;
/** A span keeps all cores busy, so a second thread would only take memory. */
const rendering = new Semaphore(1);

export const isStreamed = (dataset: Dataset, format: Format): boolean =>
  isLayer(dataset) && dataset.description.count >= MIN_STREAMED_ROWS && format.isStreamable === true;

/** The bytes are those of `objectInFormat`. */
export function streamText(
  { threadPool, storage, log }: DataServices,
  dataset: Dataset,
  format: Format,
): Promise<Readable> {
  const { tenant, correctedCrs } = dataset;
  /** Each span waits for its reader on disk, and the next is written meanwhile. */
  async function* pieces(plan: TextPlan, folder: string, body: PassThrough): AsyncGenerator<string | Uint8Array> {
    const spans = spansOf(plan);
    const pathOf = (place: number) => join(folder, `span-${place}`);
    const write = async (place: number) =>
      body.destroyed || threadPool.run("writeSpan", { span: spans[place], target: pathOf(place) }, { tenant });
    const render = async (place: number) => place < spans.length && rendering.within(tenant, () => write(place));
    yield plan.head;
    let next = Promise.allSettled([render(0)]);
    try {
      for (const place of spans.keys()) {
        const [written] = await next;
        if (written.status === "rejected") throw written.reason;
        next = Promise.allSettled([render(place + 1)]);
        yield* createReadStream(pathOf(place), { highWaterMark: PIECE_BYTES });
        await rm(pathOf(place));
      }
    } finally {
      await next;
    }
    yield plan.tail;
  }
  return new Promise((resolve, reject) => {
    async function send(file: string, folder: string): Promise<void> {
      const order = { file, format: format.name, correctedCrs };
      const plan = await rendering.within(tenant, () => threadPool.run("planText", order, { tenant }));
      const body = new PassThrough();
      resolve(body);
      await pipeline(pieces(plan, folder, body), body).catch((error) =>
        log.debug({ err: error }, "a download was cut short"),
      );
    }
    storage.copies
      .within(objectKey(dataset), (file) => storage.scratch.within((folder) => send(file, folder)))
      .catch(reject);
  });
}
