// Applies a trained presence model to features and to raster cells.

import { indicesWhere, sharedFloat32 } from "../../../core/arrays.js";
import { type Column, type Features, numberColumn } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { cellCount, type Grid, type Raster } from "../../../core/raster.js";
import { counted, listed, quote } from "../../../core/wording.js";
import { clampedProbabilities, type MaxentModel, probabilities } from "../../../engine/maxent/model.js";
import { isNovel } from "../../../engine/maxent/similarity.js";
import { cellCentres, stripsOf } from "../../../engine/raster/strips.js";
import { coveredBy } from "../../../engine/space/shapes/mask.js";
import { findField } from "../../../formats/text/field-names.js";
import type { Inputs } from "../../declare/process.js";
import { maskedCells } from "../../inputs/grid/grid.js";
import { namedRecords, withResults } from "../../inputs/records/fields.js";
import { singlePoints } from "../../inputs/records/points.js";
import type { applyingInputs } from "./inputs.js";
import { encode, hasAll, type MappedSources, readField, readMapped, type VariableValues } from "./sources.js";

export type ApplyingInputs = Inputs<typeof applyingInputs>;

/** The scorer gives probabilities, and counts the points that lie outside the training data so that it can report them. */
function createScorer(model: MaxentModel, inputs: ApplyingInputs) {
  const { variables } = model;
  const mayExtrapolate = inputs.allow_predictions_outside_of_data_ranges;
  const unseen = variables.map(() => new Set<string>());
  const strayed = variables.map(() => false);
  let strays = 0;
  return {
    score(readings: VariableValues[], isCovered?: Uint8Array, visit?: (columns: Float64Array[]) => void): Float64Array {
      const columns = readings.map((reading, k) => encode(reading, variables[k], unseen[k]));
      visit?.(columns);
      return (inputs.clamp ? clampedProbabilities : probabilities)(model, columns).map((probability, row) => {
        if (isCovered?.[row] === 0 || !hasAll(readings, row)) return NaN;
        let isStray = false;
        for (let k = 0; k < variables.length; k++) {
          if (!isNovel(variables[k], columns[k][row])) continue;
          strayed[k] = true;
          isStray = true;
        }
        if (!isStray) return probability;
        strays++;
        return mayExtrapolate ? probability : NaN;
      });
    },
    report(output: string, noun: string, messages: Messages): void {
      for (const [k, labels] of unseen.entries()) {
        if (labels.size > 0)
          messages.warn(
            `${quote(variables[k].name)} has categories that training did not see, and that have no effect: ${listed([...labels].map(quote))}.`,
          );
      }
      const treatment = mayExtrapolate
        ? inputs.clamp
          ? "Their values were clamped"
          : "Their predictions are extrapolations"
        : "They have no prediction";
      const names = variables.flatMap(({ name }, k) => (strayed[k] ? quote(name) : []));
      if (strays > 0)
        messages.warn(
          `${output}: ${counted(strays, noun)} left the training range of ${listed(names, names.length)}. ${treatment}.`,
        );
    },
  };
}

export const predictionColumns = (predicted: Float64Array, cutoff: number): Column[] => [
  numberColumn("prediction", predicted),
  numberColumn(
    "predicted_presence",
    predicted.map((probability) => (Number.isNaN(probability) ? NaN : Number(probability >= cutoff))),
    "integer",
  ),
];

/** Reads the fields of predict_at that stand for those among the variables. */
export function targetFields(
  variables: Omit<VariableValues, "values">[],
  targets: Features,
  inputs: ApplyingInputs,
): VariableValues[] {
  const fields = variables.filter(({ source }) => source === "field");
  const matches = new Map(
    inputs.explanatory_variable_matching?.map(({ prediction, training }) => [
      findField(fields, training, "explanatory_variable_matching"),
      prediction,
    ]),
  );
  return fields.map((field) => readField(targets, matches.get(field) ?? field.name, field.isCategorical, "predict_at"));
}

export async function presenceAtFeatures(
  model: MaxentModel,
  sources: MappedSources,
  targets: Features,
  mask: Features | undefined,
  inputs: ApplyingInputs,
  messages: Messages,
): Promise<Features> {
  const points = singlePoints(targets, "predict_at");
  const variables = model.variables.map((variable) => ({ ...variable, isCategorical: variable.levels !== null }));
  const readings = targetFields(variables, targets, inputs);
  const scorer = createScorer(model, inputs);
  const isCovered = mask && coveredBy(mask.geometry, points, targets.crs.ellipsoid !== null);
  const predicted = scorer.score([...readings, ...(await readMapped(sources, points))], isCovered);
  scorer.report("predictions", "point", messages);
  const empty = indicesWhere(targets.count, (row) => Number.isNaN(predicted[row]));
  if (empty.length > 0)
    messages.warn(
      `predict_at: no prediction for ${namedRecords(targets, empty)}, which lacked a variable or lay out of bounds.`,
    );
  return withResults(targets, predictionColumns(predicted, model.cutoff), messages);
}

export const isMappable = ({ variables }: MaxentModel): boolean => variables.every(({ source }) => source !== "field");

/** This is why a model that is not mappable gives no raster. */
export const FIELDS_OBSTACLE =
  "the model uses fields, which a raster's cells do not have. Predict at points, or train on rasters alone.";

/** `visit` sees the variables of the cells from `from` up to `to`, as the model reads them. */
export async function presenceRaster(
  output: string,
  model: MaxentModel,
  sources: MappedSources,
  grid: Grid,
  mask: Features | undefined,
  inputs: ApplyingInputs,
  messages: Messages,
  visit?: (columns: Float64Array[], from: number, to: number) => void,
): Promise<Raster> {
  const inside = maskedCells(mask, grid);
  const cells = sharedFloat32(cellCount(grid));
  const scorer = createScorer(model, inputs);
  for (const { grid: strip, from, to } of stripsOf(grid, model.variables.length)) {
    const readings = await readMapped(sources, cellCentres(strip, inside?.subarray(from, to)));
    cells.set(
      scorer.score(readings, undefined, (columns) => visit?.(columns, from, to)),
      from,
    );
  }
  scorer.report(output, "cell", messages);
  return { grid, crs: sources.place.crs, bands: [{ name: "probability of presence", cells }] };
}
