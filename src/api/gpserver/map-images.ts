// Pictures of a job's rasters, as a map service's export gives them. Each band of each raster is a layer, and so is a colour picture.

import { sharedUint8 } from "../../core/arrays.js";
import type { Box } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import { isObject } from "../../core/json.js";
import { Refusal, refusedAs } from "../../core/refusal.js";
import { numbersIn } from "../../core/text.js";
import { quote } from "../../core/wording.js";
import { lookUpCrs } from "../../datasets/crs.js";
import { stylingOf } from "../../datasets/maps/styling.js";
import { drawView, refuseUnplaced } from "../../datasets/maps/tiles.js";
import type { View } from "../../engine/tiles/view.js";
import { pictureBands } from "../../formats/raster/pictures.js";
import type { TenantServices } from "../../jobs/services.js";
import { encodePng } from "../../reports/png.js";
import { type Dataset, naming } from "../../storage/datasets.js";
import { crsParameter, parsed } from "./parameters.js";
import type { Parameters } from "./protocol.js";
import { boxOf } from "./values.js";

export const MAPS_PATH = "/rest/services/Geosill/MapServer/jobs";
export const MAX_IMAGE_SIDE = 4096;

export interface MapLayer {
  id: number;
  name: string;
  dataset: Dataset;
  /** Counted from 1. A colour picture has none. */
  band?: string;
}

/** `outputs` are in the order in which they are shown. */
export function layersOf(outputs: Dataset[]): MapLayer[] {
  const layers = outputs.flatMap((dataset) => {
    const { layout, outputId } = dataset;
    const bands = (layout?.bands ?? []).map(({ name }, at, all) => ({
      name: all.length > 1 ? `${outputId}: ${name}` : String(outputId),
      dataset,
      band: String(at + 1),
    }));
    return layout && pictureBands(layout) ? [{ name: String(outputId), dataset }, ...bands] : bands;
  });
  if (layers.length === 0)
    throw new Refusal("The job has no raster to draw. Fetch its features from its results, and draw those.", 400);
  refuseUnplaced(layers[0].dataset);
  return layers.map((layer, id) => ({ ...layer, id }));
}

/** The layers that are switched on, the uppermost first. `include` and `exclude` start from the default, which is the first alone. */
export function shownLayers(layers: MapLayer[], choice: string | undefined): MapLayer[] {
  const [, verb, list] = /^(show|hide|include|exclude):([\d\s,-]*)$/.exec(choice || "include:") ?? [];
  if (!verb) throw new Refusal(`layers: ${quote(choice ?? "")} is not a choice such as show:0.`, 400);
  const ids = list.split(",").filter(Boolean).map(Number);
  const stray = ids.find((id) => id !== -1 && !layers[id]);
  if (stray !== undefined)
    throw new Refusal(`layers: there is no layer ${stray}. They run from 0 to ${layers.length - 1}.`, 400);
  const isOn = ({ id }: MapLayer) =>
    ({
      show: ids.includes(id),
      hide: !ids.includes(id),
      include: id === 0 || ids.includes(id),
      exclude: id === 0 && !ids.includes(0),
    })[verb];
  return layers.filter(isOn);
}

const numbersOf = (list: unknown): number[] => numbersIn(String(list));

export async function viewOf(services: TenantServices, { dataset }: MapLayer, given: Parameters): Promise<View> {
  const unserved = ["dynamicLayers", "layerDefs", "time", "rotation", "clipping", "spatialFilter"].find(
    (name) => !/^(|0|\{\}|\[\]|null,null)$/.test(given[name] ?? ""),
  );
  if (unserved) throw new Refusal(`${unserved} cannot be applied to a job's rasters. Leave it out.`, 400);
  if (given.format && !/^(png\d*|jpg(png)?)$/i.test(given.format))
    throw new Refusal(`format: ${quote(given.format)} is not served here. Ask for png32.`, 400);
  const size = numbersOf(given.size || "400,400").map(Math.round);
  const [width, height] = size;
  if (size.length !== 2 || !size.every((side) => side >= 1 && side <= MAX_IMAGE_SIDE))
    throw new Refusal(`size: give the width and the height, each from 1 to ${MAX_IMAGE_SIDE}, as in 600,400.`, 400);
  const bbox = parsed(given.bbox, "bbox") || dataset.description.bbox;
  const corners = numbersOf(isObject(bbox) ? boxOf(bbox) : bbox);
  // esri-leaflet gives the top edge first.
  const [left, bottom, right, top] = corners;
  const asked: Box = [left, Math.min(bottom, top), right, Math.max(bottom, top)];
  if (corners.length !== 4 || !corners.every(Number.isFinite) || left >= right || bottom === top)
    throw new Refusal("bbox: give xmin,ymin,xmax,ymax, with each minimum below its maximum.", 400);
  const systemOf = (name: string, text: string | undefined) =>
    lookUpCrs(services, crsParameter(text, name) ?? String(dataset.description.crs)).catch((error) =>
      Promise.reject(refusedAs(name, error)),
    );
  const ownSystem = isObject(bbox) && bbox.spatialReference ? JSON.stringify(bbox.spatialReference) : undefined;
  const from = await systemOf("bboxSR", given.bbox ? given.bboxSR || ownSystem : undefined);
  const crs = await systemOf("imageSR", given.imageSR);
  const box = from.id === crs.id ? asked : await services.tileThreads.run("projectBox", { box: asked, from, to: crs });
  if (!box) throw new Refusal("bbox: it has no place in the system of the image. Check bboxSR and imageSR.", 400);
  // The box is widened to the picture's shape, so that pixels are square.
  const half = Math.max((box[2] - box[0]) / width, (box[3] - box[1]) / height) / 2;
  const [x, y] = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
  return { crs, width, height, box: [x - half * width, y - half * height, x + half * width, y + half * height] };
}

/** One picture may cost as much as four layers of the largest size. A small layer costs as much as a tile. */
const [MOST_PIXELS, TILE_PIXELS] = [4 * MAX_IMAGE_SIDE ** 2, 256 ** 2];

export function checkCost(layers: MapLayer[], { width, height }: View): void {
  const most = Math.floor(MOST_PIXELS / Math.max(width * height, TILE_PIXELS));
  if (layers.length > most)
    throw new Refusal(`layers: ${layers.length} are on, and a picture of this size can show ${most}. Show fewer.`, 400);
}

/** Each layer shows where those above it have NoData. */
export async function drawLayers(services: TenantServices, layers: MapLayer[], view: View, signal: AbortSignal) {
  const pixels = layers.length > 1 ? sharedUint8(4 * view.width * view.height) : undefined;
  let png = encodePng(new Uint8Array(4), 1);
  for (const layer of layers) {
    const { band = 1, ...legend } = await stylingOf(services, layer.dataset, { band: layer.band });
    const picture = { view, band: band - 1, legend, beneath: pixels && { pixels, isLast: layer === layers.at(-1) } };
    png = await drawView(services, layer.dataset, picture, signal).catch(naming(layer.dataset));
  }
  return png;
}

export async function envelopeOf({ tileThreads }: TenantServices, [xmin, ymin, xmax, ymax]: Box, crs: Crs) {
  return { xmin, ymin, xmax, ymax, spatialReference: await tileThreads.run("esriReference", crs) };
}

/** Metres in a pixel at 96 to the inch, and in a degree at the equator. */
const [PIXEL, DEGREE] = [0.0254 / 96, 111_319.49];
/** The router takes no longer part of a path. */
const LONGEST_NAME = 1900;

/** Describes a picture, which is drawn when its link is followed. The link has no query, since clients add their token as one. */
export async function linkImage(services: TenantServices, jobUrl: string, view: View, layers: MapLayer[]) {
  const { crs, box, width, height } = view;
  const extent = await envelopeOf(services, box, crs);
  const system = crs.id === layers[0]?.dataset.description.crs ? "" : JSON.stringify(extent.spatialReference);
  const order = { bbox: `${box}`, size: `${width},${height}`, layers: `show:${layers.map(({ id }) => id)}`, system };
  const name = Buffer.from(String(new URLSearchParams(order))).toString("base64url");
  if (name.length > LONGEST_NAME)
    throw new Refusal("A system without a number, or hundreds of layers, do not fit in a link. Ask for f=image.", 400);
  const metres = ((box[2] - box[0]) / width) * (crs.ellipsoid ? DEGREE : (crs.metresPerUnit ?? 1));
  return { href: `${jobUrl}/images/${name}.png`, width, height, extent, scale: metres / PIXEL };
}

/** The parameters of the export that a picture's link stands for. */
export function linkedExport(file: string): Parameters {
  const text = Buffer.from(file.replace(/\.png$/, ""), "base64url").toString();
  const { system, ...order } = Object.fromEntries(new URLSearchParams(text));
  if (!order.bbox) throw new Refusal("There is no such picture. Take its href from export.", 404);
  return { ...order, bboxSR: system, imageSR: system };
}
