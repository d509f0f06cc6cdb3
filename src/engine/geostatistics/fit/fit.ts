import type { Geometry } from "../../../core/geometry.js";
import { obstacle } from "../../../core/obstacles.js";
import { leastNugget } from "../../interpolation/repeats.js";
import {
  cubicStretch,
  hasDepth,
  type IndexedSamples,
  indexSamples,
  maximinOf,
  nonDetectCount,
  type Samples,
  stretchOf,
  type Vertical,
} from "../../interpolation/samples.js";
import { mean, variance } from "../../math/statistics.js";
import { type Compute, defineTask } from "../../parallel.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { medianSpacing } from "../../space/search/spacing.js";
import { equalAreaPlane } from "../../space/sphere/positions.js";
import { shapeBounds } from "../model/families.js";
import { isAnisotropic, type Semivariogram } from "../model/semivariogram.js";
import { type KrigingSettings, krigedScores } from "../predict/predictor.js";
import { completedValues } from "../transform/censored-histogram.js";
import {
  cellWeights,
  chooseCellSize,
  type DECLUSTERING_METHODS,
  polygonWeights,
  ringsOnPlane,
} from "../transform/decluster.js";
import { firstScores, imputeScores } from "../transform/imputation.js";
import { atIntervalMeans, latentLags, withLatentScores } from "../transform/point-masses.js";
import { fitScoreTable, type PointMass, pointMassesOf } from "../transform/score-table.js";
import { type JohnsonSettings, type TransformSettings, toScores } from "../transform/transform.js";
import { withLatentSill } from "../transform/unit-sill.js";
import { type FitWork, type FoundSemivariogram, findSemivariogram, isLeftFree, lagsOf } from "./automatic-fit.js";
import { findInflation, inflated, likeliestInDepth } from "./depth.js";
import type { Inclination, Lag } from "./empirical.js";
import { CensoredFit } from "./non-detects.js";
import { type Allowance, allowForFit } from "./posterior.js";
import type { Knowledge } from "./prior.js";
import { steadied } from "./stabilize.js";
import { detrend, estimateTrend } from "./trend.js";

/** Gives the semivariogram if nothing is left to fit, and otherwise null. */
export function fullyGiven(
  { given, anisotropic }: Pick<FitWork, "given" | "anisotropic">,
  is3d: boolean,
): Semivariogram | null {
  const { model, nugget, partialSill, range, minorRange, direction, verticalRange, shape } = given;
  if (is3d && verticalRange === undefined) return null;
  if (model === undefined || nugget === undefined || partialSill === undefined || range === undefined) return null;
  if (anisotropic && (minorRange === undefined || direction === undefined)) return null;
  if (shapeBounds(model) && shape === undefined) return null;
  const first = {
    model,
    partialSill,
    range,
    minorRange: minorRange ?? range,
    direction: direction ?? 0,
    ...(is3d && { verticalRange }),
    shape: shape ?? null,
  };
  return { nugget, structures: [first, ...(given.further ?? [])] };
}

export function decluster({ ellipsoid, tree }: IndexedSamples, request: KrigingRequest) {
  if (request.declustering === "none") return { weights: null, cellSize: null };
  const points = equalAreaPlane(ellipsoid, tree.positions);
  const rings = request.declusteringOutline && ringsOnPlane(request.declusteringOutline, ellipsoid, tree.positions);
  if (request.declustering === "polygon") return { weights: polygonWeights(points, rings), cellSize: null };
  const cellSize = request.declusteringCellSize ?? chooseCellSize(points);
  return { weights: cellWeights(points, cellSize), cellSize };
}

/** A given vertical range is in the unit of x and y, and is not inflated. */
export interface KrigingRequest
  extends Pick<KrigingSettings, "type" | "search" | "covariates" | "vertical">,
    Pick<FitWork, "given" | "anisotropic"> {
  mean: number | null;
  fittingMethod: FitWork["method"];
  transformation: "none" | "log" | "normal_score" | JohnsonSettings;
  declustering: (typeof DECLUSTERING_METHODS)[number];
  declusteringCellSize: number | null;
  declusteringOutline?: Geometry;
  /** Whether the samples' error variances were estimated from repeats, and not stated. */
  hasRepeatErrors?: boolean;
  /** Without this, whatever is estimated is then taken as known. */
  parameterUncertainty?: boolean;
}

/** Ordinary kriging of the values as they are, with all of its semivariogram fitted. */
export const PLAIN_KRIGING: KrigingRequest = {
  type: "ordinary",
  search: null,
  given: {},
  anisotropic: null,
  mean: null,
  fittingMethod: "auto",
  transformation: "none",
  declustering: "none",
  declusteringCellSize: null,
};

export interface FittedKriging {
  settings: KrigingSettings;
  /** This is null when every parameter was given. */
  fit: FoundSemivariogram | null;
  addedNugget: number;
  /** See `Allowance.isMisfit`. */
  isMisfit: boolean;
  declusteringCellSize: number | null;
  /** Gives the empirical semivariogram of the scores, which is computed on first use. In 3D it is that of level pairs. */
  lags(): Lag[];
  /** Gives that of vertical pairs, in the unit of the elevations. */
  verticalLags(): Lag[];
}

function transformFor(
  { transformation }: KrigingRequest,
  values: Float64Array,
  weights: Float64Array | null,
): TransformSettings {
  if (typeof transformation === "object") return transformation;
  return transformation === "normal_score"
    ? { type: transformation, ...fitScoreTable(values, weights) }
    : { type: transformation };
}

/** Brings a model that was fitted to normal scores to the variance that they must have, unless the user fixed its sill. */
function forNormalScores(
  fitted: Semivariogram,
  masses: PointMass[],
  { tree }: IndexedSamples,
  { given, type, covariates = [] }: KrigingRequest,
): Semivariogram {
  // A trend takes up part of the variance, so what it leaves need not be 1.
  const keepsSill = type === "universal" || covariates.length > 0;
  if (given.nugget !== undefined || given.partialSill !== undefined || (keepsSill && masses.length === 0))
    return fitted;
  const longest = boxDiagonal(tree) / 3;
  const distances = { shortest: Math.min(medianSpacing(tree), longest / 10), longest };
  return withLatentSill(fitted, masses, distances, {
    keepsSill,
    keepsRange: (given.range ?? given.minorRange ?? given.verticalRange) !== undefined,
  });
}

/** Declusters and transforms the samples. The semivariogram is then fitted to what an external drift leaves of the scores. */
function prepare(samples: IndexedSamples, request: KrigingRequest) {
  const { type, search, anisotropic, covariates = [] } = request;
  const { weights, cellSize } = decluster(samples, request);
  const hasLimits = nonDetectCount(samples) > 0;
  const values = hasLimits ? completedValues(samples) : samples.values;
  const transform = transformFor(request, values, weights);
  // Beside non-detects, the fit takes the samples on a point mass for intervals too.
  const masses = transform.type === "normal_score" && !hasLimits ? pointMassesOf(transform) : [];
  const plain = toScores({ ...samples, values }, transform);
  const first =
    hasLimits && firstScores(samples, transform, { mean: mean(plain.values), variance: variance(plain.values) || 1 });
  const completed = masses.length > 0 ? atIntervalMeans(plain, values, masses) : plain;
  const scores = first ? withLatentScores(samples, first) : completed;
  const base = { type, search, mean: request.mean ?? mean(completed.values, weights) };
  const given = inflated(request.given, request.vertical?.inflation ?? 1);
  const work: FitWork = { scores, weights, settings: base, given, anisotropic, method: request.fittingMethod };
  if (covariates.length > 0) {
    work.scores = detrend(scores, { ...base, covariates });
    work.settings = { type: "ordinary", search, mean: 0 };
    if (!fullyGiven(work, hasDepth(samples)) && variance(work.scores.values) < 1e-20 * variance(scores.values))
      throw obstacle("drift_explains_all");
  }
  const censored =
    first && new CensoredFit(samples, { ...base, covariates, transform }, work, request.mean !== null, first);
  return { base, work, transform, masses, cellSize, censored: censored || undefined, completed };
}

/** Gives the factor of the elevations, beside their `unit`, under which the model's level and vertical ranges are about equal. */
export function fitInflation(
  samples: Samples,
  { field, unit }: Omit<Vertical, "inflation">,
  request: Omit<KrigingRequest, "search">,
): number {
  const { range, verticalRange } = request.given;
  if (range !== undefined && verticalRange !== undefined) return range / verticalRange;
  return findInflation(cubicStretch(samples) / unit, (inflation) => {
    const vertical = { field, unit, inflation };
    return prepare(indexSamples(samples, null, stretchOf(vertical)), { ...request, search: null, vertical }).work;
  });
}

async function fitOpenParameters(work: FitWork, compute: Compute): ReturnType<typeof findSemivariogram> {
  if (!hasDepth(work.scores) || isLeftFree(work)) return findSemivariogram(work, compute);
  return { found: { semivariogram: likeliestInDepth(work), method: "likelihood", converged: true, unbounded: false } };
}

interface FinalWork {
  evidence: IndexedSamples;
  settings: KrigingSettings;
  /** This is given if the posterior is wanted. */
  known: Knowledge | null;
}

/** Neither the posterior nor the trend needs the other, so each is a chunk. */
export const finalTask = defineTask(
  import.meta.url,
  "finalTask",
  ({ evidence, settings, known }: FinalWork) =>
    (chunk): { allowance?: Allowance | null; trend?: KrigingSettings["trend"] } =>
      known && chunk === 0
        ? { allowance: allowForFit(evidence, settings, known) }
        : { trend: estimateTrend(evidence, settings) },
);

/** Finds whatever the request leaves open, and gives the settings to predict with. */
export async function fitKriging(
  samples: IndexedSamples,
  request: KrigingRequest,
  compute: Compute,
): Promise<FittedKriging> {
  const { type, search, anisotropic, covariates = [], vertical } = request;
  const is3d = hasDepth(samples);
  if (!search || !fullyGiven(request, is3d)) maximinOf(samples);
  const { base, work, transform, masses, cellSize, censored, completed } = prepare(samples, request);
  const { scores, given } = work;
  const complete = fullyGiven(work, is3d);

  const { found, lags, plausible } = complete
    ? { found: null, lags: undefined, plausible: undefined }
    : await (censored?.find(compute.part(0, 0.7)) ?? fitOpenParameters(work, compute.part(0, 0.7)));
  let start = complete ?? (found as FoundSemivariogram).semivariogram;
  const { values, errorVariances } = censored ? completed : scores;
  const nuggetFloor = request.hasRepeatErrors && errorVariances ? leastNugget(values, errorVariances) : 0;
  if (given.nugget === undefined) start = { ...start, nugget: Math.max(start.nugget, nuggetFloor) };
  if (found && transform.type === "normal_score") start = forNormalScores(start, masses, samples, request);
  const semivariogram = steadied({ ...work.settings, semivariogram: start }, scores);

  const finishing = compute.part(0.7, 1);
  const { latent, mean: level } = (await censored?.finish(semivariogram, finishing)) ?? {
    latent: masses.length > 0 && (await imputeScores(samples, { transform, semivariogram }, finishing)),
    mean: base.mean,
  };
  const settings: KrigingSettings = {
    method: "kriging",
    ...base,
    mean: level,
    semivariogram,
    transform,
    ...(latent && { latent }),
    ...(vertical && { vertical }),
    ...(covariates.length > 0 && { covariates }),
  };
  settings.isMeanEstimated = Boolean(request.parameterUncertainty) && request.mean === null;
  const hasLimits = censored !== undefined;
  const known =
    request.parameterUncertainty && found
      ? { given, anisotropic, nuggetFloor, variance: variance(values), plausible, hasLimits }
      : null;
  const chunks = Number(known !== null) + Number(!search && type !== "simple");
  const evidence = chunks > 0 && (censored?.evidence ?? krigedScores(samples, settings));
  const parts = evidence ? await compute.part(1, 1).map(finalTask, { evidence, settings, known }, chunks) : [];
  const [allowance, trend] = [parts.at(0)?.allowance, parts.at(-1)?.trend];
  if (trend) settings.trend = trend;
  if (allowance) Object.assign(settings, { posterior: allowance.posterior, widening: allowance.widening });

  const directional = anisotropic || isAnisotropic(semivariogram.structures[0]);
  const lagsAlong = (isDirectional: boolean, inclination?: Inclination) =>
    censored?.lags(isDirectional, inclination) ?? latentLags(lagsOf(work, isDirectional, inclination), masses);
  let knownLags = lags && !is3d && directional === (anisotropic ?? false) ? latentLags(lags, masses) : undefined;
  return {
    settings,
    fit: found,
    addedNugget: semivariogram.nugget - start.nugget,
    isMisfit: allowance?.isMisfit ?? false,
    declusteringCellSize: cellSize,
    lags() {
      knownLags ??= lagsAlong(directional, is3d ? "level" : undefined);
      return knownLags;
    },
    verticalLags: () =>
      lagsAlong(false, "vertical").map((lag) => ({
        ...lag,
        distance: lag.distance / stretchOf(vertical),
      })),
  };
}
