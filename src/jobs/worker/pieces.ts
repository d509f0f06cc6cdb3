// One job on several workers. The worker that holds the job computes pieces too, so it never waits for a free one.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { repeat } from "../../core/repeat.js";
import type { ThreadPool } from "../../runtime/threads/pool.js";
import type { Answer, Question } from "../../runtime/threads/sharing.js";
import type { PieceEntry } from "../queue/queue.js";
import type { Services } from "../services.js";

/** A fifth of LEASE_SECONDS, so that a piece's lease survives several missed renewals. */
const RENEW_SECONDS = 3;
/** How often the holder looks for a piece that another worker computes. It trades delay against queries. */
const POLL_MS = 100;

/**
 * Serves the job's compute thread, which cannot reach storage: offers its pieces, stores those that it computes, and
 * fetches those that others do.
 */
export function coordinatePieces(
  { storage: { pieces }, queue, log }: Services,
  jobId: string,
  folder: string,
  signal: AbortSignal,
) {
  let held: PieceEntry | undefined;
  const renewal = repeat(log, [[RENEW_SECONDS, async () => held && pieces.hold(held.work, held.number)]]);
  async function answer(question: Question): Promise<Answer> {
    const work = { jobId, digest: question.digest };
    if ("input" in question) {
      await pieces.open(work, question.count, question.input);
      await queue
        .offerPieces(work, question.count)
        .catch((error) => log.warn({ err: error }, "pieces not offered; this worker computes them"));
      return {};
    }
    if ("result" in question) {
      await pieces.finish(work, question.number, question.result);
      held = undefined;
      return {};
    }
    for (; ; await sleep(POLL_MS, undefined, { signal })) {
      if (await pieces.isDone(work, question.wanted))
        return { file: await pieces.fetch(work, question.wanted, join(folder, "fetched-piece")) };
      const number = await pieces.claim(work, null);
      if (number === undefined) continue;
      held = { work, number };
      return { compute: number };
    }
  }
  return { answer, close: renewal.close };
}

/** Computes one piece of another worker's job. If that fails, the piece is freed for the job's holder. */
export async function helpWithPiece(
  { storage, log }: Services,
  threads: ThreadPool,
  { work, number }: PieceEntry,
  stop: AbortSignal,
): Promise<void> {
  const { pieces, scratch, endings } = storage;
  if (stop.aborted || (await pieces.claim(work, number)) === undefined) return;
  const unwanted = new AbortController();
  const abort = () => unwanted.abort();
  const stopListening = endings.on(work.jobId, abort);
  const renewal = repeat(log, [[RENEW_SECONDS, async () => (await pieces.hold(work, number)) || abort()]]);
  stop.addEventListener("abort", abort);
  try {
    await scratch.within(async (folder) => {
      const input = await pieces.fetch(work, "input", join(folder, "input"));
      const result = join(folder, "result");
      await threads.run("piece", { input, number, result }, { signal: unwanted.signal });
      await pieces.finish(work, number, result);
    });
    log.info({ jobId: work.jobId, number }, "piece done");
  } catch (error) {
    if (!unwanted.signal.aborted) log.warn({ err: error, jobId: work.jobId, number }, "piece left to its job");
  } finally {
    stop.removeEventListener("abort", abort);
    stopListening();
    await renewal.close();
    await pieces.hold(work, number, 0);
  }
}
