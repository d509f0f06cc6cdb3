// The error to expect over a map. Withheld samples are seldom as hard to predict as the map: a gap in a survey line is
// easier than the ground between two lines. So a kriging model, the yardstick, says how much harder the map is.
//
// If the yardstick predicts m with the variance v, a prediction f has the expected squared error (f - m)² + v. That is
// averaged over the map, and scaled by how the method's real errors at the withheld samples compare with it. The scaling
// keeps the yardstick from favouring itself.

import { gather, indicesWhere, sharedInt32 } from "../../core/arrays.js";
import { mean, sum } from "../math/statistics.js";
import type { Compute } from "../parallel.js";
import { NearestSearch } from "../space/search/nearest.js";
import { mapDistanceFolds } from "./buffered-folds.js";
import { type Fold, validate } from "./cross-validation.js";
import { covariatesOf, hasUncertainty, type Interpolator } from "./model.js";
import { type IndexedSamples, positionsOf } from "./samples.js";
import { NO_MEASURES, predictPoints, type Targets } from "./surfaces.js";

/** Places that stand for a map, and folds that leave `count` samples as far from the data as those lie. */
export interface MapTest {
  places: Targets;
  /** The sample that is nearest to each place. */
  nearest: Int32Array;
  folds: Fold[];
  count: number;
  /** The median distance from a tested sample to the data. */
  distance: number;
}

/** `stretch` multiplies the places' elevations. */
export function mapTest({ tree, ellipsoid }: IndexedSamples, places: Targets, stretch: number, most: number): MapTest {
  const positions = positionsOf(places, ellipsoid, stretch);
  const search = new NearestSearch(tree, 1);
  const nearest = sharedInt32(places.x.length).map((_, place) => {
    search.find(positions[3 * place], positions[3 * place + 1], positions[3 * place + 2], 1);
    return tree.ids[search.slots[0]];
  });
  // Without any place, a sample stands in, and nothing is withheld.
  const folds = mapDistanceFolds(tree, positions.length > 0 ? positions : tree.positions.slice(0, 3), most);
  return { places, nearest, ...folds };
}

/** Predicts a test's samples and its places. */
export async function takeTest(interpolator: Interpolator, { places, nearest, folds }: MapTest, compute: Compute) {
  const { settings } = interpolator;
  const leftOut = await validate(interpolator, folds, compute.part(0, 0.7));
  // A regression is its own yardstick, so only its variances count, and the nearest sample's covariates serve for those.
  const covariates = covariatesOf(settings).map(({ values }) => gather(values, nearest));
  const measures = { ...NO_MEASURES, standardError: hasUncertainty(settings) };
  const { surfaces } = await predictPoints(interpolator, { ...places, covariates }, measures, compute.part(0.7, 1));
  return { leftOut, mapped: surfaces };
}

export type Answers = Awaited<ReturnType<typeof takeTest>>;

/** Gives the map's mean squared error for `method`, from the samples and the places that `judged` could predict. */
function meanSquare(method: Answers, yardstick: Answers, measured: Float64Array, judged = method): number {
  const known = (a: ArrayLike<number>, b: ArrayLike<number>) => [
    ...indicesWhere(a.length, (i) => !Number.isNaN(a[i] + b[i])),
  ];
  const samples = known(judged.leftOut.predicted, yardstick.leftOut.predicted);
  const places = known(judged.mapped.prediction, yardstick.mapped.prediction);
  if (places.length === 0) return NaN;
  const squaredError = ({ leftOut }: Answers) =>
    mean(samples.map((i) => (leftOut.predicted[i] - (leftOut.completed ?? measured)[i]) ** 2));
  const [tested, mapped] = [yardstick.leftOut.uncertainty?.standardError, yardstick.mapped.standardError];
  if (!tested || !mapped) return squaredError(method);
  const scale = squaredError(yardstick) / mean(samples.map((i) => tested[i] ** 2));
  const expected = (rows: number[], own: ArrayLike<number>, best: ArrayLike<number>, errors: ArrayLike<number>) =>
    sum(rows.map((i) => (own[i] - best[i]) ** 2 + scale * errors[i] ** 2)) / rows.length;
  const harder =
    expected(places, method.mapped.prediction, yardstick.mapped.prediction, mapped) /
    expected(samples, method.leftOut.predicted, yardstick.leftOut.predicted, tested);
  // A level surface expects no error anywhere.
  return squaredError(method) * (Number.isFinite(harder) ? harder : 1);
}

/**
 * The root mean square error where the method predicts, or NaN if that is nowhere. A yardstick without variances gives
 * the withheld samples' own.
 */
export const mapError = (method: Answers, yardstick: Answers, measured: Float64Array): number =>
  Math.sqrt(meanSquare(method, yardstick, measured));

/**
 * As `mapError`, for ranking. Triangles leave out the ground beyond the hull, which is the hardest, so a method's error
 * is raised by as much as the yardstick's own would rise from that method's ground to all of it.
 */
export function wholeMapError(method: Answers, yardstick: Answers, measured: Float64Array): number {
  const rise = meanSquare(yardstick, yardstick, measured) / meanSquare(yardstick, yardstick, measured, method);
  return mapError(method, yardstick, measured) * (Number.isFinite(rise) ? Math.sqrt(rise) : 1);
}
