// Everything that must not run on the event loop. Operations read and write local files, and nothing else. One outside
// a job may be stopped halfway and run again, so it must not trip over what it left.

import { mkdtempSync, renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Box } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import type { Compute } from "../../engine/parallel.js";
import type { TextSpan } from "../../formats/export/text.js";
import { writePieces } from "../../formats/files.js";
import type { PreviewOrder } from "../../formats/preview.js";
import type { Execution, Stage } from "../execute.js";
import type { Conversion } from "./convert.js";
import type { Ask, computePiece } from "./sharing.js";

/** A module's function, loaded on its first call, so that a thread loads only what its work needs. */
function lazy<Name extends string, Module extends Record<Name, (...args: never[]) => unknown>>(
  load: () => Promise<Module>,
  name: Name,
) {
  return async (...args: Parameters<Module[Name]>) =>
    (await (await load())[name](...args)) as Awaited<ReturnType<Module[Name]>>;
}

/** Has `write` make its target in a folder of its own, and then moves it into place. */
async function apart<Order extends { target: string }, Result>(order: Order, write: (order: Order) => Promise<Result>) {
  const target = join(mkdtempSync(join(dirname(order.target), "try-")), basename(order.target));
  const result = await write({ ...order, target });
  renameSync(target, order.target);
  return result;
}

export const operations = {
  async execute(execution: Execution & { mayShare: boolean }, stage: Stage, ask: Ask) {
    const share = execution.mayShare ? (await import("./sharing.js")).sharing(ask, execution.folder) : undefined;
    const withShare = (compute: Compute): Compute => ({
      ...compute,
      share,
      part: (from, to) => withShare(compute.part(from, to)),
    });
    return (await import("../execute.js")).execute(execution, (label, from, to) => withShare(stage(label, from, to)));
  },
  async preload(processId: string) {
    const { loadProcess } = await import("../../processes/loaders.js");
    await Promise.all([loadProcess(processId), import("../direct.js"), import("../ingest.js")]);
  },
  runDirectly: lazy(() => import("../direct.js"), "runDirectly"),
  piece: async (order: Parameters<typeof computePiece>[0], stage: Stage) =>
    (await import("./sharing.js")).computePiece(order, stage("Computing a piece", 0, 1)),

  ingest: lazy(() => import("../ingest.js"), "ingest"),
  convert: (conversion: Conversion, stage: Stage) =>
    apart(conversion, async (own) => (await import("./convert.js")).convert(own, stage("Converting", 0, 1))),
  readRecords: lazy(() => import("../contents.js"), "readRecords"),
  readBands: lazy(() => import("../contents.js"), "readBands"),
  skimPage: lazy(() => import("../../formats/pages/join.js"), "skimPage"),
  joinPages: lazy(() => import("../../formats/pages/join.js"), "joinPages"),
  correctCrs: lazy(() => import("../../formats/correct-crs.js"), "correctCrs"),
  writePreview: async (order: PreviewOrder) => apart(order, (await import("../../formats/preview.js")).writePreview),
  planText: lazy(() => import("../../formats/export/text.js"), "planText"),
  async writeSpan({ span, target }: { span: TextSpan; target: string }, stage: Stage) {
    const pieces = await (await import("../../formats/export/text.js")).renderText(span, stage("Converting", 0, 1));
    writePieces(target, (write) => pieces.forEach(write));
  },
  encodeRows: lazy(() => import("../../formats/stored/row-batches.js"), "encodeRows"),
  readPackedRows: lazy(() => import("../../formats/postgres/read.js"), "readPackedRows"),
  encodeCopyRows: lazy(() => import("./copy-rows.js"), "encodeCopyRows"),
  reachOfBox: lazy(() => import("../../formats/query/reach.js"), "reachOfBox"),
  selectFromColumns: lazy(() => import("../../formats/query/stored-columns.js"), "selectFromColumns"),
  regionsOf: lazy(() => import("../../formats/query/regions.js"), "regionsOf"),
  readItems: lazy(() => import("../../formats/query/items.js"), "readItems"),
  layerStatistics: lazy(() => import("../../formats/stored/statistics.js"), "layerStatistics"),
  surveyField: lazy(() => import("../../formats/tiles/field-values.js"), "surveyField"),
  surveyRaster: lazy(() => import("../../formats/tiles/raster.js"), "surveyRaster"),
  measureBand: lazy(() => import("../../formats/tiles/raster.js"), "measureBand"),
  drawRasterView: lazy(() => import("../../formats/tiles/raster.js"), "drawRasterView"),
  readCell: lazy(() => import("../../formats/tiles/raster.js"), "readCell"),
  placeLattice: lazy(() => import("../../formats/tiles/placing.js"), "placeLattice"),
  writePyramid: lazy(() => import("../../formats/tiles/pyramid.js"), "writePyramid"),
  writeTileIndex: lazy(() => import("../../formats/tiles/indexing.js"), "writeTileIndex"),
  summarizeIndex: lazy(() => import("../../formats/tiles/layer.js"), "summarizeIndex"),
  cutTile: lazy(() => import("../../formats/tiles/layer.js"), "cutTile"),
  cutCloudTile: lazy(() => import("../../formats/tiles/layer.js"), "cutCloudTile"),
  boundsOfExtent: lazy(() => import("../../formats/tiles/placing.js"), "boundsOfExtent"),
  extentInDegrees: async ({ box, crsId }: { box: Box; crsId: string }) =>
    (await import("../../formats/query/regions.js")).extentInDegrees(box, crsId),
  projectBox: async ({ box, from, to }: { box: Box; from: Crs; to: Crs }) =>
    (await import("../../formats/query/regions.js")).projectBox(box, from, to),
  esriReference: lazy(() => import("../../formats/esri/spatial-reference.js"), "esriReference"),
  resolveCrs: async (text: string) => (await import("../../formats/gdal/crs.js")).resolveCrs(text),
} satisfies Record<string, (input: never, stage: Stage, ask: Ask) => unknown>;

export type Operations = typeof operations;
