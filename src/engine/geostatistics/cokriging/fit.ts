// From several variables' samples to the settings of cokriging.

import { gather, sharedValues } from "../../../core/arrays.js";
import { obstacle } from "../../../core/obstacles.js";
import { leastNugget } from "../../interpolation/repeats.js";
import type { IndexedSamples, Joined, Samples } from "../../interpolation/samples.js";
import { clamp, variance } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { medianSpacing } from "../../space/search/spacing.js";
import { type FittedKriging, fitKriging, type KrigingRequest, PLAIN_KRIGING } from "../fit/fit.js";
import type { GivenParameters } from "../fit/semivariogram-fit.js";
import { meanRange, type Semivariogram, scaledBy, sillOf } from "../model/semivariogram.js";
import { type KrigingSettings, krigedScores } from "../predict/predictor.js";
import { estimateMeans, misfitWidening, probedWidening } from "./allowance.js";
import {
  type Coregionalization,
  type Matrix,
  matricesOf,
  rescaled,
  restrictedTo,
  semivariogramOf,
  squareMatrix,
  withMatrices,
} from "./coregionalization.js";
import type { GivenCoregionalization, Setting } from "./form.js";
import { join } from "./joined.js";
import { fitJointly } from "./joint-fit.js";
import { refineLatent } from "./latent.js";
import { type CokrigingSettings, usesAllSamples } from "./predictor.js";
import { type JointTerm, jointTerms } from "./terms.js";

export interface Variable extends Pick<KrigingRequest, "transformation" | "hasRepeatErrors"> {
  field: string;
  samples: Samples;
  indexed: IndexedSamples;
  /** Whether it has too little to fit a model to, and is left out. */
  isIdle?: boolean;
}

/** A given vertical range is in the unit of x and y, and is not inflated. */
export interface CokrigingRequest extends Pick<KrigingRequest, "vertical"> {
  /** The whole model, if nothing is left to fit. */
  complete: Coregionalization | null;
  given: GivenCoregionalization;
  anisotropic: boolean | null;
  parameterUncertainty: boolean;
}

export interface FittedCokriging {
  /** Without any secondary that tells of the primary, these are kriging's. */
  settings: CokrigingSettings | KrigingSettings;
  joined?: Joined;
  /** The variables that the predictions use. */
  used: number[];
  /** The model of all the variables' own scores. A fitted one has zeros for those that are not used. */
  model: Coregionalization;
  /** Each variable's kriging by itself, which has its transformation. An idle one has none. */
  alone: (FittedKriging | undefined)[];
  /** This is null if nothing was fitted. */
  fit: { converged: boolean; unbounded: boolean } | null;
  /** See `Allowance.isMisfit`. */
  isMisfit: boolean;
}

const asGiven = ({ nugget, structures: [{ shape, ...first }, ...further] }: Semivariogram): GivenParameters => ({
  ...first,
  shape: shape ?? undefined,
  nugget,
  further,
});

/** The model of the used variables, as one of them all. */
const padded = (model: Coregionalization, used: number[], size: number): Coregionalization =>
  withMatrices(model, (matrix) => squareMatrix(size, (i, j) => matrix[used.indexOf(i)]?.[used.indexOf(j)] ?? 0));

/** Variables that are correlated with the primary, or with one that is. */
function linkedToPrimary(model: Coregionalization): number[] {
  const linked = new Set([0]);
  for (const i of linked)
    for (const j of model.nugget.keys()) if (matricesOf(model).some((matrix) => matrix[i][j] !== 0)) linked.add(j);
  return [...linked].sort((a, b) => a - b);
}

/** A variable's scores by slot. A secondary's are centred, and multiplied by its factor. */
function scoresOf({ indexed }: Variable, { settings }: FittedKriging, factor?: number): IndexedSamples {
  const scores = krigedScores(indexed, settings);
  if (factor === undefined) return scores;
  const { values, errorVariances } = scores;
  return {
    ...scores,
    values: sharedValues(values.length, (slot) => factor * (values[slot] - settings.mean)),
    errorVariances: errorVariances && sharedValues(values.length, (slot) => factor ** 2 * errorVariances[slot]),
  };
}

function asSamples({ x, y, z, recordIds }: Samples, { tree, values, errorVariances }: IndexedSamples): Samples {
  const slots = new Int32Array(tree.count);
  for (const [slot, id] of tree.ids.entries()) slots[id] = slot;
  return {
    x,
    y,
    ...(z && { z }),
    recordIds,
    values: gather(values, slots),
    errorVariances: errorVariances && gather(errorVariances, slots),
  };
}

/**
 * A secondary is kept if its correlations gain this much deviance. One that is unrelated does so under 1 time in 50, and
 * then does harm. A real correlation that gains less would lower the errors by a few percent at best.
 */
const WORTHWHILE = 8;
/** Pairs of opposite draws are taken until they have this many primary samples in all. */
const PAIR_BUDGET = 1200;
const [FEWEST_PAIRS, MOST_PAIRS] = [4, 12];

export async function fitCokriging(
  variables: Variable[],
  request: CokrigingRequest,
  compute: Compute,
): Promise<FittedCokriging> {
  const { given, anisotropic, parameterUncertainty, vertical } = request;
  const inflated = inflatedRequest(request);
  const { complete } = inflated;
  const krigingOf = (v: number, changes: Partial<KrigingRequest>, part: Compute) => {
    const { indexed, transformation, hasRepeatErrors } = variables[v];
    const fixed = request.complete && { given: asGiven(semivariogramOf(request.complete, v)) };
    return fitKriging(
      indexed,
      { ...PLAIN_KRIGING, transformation, hasRepeatErrors, vertical, ...changes, ...fixed },
      part,
    );
  };
  let used = (complete ? linkedToPrimary(complete) : [...variables.keys()]).filter((v) => !variables[v].isIdle);
  const alone: FittedCokriging["alone"] = variables.map(() => undefined);
  for (const v of used.length > 1 ? used : []) {
    const part = compute.part((0.3 * v) / variables.length, (0.3 * (v + 1)) / variables.length);
    alone[v] = await krigingOf(
      v,
      { fittingMethod: "likelihood", anisotropic: anisotropic === false ? false : null },
      part,
    );
  }

  while (used.length > 1) {
    const fits = used.map((v) => alone[v] as FittedKriging);
    const members = used.map((v) => variables[v]);
    const found = await fitTogether(members, fits, restrictedRequest(inflated, used), compute.part(0.3, 1));
    if ("kept" in found) used = found.kept.map((k) => used[k]);
    else return { ...found, used, alone, model: complete ?? padded(found.model, used, variables.length) };
  }
  const { nugget, partialSills, ...shape } = given;
  const own = { ...shape, nugget: nugget?.[0][0], partialSill: partialSills?.[0][0] };
  const kriging = await krigingOf(0, { given: own, anisotropic, parameterUncertainty }, compute.part(0.3, 1));
  const { settings, fit, isMisfit } = kriging;
  const single = {
    nugget: [[settings.semivariogram.nugget]],
    structures: settings.semivariogram.structures.map(({ partialSill, ...own }) => ({
      ...own,
      partialSills: [[partialSill]],
    })),
  };
  const model = complete ?? padded(single, used, variables.length);
  return { settings, used, model, alone: alone.with(0, kriging), fit, isMisfit };
}

function inflatedRequest(request: CokrigingRequest): CokrigingRequest {
  const { complete, given, vertical } = request;
  if (!vertical) return request;
  const inflate = <Own extends { verticalRange?: number }>(own: Own): Own => ({
    ...own,
    verticalRange: own.verticalRange && vertical.inflation * own.verticalRange,
  });
  return {
    ...request,
    given: inflate(given),
    complete: complete && { ...complete, structures: complete.structures.map(inflate) },
  };
}

function restrictedRequest(request: CokrigingRequest, used: number[]): CokrigingRequest {
  const { complete, given } = request;
  const some = (matrix?: Matrix) => matrix && used.map((i) => used.map((j) => matrix[i][j]));
  return {
    ...request,
    complete: complete && restrictedTo(complete, used),
    given: { ...given, nugget: some(given.nugget), partialSills: some(given.partialSills) },
  };
}

/** Gives the model of all these variables, or else those to try again with, if some tell nothing of the primary. */
async function fitTogether(
  variables: Variable[],
  alone: FittedKriging[],
  { complete, given, anisotropic, parameterUncertainty, vertical }: CokrigingRequest,
  compute: Compute,
): Promise<Omit<FittedCokriging, "used" | "alone"> | { kept: number[] }> {
  const variances = alone.map((own, v) =>
    complete ? sillOf(own.settings.semivariogram) : variance(scoresOf(variables[v], own).values),
  );
  const factors = variances.map((own) => Math.sqrt(variances[0]) / Math.sqrt(own));
  const scores = variables.map((variable, v) => scoresOf(variable, alone[v], v > 0 ? factors[v] : undefined));
  const { mean, transform, latent } = alone[0].settings;
  const joined = join(scores, mean);
  const isWhole = usesAllSamples(scores.map(({ tree }) => tree.count));
  const secondary = variables
    .map(({ field, samples }, v) => ({ field, samples: asSamples(samples, scores[v]) }))
    .slice(1);
  async function settingsOf(coregionalization: Coregionalization, terms?: JointTerm[]): Promise<CokrigingSettings> {
    const means = isWhole ? null : estimateMeans(joined, terms ?? jointTerms(joined), coregionalization);
    const plain: CokrigingSettings = {
      method: "cokriging",
      mean,
      transform,
      secondary,
      coregionalization,
      means,
      ...(vertical && { vertical }),
    };
    if (!latent) return plain;
    return { ...plain, latent: await refineLatent(variables[0].indexed, plain, joined, compute.part(1, 1)) };
  }

  if (complete) {
    const steadied = squareMatrix(alone.length, (i, j) => complete.nugget[i][j] + (i === j ? alone[i].addedNugget : 0));
    const settings = await settingsOf(rescaled({ ...complete, nugget: steadied }, factors));
    return { settings, joined, model: complete, fit: null, isMisfit: false };
  }

  const scaled = (matrix?: Matrix) => matrix && rescaled({ nugget: matrix, structures: [] }, factors).nugget;
  const longest = boxDiagonal(joined.samples.tree);
  const setting: Setting = {
    given: { ...given, nugget: scaled(given.nugget), partialSills: scaled(given.partialSills) },
    anisotropic,
    variance: variances[0],
    nuggetFloors: scores.map(({ values, errorVariances }, v) =>
      variables[v].hasRepeatErrors && errorVariances && !alone[v].settings.latent
        ? leastNugget(values, errorVariances)
        : 0,
    ),
    distances: [Math.min(...scores.map(({ tree }) => medianSpacing(tree, 1, 200))), longest],
    is3d: vertical !== undefined,
  };
  const own = alone.map(({ settings }, v) => scaledBy(settings.semivariogram, factors[v] ** 2));
  let { terms, posterior, mode } = await fitJointly(joined, own, setting, compute);
  if (!Number.isFinite(mode.evaluation.deviance)) throw obstacle("singular_coregionalization");
  // The latent scores and the model depend on each other, so each is found once more.
  if (latent) {
    await settingsOf(posterior.form.at(mode.parameters), terms);
    mode = posterior.mode(mode.parameters);
  }
  if (!given.nugget && !given.partialSills) {
    const kept = [...variables.keys()].filter((v) => v === 0 || posterior.worthOf(v, mode, WORTHWHILE) > WORTHWHILE);
    if (kept.length < variables.length) return { kept };
  }

  const model = posterior.form.at(mode.parameters);
  const nugget = given.nugget?.[0][0] ?? setting.nuggetFloors[0];
  const misfit = parameterUncertainty && misfitWidening(joined, terms, model, mode.evaluation, nugget, Boolean(latent));
  const pairs = clamp(Math.round(PAIR_BUDGET / scores[0].tree.count), FEWEST_PAIRS, MOST_PAIRS);
  const draws = parameterUncertainty && !misfit && posterior.draw(mode, pairs);
  const settings = await settingsOf(model, terms);
  if (misfit) settings.widening = misfit;
  if (draws)
    settings.widening = probedWidening(joined, model, draws, settings.means ?? estimateMeans(joined, terms, model));
  const inOwnUnits = rescaled(
    model,
    factors.map((factor) => 1 / factor),
  );
  const unbounded = given.range === undefined && model.structures.some((shape) => meanRange(shape) > 4 * longest);
  return {
    settings,
    joined,
    model: withMatrices(inOwnUnits, (matrix, k) => (k === 0 ? given.nugget : given.partialSills) ?? matrix),
    fit: { converged: mode.converged && !unbounded, unbounded },
    isMisfit: Boolean(misfit),
  };
}
