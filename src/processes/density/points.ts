// The points whose density is wanted, and the radius of their kernels.

import { sharedFloat64, subset } from "../../core/arrays.js";
import type { Box } from "../../core/box.js";
import { type Crs, withUnit } from "../../core/crs.js";
import { isPlainPoints, vertexStart } from "../../core/geometry.js";
import type { Features } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { counted, quote } from "../../core/wording.js";
import { ruleOfThumb, spreadOf } from "../../engine/density/quartic.js";
import type { MappedPoints } from "../../engine/density/rows.js";
import { extremes, sum } from "../../engine/math/statistics.js";
import { offsetsFrom, type PlanePoints, RADIANS, toPositions } from "../../engine/space/sphere/positions.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import { type Distance, toCrsUnits } from "../declare/distance.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { mainFeatures, projectAll } from "../inputs/crs/crs.js";
import { distortionAt, probesAmong } from "../inputs/crs/distortion.js";
import { DISTANCES, globeFor } from "../inputs/crs/ground.js";
import { boxAround } from "../inputs/grid/grid.js";
import { completeRows, nonNegativeField } from "../inputs/records/fields.js";

export interface KernelInputs {
  features: DataInput;
  population_field?: string;
  search_radius?: Distance;
  crs?: string;
}

export interface Kernels {
  /** The system of the map, which `points` has its x and y in. */
  crs: Crs;
  /** The system that their positions and the radius are in. It is the same, unless that one distorts the ground. */
  measuring: Crs;
  points: MappedPoints;
  /** The number of points, with those that weigh nothing. */
  count: number;
  field?: string;
  radius: number;
}

/** Each point of a multipoint has its record's whole weight. Those that weigh nothing are only counted. */
function weightedVertices({ geometry }: Features, rows: Int32Array, values: Float64Array | undefined) {
  if (isPlainPoints(geometry) && !values?.includes(0)) {
    const weights = values ? subset(values, rows) : sharedFloat64(rows.length).fill(1);
    return { x: subset(geometry.x, rows), y: subset(geometry.y, rows), weights, count: rows.length };
  }
  const [x, y, weights] = [0, 1, 2].map(() => sharedFloat64(geometry.x.length));
  let [count, kept] = [0, 0];
  for (const row of rows) {
    for (let vertex = vertexStart(geometry, row); vertex < vertexStart(geometry, row + 1); vertex++, count++) {
      if (values?.[row] === 0) continue;
      x[kept] = geometry.x[vertex];
      y[kept] = geometry.y[vertex];
      weights[kept++] = values?.[row] ?? 1;
    }
  }
  return { x: x.subarray(0, kept), y: y.subarray(0, kept), weights: weights.subarray(0, kept), count };
}

function defaultRadius({ points, measuring, field }: Omit<Kernels, "radius">, { messages, batch }: Context): number {
  const { weights } = points;
  const { min, max } = extremes(weights);
  const spread = spreadOf(points, min === max);
  if (spread === 0)
    throw new Refusal("search_radius: all points are at one place, so no default can be found. Give a distance.");
  const total = sum(weights);
  // Kish's effective number does not depend on the weights' unit.
  const effective = min === max ? weights.length : total ** 2 / sum(weights.map((weight) => weight * weight));
  const areCounts = weights.every(Number.isInteger);
  const [radius, ofAmounts] = [areCounts ? total : effective, effective].map((count) => ruleOfThumb(spread, count));
  messages.info(
    `search_radius is ${withUnit(radius, measuring, 6)}, by a rule of thumb. A smaller one shows more detail, and more noise.`,
  );
  if (field && radius < 0.9 * ofAmounts)
    messages.info(
      `${quote(field)} holds whole numbers, so the rule took them for ${counted(total, "event")}. If they are amounts, such as money, a search_radius of ${withUnit(ofAmounts, measuring, 3)} suits them better.`,
    );
  if (batch)
    messages.info(
      "Each group's radius follows from its own points, and a smaller radius makes higher peaks. Give search_radius to compare the groups' maps.",
    );
  return radius;
}

export async function readKernels(inputs: KernelInputs, context: Context): Promise<Kernels> {
  const { messages } = context;
  const features = await mainFeatures(inputs, context, null);
  const { crs } = features;
  const { population_field: name } = inputs;
  const field = name === undefined ? undefined : nonNegativeField(features, name, "population_field");
  const rows = completeRows(features, field ? [field] : [], "features", messages);
  const { count, ...own } = weightedVertices(features, rows, field?.values);
  if (own.x.length === 0)
    throw new Refusal(
      count > 0
        ? `population_field: ${quote(field?.name ?? "")} is 0 for every point, so there is nothing to spread. Choose another field.`
        : `features: no point has a location${field ? " and a value" : ""}. Add data, or widen the selection.`,
    );
  const measuring: Crs = (await globeFor(own, crs, DISTANCES, messages))?.crs ?? crs;
  const { x, y } = await projectAll(own, crs, measuring, "features");
  const points = { ...own, positions: toPositions(measuring.ellipsoid, x, y) };
  const read = { crs, measuring, points, count, field: field?.name };
  const radius = toCrsUnits(inputs.search_radius, measuring, "search_radius") ?? defaultRadius(read, context);
  const longest = measuring.ellipsoid ? 1.99 * measuring.ellipsoid.semiMajorAxis : 1e50;
  if (radius > longest)
    throw new Refusal(
      `search_radius: ${withUnit(radius, measuring)} is ${measuring.ellipsoid ? "more than the globe is wide" : "too large to compute with"}. Give a shorter distance.`,
    );
  if (radius < 1e-50)
    throw new Refusal(`search_radius: ${radius} is too small to compute with. Give a longer distance.`);
  return { ...read, radius };
}

/** Places on the rims of the outermost kernels, in a projection that distorts them. */
async function rimsOf({ crs, measuring, points, radius }: Kernels): Promise<PlanePoints> {
  const probes = probesAmong(points);
  const centres = await projectPoints(probes, crs, measuring);
  const angles = Array.from({ length: 16 }, (_, step) => (step * Math.PI) / 8);
  const rims = [...centres.x].flatMap((x, i) => {
    const offset = offsetsFrom(measuring.ellipsoid, [x, centres.y[i]]);
    return angles.map((angle) => offset(radius * Math.cos(angle), radius * Math.sin(angle)));
  });
  const [east, north] = [0, 1].map((axis) => Float64Array.from(rims, (place) => place[axis]));
  const { x, y } = await projectPoints({ x: east, y: north }, measuring, crs);
  // A rim that crosses the map's edge comes back at the far side, and should not stretch the raster to there.
  const farthest = (2 * radius * ((await distortionAt(probes, crs))?.distances.max ?? 1)) / (crs.metresPerUnit ?? 1);
  const isNear = (_: number, k: number) => {
    const probe = Math.floor(k / angles.length);
    return Math.hypot(x[k] - probes.x[probe], y[k] - probes.y[probe]) < farthest;
  };
  return { x: Float64Array.of(...probes.x, ...x.filter(isNear)), y: Float64Array.of(...probes.y, ...y.filter(isNear)) };
}

/** The box that holds the kernels whole, in the system of the map. */
export async function boxOfKernels(kernels: Kernels): Promise<Box> {
  const { crs, measuring, points, radius } = kernels;
  if (measuring.projection) return boxAround(await rimsOf(kernels), crs) as Box;
  const [west, south, east, north] = boxAround(points, crs) as Box;
  if (!crs.ellipsoid) return [west - radius, south - radius, east + radius, north + radius];
  // The meridian is most curved at the equator, so a chord spans the widest angle there.
  const { semiMajorAxis, flattening } = crs.ellipsoid;
  const arc = (2 * Math.asin(Math.min(1, radius / (2 * semiMajorAxis * (1 - flattening) ** 2)))) / RADIANS;
  const latitude = Math.max(-south, north);
  const along = latitude + arc < 90 ? Math.asin(Math.sin(arc * RADIANS) / Math.cos(latitude * RADIANS)) / RADIANS : 180;
  const isAround = east - west + 2 * along >= 360;
  return [
    isAround ? -180 : west - along,
    Math.max(-90, south - arc),
    isAround ? 180 : east + along,
    Math.min(90, north + arc),
  ];
}
