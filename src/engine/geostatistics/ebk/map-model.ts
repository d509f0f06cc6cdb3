// The semivariogram of the whole map, as kriging fits it. It has seen every scale and direction, which no subset has.

import type { IndexedSamples } from "../../interpolation/samples.js";
import { variance } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import { medianSpacing } from "../../space/search/spacing.js";
import { fitKriging } from "../fit/fit.js";
import type { Regression } from "../model/drift.js";
import type { Curve, SemivariogramModel } from "../model/families.js";
import { type Structure, semivarianceFunction, sillOf } from "../model/semivariogram.js";
import { mapScores } from "./map-scores.js";
import type { EbkRequest } from "./settings.js";
import type { MapShapes } from "./shapes.js";

const EXPONENTIAL: Curve<SemivariogramModel> = { model: "exponential", shape: null };
const SMOOTH: Curve<SemivariogramModel> = { model: "k_bessel", shape: 1.5 };
/**
 * What a subset may take in place of the map's structures: rough or smooth, with a range in spacings that ends within a
 * usual subset, which is 20 across, or far beyond it.
 */
const OTHER_SHAPES = [EXPONENTIAL, SMOOTH].flatMap((curve) => [10, 60].map((spacings) => ({ curve, spacings })));

/**
 * Kriging tries least squares against the likelihood, which guards wide gaps against a family that is wrong. Up to this
 * many samples that trial is left out: it would be much of the time, and on clusters it often takes the worse fit.
 */
const MANY_SAMPLES = 20_000;

export interface MapModel {
  /** One transformation serves every subset. */
  knots: number[] | null;
  scores: IndexedSamples;
  shapes: MapShapes;
  /** The map's semivariogram is nugget + scale · the first shape. */
  nugget: number;
  scale: number;
  /** The scores' mean is this offset plus the regression's constant. */
  offset: number;
  regression: Regression;
}

/** Gives null if the drift leaves nothing to fit. */
export async function fitMapModel(
  samples: IndexedSamples,
  request: EbkRequest,
  is3d: boolean,
  compute: Compute,
): Promise<MapModel | null> {
  const { knots, scores, residuals } = mapScores(samples, request);
  if (variance(residuals.values) <= 1e-20 * variance(scores.values)) return null;
  const { settings } = await fitKriging(
    residuals,
    {
      type: "ordinary",
      mean: null,
      search: null,
      given: {},
      // The likelihood's ellipse is a level one, and would tie the vertical range to its major axis.
      anisotropic: is3d ? false : null,
      fittingMethod: samples.tree.count > MANY_SAMPLES ? "auto" : "likelihood",
      transformation: "none",
      declustering: "none",
      declusteringCellSize: null,
      hasRepeatErrors: request.hasRepeatErrors,
    },
    compute,
  );
  const { semivariogram, mean: offset, trend } = settings;
  const spacing = medianSpacing(samples.tree);
  const { range, minorRange, direction } = semivariogram.structures[0];
  const riseOf = (structures: Structure[]) => semivarianceFunction({ nugget: 0, structures })(spacing, direction + 45);
  const over = (structures: Structure[], rise: number) =>
    structures.map((structure) => ({ ...structure, partialSill: structure.partialSill / rise }));
  const stretch = Math.sqrt(range / minorRange);
  const others = OTHER_SHAPES.map(({ curve, spacings }) => [
    {
      ...curve,
      partialSill: 1,
      range: spacings * spacing * stretch,
      minorRange: (spacings * spacing) / stretch,
      direction,
    },
  ]);
  // Pure noise has a structure that does not rise.
  const scale = Math.max(riseOf(semivariogram.structures), 1e-10 * sillOf(semivariogram));
  return {
    knots,
    scores,
    shapes: [over(semivariogram.structures, scale), ...others.map((shape) => over(shape, riseOf(shape)))],
    nugget: semivariogram.nugget,
    scale,
    offset,
    regression: trend as Regression,
  };
}
