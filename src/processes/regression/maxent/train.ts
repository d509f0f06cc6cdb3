import { indicesWhere, sequence } from "../../../core/arrays.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { quote } from "../../../core/wording.js";
import { Random } from "../../../engine/math/random.js";
import { sum } from "../../../engine/math/statistics.js";
import {
  Classification,
  crossValidate,
  permutationImportance,
  responseCurves,
} from "../../../engine/maxent/evaluation.js";
import { fitMaxent, type MaxentModel, probabilities, type Training } from "../../../engine/maxent/model.js";
import {
  GROUPING_ATTEMPTS,
  type Layout,
  MIN_POINTS_OF_EACH,
  randomGroups,
  spatialGroups,
} from "../../../engine/maxent/resampling.js";
import { referenceOf } from "../../../engine/maxent/similarity.js";
import type { Variable } from "../../../engine/maxent/terms.js";
import { tuneRegularization } from "../../../engine/maxent/tuning.js";
import type { Context } from "../../declare/process.js";
import { chooseBasis, readBackground, tunedMultiplier } from "./choices.js";
import { type MaxentInputs, multiplierOf, RANDOM_STREAMS } from "./inputs.js";
import { describeVariable, encode } from "./sources.js";
import type { TrainingPoints } from "./training-points.js";

function checkVariables(variables: Variable[], messages: Messages): void {
  const varying = variables.filter(({ min, max }) => min < max);
  if (varying.length === 0)
    throw new Refusal("Every explanatory variable is constant over the points. Add one that varies.");
  for (const { name, min, max } of variables)
    if (min === max) messages.warn(`${quote(name)} is constant over the points, and explains nothing.`);
}

/** Trains a model without each group in turn, tuning included, and scores it on that group. */
async function heldOutScores(
  training: Training,
  layout: Layout,
  start: Float64Array,
  inputs: MaxentInputs,
  context: Context,
) {
  const { isPresence } = training;
  const { presence_probability_cutoff: cutoff, resampling_scheme: scheme, number_of_groups: count } = inputs;
  if (scheme === "none") return {};
  const groups =
    scheme === "random"
      ? randomGroups(isPresence, count, layout, new Random(context.seed, RANDOM_STREAMS.groups))
      : spatialGroups(isPresence, count, layout);
  if (!groups) {
    const attempts = scheme === "random" ? ` in ${GROUPING_ATTEMPTS} attempts` : "";
    context.messages.warn(
      `Cross-validation was not possible: no grouping${attempts} left ${MIN_POINTS_OF_EACH} presence and ${MIN_POINTS_OF_EACH} background points to train on. Add points.`,
    );
    return {};
  }
  const compute = context.stage("Cross-validating", 0.45, 0.8);
  const multiplier = multiplierOf(inputs);
  const tuningShare = multiplier === "auto" ? 0.8 : 0;
  function tunedWithout(group: number) {
    const kept = indicesWhere(isPresence.length, (row) => groups?.[row] !== group);
    const part = compute.part((tuningShare * group) / count, (tuningShare * (group + 1)) / count);
    return tuneRegularization(training, layout, kept, part);
  }
  const multipliers: number[] = [];
  for (let group = 0; group < count; group++)
    multipliers.push(multiplier === "auto" ? ((await tunedWithout(group)) ?? 1) : multiplier);
  const folds = await crossValidate({ training, groups, multipliers, start, cutoff }, compute.part(tuningShare, 1));
  return { groups, folds };
}

/** Fits the model to all the points, and cross-validates it if the inputs ask for that. */
export async function train(points: TrainingPoints, inputs: MaxentInputs, context: Context) {
  const { messages } = context;
  const { isPresence, isCorner, readings, areas, layout, measuring: crs } = points;
  const variables = readings.map(describeVariable);
  checkVariables(variables, messages);
  const multiplier = multiplierOf(inputs);
  const training: Training = {
    variables,
    basis: chooseBasis(variables, sum(isPresence), inputs, context),
    knots: inputs.number_of_knots,
    columns: readings.map((reading, k) => encode(reading, variables[k])),
    isPresence,
    isCorner,
    relativeWeight: inputs.relative_weight,
    regularization: multiplier === "auto" ? 1 : multiplier,
    areas,
    ...readBackground(inputs, context),
  };
  if (multiplier === "auto") training.regularization = await tunedMultiplier(training, layout, context);
  context.stage("Fitting the model", multiplier === "auto" ? 0.4 : 0.2, 0.45);
  const { fit, coefficients, converged, entropy } = fitMaxent(training, sequence(isPresence.length));
  if (fit.terms.length === 0)
    messages.warn("No variable tells the presences from the background, so the prediction is the same everywhere.");
  const cutoff = inputs.presence_probability_cutoff;
  const references = variables.map((variable, k) => referenceOf(variable, training.columns[k]));
  const model: MaxentModel = { method: "maxent", ...fit, crs, count: isPresence.length, cutoff, references };
  const { groups, folds } = await heldOutScores(training, layout, coefficients, inputs, context);
  if (!converged || folds?.some((fold) => !fold.converged))
    messages.warn(
      `The fit${converged ? " of a cross-validation group" : ""} did not converge, so treat it with care. Raise regularization_multiplier, or use fewer basis functions.`,
    );
  const predicted = probabilities(model, training.columns);
  return {
    model,
    training,
    candidates: coefficients.length,
    converged,
    entropy,
    groups,
    folds,
    predicted,
    classification: new Classification(predicted, isPresence, areas),
  };
}

export type TrainedModel = Awaited<ReturnType<typeof train>>;

/** Computes the response curves and each variable's importance. Both are costly, so each is empty unless it is wanted. */
export function explainModel({ model, training, classification }: TrainedModel, { wants, seed }: Context) {
  const curves =
    wants("response_curves") || wants("report") ? responseCurves(model, training.columns, training.areas) : [];
  const drops =
    wants("importance") || wants("report")
      ? permutationImportance(model, training, classification.auc, new Random(seed, RANDOM_STREAMS.importance))
      : [];
  return { curves, importance: drops.map((drop, k) => ({ variable: model.variables[k].name, ...drop })) };
}

export type Explanation = ReturnType<typeof explainModel>;
