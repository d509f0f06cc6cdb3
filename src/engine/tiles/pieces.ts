// A layer's shapes on the square of web maps, as single points, lines and polygons. The parts of one feature may lie far
// apart, or differ in size, so each is indexed on its own.
import type { Box } from "../../core/box.js";
import { familyOfCode, type Geometry, type ShapeFamily } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { clamp } from "../math/statistics.js";
import { splitEdges } from "../space/shapes/split-edges.js";
import { eastwardStep } from "../space/sphere/geodesy.js";
import { rankVertices } from "./simplification.js";
import { worldX, worldY } from "./web-mercator.js";

/** Each piece starts within the square, and may run on past its east edge. */
export interface Pieces {
  family: ShapeFamily;
  /** The feature that each belongs to. */
  rows: Int32Array;
  /** Four numbers for each. */
  boxes: Float64Array;
  firstPath: Uint32Array;
  firstVertex: Uint32Array;
  x: Float64Array;
  y: Float64Array;
  /** The tolerance up to which each vertex is kept. */
  ranks: Float64Array;
}

/** In metres. A straight edge of this length strays under a metre from the chord between its ends on a web map. */
const STRAIGHT = 5000;
/** Edges are never left longer than this, so that none can be taken for a jump across the date line. */
const LONGEST = 5e6;
/** Long edges add at most about so many vertices. */
const MAX_ADDED = 1e6;

/** An edge that is straight in its own system bends on the map, so long ones are cut up before they are projected. */
export function withShortEdges(geometry: Geometry, metresPerUnit: number, isGeographic: boolean): Geometry {
  const { firstVertex, x, y } = geometry;
  if (firstVertex.length > x.length) return geometry;
  const eastward = isGeographic ? eastwardStep : (step: number) => step;
  const lengths = new Float64Array(x.length);
  let total = 0;
  for (let path = 0; path + 1 < firstVertex.length; path++)
    for (let v = firstVertex[path] + 1; v < firstVertex[path + 1]; v++) {
      lengths[v] = metresPerUnit * Math.sqrt(eastward(x[v] - x[v - 1]) ** 2 + (y[v] - y[v - 1]) ** 2) || 0;
      // An edge that is longer than any on Earth has a faulty end.
      if (lengths[v] > 20 * LONGEST) lengths[v] = 0;
      if (lengths[v] > STRAIGHT) total += lengths[v];
    }
  if (total === 0) return geometry;
  const longest = clamp(total / MAX_ADDED, STRAIGHT, LONGEST);
  const pieces = new Int32Array(x.length).map((_, v) => Math.max(1, Math.ceil(lengths[v] / longest)));
  return splitEdges({ ...geometry, z: null }, pieces, eastward);
}

/** The pieces of one family, from shapes in longitude and latitude with short edges. Vertices without a place are left out. */
export function piecesOf(degrees: Geometry, family: ShapeFamily): Pieces {
  const { types, firstPart } = degrees;
  const rows = new GrowingArray(Int32Array);
  const [firstPath, firstVertex] = [0, 1].map(() => new GrowingArray(Uint32Array).push(0));
  const [east, south] = [0, 1].map(() => new GrowingArray(Float64Array));

  /** Lets the path run on across the date line. A ring that then ends a turn from its start is closed along its pole. */
  function addPath(path: number): boolean {
    let [start, top, last, bottom, latitudes] = [NaN, NaN, NaN, NaN, 0];
    for (let v = degrees.firstVertex[path]; v < degrees.firstVertex[path + 1]; v++) {
      const across = worldX(degrees.x[v]);
      if (!Number.isFinite(across + degrees.y[v])) continue;
      last = across + (Math.round(last - across) || 0);
      bottom = worldY(degrees.y[v]);
      latitudes += degrees.y[v];
      if (Number.isNaN(start)) {
        start = last;
        top = bottom;
      }
      east.push(last);
      south.push(bottom);
    }
    if (Number.isNaN(start)) return false;
    if (family === "polygon" && Math.abs(last - start) > 0.5) {
      const pole = worldY(latitudes < 0 ? -90 : 90);
      east.push(last).push(start).push(start);
      south.push(pole).push(pole).push(top);
    }
    firstVertex.push(east.length);
    return true;
  }
  for (let row = 0; row < types.length; row++) {
    if (types[row] === 0 || familyOfCode(types[row]) !== family) continue;
    for (let part = firstPart[row]; part < firstPart[row + 1]; part++) {
      if (degrees.firstPath[part] === degrees.firstPath[part + 1] || !addPath(degrees.firstPath[part])) continue;
      for (let hole = degrees.firstPath[part] + 1; hole < degrees.firstPath[part + 1]; hole++) addPath(hole);
      firstPath.push(firstVertex.length - 1);
      rows.push(row);
    }
  }
  const pieces: Pieces = {
    family,
    rows: rows.finish(),
    boxes: new Float64Array(4 * rows.length),
    firstPath: firstPath.finish(),
    firstVertex: firstVertex.finish(),
    x: east.finish(),
    y: south.finish(),
    ranks: new Float64Array(family === "point" ? 0 : east.length),
  };
  for (let piece = 0; piece < rows.length; piece++) settle(pieces, piece);
  return pieces;
}

/** Moves a piece into the square by whole turns, with its holes beside its outline, and measures it. */
function settle({ firstPath, firstVertex, x, y, boxes, ranks }: Pieces, piece: number): void {
  const at = 4 * piece;
  for (let path = firstPath[piece]; path < firstPath[piece + 1]; path++) {
    const [from, to] = [firstVertex[path], firstVertex[path + 1]];
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let v = from; v < to; v++) {
      left = Math.min(left, x[v]);
      top = Math.min(top, y[v]);
      right = Math.max(right, x[v]);
      bottom = Math.max(bottom, y[v]);
    }
    const isFirst = path === firstPath[piece];
    const turns = isFirst ? Math.floor(left) : Math.round((left + right - boxes[at] - boxes[at + 2]) / 2);
    for (let v = from; turns !== 0 && v < to; v++) x[v] -= turns;
    boxes[at] = Math.min(left - turns, isFirst ? Infinity : boxes[at]);
    boxes[at + 1] = Math.min(top, isFirst ? Infinity : boxes[at + 1]);
    boxes[at + 2] = Math.max(right - turns, isFirst ? -Infinity : boxes[at + 2]);
    boxes[at + 3] = Math.max(bottom, isFirst ? -Infinity : boxes[at + 3]);
    if (ranks.length > 0) rankVertices(x, y, from, to - 1, ranks);
  }
}

/** The narrower of the boxes around all pieces, with the world cut at the date line or at Greenwich. */
export function boxAround(families: Pieces[]): Box | null {
  const [whole, across] = [0, 0.5].map((cut): Box => {
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (const { boxes } of families)
      for (let at = 0; at < boxes.length; at += 4) {
        const turn = boxes[at] < cut ? 1 : 0;
        left = Math.min(left, boxes[at] + turn);
        top = Math.min(top, boxes[at + 1]);
        right = Math.max(right, boxes[at + 2] + turn);
        bottom = Math.max(bottom, boxes[at + 3]);
      }
    return [left, top, right, bottom];
  });
  if (whole[0] > whole[2]) return null;
  return across[2] - across[0] < Math.min(0.5, whole[2] - whole[0] - 1e-9) ? across : whole;
}
