import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { tableOf } from "../../core/layer.js";
import { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { scoreLeftOut, withLeastErrors } from "../../engine/interpolation/cross-validation.js";
import { type Answers, mapError, mapTest, takeTest, wholeMapError } from "../../engine/interpolation/map-error.js";
import { indexModel, transformationOf } from "../../engine/interpolation/model.js";
import { indexSamples, nonDetectCount } from "../../engine/interpolation/samples.js";
import { comparisonFindings } from "../../reports/interpolation.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, numbersOrNull, surfaceKeys, texts } from "../declare/summary.js";
import { targetGrid, targetInputs } from "../inputs/grid/grid.js";
import { substituted } from "../inputs/records/non-detects.js";
import { requireSeveral } from "../inputs/records/samples.js";
import { seedInput } from "../inputs/seed.js";
import { type DefaultMethod, plainMesh, readSurfaceSamples, SURFACE_SUMMARY } from "./deterministic.js";
import { defaultEbk } from "./empirical-bayesian-kriging.js";
import { defaultIdw } from "./idw.js";
import { defaultKriging } from "./kriging/fit.js";
import { pointCloudInputs } from "./lidar.js";
import { surfaceDigest } from "./prediction/digest.js";
import { MAP_INPUTS, modelOutput, surfaceOutputs, surfaceReportOutput } from "./prediction/outputs.js";
import { resolvePrediction } from "./prediction/resolve.js";
import { modelOf, surfaceResults } from "./prediction/results.js";
import { fittedYardstick, isYardstick, testForMap, validationInput } from "./prediction/validation.js";
import { defaultSpline } from "./spline.js";

/** Each of these gives the settings that the method's own process uses by default. */
const METHODS = {
  idw: defaultIdw,
  spline: defaultSpline,
  natural_neighbor: () => plainMesh("natural_neighbor"),
  kriging: defaultKriging,
  empirical_bayesian_kriging: defaultEbk,
  tin: () => plainMesh("tin"),
} satisfies Record<string, DefaultMethod>;
const NAMES = Object.keys(METHODS) as (keyof typeof METHODS)[];
/** These take repeats as noisy, and non-detects as bounds. */
const STATISTICAL: typeof NAMES = ["kriging", "empirical_bayesian_kriging"];
/** This caps the time on large data. So many independent normal errors give their root mean square to 1%. */
const MAX_VALIDATED = 10_000;
/** A buffered sample costs more than one that is only left out, so fewer are tried. */
const MAX_BUFFERED = 2000;
/** Without places to match, a test withholds nothing, which is leave-one-out. */
const NO_PLACES = { x: new Float64Array(), y: new Float64Array() };

/** Scales all the figures of the withheld samples' errors, so that their root mean square is the map's. */
function scaledTo(scores: ReturnType<typeof scoreLeftOut>, error: number) {
  const factor = scores.root_mean_square_error > 0 ? error / scores.root_mean_square_error : 1;
  return {
    ...scores,
    root_mean_square_error: error,
    mean_absolute_error: factor * scores.mean_absolute_error,
    mean_error: factor * scores.mean_error,
    average_crps: scores.average_crps && factor * scores.average_crps,
  };
}

const standard = standardOutputs(
  `The \`winner\`, its \`transformation\` if it is kriged, the number of \`non_detects\` and of samples \`compared\`, the \`validation\`, its median \`validation_distance\`, \`seed\`, ${SURFACE_SUMMARY}.`,
  {
    ...texts("winner", "validation"),
    transformation: z.string().optional(),
    ...numbers("non_detects", "compared", "seed"),
    ...numbersOrNull("validation_distance"),
    ...surfaceKeys,
  },
);

export const compareInterpolators = defineProcess({
  id: "compare-interpolators",
  title: "Compare interpolators",
  description:
    "Helps to choose a method. It cross-validates each one on your samples, ranks them, and gives the winner's surface and model.",
  keywords: ["best method", "RMSE", "model selection"],
  fewestRecords: 2,
  fewestPlaces: { places: 2 },
  category: "Interpolation",
  arcgis: { tools: ["ExploratoryInterpolation"], parameters: "in_features, value_field" },
  inputs: {
    ...pointCloudInputs,
    methods: z
      .array(
        z.enum(NAMES).meta({
          synonyms: { ebk: "empirical_bayesian_kriging" },
          labels: {
            idw: "IDW",
            tin: "TIN",
            natural_neighbor: "natural neighbour",
            empirical_bayesian_kriging: "Empirical Bayesian Kriging",
          },
        }),
      )
      .min(1)
      .default(NAMES.filter((name) => name !== "tin"))
      .meta({
        title: "Methods",
        description: "The methods to compare, each with its defaults.",
      }),
    validation: validationInput("map_distances"),
    ...targetInputs,
    seed: seedInput,
    crs: crsInput,
  },
  outputs: {
    table: {
      kind: "table",
      title: "Ranking",
      uses: MAP_INPUTS,
      description:
        "Each `method` with its `rank` by `root_mean_square_error`, `mean_absolute_error`, `mean_error` and, if kriged, `percent_in_90_interval` and `average_crps`. The errors are those to expect over the map, unless validation is leave_one_out.",
    },
    ...surfaceOutputs,
    model: { ...modelOutput, uses: MAP_INPUTS },
    report: surfaceReportOutput,
    ...standard,
    summary: { ...standard.summary, uses: MAP_INPUTS },
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, field: "depth", cell_size: 100 },
  grid: targetGrid,
  digest: surfaceDigest,
  async run(inputs, context) {
    const { messages, seed } = context;
    const read = await readSurfaceSamples({ ...inputs, keepsBounds: true }, context, { repeats: "both" });
    const { samples, crs } = read;
    requireSeveral(samples);
    const plan = await resolvePrediction(read, inputs, context);
    const plain = indexSamples(samples, crs.ellipsoid);
    const isMapped = inputs.validation === "map_distances";
    const test = isMapped
      ? await testForMap(plan, plain, 1, MAX_BUFFERED)
      : mapTest(plain, NO_PLACES, 1, MAX_VALIDATED);
    const mapDistance = isMapped ? test.distance : undefined;
    /** The other methods know of no noise and no limit. */
    function asNumbers(notices: Messages) {
      const values = substituted(samples, { name: read.field, notices });
      const bare = { errorVariances: null, sides: undefined };
      return [
        { ...read, samples: { ...samples, ...bare, values } },
        { ...plain, ...bare, values: samples.sides ? gather(values, plain.tree.ids) : plain.values },
      ] as const;
    }
    const judged = (answers: Answers) => ({ ...answers, leftOut: withLeastErrors(answers.leftOut, samples) });
    const methods = [...new Set(inputs.methods)];
    const candidates = [];
    for (const [index, method] of methods.entries()) {
      const compute = context.stage(
        `Cross-validating ${method}`,
        (0.6 * index) / methods.length,
        (0.6 * (index + 1)) / methods.length,
      );
      try {
        const choices = new Messages();
        const [own, ownIndex] = STATISTICAL.includes(method) ? [read, plain] : asNumbers(choices);
        const run = { seed, compute: compute.part(0, 0.5), messages: choices };
        const model = modelOf(own, await METHODS[method](own, ownIndex, run));
        const indexed = indexModel(model, ownIndex);
        candidates.push({
          method,
          model,
          choices,
          indexed,
          ...judged(await takeTest({ settings: model.settings, samples: indexed }, test, compute.part(0.5, 1))),
        });
      } catch (error) {
        if (!(error instanceof Refusal) || methods.length === 1) throw error;
        messages.warn(`${method} was left out. ${error.message}`);
      }
    }
    const kriged = candidates.find(({ method, model }) => method === "kriging" && isYardstick(model.settings));
    const fitted =
      test.places.x.length > 0
        ? (kriged ?? (await fittedYardstick(plain, test, context.stage("Judging the map", 0.6, 0.7))))
        : null;
    const yardstick = fitted && judged(fitted);
    if (samples.sides)
      messages.info(
        "In the ranking, a non-detect counts with the least error that its limit proves: none if the prediction lies on its side.",
      );
    const all = candidates.map(({ leftOut }) => leftOut.predicted);
    function scoresOf(answers: Answers) {
      const { leftOut } = answers;
      if (yardstick)
        return scaledTo(scoreLeftOut(leftOut, samples.values), wholeMapError(answers, yardstick, samples.values));
      // Triangles predict nothing on the hull, where errors are largest, so all are judged on the same samples.
      const predicted = leftOut.predicted.map((value, i) =>
        all.some((other) => Number.isNaN(other[i])) ? NaN : value,
      );
      return scoreLeftOut({ ...leftOut, predicted }, samples.values);
    }
    const ranked = candidates
      .map((candidate) => ({ ...candidate, scores: scoresOf(candidate) }))
      .filter(({ scores }) => !Number.isNaN(scores.root_mean_square_error))
      .sort((a, b) => a.scores.root_mean_square_error - b.scores.root_mean_square_error);
    const [winner] = ranked;
    if (candidates.length === 0)
      throw new Refusal("methods: none of them can serve these samples. Add samples, or add idw to the methods.");
    if (!winner)
      throw new Refusal(
        "methods: there is no sample that all of them can predict from the others, or no place on the map. Leave out natural_neighbor and tin.",
      );
    for (const { method } of candidates.filter((candidate) => !ranked.some((row) => row.method === candidate.method)))
      messages.warn(`${method} was left out. It predicts no place on the map, or no sample from the others.`);
    if (winner.scores.count < samples.x.length)
      messages.info(
        `The methods were compared on ${yardstick ? "" : "the same "}${counted(winner.scores.count, "sample")}.`,
      );
    const error = yardstick && mapError(winner, yardstick, samples.values);
    const rows = ranked.map(({ method, scores }, index) => ({ rank: index + 1, method, ...scores }));
    const { model, indexed, leftOut } = winner;
    for (const message of winner.choices.list) messages.add(message);
    const results = await surfaceResults({ read, plan, model, indexed }, context, {}, 0.7);
    return {
      ...results,
      table: tableOf(
        {
          rank: "integer",
          method: "text",
          root_mean_square_error: "number",
          mean_absolute_error: "number",
          mean_error: "number",
          percent_in_90_interval: "number",
          average_crps: "number",
        },
        rows,
      ),
      report: context.wants("report")
        ? comparisonFindings(
            rows,
            { ...model, samples, leftOut, mapDistance, mapError: error, sites: plan.sites },
            results,
          )
        : undefined,
      summary: {
        winner: winner.method,
        transformation: transformationOf(model.settings),
        non_detects: nonDetectCount(read.measurements),
        compared: winner.scores.count,
        validation: inputs.validation,
        validation_distance: mapDistance ?? null,
        seed,
        ...results.summary,
      },
    };
  },
});
