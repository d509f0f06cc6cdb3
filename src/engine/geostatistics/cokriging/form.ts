// The coregionalisations of some curves, as a function of coordinates that can take any values. A matrix is made of its
// variances and its partial correlations, so every one is positive definite (Lewandowski, Kurowicka and Joe 2009).

import { clamp } from "../../math/statistics.js";
import { RADIANS } from "../../space/sphere/positions.js";
import { PLAUSIBLE_LOG_RATIO } from "../fit/likelihood-fit.js";
import type { GivenParameters } from "../fit/semivariogram-fit.js";
import { isAnisotropic, meanRange, verticalRangeOf } from "../model/semivariogram.js";
import { type Coregionalization, type Matrix, type Shape, squareMatrix } from "./coregionalization.js";

/** What the user fixed of a model with one structure. */
export interface GivenCoregionalization
  extends Pick<GivenParameters, "model" | "shape" | "range" | "minorRange" | "direction" | "verticalRange"> {
  nugget?: Matrix;
  partialSills?: Matrix;
}

/** A coordinate has a normal prior. */
export interface Coordinate {
  centre: number;
  deviation: number;
  start: number;
  bounds: [low: number, high: number];
  /** The secondary whose correlation with the primary this is, if it is one. */
  links?: number;
}

export interface Form {
  coordinates: Coordinate[];
  at(values: Float64Array): Coregionalization;
}

/** Where a search begins: the structures, and each variable's variances for the nugget and for each of those. */
export interface Start {
  shapes: Shape[];
  variances: number[][];
}

export interface Setting {
  given: GivenCoregionalization;
  /** Whether the first structure is to be anisotropic, whatever its start. */
  anisotropic: boolean | null;
  /** The variance of every variable's scores. */
  variance: number;
  /** The least nugget of each variable that its repeated measurements allow. */
  nuggetFloors: number[];
  /** The samples' spacing and their extent. */
  distances: [shortest: number, longest: number];
  is3d?: boolean;
}

/** The priors of the variances' logarithms, and their least, as shares of the scores' variance. */
const NUGGET = { centre: -2.5, deviation: 2.5, least: -16 };
const SILL = { centre: -0.5, deviation: 2, least: -12 };
/** The inverse hyperbolic tangent of a correlation has this deviation, which makes the correlation about uniform. */
const CORRELATION_DEVIATION = 1;
const MOST_CORRELATION = 5;
/** The elevations are inflated to suit the primary, so the logarithm of a vertical range over a level one is near 0. */
const FLATNESS = { centre: 0, deviation: 1.5, most: 6 };

export function formOf({ shapes, variances }: Start, setting: Setting): Form {
  const { given, anisotropic, variance, nuggetFloors, distances, is3d } = setting;
  const size = variances.length;
  const coordinates: Coordinate[] = [];
  function add(coordinate: Coordinate): (values: Float64Array) => number {
    const place = coordinates.push({ ...coordinate, start: clamp(coordinate.start, ...coordinate.bounds) }) - 1;
    return (values) => values[place];
  }

  function matrixOf(k: number): (values: Float64Array) => Matrix {
    const fixed = k === 0 ? given.nugget : given.partialSills;
    if (fixed) return () => fixed;
    const { least, ...prior } = k === 0 ? NUGGET : SILL;
    const logarithms = variances.map((own, v) => {
      const low = k === 0 ? clamp(Math.log(nuggetFloors[v] / variance), least, 0) : least;
      return add({ ...prior, start: Math.log(own[k] / variance), bounds: [low, 6] });
    });
    const bounds: Coordinate["bounds"] = [-MOST_CORRELATION, MOST_CORRELATION];
    const partials = variances.map((_, i) =>
      Array.from({ length: i }, (_, j) =>
        add({ centre: 0, deviation: CORRELATION_DEVIATION, start: 0, bounds, ...(j === 0 && { links: i }) }),
      ),
    );
    return (values) => {
      const root = partials.map((row, i) => {
        let left = Math.sqrt(variance) * Math.exp(logarithms[i](values) / 2);
        const entries = row.map((partial) => {
          const entry = left * Math.tanh(partial(values));
          left /= Math.cosh(partial(values));
          return entry;
        });
        return [...entries, left];
      });
      return squareMatrix(size, (i, j) => root[Math.min(i, j)].reduce((sum, _, m) => sum + root[i][m] * root[j][m], 0));
    };
  }

  function rangesOf(start: Shape): (values: Float64Array) => Shape {
    const [shortest, longest] = distances.map(Math.log);
    const isSized = given.range !== undefined || given.minorRange !== undefined;
    const size = isSized
      ? () => NaN
      : add({
          centre: (shortest + 2 * longest) / 3,
          deviation: Math.max(1, (longest - shortest) / 2.5),
          start: Math.log(meanRange(start)),
          bounds: [shortest - 1, longest + 1.5],
        });
    // The stretch is a vector as long as the logarithm of the ranges' ratio, at twice the major axis's angle.
    const isStretched = anisotropic ?? (isAnisotropic(start) && !isSized);
    const hasRatio = given.range !== undefined && given.minorRange !== undefined;
    const prior = { centre: 0, deviation: (anisotropic ? 2 : 1) * PLAUSIBLE_LOG_RATIO };
    const stretch = Math.max(0.1, Math.log(start.range / start.minorRange));
    const isAimed = given.direction !== undefined;
    const along = isStretched && !hasRatio ? add({ ...prior, start: stretch, bounds: [isAimed ? 0 : -3, 3] }) : null;
    const turn = hasRatio ? { deviation: Math.PI } : prior;
    const across = isStretched && !isAimed ? add({ centre: 0, ...turn, start: 0, bounds: [-3.2, 3.2] }) : null;
    const { most, ...ofFlatness } = FLATNESS;
    const upright =
      is3d && given.verticalRange === undefined
        ? add({ ...ofFlatness, start: Math.log(verticalRangeOf(start) / meanRange(start)), bounds: [-most, most] })
        : null;
    return (values) => {
      const [x, y] = [along?.(values) ?? 0, across?.(values) ?? 0];
      const ratio = Math.exp(Math.hypot(x, y));
      const range = given.range ?? (given.minorRange ?? Math.exp(size(values)) / Math.sqrt(ratio)) * ratio;
      const angle = (hasRatio ? y : Math.atan2(y, x)) / 2 / RADIANS;
      const direction = given.direction ?? (isStretched ? (start.direction + 180 + angle) % 180 : 0);
      const level = { range, minorRange: given.minorRange ?? range / ratio, direction };
      const verticalRange = upright ? meanRange(level) * Math.exp(upright(values)) : given.verticalRange;
      return { model: start.model, shape: start.shape, ...level, ...(is3d && { verticalRange }) };
    };
  }

  const nugget = matrixOf(0);
  const structures = shapes.map((shape, k) => ({ ranges: rangesOf(shape), sills: matrixOf(k + 1) }));
  return {
    coordinates,
    at: (values) => ({
      nugget: nugget(values),
      structures: structures.map(({ ranges, sills }) => ({ ...ranges(values), partialSills: sills(values) })),
    }),
  };
}
