// The compute thread's side of sharing a job with other workers. Inputs and results travel as container files.
import { statSync } from "node:fs";
import { dirname, join } from "node:path";
import { batchPiece } from "../../engine/geostatistics/simulation/realize.js";
import { stripPiece } from "../../engine/interpolation/surfaces.js";
import type { Compute, Piece, Share } from "../../engine/parallel.js";
import { readBytes } from "../../formats/files.js";
import { readIndex, withArrays, writeContainer } from "../../formats/stored/container.js";
import { groupsPiece } from "../batch/pieces.js";

/** What the thread asks of its worker: to offer pieces, to store the result of one, or to get the one that it wants. */
export type Question = { digest: string } & (
  | { input: string; count: number }
  | { result: string; number: number }
  | { wanted: number }
);
/**
 * The answer to a `wanted` question: the file of that piece's result, or the number of a piece to compute meanwhile.
 */
export type Answer = { file?: string; compute?: number };
export type Ask = (question: Question) => Promise<Answer>;

const PIECES: Piece<never, object>[] = [stripPiece, batchPiece, groupsPiece];

const read = (path: string) => withArrays(path, readIndex(path));

export async function computePiece(
  { input, number, result }: { input: string; number: number; result: string },
  compute: Compute,
): Promise<void> {
  const { name, given } = read(input) as { name: string; given: never };
  const piece = PIECES.find((known) => known.name === name);
  if (!piece) throw new Error(`This worker does not have the piece ${name}.`);
  const value = await piece.run(given, number, compute, dirname(result));
  writeContainer(result, () => value);
}

export function sharing(ask: Ask, folder: string): Share {
  return async function* <Input, Result extends object>(
    piece: Piece<Input, Result>,
    given: Input,
    count: number,
    compute: Compute,
  ) {
    const input = join(folder, "shared-input");
    writeContainer(input, () => ({ name: piece.name, given }));
    // A container ends with its SHA-256, whose last 96 bits are enough to tell a job's inputs apart.
    const digest = readBytes(input, 12, statSync(input).size - 12).toString("hex");
    await ask({ digest, input, count });
    for (let wanted = 0; wanted < count; ) {
      const { file, compute: number = 0 } = await ask({ digest, wanted });
      if (file) {
        yield read(file) as Result;
        wanted++;
        continue;
      }
      const result = join(folder, "own-piece");
      const value = await piece.run(given, number, compute.part(wanted / count, (wanted + 1) / count), folder);
      writeContainer(result, () => value);
      await ask({ digest, result, number });
    }
  };
}
