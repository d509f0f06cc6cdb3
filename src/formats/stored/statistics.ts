import { gather, indicesWhere } from "../../core/arrays.js";
import {
  type Column,
  type Features,
  type Field,
  hasGeometry,
  isNumericType,
  withoutMarkers,
} from "../../core/layer.js";
import {
  type FieldStatistics,
  type LayerStatistics,
  MOST_DISTINCT,
  type PlaceCounts,
} from "../../core/layer-statistics.js";
import { extremes } from "../../engine/math/statistics.js";
import { groupCoincident } from "../../engine/space/search/coincident.js";
import { centroids } from "../../engine/space/shapes/centroids.js";
import { hullCorners } from "../../engine/space/shapes/convex-hull.js";
import { toPositions } from "../../engine/space/sphere/positions.js";
import { placedNumbers } from "../lab/fields.js";
import { openLayerFile } from "./layer-file.js";

function fieldStatistics(field: Field, column: Column): FieldStatistics {
  const numbers = isNumericType(field.type) ? withoutMarkers(field, placedNumbers(column)) : undefined;
  const seen = new Set<unknown>();
  let count = 0;
  for (const value of numbers ?? column.read()) {
    if (value === null || Number.isNaN(value)) continue;
    count++;
    if (seen.size < MOST_DISTINCT) seen.add(value);
  }
  return { name: field.name, count, distinct: seen.size, ...(numbers && count > 0 && extremes(numbers)) };
}

function placeCounts({ geometry, crs: { ellipsoid } }: Features): PlaceCounts {
  const all = centroids(geometry, ellipsoid !== null);
  const placed = indicesWhere(all.x.length, (row) => !Number.isNaN(all.x[row]));
  const points = { x: gather(all.x, placed), y: gather(all.y, placed) };
  const { locationOf, firstPoints } = groupCoincident(toPositions(ellipsoid, points.x, points.y));
  const sizes = new Int32Array(firstPoints.length);
  for (const location of locationOf) sizes[location]++;
  const corners = placed.length > 0 ? hullCorners(points).length : 0;
  return {
    places: sizes.length,
    lone_places: sizes.filter((size) => size === 1).length,
    corners,
    inner_places: corners < 3 ? 0 : Math.max(0, sizes.length - corners),
  };
}

/** `fields` are those of the layer's description, which has their markers. */
export function layerStatistics({ file, fields }: { file: string; fields: Field[] }): LayerStatistics {
  const layer = openLayerFile(file);
  return {
    fields: fields.map((field, at) => fieldStatistics(field, layer.columns[at])),
    ...(hasGeometry(layer) && placeCounts(layer)),
  };
}
