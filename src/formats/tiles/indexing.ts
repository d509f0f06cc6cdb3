// Makes the index that a layer's tiles are cut from. It is the only step that projects and sorts the whole layer.

import { groupByKey } from "../../core/arrays.js";
import type { Box } from "../../core/box.js";
import { type Crs, WGS84 } from "../../core/crs.js";
import { familiesIn } from "../../core/geometry.js";
import { type Features, isNumeric, recordId, withoutMarkers } from "../../core/layer.js";
import { boundedOf } from "../../core/results.js";
import { clamp, sum } from "../../engine/math/statistics.js";
import { EXTENT, TOLERANCE } from "../../engine/tiles/cutting.js";
import { boxAround, type Pieces, piecesOf, withShortEdges } from "../../engine/tiles/pieces.js";
import { luckOf, noteOutliers, noteRareClasses } from "../../engine/tiles/rarity.js";
import { LAST_THINNED, NEVER, type StandIn, thin } from "../../engine/tiles/thinning.js";
import { boxInDegrees, EQUATOR } from "../../engine/tiles/web-mercator.js";
import type { Description } from "../dataset.js";
import { projectPoints } from "../gdal/crs.js";
import { layerFile } from "../stored/layer-file.js";
import { cloudSample, sampleStep } from "./cloud.js";
import { FAMILIES, IndexWriter } from "./index-file.js";
import type { Value } from "./mvt.js";
import { noPlaceOnEarth } from "./placing.js";

/** A thinned tile has from 64² to 128² cells, as many as fit in about so many bytes. Shapes show coarse cells more. */
const CELLS = { least: 64 ** 2, most: 128 ** 2 };
const TILE_BYTES = { points: 1e6, shapes: 3e6 };
const FEATURE_BYTES = 20;
const NUMBER_BYTES = 14;

function cellsFor(columns: (Float64Array | Value[])[], hasShapes: boolean): number {
  const bytesEach = (column: Float64Array | Value[]) => {
    const some = Array.from(column.slice(0, 1000) as Iterable<Value>);
    const distinct = [...new Set(some)].map((value) => (typeof value === "string" ? 6 + value.length : NUMBER_BYTES));
    return 2 + sum(distinct) / Math.max(1, some.length);
  };
  const bytes = FEATURE_BYTES + sum(columns.map(bytesEach));
  return clamp(Math.floor(TILE_BYTES[hasShapes ? "shapes" : "points"] / bytes), CELLS.least, CELLS.most);
}

/** No vertex is kept that only a deeper zoom would show, which is under a millimetre. */
const FINEST_ZOOM = 25;
const toleranceAt = (zoom: number): number => TOLERANCE / EXTENT / 2 ** Math.min(zoom, FINEST_ZOOM);
/** Shapes with fewer vertices in all are quick enough to read in full for any tile. */
const FEW_VERTICES = 100_000;

/** The last zoom of each version of the shapes. Each has at most a quarter of the next one's vertices. */
function versionsOf({ firstPath, firstVertex, ranks }: Pieces, firstZooms: Uint8Array): number[] {
  const added = new Float64Array(NEVER + 1);
  for (let piece = 0; piece < firstZooms.length && ranks.length > FEW_VERTICES; piece++)
    for (let v = firstVertex[firstPath[piece]]; v < firstVertex[firstPath[piece + 1]]; v++)
      added[clamp(Math.floor(Math.log2(toleranceAt(0) / ranks[v])) + 1, firstZooms[piece], NEVER)]++;
  const lastZooms = [NEVER];
  for (let zoom = FINEST_ZOOM, next = ranks.length; zoom >= 0 && next > FEW_VERTICES; zoom--) {
    const vertices = sum(added.subarray(0, zoom + 1));
    if (vertices > next / 4) continue;
    lastZooms.unshift(zoom);
    next = vertices;
  }
  return lastZooms;
}

function pathsOf({ family, firstPath, firstVertex, x, y, ranks }: Pieces, piece: number, zoom: number): number[][] {
  const paths: number[][] = [];
  for (let path = firstPath[piece]; family !== "point" && path < firstPath[piece + 1]; path++) {
    const kept: number[] = [];
    const tolerance = toleranceAt(zoom);
    for (let v = firstVertex[path]; v < firstVertex[path + 1]; v++)
      if (ranks[v] > tolerance) kept.push(x[v], y[v], ranks[v]);
    // A hole of under three corners has no area.
    if (paths.length === 0 || kept.length > 9) paths.push(kept);
  }
  return paths;
}

/** Several small polygons are drawn as the box around them, and lines as the diagonal that runs most like their stand-in. */
function pathAcross({ family, firstPath, firstVertex, x, y }: Pieces, piece: number, box: Box): number[] {
  const [left, top, right, bottom] = box;
  const [first, last] = [firstVertex[firstPath[piece]], firstVertex[firstPath[piece] + 1] - 1];
  const rises = (x[last] - x[first]) * (y[last] - y[first]) < 0;
  const corners =
    family === "polygon"
      ? [left, top, right, top, right, bottom, left, bottom]
      : [left, rises ? bottom : top, right, rises ? top : bottom];
  return corners.flatMap((value, at) => (at % 2 ? [value, Infinity] : value));
}

/** Each of the features stands for `weight` of the layer's. */
async function writeIndexOf(features: Features, weight: number, target: string): Promise<void> {
  const { crs, count } = features;
  const columns = features.columns.map((column) => {
    if (isNumeric(column)) return withoutMarkers(column, column.read());
    const markers = (column.qualified && column.markers?.map(String)) || [];
    return markers.length > 0
      ? column.read().map((cell) => (markers.includes(cell ?? "") ? null : cell))
      : column.read();
  });
  const metresPerUnit = crs.ellipsoid ? EQUATOR / 360 : (crs.metresPerUnit ?? 1);
  const geometry = withShortEdges(features.geometry, metresPerUnit, crs.ellipsoid !== null);
  const { x, y } = await projectPoints(geometry, crs, WGS84);
  const present = familiesIn(geometry);
  const families = FAMILIES.filter((family) => present.includes(family)).map((family) =>
    piecesOf({ ...geometry, x, y }, family),
  );
  const around = boxAround(families);
  if (!around && present.length > 0) throw noPlaceOnEarth(crs);

  const most = cellsFor(columns, present.join() !== "point");
  const rarity = new Float32Array(count).fill(1);
  for (const [at, column] of families.some(({ rows }) => rows.length > most) ? columns.entries() : [])
    if (Array.isArray(column) && features.columns[at].qualified) noteOutliers(boundedOf(column).values, rarity);
    else if (Array.isArray(column)) noteRareClasses(column, rarity);
    else noteOutliers(column, rarity);

  const writer = new IndexWriter(target, columns);
  let lastThinned = -1;
  for (const pieces of families) {
    const { family, rows, boxes } = pieces;
    function add({ piece, count, box }: StandIn, zoom: number): void {
      const [row, at] = [rows[piece], 4 * piece];
      writer.add(row, {
        id: recordId(features, row),
        count: count * weight,
        rank: rarity[row] < 1 ? rarity[row] - 1 : luckOf(row),
        box: box ?? [boxes[at], boxes[at + 1], boxes[at + 2], boxes[at + 3]],
        paths: box ? [pathAcross(pieces, piece, box)] : pathsOf(pieces, piece, zoom),
      });
    }
    const { order, firstZooms, standIns } = thin(pieces, rarity, most);
    lastThinned = Math.max(lastThinned, standIns.length - 1);
    for (const [zoom, shown] of standIns.entries()) {
      writer.begin(family, zoom, zoom === LAST_THINNED ? NEVER : zoom);
      for (const standIn of shown) add(standIn, zoom);
    }
    let firstZoom = 0;
    for (const lastZoom of versionsOf(pieces, firstZooms)) {
      const keys = new Int32Array(firstZooms).map((zoom) => Math.max(zoom, firstZoom));
      const { starts, items } = groupByKey(keys, NEVER + 1, order);
      for (let zoom = firstZoom; zoom <= Math.min(lastZoom, NEVER - 1); zoom++) {
        writer.begin(family, zoom, lastZoom);
        for (let at = starts[zoom]; at < starts[zoom + 1]; at++) add({ piece: items[at], count: 1 }, lastZoom);
      }
      firstZoom = lastZoom + 1;
    }
  }
  writer.finish({ bounds: around && boxInDegrees(around), lastThinned, most });
}

export interface IndexOrder {
  file: string;
  correctedCrs: Crs | null;
  fields: Description["fields"];
  target: string;
}

/** Of a point cloud, only an even sample is indexed. */
export function writeTileIndex({ file, correctedCrs, fields, target }: IndexOrder): Promise<void> {
  const stored = layerFile(file, correctedCrs);
  if (stored.isPointCloud) return writeIndexOf(cloudSample(stored), sampleStep(stored.count), target);
  const features = stored.rows(0, stored.count) as Features;
  const columns = features.columns.map((column, at) => ({ ...column, markers: fields[at].markers }));
  return writeIndexOf({ ...features, columns }, 1, target);
}
