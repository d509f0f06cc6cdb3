// A point cloud is too large to index whole. A tile of few of its points reads them from the cloud's own file, and any other
// tile is cut from the index of a sample.
import { evenlySpaced } from "../../core/arrays.js";
import { type Box, boxesMeet } from "../../core/box.js";
import { WGS84 } from "../../core/crs.js";
import { pointGeometry } from "../../core/geometry.js";
import { GrowingArray } from "../../core/growing-array.js";
import { type Features, numberColumn } from "../../core/layer.js";
import { readEach } from "../../core/partial-file.js";
import { rankIn, sum } from "../../engine/math/statistics.js";
import { luckOf } from "../../engine/tiles/rarity.js";
import { boxInDegrees, boxInWorld, TURNS, worldX, worldY } from "../../engine/tiles/web-mercator.js";
import { projectPoints } from "../gdal/crs.js";
import { projectBox } from "../query/regions.js";
import { pointsNear } from "../query/stored-columns.js";
import { type LayerFile, ROWS_PER_PART } from "../stored/layer-file.js";
import type { FoundPiece } from "./index-file.js";

const SAMPLE_POINTS = 1e6;
/** The most points in a tile that is read from the cloud itself. */
const TILE_POINTS = 128 ** 2;

/** The sample has one of so many points. */
export const sampleStep = (count: number): number => Math.max(16, Math.ceil(count / SAMPLE_POINTS));

/** These rows, which ascend, with the heights as a last field. Only one part of the cloud is in memory at a time. */
function pick(stored: LayerFile, rows: Int32Array): Features {
  const empty = stored.rows(0, 0) as Features;
  const [x, y, z, ...fields] = Array.from({ length: 3 + empty.columns.length }, () => new Float64Array(rows.length));
  const groups: [number, number][] = [];
  for (let at = 0; at < rows.length; at = groups[groups.length - 1][1])
    groups.push([at, rankIn(rows, rows[at] + ROWS_PER_PART)]);
  readEach(groups, ([first, end]) => {
    const part = stored.rows(rows[first], rows[end - 1] + 1) as Features;
    const shapes = () => [part.geometry.x, part.geometry.y, part.geometry.z];
    const read = readEach([shapes, ...part.columns.map((column) => () => [column.read()])], (one) => one()).flat(1);
    for (const [k, into] of [x, y, z, ...fields].entries())
      for (let at = first, values = read[k] as Float64Array; at < end; at++) into[at] = values[rows[at] - rows[first]];
  });
  const columns = [...empty.columns.map(({ name }, k) => numberColumn(name, fields[k])), numberColumn("z", z)];
  return { count: rows.length, crs: empty.crs, geometry: pointGeometry(x, y), columns, sourceRows: rows };
}

/** The place within each step varies, since a scanner's points come in regular rows. */
export function cloudSample(stored: LayerFile): Features {
  const step = sampleStep(stored.count);
  const rows = new Int32Array(Math.ceil(stored.count / step)).map(
    (_, k) => k * step + Math.floor(luckOf(k) * Math.min(step, stored.count - k * step)),
  );
  return pick(stored, rows);
}

/** The share of a box that lies within another. */
function shareWithin(box: Box, other: Box): number {
  const along = (axis: number) =>
    (Math.min(box[axis + 2], other[axis + 2]) - Math.max(box[axis], other[axis])) / (box[axis + 2] - box[axis]);
  return (along(0) || 1) * (along(1) || 1);
}

/**
 * The cloud's points within a box on the square of web maps, or an even choice of them. It gives nothing if they are so many
 * that the sample shows them well. `bounds` are the cloud's in degrees, and `extent` is in its own system.
 */
export async function cloudPointsIn(
  stored: LayerFile,
  box: Box,
  bounds: Box,
  extent: Box,
): Promise<FoundPiece[] | undefined> {
  const { crs } = stored.rows(0, 0) as Features;
  const [left, top, right, bottom] = boxInWorld(bounds);
  const margin = 0.01 * Math.max(right - left, bottom - top) + 1e-9;
  const boxes: Box[] = [];
  // Only the part near the cloud is projected: the rest may have no place in its system.
  for (const turn of TURNS) {
    const near: Box = [
      Math.max(box[0] - turn, left - margin),
      Math.max(box[1], top - margin),
      Math.min(box[2] - turn, right + margin),
      Math.min(box[3], bottom + margin),
    ];
    const own = near[0] <= near[2] && near[1] <= near[3] && (await projectBox(boxInDegrees(near), WGS84, crs));
    if (own) boxes.push(own);
  }
  const runs = stored.runs().map((run) => ({ ...run, box: run.box ?? extent }));
  const meeting = boxes.flatMap((own) => runs.filter((run) => boxesMeet(run.box, own)).map((run) => ({ ...run, own })));
  const expected = sum(meeting.map(({ from, to, box, own }) => (to - from) * shareWithin(box, own)));
  if (expected > TILE_POINTS * sampleStep(stored.count)) return undefined;

  const found = new GrowingArray(Int32Array);
  readEach(meeting, ({ from, to, own }) => {
    const [rows] = pointsNear((stored.places as NonNullable<LayerFile["places"]>)(from, to), own);
    for (const row of rows) found.push(from + row);
  });
  const rows = found
    .finish()
    .sort()
    .filter((row, at, all) => row !== all[at - 1]);
  const picked = pick(
    stored,
    evenlySpaced(rows.length, TILE_POINTS).map((at) => rows[at]),
  );
  const { x, y } = await projectPoints(picked.geometry, crs, WGS84);
  const columns = picked.columns.map((column) => column.read());
  const count = Math.round(rows.length / picked.count);
  return Array.from(picked.sourceRows as Int32Array, (row, at): FoundPiece => {
    const [east, south] = [worldX(x[at]), worldY(y[at])];
    const turns = TURNS.filter((turn) => boxesMeet([east + turn, south, east + turn, south], box));
    const values = columns.map((column) => column[at]);
    return { id: row + 1, count, rank: 0, family: "point", x: east, y: south, turns, paths: [], values };
  }).filter(({ turns }) => turns.length > 0);
}
