import { z } from "zod";
import { crsInput, featuresInput, numericFieldInput } from "../../declare/inputs.js";
import type { Inputs } from "../../declare/process.js";
import { targetInputs } from "../../inputs/grid/grid.js";
import { measurementErrorInput, sampleInputs } from "../../inputs/records/samples.js";
import { krigingInputs } from "../kriging/inputs.js";
import { uncertaintyInputs } from "../prediction/uncertainty.js";
import { semivariogramInput } from "../semivariogram.js";

/** A fit's parameters grow with the square of the variables, and a patch's cost with their cube. */
const MAX_SECONDARY = 5;

const matrix = (title: string, description: string) =>
  z
    .array(
      z
        .array(z.number())
        .min(1)
        .max(MAX_SECONDARY + 1),
    )
    .min(1)
    .max(MAX_SECONDARY + 1)
    .meta({ title, description: `${description}, with a row and a column for each variable, the primary first.` });

const { second_structure: second, ...first } = semivariogramInput.unwrap().shape;

const semivariogram = z
  .strictObject({
    ...first,
    model: first.model.meta({
      ...first.model.meta(),
      description: "The form of the curve. By default, the likeliest of exponential and k_bessel is used.",
    }),
    nugget: matrix("Nugget row", "The jumps at distance zero").optional(),
    partial_sill: matrix("Partial sill row", "The rises from the nugget to the sill").optional(),
    second_structure: z
      .strictObject({
        ...second.unwrap().shape,
        partial_sill: matrix("Second partial sill row", "What it adds to the sills"),
      })
      .optional()
      .meta({ ...second.meta() }),
  })
  .default({})
  .meta({
    title: "Semivariogram",
    description:
      "The linear model of coregionalisation: the variables share the curve and its range. Each matrix must be symmetric and positive semidefinite. Whatever is left out is fitted. With a transformation, it describes the transformed values.",
  });

const { transformation, parameter_uncertainty, elevation_field, elevation_units, output_elevations } = krigingInputs;

export const cokrigingInputs = {
  ...sampleInputs,
  secondary: z
    .array(
      z.strictObject({
        features: featuresInput("point").meta({ description: "The points where it was measured, in any system." }),
        field: numericFieldInput().meta({
          fieldOf: "features",
          numeric: true,
          description: "Its field in those points.",
        }),
        transformation: transformation
          .unwrap()
          .optional()
          .meta({ description: "Its own transformation. The default is the input transformation." }),
      }),
    )
    .min(1)
    .max(MAX_SECONDARY)
    .meta({
      title: "Secondary variables",
      description: `Up to ${MAX_SECONDARY} variables that are correlated with the value, measured at the same places or at others.`,
    }),
  semivariogram,
  parameter_uncertainty: parameter_uncertainty.meta({
    title: "Allow for the fit",
    description:
      "The standard error, quantile and probability allow for a fitted model being only an estimate. With false they take it as known, as classical cokriging does. Predictions are the same either way.",
  }),
  transformation: transformation.meta({
    ...transformation.meta(),
    description:
      "Cokriges each variable's logarithms, normal scores or a smooth curve that is fitted to it (johnson). Results are in the data's own units, and a prediction is a mean. With auto, each variable takes one if that predicts it clearly better, unless any of semivariogram is given.",
  }),
  measurement_error_field: measurementErrorInput,
  elevation_field: elevation_field.meta({
    ...elevation_field.meta(),
    description: `${elevation_field.description} Each secondary needs the same field, or z coordinates.`,
  }),
  elevation_units,
  output_elevations,
  ...targetInputs,
  ...uncertaintyInputs,
  crs: crsInput,
};

export type CokrigingInputs = Inputs<typeof cokrigingInputs>;
