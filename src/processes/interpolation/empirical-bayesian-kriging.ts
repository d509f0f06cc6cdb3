import { z } from "zod";
import type { Messages } from "../../core/messages.js";
import { type EbkFamily, UNBOUNDED_FAMILIES } from "../../engine/geostatistics/ebk/shapes.js";
import { indexManySamples } from "../../engine/interpolation/samples.js";
import { crsInput } from "../declare/inputs.js";
import { defaultOptions, defineProcess, type Options, standardOutputs } from "../declare/process.js";
import { ebkCost } from "../inputs/cost.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { targetGrid } from "../inputs/grid/grid.js";
import { readSamples, type SampleSet, sampleInputs } from "../inputs/records/samples.js";
import type { DefaultMethod } from "./deterministic.js";
import {
  checkTransformation,
  DEFAULT_MODEL_NOTE,
  defaultFamily,
  EBK_SUMMARY,
  ebkInputs,
  ebkKeys,
  ebkOutputs,
  ebkTool,
  modelNotes,
} from "./ebk/inputs.js";
import { ebkRequest, ebkSubsets, ebkTransformation, fitUnlessLevel, resolveEbk, runEbk } from "./ebk/run.js";
import { completeSearch, planeSearchInputs } from "./ebk/search.js";

const MODELS = [
  ...UNBOUNDED_FAMILIES,
  "exponential",
  "exponential_detrended",
  "whittle",
  "whittle_detrended",
  "k_bessel",
  "k_bessel_detrended",
] as const;

const familyOf = (model: string) => model.replace("_detrended", "") as EbkFamily;

const planeInputs = {
  ...sampleInputs,
  semivariogram_model: z
    .enum(MODELS)
    .optional()
    .meta(modelNotes(`${DEFAULT_MODEL_NOTE} The detrended models fit a plane in each subset.`)),
  ...ebkInputs(0.01),
  ...planeSearchInputs,
  crs: crsInput,
};

function chosenModel(read: SampleSet, options: Options<typeof planeInputs>, seed: number, messages: Messages) {
  const transformation = ebkTransformation(read, options, messages);
  const modelName = options.semivariogram_model ?? defaultFamily(transformation);
  const trend = modelName.endsWith("detrended") ? "horizontal" : "none";
  return {
    modelName,
    request: ebkRequest(read, options, { family: familyOf(modelName), transformation, trend }, seed),
  };
}

export const defaultEbk: DefaultMethod = async (read, indexed, { seed, compute, messages }) => {
  const options = defaultOptions(planeInputs);
  const { request } = chosenModel(read, options, seed, messages);
  const subsets = ebkSubsets(indexed.tree, options);
  return (await fitUnlessLevel({ indexed, subsets }, request, null, compute)).settings;
};

export const empiricalBayesianKriging = defineProcess({
  id: "empirical-bayesian-kriging",
  title: "Empirical Bayesian Kriging",
  description:
    "Kriges with many semivariograms, simulated for each small region. It needs no tuning, follows data whose variability changes across the map, and its standard errors include the uncertainty of the semivariogram.",
  category: "Interpolation",
  arcgis: ebkTool("EmpiricalBayesianKriging", "StandardCircular"),
  inputs: planeInputs,
  outputs: { ...ebkOutputs, ...standardOutputs(`${EBK_SUMMARY}.`, ebkKeys) },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "nitrate",
    transformation: "logempirical",
    threshold: 50,
    cell_size: 100,
  },
  check(inputs) {
    completeSearch(inputs, false);
    if (inputs.semivariogram_model) checkTransformation(familyOf(inputs.semivariogram_model), inputs.transformation);
  },
  cost: ebkCost,
  grid: targetGrid,
  async run(inputs, context) {
    const features = await mainFeatures(inputs, context);
    const { crs } = features;
    const read = readSamples(features, inputs, "noisy", context.messages);
    const plan = await resolveEbk(
      { crs, samples: read.samples, read, ...chosenModel(read, inputs, context.seed, context.messages) },
      inputs,
      context,
    );
    const indexed = await indexManySamples(read.samples, crs.ellipsoid, context.stage("Indexing the samples", 0, 0));
    return (await runEbk(plan, { indexed, subsets: ebkSubsets(indexed.tree, inputs) }, 0.05, context)).results;
  },
});
