import { pointGeometry } from "../../../core/geometry.js";
import {
  type Column,
  type Features,
  isNumeric,
  numberColumn,
  type Table,
  tableOf,
  textColumn,
} from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import type { Classification, ResponseCurve } from "../../../engine/maxent/evaluation.js";
import type { MaxentModel } from "../../../engine/maxent/model.js";
import { withResults } from "../../inputs/records/fields.js";
import { predictionColumns } from "./apply.js";
import type { TrainingPoints } from "./training-points.js";

/** Makes the trained_features output. Generated background points have no values in the input's own fields. */
export function trainedFeatures(
  features: Features,
  points: TrainingPoints,
  predicted: Float64Array,
  groups: Int32Array | null,
  cutoff: number,
  messages: Messages,
): Features {
  const { x, y, rows, isPresence, readings } = points;
  const { length } = x;
  function padded(column: Column): Column {
    if (isNumeric(column)) {
      const values = column.read();
      return numberColumn(
        column.name,
        x.map((_, i) => values[rows[i]] ?? NaN),
        column.type,
      );
    }
    const cells = column.read();
    return textColumn(
      column.name,
      Array.from({ length }, (_, i) => cells[rows[i]] ?? null),
      column.type,
    );
  }
  const kept: Features = {
    count: length,
    crs: features.crs,
    geometry: pointGeometry(x, y),
    columns: features.columns.map(padded),
  };
  const variables = readings.flatMap(({ source, name, values }) =>
    source === "field" ? [] : [numberColumn(name, values)],
  );
  const results = [
    numberColumn("observed_presence", isPresence, "integer"),
    ...predictionColumns(predicted, cutoff),
    ...(groups
      ? [
          numberColumn(
            "group",
            groups.map((group) => group + 1),
            "integer",
          ),
        ]
      : []),
  ];
  return withResults(
    variables.reduce((layer, column) => withResults(layer, [column], messages), kept),
    results,
    messages,
  );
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
