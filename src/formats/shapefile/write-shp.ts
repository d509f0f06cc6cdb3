import { familiesIn, GEOMETRY_TYPES, type Geometry, vertexStart } from "../../core/geometry.js";
import { Refusal } from "../../core/refusal.js";
import { extremes } from "../../engine/math/statistics.js";
import { pathArea } from "../../engine/space/shapes/areas.js";
import { RecordWriter } from "../files.js";
import { HEADER_BYTES, LINE, MULTIPOINT, POINT, POLYGON, WITH_Z } from "./layout.js";

const [FILE_CODE, VERSION] = [9994, 1000];
/** A file's length in words is a signed number of 32 bits. */
const MAX_BYTES = 2 ** 32 - 2;

function typeOf(geometry: Geometry): number {
  const [family] = familiesIn(geometry);
  if (family === "line" || family === "polygon") return family === "line" ? LINE : POLYGON;
  return geometry.types.includes(GEOMETRY_TYPES.indexOf("MultiPoint")) ? MULTIPOINT : POINT;
}

/** The length of a record, without its number and the length itself. */
function bytesOfShape(geometry: Geometry, row: number, type: number): number {
  const { types, firstPart, firstPath, z } = geometry;
  if (types[row] === 0) return 4;
  if (type === POINT) return z ? 28 : 20;
  const vertices = vertexStart(geometry, row + 1) - vertexStart(geometry, row);
  const parts = type === MULTIPOINT ? 0 : 4 + 4 * (firstPath[firstPart[row + 1]] - firstPath[firstPart[row]]);
  return 40 + parts + 16 * vertices + (z ? 16 + 8 * vertices : 0);
}

/** Writes all of a record that follows its type. Outer rings run clockwise, and holes the other way. */
function putShape(view: DataView, start: number, geometry: Geometry, row: number, type: number): void {
  const { firstPart, firstPath, firstVertex, x, y, z } = geometry;
  const first = vertexStart(geometry, row);
  const count = vertexStart(geometry, row + 1) - first;
  const firstOwn = firstPath[firstPart[row]];
  const paths = firstPath[firstPart[row + 1]] - firstOwn;
  const hasParts = type === LINE || type === POLYGON;
  const xy = start + (type === POINT ? 0 : hasParts ? 40 + 4 * paths : 36);
  const heights = xy + 16 * count + (type === POINT ? 0 : 16);
  for (let part = firstPart[row]; part < firstPart[row + 1]; part++)
    for (let path = firstPath[part]; path < firstPath[part + 1]; path++) {
      const from = firstVertex[path];
      const to = firstVertex[path + 1];
      const isTurned = type === POLYGON && pathArea(geometry, path) > 0 === (path === firstPath[part]);
      if (hasParts) view.setInt32(start + 40 + 4 * (path - firstOwn), from - first, true);
      for (let vertex = from; vertex < to; vertex++) {
        const place = (isTurned ? from + to - 1 - vertex : vertex) - first;
        view.setFloat64(xy + 16 * place, x[vertex], true);
        view.setFloat64(xy + 16 * place + 8, y[vertex], true);
        if (z) view.setFloat64(heights + 8 * place, z[vertex], true);
      }
    }
  if (type === POINT) return;
  putRange(view, start, 16, x, first, first + count);
  putRange(view, start + 8, 16, y, first, first + count);
  if (z) putRange(view, heights - 16, 8, z, first, first + count);
  if (hasParts) view.setInt32(start + 32, paths, true);
  view.setInt32(start + (hasParts ? 36 : 32), count, true);
}

/** Writes the least of some values, and `gap` bytes after it the greatest. */
function putRange(view: DataView, at: number, gap: number, values: Float64Array, from: number, to: number): void {
  const { min, max } = extremes(values.subarray(from, to));
  view.setFloat64(at, from < to ? min : 0, true);
  view.setFloat64(at + gap, from < to ? max : 0, true);
}

function putHeader(file: RecordWriter, bytes: number, code: number, { x, y, z }: Geometry): void {
  const at = file.take(HEADER_BYTES);
  const { view } = file;
  view.setInt32(at, FILE_CODE);
  view.setInt32(at + 24, bytes / 2);
  view.setInt32(at + 28, VERSION, true);
  view.setInt32(at + 32, code, true);
  putRange(view, at + 36, 16, x, 0, x.length);
  putRange(view, at + 44, 16, y, 0, y.length);
  if (z) putRange(view, at + 68, 8, z, 0, z.length);
}

/** The shapes must be of one family. The format cannot leave a height out, so a missing one becomes 0. */
export function writeShp(shpPath: string, shxPath: string, given: Geometry): void {
  const geometry = { ...given, z: given.z?.map((height) => (Number.isFinite(height) ? height : 0)) ?? null };
  const count = geometry.types.length;
  const type = typeOf(geometry);
  const code = geometry.z ? type + WITH_Z : type;
  let total = HEADER_BYTES;
  for (let row = 0; row < count; row++) total += 8 + bytesOfShape(geometry, row, type);
  if (total > MAX_BYTES) throw new Refusal("f: a Shapefile holds at most 4 GiB of shapes. Ask for gpkg instead.");
  const [shp, shx] = [new RecordWriter(shpPath), new RecordWriter(shxPath)];
  putHeader(shp, total, code, geometry);
  putHeader(shx, HEADER_BYTES + 8 * count, code, geometry);
  for (let row = 0, position = HEADER_BYTES; row < count; row++) {
    const bytes = bytesOfShape(geometry, row, type);
    const entry = shx.take(8);
    shx.view.setInt32(entry, position / 2);
    shx.view.setInt32(entry + 4, bytes / 2);
    const at = shp.take(8 + bytes);
    shp.view.setInt32(at, row + 1);
    shp.view.setInt32(at + 4, bytes / 2);
    position += 8 + bytes;
    if (geometry.types[row] === 0) continue;
    shp.view.setInt32(at + 8, code, true);
    putShape(shp.view, at + 12, geometry, row, type);
  }
  for (const file of [shp, shx]) file.flush();
}
