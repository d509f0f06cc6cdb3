import { z } from "zod";
import { tableOf } from "../engine/data/layer.js";
import { fitSubsets } from "../engine/ebk/fit.js";
import { overlappingSubsets } from "../engine/ebk/subsets.js";
import { leaveOneOut, scoreLeftOut } from "../engine/interpolation/cross-validation.js";
import { type InterpolatorSettings, indexModel } from "../engine/interpolation/model.js";
import { type IndexedSamples, indexSamples } from "../engine/interpolation/samples.js";
import { usualSpacing } from "../engine/interpolation/spline.js";
import { fitKriging } from "../engine/kriging/fit.js";
import type { Compute } from "../engine/parallel.js";
import { Refusal } from "../engine/refusal.js";
import type { SearchSettings } from "../engine/space/neighborhood.js";
import { counted } from "../engine/wording.js";
import { comparisonFindings } from "../reports/interpolation.js";
import { crsInput } from "./declare/inputs.js";
import { defineProcess, standardOutputs } from "./declare/process.js";
import { modelOf, readCloud, SURFACE_SUMMARY } from "./shared/deterministic.js";
import { checkEbkSamples, USUAL_SUBSET } from "./shared/ebk.js";
import { pointCloudInputs } from "./shared/lidar.js";
import { modelOutput, predictOutputs, surfaceOutputs } from "./shared/prediction.js";
import { reportOutput } from "./shared/report.js";
import { sampleSummary } from "./shared/samples.js";
import { seedInput } from "./shared/seed.js";
import { targetInputs } from "./shared/target.js";
import { USUAL_WEIGHT } from "./spline.js";

const nearest = ({ tree }: IndexedSamples, count: number): SearchSettings => ({
  maxNeighbors: Math.min(count, tree.count),
  minNeighbors: 0,
  radius: null,
  sectorType: "one_sector",
  sectorAngle: 0,
  smoothing: null,
});
const NO_BREAKS = { isCategorical: false, breaks: new Int32Array() };

/** Each method as its own process runs it by default. */
const METHODS = {
  idw: (samples) => ({ method: "idw", power: 2, search: nearest(samples, 12) }),
  spline: (samples) => ({
    method: "spline",
    type: "regularized",
    weight: USUAL_WEIGHT,
    spacing: usualSpacing(samples.tree),
    search: nearest(samples, 12),
  }),
  natural_neighbor: () => ({ method: "natural_neighbor", ...NO_BREAKS }),
  kriging: (samples) =>
    fitKriging(samples, {
      type: "ordinary",
      mean: null,
      given: {},
      anisotropic: false,
      transformation: "none",
      declustering: "none",
      declusteringCellSize: null,
      search: nearest(samples, 15),
    }).settings,
  async empirical_bayesian_kriging(samples, seed, compute) {
    const shared = { family: "power", transformation: "none", covariates: [] as never[] } as const;
    const subsets = overlappingSubsets(samples.tree, USUAL_SUBSET, 1);
    const { fitted, owners } = await fitSubsets(
      samples,
      subsets,
      { ...shared, trend: "none", leastExplained: 1, simulations: 100, seed },
      compute,
    );
    return {
      method: "ebk",
      ...shared,
      search: nearest(samples, 15),
      vertical: null,
      subsets: fitted.map(({ model }) => model),
      owners,
    };
  },
  tin: () => ({ method: "tin", ...NO_BREAKS }),
} satisfies Record<
  string,
  (samples: IndexedSamples, seed: number, compute: Compute) => InterpolatorSettings | Promise<InterpolatorSettings>
>;

const NAMES = Object.keys(METHODS) as (keyof typeof METHODS)[];
const MOST_VALIDATED = 10_000;

export const compareInterpolators = defineProcess({
  id: "compare-interpolators",
  title: "Compare interpolators",
  description:
    "Answers which method to use: it cross-validates each on your samples, ranks them, and gives the winner's surface and model.",
  category: "Interpolation",
  inputs: {
    ...pointCloudInputs,
    methods: z
      .array(z.enum(NAMES).meta({ synonyms: { ebk: "empirical_bayesian_kriging" } }))
      .min(1)
      .default(NAMES.filter((name) => name !== "tin"))
      .meta({
        title: "Methods",
        description: "The methods to compare, each with its defaults.",
      }),
    ...targetInputs,
    seed: seedInput,
    crs: crsInput,
  },
  outputs: {
    table: {
      kind: "table",
      title: "Ranking",
      description:
        "Each `method` with its `rank` by `root_mean_square_error`, `mean_absolute_error`, `mean_error` and, if kriged, `percent_in_90_interval` and `average_crps`.",
    },
    ...surfaceOutputs,
    model: modelOutput,
    report: reportOutput,
    ...standardOutputs(`The \`winner\`, the number of samples \`compared\`, \`seed\`, ${SURFACE_SUMMARY}.`),
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, field: "depth", cell_size: 100 },
  async run(inputs, context) {
    const { messages, seed } = context;
    const read = await readCloud(inputs, context);
    const { samples, crs } = read;
    checkEbkSamples(samples);
    const plain = indexSamples(samples, crs.ellipsoid);
    const methods = [...new Set(inputs.methods)];
    const entrants = [];
    for (const [index, method] of methods.entries()) {
      const compute = context.stage(
        `Cross-validating ${method}`,
        (0.7 * index) / methods.length,
        (0.7 * (index + 1)) / methods.length,
      );
      try {
        const model = modelOf(read, await METHODS[method](plain, seed, compute.part(0, 0.5)));
        const indexed = indexModel(model, plain);
        entrants.push({
          method,
          model,
          indexed,
          leftOut: await leaveOneOut(
            { settings: model.settings, samples: indexed },
            compute.part(0.5, 1),
            MOST_VALIDATED,
          ),
        });
      } catch (error) {
        if (!(error instanceof Refusal) || methods.length === 1) throw error;
        messages.warn(`${method} was left out. ${error.message}`);
      }
    }
    // Triangles predict nothing on the hull, where errors are largest, so all are judged on the same samples.
    const all = entrants.map(({ leftOut }) => leftOut.predicted);
    const common = (predicted: Float64Array) =>
      predicted.map((value, i) => (all.some((other) => Number.isNaN(other[i])) ? NaN : value));
    const ranked = entrants
      .map((entrant) => ({
        ...entrant,
        scores: scoreLeftOut({ ...entrant.leftOut, predicted: common(entrant.leftOut.predicted) }, samples.values),
      }))
      .sort((a, b) => a.scores.root_mean_square_error - b.scores.root_mean_square_error);
    const [winner] = ranked;
    if (!winner?.scores.count)
      throw new Refusal(
        "methods: there is no sample that all of them can predict from the others. Leave out natural_neighbor and tin.",
      );
    if (winner.scores.count < samples.x.length)
      messages.info(`The methods were compared on the same ${counted(winner.scores.count, "sample")}.`);
    const rows = ranked.map(({ method, scores }, index) => ({ rank: index + 1, method, ...scores }));
    const { model, leftOut } = winner;
    const { outputs, summary } = await predictOutputs(model, winner.indexed, inputs, context, { progress: 0.7 });
    return {
      ...outputs,
      model,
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
      report: context.wants("report") ? comparisonFindings(rows, { ...model, leftOut }, outputs) : undefined,
      summary: { winner: winner.method, compared: winner.scores.count, seed, ...sampleSummary(read), ...summary },
    };
  },
});
