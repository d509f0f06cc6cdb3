// A dataset's tiles. They are drawn for each request, from the dataset's own object or from a copy that is made once.
import type { Box } from "../../core/box.js";
import { LOCAL } from "../../core/crs.js";
import type { FileSource } from "../../core/partial-file.js";
import { Refusal } from "../../core/refusal.js";
import type { Tile } from "../../engine/tiles/web-mercator.js";
import type { RasterLayout } from "../../formats/raster/geotiff.js";
import { tileFields } from "../../formats/tiles/layer-fields.js";
import { pyramidLayout } from "../../formats/tiles/pyramid-layout.js";
import type { Drawing } from "../../formats/tiles/raster.js";
import type { RunOptions } from "../../runtime/threads/pool.js";
import { type Dataset, objectKey } from "../../storage/datasets.js";
import type { DataServices } from "../services.js";
import { keptCopy } from "../transfers.js";
import { remembered, versionOf } from "./remembered.js";

export function refuseUndrawable({ kind }: Dataset): void {
  if (kind !== "raster" && kind !== "features")
    throw new Refusal(`Only rasters and features can be drawn on a map, and this is of the kind "${kind}".`);
}

export function refuseUnplaced(dataset: Dataset): void {
  refuseUndrawable(dataset);
  if (dataset.description.crs !== LOCAL.id) return;
  const remedy = dataset.jobId
    ? "Give the job's input its crs, and run it again"
    : `Give it its crs with PATCH /datasets/${dataset.id}`;
  throw new Refusal(`crs: the data is in local coordinates, which have no place on a web map. ${remedy}.`);
}

const COPY_LIMIT = {
  seconds: 1800,
  refusal:
    "The data is too large to prepare for a map in half an hour. Upload a part of it, or a raster with its overviews.",
};

/** The key of a copy that serves tiles. Its name ends in the version of its format, so a new one is made when that changes. */
function tileCopy(
  services: DataServices,
  dataset: Dataset,
  name: string,
  write: (file: string, target: string, options: RunOptions) => Promise<void>,
): Promise<string> {
  return remembered(dataset, name, async () => {
    const options = { tenant: services.tenant, timeLimit: COPY_LIMIT };
    const copy = await keptCopy(services, dataset, { name, isProjected: false }, (file, target) =>
      write(file, target, options),
    );
    if (!copy) throw new Refusal("The data has just been deleted.", 404);
    return copy.key;
  });
}

function surveyOf({ storage, tileThreads, tenant }: DataServices, dataset: Dataset, layout: RasterLayout) {
  const survey = (file: FileSource) =>
    tileThreads.run("surveyRaster", { key: versionOf(dataset), file, layout }, { tenant });
  return remembered(dataset, "survey", () => storage.copies.read(objectKey(dataset), survey));
}

/** A PNG of any view of a raster. A view that is no longer wanted by the time a thread is free is not drawn. */
export async function drawView(
  services: DataServices,
  dataset: Dataset,
  picture: Pick<Drawing, "view" | "band" | "legend" | "beneath">,
  waitSignal: AbortSignal,
): Promise<Uint8Array> {
  const { storage, tileThreads, threadPool, tenant } = services;
  const own = dataset.layout as RasterLayout;
  const { bounds, pyramidStep: step } = await surveyOf(services, dataset, own);
  const draw = (object: string, key: string, layout: RasterLayout, pyramidStep?: number) =>
    storage.copies.read(object, (file) =>
      tileThreads.run("drawRasterView", { ...picture, key, file, layout, bounds, pyramidStep }, { tenant, waitSignal }),
    );
  const drawn = step === 1 ? undefined : await draw(objectKey(dataset), versionOf(dataset), own, step);
  if (drawn || !step) return drawn as Uint8Array;
  const pyramid = await tileCopy(services, dataset, `pyramid-${step}-v1`, (file, target, options) =>
    threadPool.run("writePyramid", { file, target, layout: own, step }, options),
  );
  return (await draw(pyramid, pyramid, pyramidLayout(own, step))) as Uint8Array;
}

function indexOf(services: DataServices, dataset: Dataset): Promise<string> {
  const { correctedCrs, description } = dataset;
  return tileCopy(services, dataset, "tile-index-v1", (file, target, options) =>
    services.threadPool.run("writeTileIndex", { file, target, correctedCrs, fields: description.fields }, options),
  );
}

function cloudBounds({ tileThreads, tenant }: DataServices, dataset: Dataset): Promise<Box> {
  const { bbox, crs } = dataset.description;
  return remembered(dataset, "bounds", () =>
    tileThreads.run("boundsOfExtent", { extent: bbox as Box, crsId: crs as string }, { tenant }),
  );
}

export async function cutLayerTile(
  services: DataServices,
  dataset: Dataset,
  wanted: { tile: Tile; isGzipped: boolean },
  waitSignal: AbortSignal,
): Promise<Uint8Array> {
  const { storage, tileThreads, tenant } = services;
  const { description, correctedCrs } = dataset;
  const cutting = { ...wanted, fields: tileFields(description) };
  if (description.point_cloud && description.bbox) {
    const cloud = { ...cutting, correctedCrs, extent: description.bbox, bounds: await cloudBounds(services, dataset) };
    const cut = await storage.copies.read(objectKey(dataset), (file) =>
      tileThreads.run("cutCloudTile", { ...cloud, file }, { tenant, waitSignal }),
    );
    if (cut) return cut;
  }
  return storage.copies.read(await indexOf(services, dataset), (file) =>
    tileThreads.run("cutTile", { ...cutting, file }, { tenant, waitSignal }),
  );
}

export interface Coverage {
  /** In longitude and latitude. Across the date line, its east edge passes 180. */
  bounds: Box | null;
  /** Deeper tiles show nothing more, so a map may stretch these. */
  maxZoom: number;
}

/** A layer's tiles place a vertex to 4 cm here. */
const LAYER_ZOOM = 18;
const CLOUD_ZOOM = 21;
/** A map would blur the cells of a tile that it stretched, so a raster has tiles as deep as maps go. */
const RASTER_ZOOM = 24;

export async function coverageOf(services: DataServices, dataset: Dataset): Promise<Coverage> {
  const { storage, tileThreads, tenant } = services;
  const { layout, description } = dataset;
  if (layout) return { bounds: (await surveyOf(services, dataset, layout)).bounds, maxZoom: RASTER_ZOOM };
  if (description.point_cloud && description.bbox)
    return { bounds: await cloudBounds(services, dataset), maxZoom: CLOUD_ZOOM };
  const summarize = (file: FileSource) => tileThreads.run("summarizeIndex", file, { tenant });
  const { bounds, lastThinned } = await storage.copies.read(await indexOf(services, dataset), summarize);
  return { bounds, maxZoom: Math.max(LAYER_ZOOM, lastThinned + 1) };
}
