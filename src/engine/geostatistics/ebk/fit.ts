// Empirical Bayesian kriging (Krivoruchko and Gribov 2019; Gribov and Krivoruchko 2020). For each subset, a
// semivariogram is estimated, data is simulated from it and refitted, and each refit is weighted by the likelihood of
// the real data.

import { sharedInt32 } from "../../../core/arrays.js";
import { leastNugget } from "../../interpolation/repeats.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { Random } from "../../math/random.js";
import { clamp, mean, median, variance } from "../../math/statistics.js";
import { type Compute, defineTask } from "../../parallel.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { squaredDistance } from "../../space/sphere/positions.js";
import { empiricalSemivariogram, MIN_LAGS } from "../fit/empirical.js";
import { fitKriging, type KrigingRequest } from "../fit/fit.js";
import { buildDrift, type DriftRequest } from "../model/drift-builder.js";
import { SystemRows } from "../system/system-rows.js";
import { drawScores } from "../transform/imputation.js";
import { asLatentScores } from "../transform/point-masses.js";
import { fitScoreTable, pointMassesOf, thinnedTable } from "../transform/score-table.js";
import { type JohnsonSettings, toScores } from "../transform/transform.js";
import { withBorrowedSamples } from "./borrowing.js";
import { createEmpiricalTransform, fitKnots } from "./empirical-transform.js";
import { mergeDraws, type SimulatedSemivariogram, weighDraws } from "./posterior.js";
import { RemlLattice } from "./reml.js";
import type { EbkSettings, LocalModel, Vertical } from "./settings.js";
import { isUnbounded } from "./shapes.js";
import { type SubsetContext, SubsetKriger } from "./subset-kriger.js";
import type { Subsets } from "./subsets.js";
import { isTooWideForTrend, thinnedSubsets } from "./thinnings.js";

export interface EbkRequest extends SubsetContext, DriftRequest, Pick<KrigingRequest, "hasRepeatErrors"> {
  /** The transformation `johnson` has this table. */
  curve?: JohnsonSettings;
  simulations: number;
  seed: number;
}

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
export function estimateSubset(samples: IndexedSamples, members: Int32Array, request: EbkRequest) {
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
      rows,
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
    rows,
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

/**
 * Says how many semivariograms a subset keeps. Each costs one kriging system for every target, so the count trades time
 * against detail. Fewer samples leave the semivariogram more in doubt: 100 samples get 4, and 34 or fewer get 12.
 */
function componentLimit(sampleCount: number, isBlended: boolean): number {
  // Patches overlap and have several subsets each, so half as many give a target as rich a mixture.
  return isBlended ? clamp(Math.round(200 / sampleCount), 2, 12) : clamp(Math.round(400 / sampleCount), 4, 12);
}

interface SubsetWork {
  samples: IndexedSamples;
  members: Int32Array[];
  request: EbkRequest;
  /** The first so many subsets serve among close samples, where the patches are many. */
  blendedSubsets: number;
}

export const subsetTask = defineTask(import.meta.url, "subsetTask", (work: SubsetWork) => (subset): FittedSubset => {
  const { samples, members, request, blendedSubsets } = work;
  const { rows, lattice, medianError, nuggetFloor, drift, frame } = estimateSubset(samples, members[subset], request);
  const estimates = lattice.refitSimulations(request.simulations, new Random(request.seed, subset));
  const draws = weighDraws(lattice, estimates, medianError).map((draw) => ({
    ...draw,
    nugget: Math.max(draw.nugget, nuggetFloor),
  }));
  const model = {
    ...frame,
    components: mergeDraws(draws, componentLimit(rows.size, subset < blendedSubsets), !isUnbounded(request.family)),
  };
  const kriger = new SubsetKriger(request, samples, model, rows);
  kriger.update();
  for (const [k, system] of kriger.systems.entries()) Object.assign(model.components[k], system.regress());
  const { principalComponents, explained } = drift;
  return { model, principalComponents, explained, draws: draws.slice(0, Math.ceil(SHOWN_DRAWS / members.length)) };
});

/** Each of a mixture's parts is integrated over the table of normal scores, so it is kept short. */
const MAX_LATENT_KNOTS = 32;

/**
 * A subset among zeros cannot learn a transformation of its own. So where there are point masses, one table of normal
 * scores serves the whole map, and the subsets are fitted to scores in which each tied sample has a plausible one.
 */
async function latentScoresOf(
  samples: IndexedSamples,
  { transformation, curve, seed, hasRepeatErrors }: EbkRequest,
  compute: Compute,
) {
  if (curve) {
    const drawn = toScores(samples, curve);
    return { drawn, latent: { ...asLatentScores(drawn), table: curve } };
  }
  if (transformation === "none" || pointMassesOf(fitScoreTable(samples.values, null)).length === 0) return undefined;
  // Two tight clusters fill too few lags for least squares, but the likelihood needs none.
  const hasLags = empiricalSemivariogram(samples, null, false).length >= MIN_LAGS;
  const { settings } = await fitKriging(
    samples,
    {
      type: "simple",
      mean: 0,
      search: null,
      given: {},
      anisotropic: false,
      fittingMethod: hasLags ? "auto" : "likelihood",
      transformation: "normal_score",
      declustering: "none",
      declusteringCellSize: null,
      hasRepeatErrors,
    },
    compute,
  );
  const { transform, semivariogram, latent } = settings;
  if (!latent || transform.type !== "normal_score") return undefined;
  const drawn = drawScores(samples, { transform, semivariogram }, latent, new Random(seed, -1));
  return { drawn, latent: { ...latent, table: thinnedTable(transform, MAX_LATENT_KNOTS) } };
}

/** Fits every subset, and gives the settings that predict with them. */
export async function fitEbk(
  samples: IndexedSamples,
  subsets: Subsets,
  request: EbkRequest,
  { search, vertical }: { search: SearchSettings | null; vertical?: Vertical },
  compute: Compute,
): Promise<{ fitted: FittedSubset[]; settings: EbkSettings }> {
  const { family, transformation, covariates } = request;
  const thinned = (search || !subsets.size ? [] : thinnedSubsets(samples, subsets.size)).filter(
    (level) => request.trend === "none" || !level.members.some((slots) => isTooWideForTrend(samples, slots)),
  );
  const members = withBorrowedSamples(
    samples,
    [subsets, ...thinned].flatMap((level) => level.members),
    covariates,
  );
  const tied = await latentScoresOf(samples, request, compute.part(0, 0.3));
  const work: SubsetWork = {
    samples: tied?.drawn ?? samples,
    members,
    request: tied ? { ...request, transformation: "none" } : request,
    blendedSubsets: search || subsets.members.length === 1 ? 0 : subsets.members.length,
  };
  const fitted = await compute.part(tied ? 0.3 : 0, 1).map(subsetTask, work, members.length);
  const owners = sharedInt32(samples.tree.count);
  for (const [slot, sample] of samples.tree.ids.entries()) owners[sample] = subsets.owners[slot];
  const coarse = fitted.splice(subsets.members.length).map(({ model }) => model);
  const thinnings = thinned.map(({ spacing, members }) => ({ spacing, subsets: coarse.splice(0, members.length) }));
  const models = fitted.map(({ model }) => model);
  return {
    fitted,
    settings: {
      method: "ebk",
      family,
      transformation,
      search,
      vertical: vertical ?? null,
      covariates,
      subsets: models,
      owners,
      thinnings,
      ...(tied && { latent: tied.latent }),
    },
  };
}
