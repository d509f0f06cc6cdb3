// Everything that must not run on the event loop. Operations read and write local files, and nothing else. One outside
// a job may be stopped halfway and run again, so it must not trip over what it left.

import { mkdtempSync, renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Box } from "../../core/box.js";
import { Messages } from "../../core/messages.js";
import type { Compute } from "../../engine/parallel.js";
import { correctCrs } from "../../formats/correct-crs.js";
import { prepareDataset } from "../../formats/dataset.js";
import { planText, renderText, type TextSpan } from "../../formats/export/text.js";
import { writePieces } from "../../formats/files.js";
import { resolveCrs } from "../../formats/gdal/crs.js";
import { joinPages, skimPage } from "../../formats/pages/join.js";
import { type PreviewOrder, writePreview } from "../../formats/preview.js";
import { renderItems } from "../../formats/query/items.js";
import { extentInDegrees, regionsOf } from "../../formats/query/regions.js";
import { itemsFromColumns, selectFromColumns } from "../../formats/query/stored-columns.js";
import type { Limits, ReadOptions } from "../../formats/reading.js";
import { encodeRows } from "../../formats/stored/row-batches.js";
import { readUpload, type Upload } from "../../formats/upload.js";
import { type Execution, execute } from "../../processes/execute.js";
import { type Conversion, convert } from "./convert.js";
import { type Ask, computePiece, sharing } from "./sharing.js";

export type Stage = (label: string, from: number, to: number) => Compute;

const newFolderIn = (parent: string): string => mkdtempSync(join(parent, "try-"));

/** Has `write` make its target in a folder of its own, and then moves it into place. */
async function apart<Order extends { target: string }, Result>(order: Order, write: (order: Order) => Promise<Result>) {
  const target = join(newFolderIn(dirname(order.target)), basename(order.target));
  const result = await write({ ...order, target });
  renameSync(target, order.target);
  return result;
}

export const operations = {
  execute(execution: Execution & { mayShare: boolean }, stage: Stage, ask: Ask) {
    const share = execution.mayShare ? sharing(ask, execution.folder) : undefined;
    const withShare = (compute: Compute): Compute => ({
      ...compute,
      share,
      part: (from, to) => withShare(compute.part(from, to)),
    });
    return execute(execution, (label, from, to) => withShare(stage(label, from, to)));
  },

  piece: (order: Parameters<typeof computePiece>[0], stage: Stage) =>
    computePiece(order, stage("Computing a piece", 0, 1)),

  async ingest({ upload, options, limits }: { upload: Upload; options: ReadOptions; limits: Limits }, stage: Stage) {
    const messages = new Messages();
    const folder = newFolderIn(upload.folder);
    const data = await readUpload(
      { ...upload, folder },
      { options, limits, messages, compute: stage("Reading", 0, 1) },
    );
    return { prepared: await prepareDataset(data, join(folder, "prepared")), messages: messages.list };
  },

  convert: (conversion: Conversion, stage: Stage) =>
    apart(conversion, (own) => convert(own, stage("Converting", 0, 1))),
  skimPage,
  joinPages,
  correctCrs,
  writePreview: (order: PreviewOrder) => apart(order, writePreview),
  planText,
  async writeSpan({ span, target }: { span: TextSpan; target: string }, stage: Stage) {
    const pieces = await renderText(span, stage("Converting", 0, 1));
    writePieces(target, (write) => pieces.forEach(write));
  },
  encodeRows,
  selectFromColumns,
  itemsFromColumns,
  regionsOf,
  renderItems,
  extentInDegrees: ({ box, crsId }: { box: Box; crsId: string }) => extentInDegrees(box, crsId),

  resolveCrs: (text: string) => resolveCrs(text),
} satisfies Record<string, (input: never, stage: Stage, ask: Ask) => unknown>;

export type Operations = typeof operations;
