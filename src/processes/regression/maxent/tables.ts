import {
  type Column,
  type Features,
  isNumeric,
  numberColumn,
  pointFeatures,
  type Table,
  tableOf,
  textColumn,
} from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import type { Classification, ResponseCurve } from "../../../engine/maxent/evaluation.js";
import type { MaxentModel } from "../../../engine/maxent/model.js";
import { withResults } from "../../inputs/records/fields.js";
import { predictionColumns } from "./apply.js";
import type { TrainedModel } from "./train.js";
import type { TrainingPoints } from "./training-points.js";

/** Makes the trained_features output. Generated background points have no values in the input's own fields. */
export function trainedFeatures(
  features: Features,
  points: TrainingPoints,
  { model, predicted, groups }: TrainedModel,
  messages: Messages,
): Features {
  const { x, y, rows, isPresence, readings } = points;
  function padded(column: Column): Column {
    if (isNumeric(column)) {
      const own = column.read();
      const values = x.map((_, i) => own[rows[i]] ?? NaN);
      return numberColumn(column.name, values, column.type);
    }
    const own = column.read();
    const cells = Array.from(x, (_, i) => own[rows[i]] ?? null);
    return { ...textColumn(column.name, cells, column.type), qualified: column.qualified };
  }
  let layer = pointFeatures(x, y, features.crs, features.columns.map(padded));
  for (const { source, name, values } of readings)
    if (source !== "field") layer = withResults(layer, [numberColumn(name, values)], messages);
  const groupNumbers = groups?.map((group) => group + 1);
  const results = [
    numberColumn("observed_presence", isPresence, "integer"),
    ...predictionColumns(predicted, model.cutoff),
    ...(groupNumbers ? [numberColumn("group", groupNumbers, "integer")] : []),
  ];
  return withResults(layer, results, messages);
}

export const sensitivityRows = (classification: Classification) =>
  Array.from({ length: 101 }, (_, step) => classification.at(step / 100));

export const sensitivityTable = (classification: Classification): Table =>
  tableOf(
    {
      cutoff: "number",
      true_positives: "integer",
      false_negatives: "integer",
      false_positives: "integer",
      true_negatives: "integer",
      sensitivity: "number",
      specificity: "number",
      omission_rate: "number",
    },
    sensitivityRows(classification),
  );

export const responseTable = (curves: ResponseCurve[]): Table =>
  tableOf(
    { variable: "text", value: "number", category: "text", probability: "number" },
    curves.flatMap(({ variable: { name, levels }, points }) =>
      points.map(([value, probability]) => ({
        variable: name,
        value: levels ? null : value,
        category: levels?.[value] ?? null,
        probability,
      })),
    ),
  );

export const coefficientTable = ({ terms, variables }: MaxentModel): Table =>
  tableOf(
    { basis_function: "text", variable: "text", other: "text", from: "number", to: "number", coefficient: "number" },
    terms.map(({ kind, variable, from, to, coefficient }) => ({
      basis_function: kind,
      variable: variables[variable].name,
      other: kind === "product" ? variables[from].name : (variables[variable].levels?.[from] ?? null),
      from: kind === "hinge" || kind === "threshold" ? from : null,
      to: kind === "hinge" ? to : null,
      coefficient,
    })),
  );
