// What every model needs of a subset: its spacing, its drift, and the likelihood of its scores.

import { leastNugget } from "../../interpolation/repeats.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { mean, median, variance } from "../../math/statistics.js";
import { squaredDistance } from "../../space/sphere/positions.js";
import { buildDrift } from "../model/drift-builder.js";
import { SystemRows } from "../system/system-rows.js";
import { createEmpiricalTransform, fitKnots } from "./empirical-transform.js";
import type { SimulatedSemivariogram } from "./posterior.js";
import { NOISE_RATIOS, RemlLattice } from "./reml.js";
import type { EbkRequest, LocalModel, SubsetContext } from "./settings.js";
import { SubsetKriger } from "./subset-kriger.js";

/** The spacing is the mean distance to the nearest other sample. The span is the longest distance, in spacings. */
function spacingOf(rows: SystemRows): { spacing: number; span: number } {
  const { size } = rows;
  const nearest = new Float64Array(size).fill(Infinity);
  let longest = 0;
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < row; column++) {
      const distance = Math.sqrt(squaredDistance(rows.points, row, column));
      nearest[row] = Math.min(nearest[row], distance);
      nearest[column] = Math.min(nearest[column], distance);
      longest = Math.max(longest, distance);
    }
  }
  // Where every sample has a near twin, the nearest distance says nothing about the gaps that are to be filled.
  const spacing = Math.max(mean(nearest), longest / (4 * size));
  return { spacing, span: longest / spacing };
}

/** The likelihood divides each sample by its noise. Beside noisy samples, an exact one would leave them no digits. */
const MIN_NOISE_SIZE = 1e-5;

/** Fits a subset's transformation and drift, and sets up the restricted likelihood of its scores. */
export function estimateSubset(
  samples: IndexedSamples,
  members: Int32Array,
  request: EbkRequest,
  ratiosWith = (_medianError: number) => NOISE_RATIOS,
) {
  const rows = new SystemRows(samples.tree, members.length).assign(members);
  const values = Float64Array.from(members, (slot) => samples.values[slot]);
  const knots = fitKnots(values, request.transformation);
  const transform = createEmpiricalTransform(knots, request.transformation);
  const raw = values.map((value) => transform.score(value));
  const offset = mean(raw);
  const scores = raw.map((score) => score - offset);
  const errors = values.map((value, row) =>
    transform.errorVariance(value, samples.errorVariances?.[members[row]] ?? 0),
  );
  const drift = buildDrift(samples, members, request);
  const extent = spacingOf(rows);
  // A subset whose values are all equal still needs a positive variance.
  const scoreVariance = variance(scores) || (1e-6 * offset) ** 2 || 1e-30;
  const medianError = median(errors);

  const latticeFor = (nugget: number) =>
    new RemlLattice({
      ...extent,
      family: request.family,
      orders: request.orders,
      ratios: ratiosWith(medianError),
      rows,
      ellipsoid: samples.ellipsoid,
      scores,
      drift: drift.columns,
      noiseSizes: errors.map((error) => Math.max(MIN_NOISE_SIZE, Math.sqrt((nugget + error) / (nugget + medianError)))),
      leastNoise: medianError,
      leastScale: 1e-14 * scoreVariance,
    });
  let lattice = latticeFor(0.1 * scoreVariance);
  // With unequal errors, each sample's share of the noise depends on the nugget. So the first guess at the nugget, a
  // tenth of the variance, is replaced twice by its estimate.
  for (let round = 0; round < 2 && errors.some((error) => error !== medianError); round++) {
    const { node, scale } = lattice.best;
    lattice = latticeFor(Math.max(1e-3 * scoreVariance, node.ratio * scale - medianError));
  }
  return {
    lattice,
    medianError,
    nuggetFloor: request.hasRepeatErrors ? leastNugget(scores, errors) : 0,
    drift,
    frame: { ...extent, knots, offset, centre: drift.centre, axes: drift.axes },
  };
}

export interface FittedSubset {
  model: LocalModel;
  principalComponents: number;
  /** The share of the covariates' variance that those components explain. */
  explained: number;
  /** The first few simulated semivariograms are kept for the report's chart. */
  draws: SimulatedSemivariogram[];
}

/** The report draws this many curves over all subsets, so no more are kept. */
const SHOWN_DRAWS = 100;

export const shownDraws = (simulations: number, subsets: number): number =>
  Math.min(simulations, Math.ceil(SHOWN_DRAWS / subsets));

/** Gives each of the model's semivariograms the regression that it finds among the members. */
export function withRegressions(
  context: SubsetContext,
  samples: IndexedSamples,
  model: LocalModel,
  members: Int32Array,
): LocalModel {
  const kriger = new SubsetKriger(
    context,
    samples,
    model,
    new SystemRows(samples.tree, members.length).assign(members),
  );
  kriger.turnTo(model.centre[0], model.centre[1], model.centre[2]);
  kriger.update();
  return { ...model, components: model.components.map((own, k) => ({ ...own, ...kriger.systems[k].regress() })) };
}
