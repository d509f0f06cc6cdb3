// Chooses the regularisation multiplier by how well a model carries to ground that it has not seen.
import { indicesWhere } from "../../core/arrays.js";
import { extremes, sum } from "../math/statistics.js";
import { type Compute, defineTask } from "../parallel.js";
import { fitMaxent, linearPredictor, type MaxentFit, type Training } from "./model.js";

/** The multipliers that are tried. They descend, so that each fit starts from a simpler one. */
export const TRIED_MULTIPLIERS = [16, 8, 4, 2, 1, 0.5, 0.25];

/**
 * The log likelihood of the held rows. With absences it is that of a logistic regression. Otherwise it is Σ ln q over
 * the presences, where q is exp(η) scaled to sum to 1 over all the ground.
 */
function heldLikelihood(
  { terms, offset }: MaxentFit,
  { columns, isPresence, areas, hasAbsences }: Training,
  held: Int32Array,
): number {
  const predictors = linearPredictor(terms, columns);
  const softplus = (value: number) => Math.max(0, value) + Math.log1p(Math.exp(-Math.abs(value)));
  if (hasAbsences)
    return -sum(Array.from(held, (row) => softplus((isPresence[row] ? -1 : 1) * (predictors[row] + offset))));
  const { max } = extremes(predictors);
  const logTotal = max + Math.log(sum(predictors.map((eta, row) => (areas?.[row] ?? 1) * Math.exp(eta - max))));
  return sum(Array.from(held, (row) => (isPresence[row] ? predictors[row] - logTotal : 0)));
}

/** Fits every multiplier without one group, and scores each on that group. */
export const tuningTask = defineTask(
  import.meta.url,
  "tuningTask",
  ({ training, groups }: { training: Training; groups: Int32Array }) =>
    (group) => {
      const kept = indicesWhere(groups.length, (row) => groups[row] !== group);
      const held = indicesWhere(groups.length, (row) => groups[row] === group);
      let start: Float64Array | undefined;
      return TRIED_MULTIPLIERS.map((regularization) => {
        const { fit, coefficients } = fitMaxent({ ...training, regularization }, kept, start);
        start = coefficients;
        return heldLikelihood(fit, training, held);
      });
    },
);

/** Gives the multiplier with the best held-out likelihood, or of equally good ones the largest. */
export async function tuneRegularization(
  training: Training,
  groups: Int32Array,
  count: number,
  compute: Compute,
): Promise<number> {
  const folds = await compute.map(tuningTask, { training, groups }, count);
  const totals = TRIED_MULTIPLIERS.map((_, tried) => sum(folds.map((scores) => scores[tried])));
  return TRIED_MULTIPLIERS[totals.indexOf(Math.max(...totals))];
}
