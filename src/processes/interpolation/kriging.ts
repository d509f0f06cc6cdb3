import { z } from "zod";
import { unitLabel } from "../../core/crs.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { rounded } from "../../core/wording.js";
import { FITTING_METHODS } from "../../engine/geostatistics/fit/automatic-fit.js";
import { fitKriging, fullyGiven, type KrigingRequest } from "../../engine/geostatistics/fit/fit.js";
import { isAnisotropic } from "../../engine/geostatistics/model/semivariogram.js";
import { KRIGING_TYPES } from "../../engine/geostatistics/predict/kriger.js";
import { DECLUSTERING_METHODS } from "../../engine/geostatistics/transform/decluster.js";
import { isLevel, type LevelSettings } from "../../engine/interpolation/level.js";
import type { Samples } from "../../engine/interpolation/samples.js";
import { extremes, variance } from "../../engine/math/statistics.js";
import type { SearchSettings } from "../../engine/space/neighborhood/neighborhood.js";
import { levelFacts, semivariogramFigure } from "../../reports/interpolation.js";
import { toCrsUnits } from "../declare/distance.js";
import { crsInput, featuresInput, positiveDistance } from "../declare/inputs.js";
import {
  type Context,
  defaultOptions,
  defineProcess,
  type Inputs,
  type Options,
  standardOutputs,
} from "../declare/process.js";
import { optionalNumbers, surfaceKeys, texts } from "../declare/summary.js";
import { krigingCost } from "../inputs/cost.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { DIRECTIONS, globeFor } from "../inputs/crs/ground.js";
import { targetGrid, targetInputs } from "../inputs/grid/grid.js";
import { declusteringOutline } from "../inputs/grid/outlines.js";
import {
  hasRepeatErrors,
  measurementErrorInput,
  readSamples,
  requirePositive,
  requireSeveral,
  type SampleSet,
  sampleInputs,
} from "../inputs/records/samples.js";
import { simulationFromKriging } from "../simulation/from-kriging.js";
import type { DefaultMethod } from "./deterministic.js";
import { modelOutput, surfaceOutputs, surfaceReportOutput, uncertaintyOutputs } from "./prediction/outputs.js";
import { resolvePrediction } from "./prediction/resolve.js";
import { indexSampleSet, surfaceResults } from "./prediction/results.js";
import { uncertaintyInputs } from "./prediction/uncertainty.js";
import { checkSearch, optionalSearchInputs, searchAsUsed, searchSettings } from "./search.js";
import { resolveSearch } from "./search-choice.js";
import {
  asksForAnisotropy,
  checkSemivariogram,
  givenParameters,
  reportSemivariogramFit,
  semivariogramFacts,
  semivariogramInput,
  semivariogramKeys,
  semivariogramSummary,
  semivariogramTable,
} from "./semivariogram.js";
import { chosenTransformation } from "./transformation.js";

/** Nearer samples screen farther ones, so on evenly spread data more neighbours add much time and little accuracy. */
const DEFAULT_NEIGHBORS = 15;
/** Below this count, most of the 15 lags hold only a handful of pairs, so the user is warned about the fit. */
const FEW_SAMPLES = 30;

type ModelRequest = Omit<KrigingRequest, "search">;

/** Samples that all have one value leave nothing to fit, and no histogram to take normal scores of. */
const hasNoModel = ({ values }: Samples, { given, anisotropic, transformation }: ModelRequest): boolean =>
  (!fullyGiven(given, anisotropic ?? false) || transformation === "normal_score") && isLevel(values);

/** Refuses what these samples cannot support, and points out what they support poorly. */
function checkSamples(samples: Samples, request: ModelRequest, messages: Messages): void {
  const { values } = samples;
  const { given, transformation, mean } = request;
  const isFitted = !fullyGiven(given, request.anisotropic ?? false);
  if (hasNoModel(samples, request)) {
    requireSeveral(samples);
    return;
  }
  if (isFitted && values.length < FEW_SAMPLES) {
    const effect = request.parameterUncertainty ? "are wider for it" : "do not include that";
    messages.warn(
      `A semivariogram fitted to ${values.length} samples is uncertain, and the standard errors ${effect}.`,
    );
  }
  if (
    !isFitted &&
    request.declustering !== "none" &&
    transformation !== "normal_score" &&
    (request.type !== "simple" || mean !== null)
  ) {
    throw new Refusal(
      "declustering weights the normal scores, an estimated mean or the semivariogram fit, and this request has none of them. Leave it out.",
    );
  }
  if (transformation === "none") return;
  // A mean or sill in the data's own units is an easy slip, and its back-transform is absurd. The bounds are wide, so
  // that only such slips are refused: 3 beyond the logarithms is a factor of 20 beyond the data.
  const scores = transformation === "log" ? values.map(Math.log) : Float64Array.of(-1, 1);
  const { min: low, max: high } = extremes(scores);
  const scale = `With a transformation it describes the ${transformation === "log" ? "logarithms" : "scores"}, not the values`;
  if (mean !== null && (mean < low - 3 || mean > high + 3))
    throw new Refusal(`mean: ${mean} is far out of range. ${scale}. Convert it, or leave it out.`);
  const sill = (given.nugget ?? 0) + (given.partialSill ?? 0) + (given.further?.[0].partialSill ?? 0);
  if (sill > 50 * Math.max(1, variance(scores))) {
    throw new Refusal(
      `semivariogram: a sill of ${rounded(sill)} is far too large. ${scale}, and their variance is about ${rounded(variance(scores), 2)}.`,
    );
  }
}

const krigingInputs = {
  ...sampleInputs,
  kriging_type: z.enum(KRIGING_TYPES).default("ordinary").meta({
    title: "Kriging type",
    description:
      "Whether the mean is an unknown constant (ordinary), a known constant (simple) or an unknown plane (universal). With a classical search, an unknown mean is estimated in each neighbourhood.",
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
  ...optionalSearchInputs(DEFAULT_NEIGHBORS),
  ...targetInputs,
  ...uncertaintyInputs,
  crs: crsInput,
};

function transformationOf(options: Options<typeof krigingInputs>, read: SampleSet, messages: Messages) {
  // What the user gives describes the values themselves.
  const isGiven = options.mean !== undefined || Object.keys(options.semivariogram).length > 0;
  if (options.transformation === "auto" && isGiven) return "none";
  return chosenTransformation(options.transformation, read, "normal_score", messages);
}

function modelRequest(options: Options<typeof krigingInputs>, read: SampleSet, messages: Messages): ModelRequest {
  return {
    type: options.kriging_type,
    mean: options.mean ?? null,
    given: givenParameters(options.semivariogram, read.crs),
    anisotropic: asksForAnisotropy(options.semivariogram) || (options.semivariogram.anisotropy ?? null),
    fittingMethod: options.fitting_method,
    parameterUncertainty: options.parameter_uncertainty,
    transformation: transformationOf(options, read, messages),
    hasRepeatErrors: hasRepeatErrors(read),
    declustering: options.declustering,
    declusteringCellSize: toCrsUnits(options.declustering_cell_size, read.crs, "declustering_cell_size") ?? null,
  };
}

const level = (search: SearchSettings | null): LevelSettings => ({
  method: "level",
  search,
  vertical: null,
  covariates: [],
});

export const defaultKriging: DefaultMethod = async (read, indexed, { compute, messages }) => {
  const request = modelRequest(defaultOptions(krigingInputs), read, messages);
  if (hasNoModel(read.samples, request)) return level(null);
  return (await fitKriging(indexed, { ...request, search: null }, compute)).settings;
};

async function fitModelOnce(inputs: Inputs<typeof krigingInputs>, context: Context, hasDirections: boolean) {
  const { messages } = context;
  const features = await mainFeatures(inputs, context, { of: "distances", hasDirections });
  // A model without a nugget leaves no room for noise.
  const read = readSamples(features, inputs, inputs.semivariogram.nugget === 0 ? "averaged" : "noisy", messages);
  const { crs, samples } = read;
  const request = {
    ...modelRequest(inputs, read, messages),
    declusteringOutline:
      inputs.declustering_outline && (await declusteringOutline(inputs.declustering_outline, samples, crs, context)),
  };
  if (inputs.transformation === "log") requirePositive(read.measurements, "log", "auto or normal_score");
  checkSamples(samples, request, messages);
  const plan = await resolvePrediction(read, inputs, context);
  const classical = () => searchSettings(inputs, DEFAULT_NEIGHBORS, crs, samples.x.length);
  const searchFor = await resolveSearch(inputs, classical, plan, context);

  const fitting = context.stage("Fitting the semivariogram", 0.05, 0.15);
  const indexed = await indexSampleSet(read, context);
  const search = searchFor(indexed);
  const fitted = hasNoModel(samples, request) ? null : await fitKriging(indexed, { ...request, search }, fitting);
  return { read, plan, indexed, search, fitted };
}

/** Fits the model. If it proves to have a direction, and grid north is far from true north, it is fitted again on the globe. */
async function fitModel(inputs: Inputs<typeof krigingInputs>, context: Context) {
  const { semivariogram } = inputs;
  const isAsked = asksForAnisotropy(semivariogram) || semivariogram.second_structure?.minor_range !== undefined;
  const first = await fitModelOnce(inputs, context, isAsked);
  const { read, plan, fitted } = first;
  if (isAsked || !fitted || !fitted.settings.semivariogram.structures.some(isAnisotropic)) return first;
  const globe = await globeFor(plan.sites, plan.crs, DIRECTIONS, context.messages);
  return globe && !read.crs.projection ? fitModelOnce(inputs, context, true) : first;
}

export const kriging = defineProcess({
  id: "kriging",
  title: "Kriging",
  description:
    "Predicts with the weights that minimise the expected squared error under a semivariogram, given or fitted, and maps how uncertain each prediction is.",
  category: "Interpolation",
  inputs: krigingInputs,
  outputs: {
    ...surfaceOutputs,
    ...uncertaintyOutputs,
    model: modelOutput,
    semivariogram: {
      kind: "table",
      title: "Semivariogram",
      description:
        "The empirical semivariogram: `distance`, `direction`, `semivariance`, `pairs`, and the `model`'s value there.",
    },
    report: surfaceReportOutput,
    ...standardOutputs(
      "`count`, `locations`, the `transformation` and `semivariogram` used (null for a level surface), whether it was `fitted` and `converged`, its `fitting_method`, the `mean` of simple kriging, `crs`, and the raster's grid.",
      {
        ...texts("kriging_type", "transformation"),
        semivariogram: semivariogramKeys.nullable(),
        fitted: z.boolean(),
        converged: z.boolean().nullable(),
        fitting_method: z.string().nullable(),
        ...optionalNumbers("mean", "declustering_cell_size"),
        ...surfaceKeys,
      },
    ),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "nitrate",
    transformation: "log",
    threshold: 50,
    cell_size: 50,
  },
  check(inputs) {
    checkSearch(inputs);
    checkSemivariogram(inputs.semivariogram, inputs.fitting_method);
    if (inputs.mean !== undefined && inputs.kriging_type !== "simple") {
      throw new Refusal(
        `mean: ${inputs.kriging_type} kriging estimates the mean itself. Set kriging_type to simple, or leave mean out.`,
        400,
      );
    }
    if (inputs.declustering_outline && inputs.declustering !== "polygon")
      throw new Refusal("declustering_outline needs declustering set to polygon. Set that, or leave it out.", 400);
    if (inputs.declustering_cell_size !== undefined && inputs.declustering !== "cell") {
      throw new Refusal("declustering_cell_size needs declustering set to cell. Set that, or leave it out.", 400);
    }
  },
  cost: krigingCost,
  grid: targetGrid,
  followUps: simulationFromKriging,
  async run(inputs, context) {
    const { messages } = context;
    const { read, plan, indexed, search, fitted } = await fitModel(inputs, context);
    const { crs, samples, field } = read;
    const { settings = level(search), fit = null, declusteringCellSize = null } = fitted ?? {};
    const transformation = fitted?.settings.transform.type ?? "none";
    if (fitted) reportSemivariogramFit(fitted, crs, messages);
    if (fitted && !fit && inputs.fitting_method !== "auto")
      messages.info("fitting_method had no effect: the semivariogram is given in full.");
    context.settle({ ...searchAsUsed(search), ...(!fit && { fitting_method: null }) });
    const model = { crs, field, errorField: read.errorField, samples, settings };
    const summary = {
      kriging_type: inputs.kriging_type,
      ...(inputs.kriging_type === "simple" && { mean: fitted?.settings.mean ?? samples.values[0] }),
      transformation,
      semivariogram: fitted && semivariogramSummary(fitted.settings.semivariogram),
      fitted: fit !== null,
      converged: fit?.converged ?? null,
      fitting_method: fit?.method ?? null,
      ...(declusteringCellSize !== null && { declustering_cell_size: declusteringCellSize }),
    };
    const results = await surfaceResults({ read, plan, model, indexed }, context, summary, 0.15, () => [
      fitted ? [semivariogramFigure(fitted.lags(), fitted.settings.semivariogram, unitLabel(crs), transformation)] : [],
      fitted ? semivariogramFacts(fitted) : levelFacts(samples),
    ]);
    return { ...results, semivariogram: context.wants("semivariogram") ? semivariogramTable(fitted) : undefined };
  },
});
