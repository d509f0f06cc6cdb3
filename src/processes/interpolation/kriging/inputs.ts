import { z } from "zod";
import { Refusal } from "../../../core/refusal.js";
import { FITTING_METHODS } from "../../../engine/geostatistics/fit/automatic-fit.js";
import { KRIGING_TYPES } from "../../../engine/geostatistics/predict/kriger.js";
import { DECLUSTERING_METHODS } from "../../../engine/geostatistics/transform/decluster.js";
import { HEIGHT_FIELD } from "../../declare/data-checks.js";
import { crsInput, dataInput, featuresInput, numericFieldInput, positiveDistance } from "../../declare/inputs.js";
import type { Inputs } from "../../declare/process.js";
import { targetInputs } from "../../inputs/grid/grid.js";
import { elevationUnitsInput } from "../../inputs/records/elevations.js";
import { measurementErrorInput, sampleInputs } from "../../inputs/records/samples.js";
import { blockInputs, refuseBlocks } from "../blocks/declare.js";
import { elevationsInput, MAX_COVARIATES } from "../prediction/model-inputs.js";
import { uncertaintyInputs } from "../prediction/uncertainty.js";
import { checkSearch, optionalSearchInputs } from "../search.js";
import { checkSemivariogram, semivariogramInput } from "../semivariogram.js";

/** Nearer samples screen farther ones, so on evenly spread data more neighbours add much time and little accuracy. */
export const DEFAULT_NEIGHBORS = 15;

export const krigingInputs = {
  ...sampleInputs,
  kriging_type: z
    .enum([...KRIGING_TYPES, "indicator"])
    .default("ordinary")
    .meta({
      title: "Kriging type",
      description:
        "Whether the mean is an unknown constant (ordinary), a known constant (simple) or an unknown plane (universal). With indicator, what is kriged is whether each sample is above `threshold`. With a classical search, an unknown mean is estimated in each neighbourhood.",
      prominent: true,
    }),
  mean: z.number().optional().meta({
    title: "Mean",
    description: "The known mean for simple kriging, after any transformation. The default is the mean of the samples.",
  }),
  semivariogram: semivariogramInput,
  fitting_method: z.enum(FITTING_METHODS).default("auto").meta({
    title: "Fitting method",
    description:
      "How the semivariogram is fitted when none of it is given. The likelihood method can also find anisotropy and a second structure. With auto, both methods are tried, and the fit that predicts better is used.",
  }),
  parameter_uncertainty: z.boolean().default(true).meta({
    title: "Allow for the fit",
    description:
      "The standard error, quantile and probability allow for a fitted semivariogram being only an estimate. With false they take it as known, as classical kriging does, and so does a simulation from the model. Predictions are the same either way.",
  }),
  transformation: z
    .enum(["auto", "none", "log", "normal_score", "johnson"])
    .default("auto")
    .meta({
      title: "Transformation",
      description:
        "Kriges logarithms, normal scores or a smooth curve that is fitted to the data (johnson), for skewed or bounded values. Results are in the data's own units, and a prediction is a mean, not a median. With auto, one is taken if it predicts the samples clearly better, unless any of semivariogram or mean is given.",
      aliases: ["transformation_type"],
      prominent: true,
    }),
  declustering: z
    .enum(DECLUSTERING_METHODS)
    .default("none")
    .meta({
      title: "Declustering",
      description:
        "Gives crowded samples less weight in the normal scores, the mean and the semivariogram. With cell, the samples in a grid cell share its weight. With polygon, each is weighted by its Voronoi area.",
      synonyms: {
        true: "cell",
        false: "none",
        cells: "cell",
        polygons: "polygon",
        polygonal: "polygon",
        voronoi: "polygon",
      },
    }),
  declustering_cell_size: positiveDistance().optional().meta({
    title: "Declustering cell size",
    description: "The size of the cells for cell declustering. The default follows from the samples' spacing.",
  }),
  declustering_outline: featuresInput("polygon")
    .optional()
    .meta({
      title: "Declustering outline",
      description:
        "The area that the samples represent, for polygon declustering. Their Voronoi cells are clipped to it. The default is a little larger than their convex hull.",
      aliases: ["clipping_outline"],
    }),
  measurement_error_field: measurementErrorInput,
  drift_fields: z.array(numericFieldInput()).min(1).max(MAX_COVARIATES).optional().meta({
    title: "Drift fields",
    description:
      "Fields on which the mean depends linearly, such as height for temperature. The predict_at points need the same fields, or drift_rasters stand for them.",
  }),
  drift_rasters: z.array(dataInput("raster")).min(1).max(MAX_COVARIATES).optional().meta({
    title: "Drift rasters",
    description:
      "The drift at every place, with one variable in each band. They are matched to drift_fields by name, or else by order. Without drift_fields, they are read at the samples too.",
  }),
  elevation_field: numericFieldInput()
    .optional()
    .meta({
      title: "Elevation field",
      description: `Each sample's height, negative below the datum, or ${HEIGHT_FIELD} for the points' z coordinates. The model is then in three dimensions.`,
    }),
  elevation_units: elevationUnitsInput,
  output_elevations: elevationsInput.meta({ ...elevationsInput.meta(), prominent: false }),
  ...optionalSearchInputs(DEFAULT_NEIGHBORS),
  ...targetInputs,
  ...blockInputs,
  ...uncertaintyInputs,
  crs: crsInput,
};

export type KrigingInputs = Inputs<typeof krigingInputs>;

function refuseIf(isWrong: unknown, detail: string): void {
  if (isWrong) throw new Refusal(detail, 400);
}

function checkIndicator({ threshold, transformation, measurement_error_field }: KrigingInputs): void {
  refuseIf(
    threshold === undefined,
    "threshold is required for indicator kriging. Give the value, or a list of values, whose probability you want.",
  );
  refuseIf(
    transformation !== "auto" && transformation !== "none",
    "transformation: indicator kriging sees only on which side of the threshold a sample lies. Leave transformation out.",
  );
  refuseIf(
    measurement_error_field,
    "measurement_error_field: indicator kriging takes each sample's side of the threshold as certain. Leave it out, or use kriging_type ordinary with the same threshold.",
  );
}

export function checkKriging(inputs: KrigingInputs): void {
  const { kriging_type: type, declustering } = inputs;
  const is3d = inputs.elevation_field !== undefined;
  checkSearch(inputs);
  checkSemivariogram(inputs.semivariogram, inputs.fitting_method, is3d);
  if (type === "indicator") checkIndicator(inputs);
  if (type === "indicator") refuseBlocks(inputs, type, 400);
  refuseIf(
    inputs.mean !== undefined && type !== "simple",
    `mean: ${type} kriging estimates the mean itself. Set kriging_type to simple, or leave mean out.`,
  );
  refuseIf(
    type === "simple" && (inputs.drift_fields || inputs.drift_rasters),
    "kriging_type: simple kriging has a constant mean, and a drift makes the mean vary. Use ordinary, or leave the drift out.",
  );
  refuseIf(
    inputs.declustering_outline && declustering !== "polygon",
    "declustering_outline needs declustering set to polygon. Set that, or leave it out.",
  );
  refuseIf(
    inputs.declustering_cell_size !== undefined && declustering !== "cell",
    "declustering_cell_size needs declustering set to cell. Set that, or leave it out.",
  );
  refuseIf(
    is3d && declustering !== "none",
    "declustering weights samples by their area on the ground, which a 3D model's lack. Leave it out.",
  );
  checkElevations(inputs);
}

export function checkElevations(
  inputs: Pick<KrigingInputs, "elevation_field" | "elevation_units" | "output_elevations">,
): void {
  for (const name of ["elevation_units", "output_elevations"] as const)
    refuseIf(
      inputs.elevation_field === undefined && inputs[name],
      `${name} needs elevation_field. Name the field of the samples' elevations, or ${HEIGHT_FIELD} for their z coordinates.`,
    );
}
