import { z } from "zod";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { leaveOneOut } from "../../engine/interpolation/cross-validation.js";
import { crsInput, featuresInput } from "../declare/inputs.js";
import { defineProcess } from "../declare/process.js";
import { alignedFeatures, mainFeatures, placeOf } from "../inputs/crs/crs.js";
import { rasterVariables } from "../inputs/grid/raster-variables.js";
import { readSamples, sampleInputs } from "../inputs/records/samples.js";
import { ebkDeclaration, ebkInputs, ebkOutputs, ebkSummary, semivariogramModelInput } from "./ebk/inputs.js";
import { ebkSubject, ebkSubsets, resolveEbk, runEbk } from "./ebk/run.js";
import { planeSearchInputs } from "./ebk/search.js";
import { polygonSubsets, subsetDiagnostics } from "./ebk/subsets.js";
import { withRasterCovariates } from "./prediction/covariates.js";
import { explanatoryRastersInput, MAX_COVARIATES } from "./prediction/model-inputs.js";
import { indexSampleSet } from "./prediction/results.js";

export const ebkRegressionPrediction = defineProcess({
  id: "ebk-regression-prediction",
  title: "EBK regression prediction",
  description:
    "Empirical Bayesian Kriging with rasters that help to explain the value, such as elevation for temperature. Each small region has its own regression.",
  keywords: ["EBKRP", "regression kriging", "covariates", "geostatistics", "Krivoruchko", "Gribov"],
  fewestRecords: 10,
  fewestPlaces: { places: 10 },
  ...ebkDeclaration(
    "EBKRegressionPrediction",
    "in_features, dependent_field, in_explanatory_rasters, out_ga_layer, out_raster, out_diagnostic_feature_class, measurement_error_field, min_cumulative_variance, in_subset_features, transformation_type, semivariogram_model_type, max_local_points, overlap_factor, number_simulations, search_neighborhood",
    "StandardCircular",
  ),
  inputs: {
    ...sampleInputs,
    field: sampleInputs.field.meta({ aliases: ["dependent_field"] }),
    explanatory_rasters: explanatoryRastersInput,
    min_cumulative_variance: z.number().min(0).max(100).default(95).meta({
      title: "Least cumulative variance",
      description: "Each subset keeps enough principal components to explain this percentage of the rasters' variance.",
    }),
    subset_polygons: featuresInput("polygon")
      .optional()
      .meta({
        title: "Subset polygons",
        description:
          "Regions of 20 to 1,000 samples, each of which gets its own model. They replace subset_size and overlap_factor.",
        aliases: ["in_subset_features"],
      }),
    semivariogram_model: semivariogramModelInput(
      ["exponential", "nugget", "whittle", "k_bessel"],
      "The semivariogram is that of the regression's residuals, and classical is exponential. With nugget, the result is a local regression.",
    ),
    ...ebkInputs(1),
    cell_size: ebkInputs(1).cell_size.meta({
      description:
        "The length of a cell's side. On geographic data a plain number is in degrees. The default is the cell size of the coarsest explanatory raster. If extent is left out too, the surface lies on that raster's own cells.",
    }),
    ...planeSearchInputs,
    crs: crsInput,
  },
  outputs: {
    ...ebkOutputs,
    diagnostics: {
      kind: "features",
      title: "Diagnostics",
      description:
        "A polygon around each subset, with `PointCount`, `PrincComps`, `PercVar`, and from cross-validation `RMSE`, `Perc90`, `Perc95`, `MeanAbsErr`, `MeanError` and `CRPS`.",
      aliases: ["out_diagnostic_feature_class"],
      symbology: [{ field: "RMSE" }],
    },
    ...ebkSummary(", with the names of the `variables`", { variables: z.array(z.string()) }),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "depth",
    explanatory_rasters: [{ file: "ground.asc", crs: "EPSG:32633" }],
  },
  async run(inputs, context) {
    const { messages } = context;
    const features = await mainFeatures(inputs, context);
    const place = placeOf(features);
    const rasters = inputs.explanatory_rasters.map((raster) => ({ raster }));
    const variables = await rasterVariables(rasters, "explanatory_rasters", place, context);
    if (variables.length > MAX_COVARIATES)
      throw new Refusal(
        `explanatory_rasters have ${variables.length} bands in all, and the limit is ${MAX_COVARIATES}. Use fewer.`,
      );
    const all = readSamples(features, { ...inputs, keepsBounds: true }, "noisy", messages);
    const read = await withRasterCovariates(all, variables, "explanatory_rasters", messages);
    const { covariates } = read;
    const subject = ebkSubject(read, inputs, context, "exponential");
    const request = { ...subject.request, covariates, leastExplained: inputs.min_cumulative_variance / 100 };
    const plan = await resolveEbk({ ...subject, variables, request }, inputs, context);
    const indexed = await indexSampleSet(read, context);
    const polygons =
      inputs.subset_polygons && (await alignedFeatures(inputs.subset_polygons, "subset_polygons", place, context));
    if (polygons && (inputs.subset_size ?? inputs.overlap_factor) !== undefined)
      messages.info("subset_size and overlap_factor had no effect: subset_polygons replace them.");
    const subsets = polygons
      ? polygonSubsets(polygons, read.samples, indexed.tree, messages)
      : ebkSubsets(indexed.tree, inputs);

    const { results, fitted } = await runEbk(plan, { indexed, subsets }, 0.1, context);
    const short = fitted.filter(({ explained }) => explained > 0 && explained < request.leastExplained - 1e-9).length;
    if (short > 0)
      messages.warn(
        `In ${counted(short, "subset")} the samples were too few for the components that min_cumulative_variance asks for. Raise subset_size, or lower it.`,
      );
    const leftOut =
      context.wants("diagnostics") &&
      (await leaveOneOut(
        { settings: results.model.settings, samples: indexed },
        context.stage("Cross-validating the subsets", 1, 1),
      ));
    const members = subsets.members.map((slots) => slots.map((slot) => indexed.tree.ids[slot]));
    return {
      ...results,
      diagnostics: leftOut ? subsetDiagnostics(read, members, fitted, leftOut) : undefined,
      summary: { ...results.summary, variables: variables.map(({ name }) => name) },
    };
  },
});
