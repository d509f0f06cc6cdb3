import { z } from "zod";
import { type EbkFamily, UNBOUNDED_FAMILIES } from "../engine/ebk/structure.js";
import { overlappingSubsets } from "../engine/ebk/subsets.js";
import { indexSamples } from "../engine/interpolation/samples.js";
import { crsInput } from "./declare/inputs.js";
import { defineProcess, standardOutputs } from "./declare/process.js";
import {
  checkTransformation,
  EBK_SUMMARY,
  ebkInputs,
  ebkOutputs,
  ebkRequest,
  modelNotes,
  runEbk,
  USUAL_SUBSET,
} from "./shared/ebk.js";
import { completeSearch, planeSearchInputs } from "./shared/ebk-search.js";
import { mainFeatures } from "./shared/projection.js";
import { readSamples, sampleInputs } from "./shared/samples.js";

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

export const empiricalBayesianKriging = defineProcess({
  id: "empirical-bayesian-kriging",
  title: "Empirical Bayesian Kriging",
  description:
    "Kriges with many semivariograms, simulated for each small region. It needs no tuning, follows data whose variability changes across the map, and its standard errors include the doubt about the semivariogram.",
  category: "Interpolation",
  inputs: {
    ...sampleInputs,
    semivariogram_model: z
      .enum(MODELS)
      .optional()
      .meta(
        modelNotes(
          "By default power, or exponential with a transformation, which the first three cannot take. The detrended ones fit a plane in each subset.",
        ),
      ),
    ...ebkInputs(0.01),
    ...planeSearchInputs,
    crs: crsInput,
  },
  outputs: { ...ebkOutputs, ...standardOutputs(`${EBK_SUMMARY}.`) },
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
  async run(inputs, context) {
    const features = await mainFeatures(inputs, context);
    const { crs } = features;
    const read = readSamples(features, inputs, context.messages);
    const modelName = inputs.semivariogram_model ?? (inputs.transformation === "none" ? "power" : "exponential");
    const request = ebkRequest(
      read,
      inputs,
      familyOf(modelName),
      modelName.endsWith("detrended") ? "horizontal" : "none",
      context,
    );
    const indexed = indexSamples(read.samples, crs.ellipsoid);
    const subsets = overlappingSubsets(indexed.tree, inputs.subset_size ?? USUAL_SUBSET, inputs.overlap_factor ?? 1);
    return (await runEbk({ read, crs, indexed, subsets, request, modelName, progress: 0.05 }, inputs, context)).results;
  },
});
