import { z } from "zod";
import { estimateInflation, MAX_INFLATION } from "../../engine/geostatistics/ebk/inflation.js";
import { UNBOUNDED_FAMILIES } from "../../engine/geostatistics/ebk/shapes.js";
import { isLevel } from "../../engine/interpolation/level.js";
import { indexSamples } from "../../engine/interpolation/samples.js";
import { HEIGHT_FIELD } from "../declare/data-checks.js";
import { crsInput, numericFieldInput } from "../declare/inputs.js";
import { defineProcess } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { checkDepth, elevationUnitsInput, resolveElevations } from "../inputs/records/elevations.js";
import { readSamples, sampleInputs } from "../inputs/records/samples.js";
import {
  DEFAULT_MODEL_NOTE,
  DEFAULT_SUBSET_SIZE,
  ebkDeclaration,
  ebkInputs,
  ebkOutputs,
  ebkSummary,
  semivariogramModelInput,
} from "./ebk/inputs.js";
import { ebkSubject, ebkSubsets, resolveEbk, runEbk } from "./ebk/run.js";
import { solidSearchInputs } from "./ebk/search.js";
import { elevationsInput } from "./prediction/model-inputs.js";

export const empiricalBayesianKriging3d = defineProcess({
  id: "empirical-bayesian-kriging-3d",
  title: "Empirical Bayesian Kriging 3D",
  description:
    "Empirical Bayesian Kriging for samples with an elevation, such as boreholes and ocean profiles. It predicts level slices, or points in space.",
  keywords: ["EBK", "EBK3D", "geostatistics", "voxels", "depth", "Krivoruchko", "Gribov"],
  fewestRecords: 10,
  ...ebkDeclaration(
    "EmpiricalBayesianKriging3D",
    "in_features, elevation_field, value_field, out_ga_layer, elevation_units, measurement_error_field, semivariogram_model_type, transformation_type, subset_size, overlap_factor, number_simulations, trend_removal, elev_inflation_factor, search_neighborhood, output_elevation, output_type, quantile_value, threshold_type, probability_threshold",
    "Standard3D",
  ),
  inputs: {
    ...sampleInputs,
    elevation_field: numericFieldInput()
      .optional()
      .meta({
        title: "Elevation field",
        description: `Each sample's height, negative below the datum. The default is ${HEIGHT_FIELD}, the points' z coordinates.`,
        prominent: true,
        orHeights: true,
      }),
    elevation_units: elevationUnitsInput,
    semivariogram_model: semivariogramModelInput(
      [...UNBOUNDED_FAMILIES, "exponential", "whittle", "k_bessel"],
      DEFAULT_MODEL_NOTE,
    ),
    trend_removal: z
      .enum(["none", "first"])
      .default("none")
      .meta({
        title: "Trend removal",
        description: "With first, each subset has a linear trend with elevation.",
        synonyms: { const: "none" },
      }),
    elevation_inflation_factor: z
      .number()
      .min(0.01)
      .max(1e6)
      .optional()
      .meta({
        title: "Elevation inflation factor",
        description: `How many times faster values change upwards than sideways. By default it is estimated, between 1 and ${MAX_INFLATION}.`,
        aliases: ["elev_inflation_factor"],
      }),
    output_elevations: elevationsInput,
    ...ebkInputs(1),
    ...solidSearchInputs,
    crs: crsInput,
  },
  outputs: {
    ...ebkOutputs,
    ...ebkSummary(", with `elevation_inflation_factor` and `output_elevations`", numbers("elevation_inflation_factor")),
  },
  example: {
    features: { file: "boreholes.csv", crs: "EPSG:32633" },
    field: "chloride",
    elevation_field: "elevation",
    trend_removal: "first",
    output_elevations: [-10, -30, -50],
    cell_size: 200,
  },
  async run(inputs, context) {
    const { messages } = context;
    const features = await mainFeatures(inputs, context, { of: "distances", needs: "plane" });
    const { field, unit } = await resolveElevations(features, inputs, context);
    const read = readSamples(features, { ...inputs, elevation_field: field, keepsBounds: true }, "noisy", messages);
    const subject = { ...ebkSubject(read, inputs, context), elevationField: field };
    // Values that never change do so no faster upwards than sideways.
    const given = inputs.elevation_inflation_factor ?? (isLevel(read.samples.values) ? 1 : undefined);
    checkDepth(read.samples, "use empirical-bayesian-kriging", given ? undefined : "elevation_inflation_factor");
    const plan = await resolveEbk(subject, inputs, context);

    const size = inputs.subset_size ?? DEFAULT_SUBSET_SIZE;
    const estimating = () => context.stage("Estimating the inflation factor", 0.05, 0.25);
    const inflation = given ?? (await estimateInflation(read.samples, unit, size, subject.request, estimating()));
    if (given === undefined) {
      messages.info(`The elevation inflation factor was estimated as ${inflation}.`);
      if (inflation === 1 || inflation === MAX_INFLATION)
        messages.warn(
          "The estimated inflation factor is at the end of its range. Check elevation_units, or give elevation_inflation_factor.",
        );
    }
    const indexed = indexSamples(read.samples, null, unit * inflation);
    const subsets = ebkSubsets(indexed.tree, inputs);
    const { results } = await runEbk(plan, { indexed, subsets, vertical: { field, unit, inflation } }, 0.25, context);
    return { ...results, summary: { ...results.summary, elevation_inflation_factor: inflation } };
  },
});
