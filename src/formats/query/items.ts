// Rows from PostGIS as the features of an OGC API - Features response.
import { crsLabel, isLocal, WGS84 } from "../../core/crs.js";
import { geometryOf, shapeAt } from "../../core/geometry.js";
import type { Field } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { defineCrs, projectPoints, resolveCrs } from "../gdal/crs.js";
import { heightChange } from "../gdal/heights.js";
import { numberJson } from "../geojson/write.js";
import { shapeFromGeoJson, shapeToGeoJson } from "../shapes.js";

export interface ItemRow {
  fid: number;
  /** The geometry and the properties are both JSON text. */
  geometry: string | null;
  properties: string;
}

export interface Rendering {
  rows: ItemRow[];
  fields: Field[];
  layerCrs: string | null;
  crs: string;
}

/** Each feature as JSON text, with coordinates in the axis order of the wanted system. */
export async function renderItems({ rows, fields, layerCrs, crs: wanted }: Rendering): Promise<string[]> {
  const from = await resolveCrs(layerCrs ?? WGS84.id);
  const { crs, isNorthFirst } = await defineCrs(wanted);
  if (isLocal(from) !== isLocal(crs))
    throw new Refusal(`crs: coordinates cannot be converted from ${crsLabel(from)} to ${crsLabel(crs)}.`, 400);
  const stored = geometryOf(rows.map(({ geometry }) => shapeFromGeoJson(JSON.parse(geometry ?? "null"))));
  const { x, y } = await projectPoints(stored, from, crs);
  if (x.some(Number.isNaN))
    throw new Refusal(
      `crs: some of these features have no place in ${crsLabel(crs)}. Ask for the collection's storageCrs.`,
      400,
    );
  const { factor } = await heightChange(from, crs);
  const moved = { ...stored, x, y, z: stored.z?.map((height) => factor * height) ?? null };
  return rows.map(({ fid, properties }, row) => {
    const shape = shapeAt(moved, row);
    const positions = shape?.parts.flat(2) ?? [];
    const turn = crs.ellipsoid && positions.every(([longitude]) => longitude > 180) ? 360 : 0;
    for (const position of positions)
      position.splice(0, 2, ...(isNorthFirst ? [position[1], position[0] - turn] : [position[0] - turn, position[1]]));
    // jsonb keeps no order of keys.
    const values = JSON.parse(properties);
    const members = fields.map(({ name, type }) => {
      const value = values[name];
      return `${JSON.stringify(name)}:${typeof value === "number" ? numberJson(value, type) : JSON.stringify(value)}`;
    });
    return `{"type":"Feature","id":${fid},"geometry":${JSON.stringify(shape && shapeToGeoJson(shape))},"properties":{${members.join(",")}}}`;
  });
}
