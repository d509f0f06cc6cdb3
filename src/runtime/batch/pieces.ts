// Runs of groups that other workers can take. Files travel inside a piece's input and its result.

import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { sharedInt32 } from "../../core/arrays.js";
import { sum } from "../../engine/math/statistics.js";
import { type Compute, chunkCount, type Piece } from "../../engine/parallel.js";
import { type BatchWork, type GroupOutcome, groupTask } from "./group.js";

/** A piece costs a message and a stored result, so it has at least so many groups. */
const FEWEST_GROUPS = 8;
/** More groups in a piece would hold more of their outputs in memory. */
const MOST_GROUPS = 64;
const USUAL_PIECES = 32;
/** Each piece fetches all of the data, which a batch of more bytes than this would not repay. */
const MOST_BYTES = 2 ** 26;

/** Some plain data, and the contents of the files that it names by their number. */
interface Parcel {
  bytes: Uint8Array;
  files: Uint8Array[];
}

function pack<Value>(value: Value, holdersIn: (value: Value) => { file: string }[]): Parcel {
  const copy = structuredClone(value);
  const holders = [...new Set(holdersIn(copy))];
  const paths = new Map([...new Set(holders.map(({ file }) => file))].map((path, number) => [path, number]));
  for (const holder of holders) holder.file = String(paths.get(holder.file));
  return {
    bytes: Uint8Array.from(serialize(copy)),
    files: Array.from(paths.keys(), (path) => new Uint8Array(readFileSync(path))),
  };
}

function unpack<Value>(
  { bytes, files }: Parcel,
  holdersIn: (value: Value) => { file: string }[],
  folder: string,
): Value {
  const value: Value = deserialize(Buffer.from(bytes));
  for (const [number, contents] of files.entries()) writeFileSync(join(folder, String(number)), contents);
  for (const holder of new Set(holdersIn(value))) holder.file = join(folder, holder.file);
  return value;
}

const sourcesIn = ({ plan }: BatchWork) => [...plan.data.values()];
const partsIn = (outcomes: GroupOutcome[]) => outcomes.flatMap(({ parts }) => Object.values(parts));

const onThreads = (work: BatchWork, chosen: number[], compute: Compute) =>
  compute.map(groupTask, { work, chosen, records: sharedInt32(work.order.request.outputs.length) }, chosen.length);

export const groupsPiece: Piece<{ parcel: Parcel; chosen: number[]; each: number }, Parcel> = {
  name: "groups",
  async run({ parcel, chosen, each }, number, compute, scratch = "") {
    const folder = mkdtempSync(join(scratch, "groups-"));
    const work = unpack(parcel, sourcesIn, folder);
    work.order.folder = folder;
    const result = pack(await onThreads(work, chosen.slice(number * each, (number + 1) * each), compute), partsIn);
    rmSync(folder, { recursive: true });
    return result;
  },
};

/** Runs each of the chosen groups on one thread, here or on other workers. */
export async function spreadGroups(work: BatchWork, chosen: number[], compute: Compute): Promise<GroupOutcome[]> {
  const bytes = sum([...new Set(sourcesIn(work).map(({ file }) => file))].map((file) => statSync(file).size));
  if (!compute.share || chosen.length < 2 * FEWEST_GROUPS || bytes > MOST_BYTES)
    return onThreads(work, chosen, compute);
  const { folder } = work.order;
  const each = Math.max(FEWEST_GROUPS, Math.min(MOST_GROUPS, chunkCount(chosen.length, USUAL_PIECES)));
  // A later attempt finds the pieces that are done by their input, so that must not name this attempt's folder.
  const parcel = pack({ ...work, order: { ...work.order, folder: "" } }, sourcesIn);
  const outcomes: GroupOutcome[] = [];
  for await (const result of compute.share(
    groupsPiece,
    { parcel, chosen, each },
    chunkCount(chosen.length, each),
    compute,
  ))
    outcomes.push(...unpack(result, partsIn, mkdtempSync(join(folder, "piece-"))));
  return outcomes;
}
