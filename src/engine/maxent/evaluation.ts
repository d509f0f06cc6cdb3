import { evenlySpaced, gather, indicesWhere, sequence } from "../../core/arrays.js";
import type { Random } from "../math/random.js";
import { ascending } from "../math/sort.js";
import { mean, rankIn, sum } from "../math/statistics.js";
import { type Compute, defineTask } from "../parallel.js";
import {
  clampedProbabilities,
  fitMaxent,
  type MaxentFit,
  type MaxentModel,
  probabilities,
  SCORING_TOLERANCE,
  type Training,
} from "./model.js";

/** Scores how well probabilities tell the presences from the background, which is taken as absence. */
export class Classification {
  private readonly presences: Float64Array;
  private readonly background: Float64Array;
  /** For each rank in the background, the share of its area that lies below. */
  private readonly sharesBelow: Float64Array;

  constructor(predicted: Float64Array, isPresence: ArrayLike<number>, areas?: Float64Array) {
    [this.presences, this.background] = [1, 0].map((flag) =>
      ascending(
        gather(
          predicted,
          indicesWhere(predicted.length, (row) => isPresence[row] === flag),
        ),
      ),
    );
    const { length } = this.background;
    const below = new Float64Array(length + 1);
    for (let row = 0; areas && row < predicted.length; row++)
      if (!isPresence[row]) below[rankIn(this.background, predicted[row], true)] += areas[row];
    for (let rank = 1; rank <= length; rank++) below[rank] = areas ? below[rank] + below[rank - 1] : rank;
    this.sharesBelow = below.map((area) => area / below[length]);
  }

  /** The area under the ROC curve is the chance that a presence outranks a background point, with ties counting half. */
  get auc(): number {
    const { presences, background, sharesBelow } = this;
    return (
      mean(presences.map((p) => sharesBelow[rankIn(background, p)] + sharesBelow[rankIn(background, p, true)])) / 2
    );
  }

  /** Counts the points when a probability at or above the cutoff is classed as a presence. */
  at(cutoff: number) {
    const { presences, background } = this;
    const [missed, rejected] = [presences, background].map((sorted) => rankIn(sorted, cutoff));
    return {
      cutoff,
      true_positives: presences.length - missed,
      false_negatives: missed,
      false_positives: background.length - rejected,
      true_negatives: rejected,
      sensitivity: 1 - missed / presences.length,
      specificity: this.sharesBelow[rejected],
      omission_rate: missed / presences.length,
    };
  }
}

interface Folds {
  training: Training;
  groups: Int32Array;
  /** Each group's regularisation multiplier, which must be chosen without that group. */
  multipliers: number[];
  /** Each group's fit starts from these coefficients, which are those of the full model. */
  start: Float64Array;
  cutoff: number;
}

const orNull = (value: number) => (Number.isNaN(value) ? null : value);

/** Fits the model without one group, and scores it on that group. */
export const foldTask = defineTask(import.meta.url, "foldTask", (work: Folds) => (group) => {
  const { training, groups, multipliers, start, cutoff } = work;
  const kept = indicesWhere(groups.length, (row) => groups[row] !== group);
  const { fit, converged } = fitMaxent(
    { ...training, regularization: multipliers[group] },
    kept,
    start,
    SCORING_TOLERANCE,
  );
  const held = indicesWhere(groups.length, (row) => groups[row] === group && !training.isCorner?.[row]);
  const isPresence = gather(training.isPresence, held);
  const columns = training.columns.map((column) => gather(column, held));
  const areas = training.areas && gather(training.areas, held);
  const result = new Classification(clampedProbabilities(fit, columns), isPresence, areas);
  const { omission_rate, specificity } = result.at(cutoff);
  return {
    group: group + 1,
    training_count: kept.length,
    presence_count: sum(isPresence),
    background_count: held.length - sum(isPresence),
    auc: orNull(result.auc),
    omission_rate: orNull(omission_rate),
    specificity: orNull(specificity),
    converged,
  };
});

export const crossValidate = (folds: Folds, compute: Compute) => compute.map(foldTask, folds, folds.multipliers.length);
export type Fold = Awaited<ReturnType<typeof crossValidate>>[number];

const involves = (term: MaxentFit["terms"][number], variable: number) =>
  term.variable === variable || (term.kind === "product" && term.from === variable);

/** Measures how far the AUC falls when each variable is shuffled. Its importance is its percentage of all the falls. */
export function permutationImportance(
  fit: MaxentFit,
  { columns, isPresence, areas }: Training,
  auc: number,
  random: Random,
) {
  const drops = columns.map((column, variable) => {
    if (!fit.terms.some((term) => involves(term, variable))) return 0;
    const shuffled = columns.with(variable, gather(column, random.shuffle(sequence(column.length))));
    return Math.max(0, auc - new Classification(probabilities(fit, shuffled), isPresence, areas).auc);
  });
  return drops.map((drop) => ({ auc_drop: drop, importance: (100 * drop) / (sum(drops) || 1) }));
}

/** This many steps draw a smooth curve at the size of a report's chart. */
const CURVE_STEPS = 50;
/** Each step predicts at this many points. More would give a steadier mean, and take longer in proportion. */
const AVERAGED_ROWS = 500;

/**
 * Computes each variable's partial dependence (Friedman 2001): the mean probability over the training points, with
 * that variable set to each value in turn.
 */
export function responseCurves(model: MaxentModel, columns: Float64Array[], areas?: Float64Array) {
  const rows = evenlySpaced(columns[0].length, AVERAGED_ROWS);
  const some = columns.map((column) => gather(column, rows));
  const shares = areas && gather(areas, rows);
  return model.variables.map((variable, index) => {
    const { levels, min, max } = variable;
    const values = levels
      ? [...levels.keys()]
      : Array.from({ length: CURVE_STEPS + 1 }, (_, step) => min + ((max - min) * step) / CURVE_STEPS);
    const at = (value: number) =>
      mean(probabilities(model, some.with(index, new Float64Array(rows.length).fill(value))), shares);
    return { variable, points: values.map((value): [number, number] => [value, at(value)]) };
  });
}

export type ResponseCurve = ReturnType<typeof responseCurves>[number];
