import { UNBOUNDED_FAMILIES } from "../../engine/geostatistics/ebk/shapes.js";
import { crsInput } from "../declare/inputs.js";
import { defaultOptions, defineProcess } from "../declare/process.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { readSamples, sampleInputs } from "../inputs/records/samples.js";
import type { DefaultMethod } from "./deterministic.js";
import {
  DEFAULT_MODEL_NOTE,
  ebkDeclaration,
  ebkInputs,
  ebkOutputs,
  ebkSummary,
  semivariogramModelInput,
} from "./ebk/inputs.js";
import { ebkSubject, ebkSubsets, fitUnlessLevel, resolveEbk, runEbk } from "./ebk/run.js";
import { planeSearchInputs } from "./ebk/search.js";
import { indexSampleSet } from "./prediction/results.js";

const MODELS = [
  ...UNBOUNDED_FAMILIES,
  "exponential",
  "exponential_detrended",
  "whittle",
  "whittle_detrended",
  "k_bessel",
  "k_bessel_detrended",
] as const;

const planeInputs = {
  ...sampleInputs,
  semivariogram_model: semivariogramModelInput(
    MODELS,
    `${DEFAULT_MODEL_NOTE} The detrended models fit a plane in each subset.`,
  ),
  ...ebkInputs(0.01),
  ...planeSearchInputs,
  crs: crsInput,
};

export const defaultEbk: DefaultMethod = async (read, indexed, run) => {
  const options = defaultOptions(planeInputs);
  const { request } = ebkSubject(read, options, run);
  const subsets = ebkSubsets(indexed.tree, options);
  return (await fitUnlessLevel({ indexed, subsets }, request, null, run.compute)).settings;
};

export const empiricalBayesianKriging = defineProcess({
  id: "empirical-bayesian-kriging",
  title: "Empirical Bayesian Kriging",
  description:
    "Kriges with many semivariograms, simulated for each small region. It needs no tuning, follows data whose variability changes across the map, and its standard errors include the uncertainty of the semivariogram.",
  keywords: ["EBK", "geostatistics", "Krivoruchko", "Gribov"],
  fewestRecords: 10,
  fewestPlaces: { places: 10 },
  ...ebkDeclaration(
    "EmpiricalBayesianKriging",
    "in_features, z_field, out_ga_layer, out_raster, cell_size, transformation_type, max_local_points, overlap_factor, number_semivariograms, search_neighborhood, output_type, quantile_value, threshold_type, probability_threshold, semivariogram_model_type",
    "StandardCircular",
  ),
  inputs: planeInputs,
  outputs: { ...ebkOutputs, ...ebkSummary("", {}) },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "nitrate",
    transformation: "logempirical",
    threshold: 50,
    cell_size: 100,
  },
  async run(inputs, context) {
    const features = await mainFeatures(inputs, context);
    const read = readSamples(features, { ...inputs, keepsBounds: true }, "noisy", context.messages);
    const plan = await resolveEbk(ebkSubject(read, inputs, context), inputs, context);
    const indexed = await indexSampleSet(read, context);
    return (await runEbk(plan, { indexed, subsets: ebkSubsets(indexed.tree, inputs) }, 0.05, context)).results;
  },
});
