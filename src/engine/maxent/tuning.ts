// Chooses the regularisation multiplier by how well a model carries to ground that it has not seen.
import { gather, indicesWhere } from "../../core/arrays.js";
import { Random, sampleIndices } from "../math/random.js";
import { extremes, sum } from "../math/statistics.js";
import { type Compute, defineTask } from "../parallel.js";
import { positionsAt } from "../space/sphere/positions.js";
import {
  clampedColumns,
  fitMaxent,
  linearPredictor,
  type MaxentFit,
  SCORING_TOLERANCE,
  type Training,
  trainingRows,
} from "./model.js";
import { type Layout, spatialGroups } from "./resampling.js";

/** The multipliers descend, so that each fit starts from a simpler one. */
const TRIED_MULTIPLIERS = [64, 16, 8, 4, 2, 1, 0.5, 0.25];
/** Five groups keep 80% of the presences in each fit. */
const TUNING_GROUPS = 5;
/** More background than this hardly changes a model (Phillips and Dudík 2008), unless the presences are very many. */
const ENOUGH_BACKGROUND = 10_000;
const BACKGROUND_PER_PRESENCE = 5;

/** Keeps the presences among the rows, and a sample of their background that stands for the area of all of it. */
function sampled(training: Training, { positions, sites }: Layout, rows: Int32Array) {
  const { columns, isPresence, isCorner, areas } = training;
  const [presences, background] = [1, 0].map((flag) => rows.filter((row) => isPresence[row] === flag));
  const most = Math.max(ENOUGH_BACKGROUND, BACKGROUND_PER_PRESENCE * presences.length);
  const some = sampleIndices(background.length, most, new Random(1)).map((index) => background[index]);
  const kept = Int32Array.from([...presences, ...some]);
  const shareOf = (row: number) => (isPresence[row] ? 1 : background.length / some.length);
  return {
    training: {
      ...training,
      columns: columns.map((column) => gather(column, kept)),
      isPresence: Uint8Array.from(kept, (row) => isPresence[row]),
      isCorner: isCorner && Uint8Array.from(kept, (row) => isCorner[row]),
      areas: Float64Array.from(kept, (row) => shareOf(row) * (areas?.[row] ?? 1)),
    },
    layout: { positions: positionsAt(positions, kept), sites: kept.map((row) => sites[row]) },
  };
}

const softplus = (value: number) => Math.max(0, value) + Math.log1p(Math.exp(-Math.abs(value)));

/**
 * The log likelihood of the held rows. With absences it is that of a logistic regression. Otherwise it is Σ ln q over
 * the presences, where q is exp(η) scaled to sum to 1 over the held ground. How many presences a block has is thus left
 * out, since that says as much about where people searched.
 */
function heldLikelihood(training: Training, fit: MaxentFit, held: Int32Array): number {
  const { columns, areas, presences } = trainingRows(training, held);
  const predictors = linearPredictor(fit.terms, clampedColumns(fit, columns), true);
  if (training.hasAbsences)
    return -sum(predictors.map((eta, i) => areas[i] * softplus((i < presences ? -1 : 1) * (eta + fit.offset))));
  if (presences === 0) return 0;
  const { max } = extremes(predictors);
  const total = sum(predictors.map((eta, i) => (i < presences ? 0 : areas[i] * Math.exp(eta - max))));
  return sum(predictors.subarray(0, presences)) - presences * (max + Math.log(total));
}

interface Step {
  training: Training;
  groups: Int32Array;
  /** Each group's coefficients under the multiplier before. */
  starts: Float64Array[];
}

/** Fits the model without one group, and scores it on that group. */
export const tuningTask = defineTask(import.meta.url, "tuningTask", ({ training, groups, starts }: Step) => (group) => {
  const kept = indicesWhere(groups.length, (row) => groups[row] !== group);
  const held = indicesWhere(groups.length, (row) => groups[row] === group && !training.isCorner?.[row]);
  const { fit, coefficients } = fitMaxent(training, kept, starts[group], SCORING_TOLERANCE);
  return { coefficients, score: heldLikelihood(training, fit, held) };
});

/**
 * Gives the multiplier with the best held-out log likelihood among these rows, or null if they are too few for spatial
 * folds. Few presences choose by luck, so each doubling or halving of Maxent's own multiplier, 1, must gain one unit.
 */
export async function tuneRegularization(
  whole: Training,
  wholeLayout: Layout,
  rows: Int32Array,
  compute: Compute,
): Promise<number | null> {
  const { training, layout } = sampled(whole, wholeLayout, rows);
  const count = Math.min(TUNING_GROUPS, sum(training.isPresence) - sum(training.isCorner ?? []));
  const groups = count > 1 && spatialGroups(training.isPresence, count, layout);
  if (!groups) return null;
  let starts: Float64Array[] = [];
  let best = { regularization: NaN, score: -Infinity };
  for (const [step, regularization] of TRIED_MULTIPLIERS.entries()) {
    const part = compute.part(step / TRIED_MULTIPLIERS.length, (step + 1) / TRIED_MULTIPLIERS.length);
    const folds = await part.map(tuningTask, { training: { ...training, regularization }, groups, starts }, count);
    starts = folds.map(({ coefficients }) => coefficients);
    const score = sum(folds.map((fold) => fold.score)) - Math.abs(Math.log2(regularization));
    if (score > best.score) best = { regularization, score };
    // The weakest penalties cost the most, so they are tried only while the score rises.
    else if (regularization <= 1) break;
  }
  return best.regularization;
}
