// What a semivariogram could be, before the values are looked at. Each parameter that was not given is a function of a
// coordinate whose prior is the standard normal.

import { hasDepth, type IndexedSamples } from "../../interpolation/samples.js";
import { normalCdf, normalQuantile } from "../../math/normal.js";
import { clamp } from "../../math/statistics.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { medianSpacing } from "../../space/search/spacing.js";
import { RADIANS } from "../../space/sphere/positions.js";
import { shapeBounds } from "../model/families.js";
import { isotropic, meanRange, type Semivariogram, sillOf, verticalRangeOf } from "../model/semivariogram.js";
import type { FitWork } from "./automatic-fit.js";
import { MATERN_ORDERS, maternOf, PLAUSIBLE_LOG_RATIO, TERMS } from "./likelihood-fit.js";

/** What is known beside the samples and the fitted semivariogram. */
export interface Knowledge extends Pick<FitWork, "given" | "anisotropic"> {
  /** The least nugget that repeated measurements allow. */
  nuggetFloor: number;
  /** The variance of the scores. */
  variance: number;
  /** The fits by likelihood that the samples do not rule out, if any were made. */
  plausible?: Semivariogram[];
  /** Whether some scores are the latent ones of non-detects. */
  hasLimits?: boolean;
}

/** The semivariograms of one family and one number of structures. */
export interface Form {
  at(coordinates: Float64Array): Semivariogram;
  /** Where a search for the likeliest may begin. */
  starts: Float64Array[];
}

/** A parameter as a function of its coordinate, with the coordinate of its fitted value. */
interface Axis {
  at(coordinate: number): number;
  start: number;
}

const normal = (centre: number, deviation: number, fitted: number): Axis => ({
  at: (coordinate) => centre + deviation * coordinate,
  start: (fitted - centre) / deviation,
});

const uniform = (low: number, high: number, fitted: number): Axis => ({
  at: (coordinate) => low + (high - low) * normalCdf(coordinate),
  start: normalQuantile(clamp((fitted - low) / (high - low), 0.02, 0.98)),
});

/** A smaller nugget, as a share of the sill, would leave the pivots of a smooth model to rounding. */
const LEAST_SHARE = 1e-9;
/** The square root of the nugget's share is uniform, since small nuggets are common, and differ in their effect. */
const nuggetShare = (fitted: number): Axis => ({
  at: (coordinate) => LEAST_SHARE + (1 - 2 * LEAST_SHARE) * normalCdf(coordinate) ** 2,
  start: normalQuantile(Math.sqrt(clamp(fitted, LEAST_SHARE, 0.95))),
});
/** A search climbs only slowly from a nugget of 0, so it may begin at this share too. */
const MODEST_SHARE = 0.05;
/** The standard deviation of the sill's logarithm, about that of the scores' variance. It is next to flat. */
const SILL_DEVIATION = 3;

/** Whether the sill is a factor of every covariance, so that its posterior has a closed form. */
export const hasFreeFactor = ({ errorVariances }: IndexedSamples, { given }: Knowledge): boolean =>
  !errorVariances && !given.nugget && !given.partialSill;

/** The fitted semivariogram, and the same with each other smoothness that the user left open. */
function startsOf(fitted: Semivariogram, { given, plausible }: Knowledge): Semivariogram[] {
  const [first] = fitted.structures;
  const shapes = given.shape === undefined ? shapeBounds(first.model) : undefined;
  const curves = given.model
    ? MATERN_ORDERS.flatMap((order) => (shapes ? { shape: clamp(order, ...shapes) } : []))
    : MATERN_ORDERS.map(maternOf);
  const others = plausible ?? curves.map((curve) => ({ ...fitted, structures: [{ ...first, ...curve }] }));
  // The three orders stand for a Matérn model of any other, which would be slower.
  const all = first.model === "k_bessel" && shapes ? others : [...others, fitted];
  const keys = all.map(({ structures }) => structures.map(({ model, shape }) => `${model} ${shape}`).join());
  return all.filter((_, k) => keys.indexOf(keys[k]) === k);
}

/** Gives the forms, which are equally likely. A range's logarithm is uniform from the samples' spacing to their extent. */
export function formsOf(scores: IndexedSamples, fitted: Semivariogram, known: Knowledge): Form[] {
  const { given, anisotropic } = known;
  const is3d = hasDepth(scores);
  const fittedRanges = [...fitted.structures.map(meanRange), ...(is3d ? fitted.structures.map(verticalRangeOf) : [])];
  const shortest = Math.log(Math.min(medianSpacing(scores.tree, 1, 200), ...fittedRanges) / 1.5);
  const longest = Math.log(Math.max(boxDiagonal(scores.tree), 1.5 * Math.max(...fittedRanges)));
  const rangeAxis = (range: number) => uniform(shortest, longest, Math.log(range));
  const isScaled = hasFreeFactor(scores, known);
  const hasStructure = given.partialSill !== 0;
  const mayStretch = hasStructure && (anisotropic ?? given.range === undefined);
  // Many samples would have shown an anisotropy that matters, and each parameter costs time.
  const mayHideStretch = scores.tree.count <= TERMS;
  const stretchDeviation = (anisotropic ? 2 : 1) * PLAUSIBLE_LOG_RATIO;

  return startsOf(fitted, known).map((start) => {
    const [first, second] = start.structures;
    const sill = sillOf(start);
    const axes: Record<string, Axis> = {};
    if (given.nugget === undefined && hasStructure) axes.share = nuggetShare(start.nugget / sill);
    if (!isScaled && !given.partialSill) {
      const free = Math.max(sill - (given.nugget ?? 0), 1e-6 * known.variance);
      axes.sill = normal(Math.log(known.variance), SILL_DEVIATION, Math.log(free));
    }
    if (hasStructure && given.range === undefined && given.minorRange === undefined)
      axes.range = rangeAxis(meanRange(first));
    if (hasStructure && is3d && given.verticalRange === undefined) axes.vertical = rangeAxis(verticalRangeOf(first));
    // The stretch is a vector as long as the logarithm of the ranges' ratio, at twice the major axis's angle.
    const stretch = Math.log(first.range / first.minorRange);
    const isStretched = mayStretch && (mayHideStretch || anisotropic || stretch > 0);
    if (isStretched) axes.along = normal(0, stretchDeviation, stretch);
    if (isStretched && given.direction === undefined) axes.across = normal(0, stretchDeviation, 0);
    if (second) {
      axes.secondShare = uniform(0, 1, second.partialSill / (first.partialSill + second.partialSill));
      axes.secondRange = rangeAxis(meanRange(second));
    }

    function at(coordinates: Float64Array): Semivariogram {
      const values = Object.fromEntries(Object.entries(axes).map(([name, axis], k) => [name, axis.at(coordinates[k])]));
      const { share = Number(!hasStructure), along = 0, across = 0, secondShare = 0 } = values;
      const total = given.partialSill ? given.partialSill / (1 - share) : Math.exp(values.sill ?? Math.log(sill));
      const structured = given.partialSill ?? total * (1 - share);
      const ratio = Math.exp(Math.hypot(along, across));
      const size = Math.exp(values.range ?? Math.log(meanRange(first)));
      const range = given.range ?? (given.minorRange ? given.minorRange * ratio : size * Math.sqrt(ratio));
      const direction = given.direction ?? (first.direction + 180 + Math.atan2(across, along) / 2 / RADIANS) % 180;
      const minorRange = given.minorRange ?? range / ratio;
      const verticalRange = given.verticalRange ?? Math.exp(values.vertical ?? Math.log(verticalRangeOf(first)));
      const ranges = { range, minorRange, direction, ...(is3d && { verticalRange }) };
      const structures = [{ ...first, partialSill: structured * (1 - secondShare), ...ranges }];
      if (second) {
        const own = Math.exp(values.secondRange);
        structures.push({
          ...second,
          partialSill: structured * secondShare,
          ...isotropic(own),
          ...(is3d && { verticalRange: (own * verticalRange) / meanRange(ranges) }),
        });
      }
      // A given nugget may have been raised to steady the systems, and stays so.
      const nugget = given.nugget === undefined ? Math.max(known.nuggetFloor, total * share) : fitted.nugget;
      return { nugget, structures };
    }

    const own = Float64Array.from(Object.values(axes), (axis) => axis.start);
    const modest = nuggetShare(MODEST_SHARE).start;
    return { at, starts: axes.share && own[0] < modest ? [own, own.with(0, modest)] : [own] };
  });
}
