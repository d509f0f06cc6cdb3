// A job's rasters as a map service, which is where Esri's clients look for a result to draw.

import type { FastifyReply } from "fastify";
import { paint, type Styling } from "../../core/legend.js";
import { gridBox } from "../../core/raster.js";
import { rounded } from "../../core/wording.js";
import { stylingOf } from "../../datasets/maps/styling.js";
import type { RasterLayout } from "../../formats/raster/geotiff.js";
import { processOf } from "../../jobs/submit/plan.js";
import { encodePng } from "../../reports/png.js";
import { valuesOf } from "../documents/results.js";
import { type App, untilClosed } from "../http/http.js";
import { Problem } from "../http/problems.js";
import { noSuchJob } from "../routes/jobs.js";
import { pollJob } from "../running-jobs.js";
import {
  checkCost,
  drawLayers,
  envelopeOf,
  layersOf,
  linkedExport,
  linkImage,
  MAPS_PATH,
  MAX_IMAGE_SIDE,
  type MapLayer,
  shownLayers,
  viewOf,
} from "./map-images.js";
import { type Parameters, type Request, serve, VERSION } from "./protocol.js";

/** The process's leading raster comes first, and is the one that a new map shows. */
export async function findLayers({ services, params }: Request): Promise<MapLayer[]> {
  const job = await pollJob(services, params.job);
  if (!job) throw noSuchJob(params.job);
  valuesOf(job);
  const declared = Object.entries(processOf(job.processId).outputs);
  const order = [...declared.filter(([, { leads }]) => leads), ...declared].map(([id]): string | null => id);
  const outputs = await services.storage.datasets.outputsOf(job.id);
  return layersOf(outputs.sort((a, b) => order.indexOf(a.outputId) - order.indexOf(b.outputId)));
}

const extentOf = ({ services }: Request, { dataset }: MapLayer) => {
  const { grid, crs } = dataset.layout as RasterLayout;
  return envelopeOf(services, gridBox(grid), crs);
};

const layerInfo = ({ id, name }: MapLayer) => ({
  id,
  name,
  type: "Raster Layer",
  parentLayerId: -1,
  subLayerIds: null,
  defaultVisibility: id === 0,
  minScale: 0,
  maxScale: 0,
});

const SWATCH_SIDE = 20;
/** A legend has room for a ramp's ends and middle. */
const RAMP_SHARES = [1, 0.5, 0];
/** Each layer's colours may have to be measured, so a long series has a legend for its first ones only. */
const MAX_LEGENDS = 100;

function swatchesOf(legend: Styling) {
  const { ramp, classes } = legend;
  const steps = ramp ? RAMP_SHARES.map((share) => ramp.low + share * (ramp.high - ramp.low)) : [];
  return [...steps.map((value) => [value, rounded(value, 4)]), ...classes].map(([value, label]) => {
    const pixels = paint(new Float64Array(SWATCH_SIDE ** 2).fill(Number(value)), legend);
    const imageData = Buffer.from(encodePng(pixels, SWATCH_SIDE)).toString("base64");
    return { label, imageData, contentType: "image/png", width: SWATCH_SIDE, height: SWATCH_SIDE };
  });
}

async function exportMap(request: Request, given: Parameters, reply: FastifyReply) {
  const { services, baseUrl, params } = request;
  const layers = await findLayers(request);
  const shown = shownLayers(layers, given.layers);
  const view = await viewOf(services, shown[0] ?? layers[0], given);
  checkCost(shown, view);
  if (given.f !== "image") return linkImage(services, `${baseUrl}${MAPS_PATH}/${params.job}`, view, shown);
  return reply.type("image/png").send(Buffer.from(await drawLayers(services, shown, view, untilClosed(reply))));
}

export function serveMaps(app: App): void {
  const path = `${MAPS_PATH}/:job`;
  serve(app, path, async (request) => {
    const layers = await findLayers(request);
    const extent = await extentOf(request, layers[0]);
    return {
      ...VERSION,
      mapName: layers[0].name,
      capabilities: "Map",
      layers: layers.map(layerInfo),
      tables: [],
      spatialReference: extent.spatialReference,
      initialExtent: extent,
      fullExtent: extent,
      singleFusedMapCache: false,
      supportsDynamicLayers: false,
      supportedImageFormatTypes: "PNG32",
      maxImageWidth: MAX_IMAGE_SIDE,
      maxImageHeight: MAX_IMAGE_SIDE,
    };
  });
  serve(app, `${path}/export`, exportMap, { format: "image" });
  serve(app, `${path}/images/:file`, (request, _given, reply) =>
    exportMap(request, { ...linkedExport(request.params.file), f: "image" }, reply),
  );
  serve(app, `${path}/legend`, async (request) => {
    const layers = [];
    for (const { id, name, dataset, band } of (await findLayers(request)).slice(0, MAX_LEGENDS)) {
      const legend = swatchesOf(await stylingOf(request.services, dataset, { band }));
      layers.push({ layerId: id, layerName: name, layerType: "Raster Layer", minScale: 0, maxScale: 0, legend });
    }
    return { layers };
  });
  serve(app, `${path}/:layer`, async (request) => {
    const layers = await findLayers(request);
    const describe = async (layer: MapLayer) => ({ ...layerInfo(layer), extent: await extentOf(request, layer) });
    if (request.params.layer === "layers") return { layers: layers.map(layerInfo), tables: [] };
    const layer = layers.find(({ id }) => String(id) === request.params.layer);
    if (!layer) throw new Problem(404, "A job's map has its layers, export and legend, and nothing else.");
    return { ...VERSION, ...(await describe(layer)) };
  });
}
