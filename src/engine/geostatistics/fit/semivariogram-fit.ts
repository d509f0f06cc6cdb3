import { nelderMead } from "../../math/minimize.js";
import { clamp, extremes } from "../../math/statistics.js";
import { type Correlation, correlationOf, type SemivariogramModel, shapeBounds } from "../model/families.js";
import { reducedDistance, type Semivariogram, type Structure } from "../model/semivariogram.js";
import type { Lag } from "./empirical.js";

/** The parameters that the user fixed: the nugget, any of the first structure's, and whole further structures. */
export type GivenParameters = { [Key in keyof Structure]?: NonNullable<Structure[Key]> } & {
  nugget?: number;
  further?: Structure[];
};

export interface SemivariogramFit {
  semivariogram: Semivariogram;
  /** The search settled on a minimum inside its bounds. */
  converged: boolean;
  /** The semivariances keep rising over all the lags, so the range ran to its bound. */
  unbounded: boolean;
}

/** The range is at most this many times the longest lag. Beyond that, the lags can hardly tell ranges apart. */
const RANGE_REACH = 10;
/** A fitted minor range is at least this share of the range. Six directions cannot resolve a narrower ellipse. */
const MIN_AXIS_RATIO = 0.05;

type CorrelationParameters = Omit<Structure, "partialSill">;

/** A free parameter, with the values that the opening scan tries. */
interface Axis {
  name: "logRange" | "logRatio" | "direction" | "logShape";
  low: number;
  high: number;
  scan: number[];
}

function axis(name: Axis["name"], low: number, high: number, steps: number): Axis {
  return { name, low, high, scan: Array.from({ length: steps }, (_, i) => low + ((i + 0.5) * (high - low)) / steps) };
}

/**
 * Fits a model to the lags by weighted least squares (Cressie 1985), with the weights that the lags carry. The nugget
 * and the partial sill enter linearly and are solved for exactly. The other parameters are scanned over the span of
 * the lags and then refined by a simplex search, so no starting values are needed.
 */
export function fitSemivariogram(
  lags: Lag[],
  model: SemivariogramModel,
  given: GivenParameters,
  anisotropic: boolean,
): SemivariogramFit {
  const distances = extremes(lags.map(({ distance }) => distance));
  const shortest = given.minorRange ?? distances.min / 2;
  const longest = RANGE_REACH * Math.max(distances.max, shortest);
  const shapes = shapeBounds(model);
  // The scan tries every combination, so each axis gets few steps. It only has to find the right valley.
  const axes: Axis[] = [];
  if (shapes && given.shape === undefined) axes.push(axis("logShape", Math.log(shapes[0]), Math.log(shapes[1]), 5));
  if (given.range === undefined)
    axes.push(axis("logRange", Math.log(shortest), Math.log(longest), anisotropic ? 16 : 48));
  if (anisotropic && given.minorRange === undefined) axes.push(axis("logRatio", Math.log(MIN_AXIS_RATIO), 0, 4));
  if (anisotropic && given.direction === undefined)
    axes.push({ ...axis("direction", 0, 180, 6), low: -Infinity, high: Infinity });

  function parametersAt(point: number[]): CorrelationParameters {
    const free = { logRange: NaN, logRatio: 0, direction: 0, logShape: NaN };
    for (let i = 0; i < axes.length; i++) free[axes[i].name] = clamp(point[i], axes[i].low, axes[i].high);
    const range = given.range ?? Math.exp(free.logRange);
    return {
      model,
      range,
      minorRange: given.minorRange ?? range * Math.exp(free.logRatio),
      direction: given.direction ?? ((free.direction % 180) + 180) % 180,
      shape: shapes ? (given.shape ?? clamp(Math.exp(free.logShape), ...shapes)) : null,
    };
  }

  const rises = new Float64Array(lags.length);
  let cached: { shape: number | null; correlation: Correlation } | undefined;
  function sillsFor(parameters: CorrelationParameters) {
    const { shape } = parameters;
    if (cached?.shape !== shape) cached = { shape, correlation: correlationOf(parameters) };
    const { correlation } = cached;
    for (let i = 0; i < lags.length; i++)
      rises[i] = 1 - correlation(reducedDistance(parameters, lags[i].distance, lags[i].azimuth));
    return fitSills(lags, rises, given);
  }

  // Outside the bounds the parameters are clamped and the misfit is flat, so a penalty leads the search back.
  const overshoot = (point: number[]) =>
    axes.reduce((total, { low, high }, i) => total + (point[i] - clamp(point[i], low, high)) ** 2, 0);
  const misfit = (point: number[]) => sillsFor(parametersAt(point)).misfit * (1 + overshoot(point));
  const scanned = axes
    .reduce<number[][]>((points, { scan }) => points.flatMap((point) => scan.map((value) => [...point, value])), [[]])
    .map((point) => ({ point, value: misfit(point) }))
    .reduce((best, next) => (next.value < best.value ? next : best));
  const minimum = nelderMead(
    misfit,
    scanned.point,
    axes.map(({ scan }) => (scan[1] - scan[0]) / 2),
  );

  const found = parametersAt(minimum.point);
  const { nugget, partialSill } = sillsFor(found);
  const unbounded = given.range === undefined && partialSill > 0 && found.range > 0.99 * longest;
  return {
    semivariogram: { nugget, structures: [{ ...found, partialSill }] },
    converged: minimum.converged && !unbounded,
    unbounded,
  };
}

/** Finds the nugget and partial sill, neither negative, that bring nugget + partialSill · rise closest to the lags. */
function fitSills(lags: Lag[], rises: Float64Array, given: GivenParameters) {
  let weights = 0;
  let meanRise = 0;
  let meanSemivariance = 0;
  for (let i = 0; i < lags.length; i++) {
    const { weight, semivariance } = lags[i];
    weights += weight;
    meanRise += weight * rises[i];
    meanSemivariance += weight * semivariance;
  }
  meanRise /= weights;
  meanSemivariance /= weights;

  /** The slope of the best line through this rise and this semivariance. */
  function slopeThrough(rise: number, level: number): number {
    let products = 0;
    let squares = 0;
    for (let i = 0; i < lags.length; i++) {
      products += lags[i].weight * ((lags[i].semivariance - level) * (rises[i] - rise));
      squares += lags[i].weight * (rises[i] - rise) ** 2;
    }
    return products / squares;
  }
  function withBoth(nugget: number, partialSill: number) {
    let misfit = 0;
    for (let i = 0; i < lags.length; i++)
      misfit += lags[i].weight * (lags[i].semivariance - nugget - partialSill * rises[i]) ** 2;
    return { nugget, partialSill, misfit };
  }
  const withSill = (partialSill: number) =>
    withBoth(given.nugget ?? Math.max(0, meanSemivariance - partialSill * meanRise), partialSill);
  const withNugget = (nugget: number) => withBoth(nugget, Math.max(0, slopeThrough(0, nugget)) || 0);

  if (given.partialSill !== undefined) return withSill(given.partialSill);
  if (given.nugget !== undefined) return withNugget(given.nugget);
  const slope = slopeThrough(meanRise, 0);
  const candidates = [withSill(0), withNugget(0)];
  if (slope > 0 && slope < Infinity) candidates.push(withSill(slope));
  return candidates.reduce((best, next) => (next.misfit < best.misfit * (1 - 1e-12) ? next : best));
}
