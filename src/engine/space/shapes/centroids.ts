import { familyOfCode, type Geometry, type ShapeFamily } from "../../../core/geometry.js";
import { eastwardStep } from "../sphere/geodesy.js";
import { longitudeNear, type PlanePoints } from "../sphere/positions.js";

export interface Centroids extends PlanePoints {
  z: Float64Array | null;
}

interface Mass {
  weight: number;
  x: number;
  y: number;
  z: number;
}

/** A ring weighs its area, a line its length, and points their number. Heights are averaged along the path. */
function massOf({ x, y, z, firstVertex }: Geometry, path: number, family: ShapeFamily, isGeographic: boolean): Mass {
  const [first, end] = [firstVertex[path], firstVertex[path + 1]];
  const totals = { weight: 0, x: 0, y: 0, z: 0, length: 0 };
  // Coordinates are taken relative to the first vertex, which keeps the digits that large ones would lose.
  let [fromX, fromY] = [0, 0];
  for (let vertex = first + 1; vertex < end && family !== "point"; vertex++) {
    const step = x[vertex] - x[vertex - 1];
    const toX = fromX + (isGeographic ? eastwardStep(step) : step);
    const toY = y[vertex] - y[first];
    const length = Math.hypot(toX - fromX, toY - fromY);
    // A ring is a fan of triangles from its first vertex, and a line is a chain of segments.
    const weight = family === "polygon" ? (fromX * toY - toX * fromY) / 2 : length;
    const corners = family === "polygon" ? 3 : 2;
    totals.weight += weight;
    totals.x += (weight * (fromX + toX)) / corners;
    totals.y += (weight * (fromY + toY)) / corners;
    totals.z += z ? (length * (z[vertex - 1] + z[vertex])) / 2 : 0;
    totals.length += length;
    [fromX, fromY] = [toX, toY];
  }
  if (totals.weight === 0) return { weight: Number(family === "point"), x: x[first], y: y[first], z: z?.[first] ?? 0 };
  return {
    weight: Math.abs(totals.weight),
    x: x[first] + totals.x / totals.weight,
    y: y[first] + totals.y / totals.weight,
    z: totals.z / totals.length,
  };
}

function centroidOf(geometry: Geometry, feature: number, family: ShapeFamily, isGeographic: boolean): Mass {
  const { firstPart, firstPath } = geometry;
  const total: Mass = { weight: 0, x: 0, y: 0, z: 0 };
  let origin: Mass | undefined;
  for (let part = firstPart[feature]; part < firstPart[feature + 1]; part++) {
    for (let path = firstPath[part]; path < firstPath[part + 1]; path++) {
      const mass = massOf(geometry, path, family, isGeographic);
      const weight = family === "polygon" && path > firstPath[part] ? -mass.weight : mass.weight;
      origin ??= mass;
      total.weight += weight;
      total.x += weight * ((isGeographic ? longitudeNear(mass.x, origin.x) : mass.x) - origin.x);
      total.y += weight * (mass.y - origin.y);
      total.z += weight * mass.z;
    }
  }
  // A polygon without area counts as its outline, and a line without length as its points.
  if (!origin || total.weight <= 0)
    return centroidOf(geometry, feature, family === "polygon" ? "line" : "point", isGeographic);
  return {
    weight: total.weight,
    x: origin.x + total.x / total.weight,
    y: origin.y + total.y / total.weight,
    z: total.z / total.weight,
  };
}

/** Each feature's centre of mass over all its parts; NaN where it has no shape. */
export function centroids(geometry: Geometry, isGeographic: boolean): Centroids {
  const { types } = geometry;
  if (geometry.x.length === types.length && !types.includes(0)) return geometry;
  const centres = {
    x: new Float64Array(types.length).fill(NaN),
    y: new Float64Array(types.length).fill(NaN),
    z: geometry.z && new Float64Array(types.length).fill(NaN),
  };
  for (let feature = 0; feature < types.length; feature++) {
    if (types[feature] === 0) continue;
    const { x, y, z } = centroidOf(geometry, feature, familyOfCode(types[feature]), isGeographic);
    centres.x[feature] = x;
    centres.y[feature] = y;
    if (centres.z) centres.z[feature] = z;
  }
  return centres;
}
