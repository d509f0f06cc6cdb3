// A stored layer's rows as the features of an OGC API - Features response.
import { crsLabel, isLocal, WGS84 } from "../../core/crs.js";
import { type Geometry, geometryOf, type Shape, shapeAt } from "../../core/geometry.js";
import type { Column } from "../../core/layer.js";
import { attempting, type FileSource, readEach } from "../../core/partial-file.js";
import { Refusal } from "../../core/refusal.js";
import { rankIn } from "../../engine/math/statistics.js";
import { defineCrs, projectPoints, resolveCrs } from "../gdal/crs.js";
import { heightChange } from "../gdal/heights.js";
import { propertiesWriter } from "../geojson/write.js";
import { shapeToGeoJson } from "../shapes.js";
import { type LayerFile, layerFile } from "../stored/layer-file.js";

/** A page of features is built in memory, so it ends early rather than grow past this size. */
const MAX_PAGE_BYTES = 16 * 2 ** 20;
/** A position takes about so many bytes of JSON. */
const POSITION_BYTES = 40;

interface Row {
  shape: Shape | null;
  /** As JSON text. */
  properties: string;
}

/** Reads the rows with these fids, in their order, until the page is full. It always reads the first. */
function readRows(stored: LayerFile, fids: Int32Array, hasShapes: boolean): Row[] {
  const ascending = fids.toSorted();
  const groups: Int32Array[] = [];
  for (let at = 0; at < fids.length; at += groups[groups.length - 1].length)
    groups.push(ascending.subarray(at, rankIn(ascending, ascending[at] + stored.runLength)));
  const rows: Row[] = [];
  let bytes = 0;
  readEach(groups, (near) => {
    if (bytes >= MAX_PAGE_BYTES) return;
    const [from, to] = [near[0] - 1, near[near.length - 1]];
    const columns = stored.columns(from, to);
    const [geometry, ...cells] = readEach(
      [{ read: () => (hasShapes ? stored.shapes?.(from, to) : undefined) }, ...columns],
      ({ read }) => read(),
    );
    const propertiesOf = propertiesWriter(columns.map((column, k) => ({ ...column, read: () => cells[k] }) as Column));
    for (const fid of near) {
      if (bytes >= MAX_PAGE_BYTES) break;
      const [shape, properties] = [
        geometry ? shapeAt(geometry as Geometry, fid - 1 - from) : null,
        propertiesOf(fid - 1 - from),
      ];
      bytes += POSITION_BYTES * (shape?.parts.flat(2).length ?? 0) + properties.length;
      rows.push({ shape, properties });
    }
  });
  if (fids.every((fid, place) => fid === ascending[place])) return rows;
  // A full page lacks the highest fids, which need not be the last in this order.
  if (rows.length < fids.length) return readRows(stored, fids.subarray(0, Math.ceil(rows.length / 2)), hasShapes);
  return Array.from(fids, (fid) => rows[rankIn(ascending, fid)]);
}

export interface ItemsOrder {
  file: FileSource;
  fids: Int32Array;
  layerCrs: string | null;
  /** Without it, the shapes are left out. */
  crs?: string;
}

/** Each feature as JSON text, with coordinates in the axis order of the wanted system. */
export const readItems = attempting(async ({ file, fids, layerCrs, crs: wanted }: ItemsOrder): Promise<string[]> => {
  const rows = readRows(layerFile(file), fids, wanted !== undefined);
  const featureOf = (row: number, shape: Shape | null) =>
    `{"type":"Feature","id":${fids[row]},"geometry":${JSON.stringify(shape && shapeToGeoJson(shape))},"properties":${rows[row].properties}}`;
  if (wanted === undefined) return rows.map((_, row) => featureOf(row, null));
  const from = await resolveCrs(layerCrs ?? WGS84.id);
  const { crs, isNorthFirst } = await defineCrs(wanted);
  if (isLocal(from) !== isLocal(crs))
    throw new Refusal(`crs: coordinates cannot be converted from ${crsLabel(from)} to ${crsLabel(crs)}.`, 400);
  const stored = geometryOf(rows.map(({ shape }) => shape));
  const { x, y } = await projectPoints(stored, from, crs);
  if (x.some(Number.isNaN))
    throw new Refusal(
      `crs: some of these features have no place in ${crsLabel(crs)}. Ask for the collection's storageCrs.`,
      400,
    );
  const { factor } = await heightChange(from, crs);
  const moved = { ...stored, x, y, z: stored.z?.map((height) => factor * height) ?? null };
  return rows.map((_, row) => {
    const shape = shapeAt(moved, row);
    const positions = shape?.parts.flat(2) ?? [];
    const turn = crs.ellipsoid && positions.every(([longitude]) => longitude > 180) ? 360 : 0;
    for (const position of positions)
      position.splice(0, 2, ...(isNorthFirst ? [position[1], position[0] - turn] : [position[0] - turn, position[1]]));
    return featureOf(row, shape);
  });
});
