import { z } from "zod";
import { gather } from "../../core/arrays.js";
import { numberColumn, selectRows } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { densify } from "../../engine/geostatistics/design/densify.js";
import { covariatesOf, type InterpolationModel, indexModel, verticalOf } from "../../engine/interpolation/model.js";
import { designFindings } from "../../reports/design.js";
import { toCrsUnits } from "../declare/distance.js";
import { crsInput, featuresInput, positiveDistance } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, optionalNumbers, overallKeys, texts } from "../declare/summary.js";
import { gridInputs, targetGrid } from "../inputs/grid/grid.js";
import { interpolationModel, modelInput, resultCrs } from "../inputs/model.js";
import { numberColumns, withResults } from "../inputs/records/fields.js";
import { reportOutput } from "../inputs/report.js";
import { surfaceDigest } from "../interpolation/prediction/digest.js";
import {
  elevationsInput,
  explanatoryRastersInput,
  modelVariables,
  subjectOf,
} from "../interpolation/prediction/model-inputs.js";
import { unitsOf } from "../interpolation/prediction/overall.js";
import { resolveCandidates } from "./candidates.js";

/** Each site costs a pass over all the candidates, and each of a borehole's samples a kriging system. */
const MAX_SITES = 2000;
const MAX_SAMPLES = 5000;
/** Below this chance of the other class, a site is hardly in doubt. */
const SURE = 0.01;
const METHODS = ["kriging", "indicator", "ebk"];

function checkModel({ settings }: InterpolationModel, isGiven: (input: string) => boolean): void {
  if (!METHODS.includes(settings.method))
    throw new Refusal(
      settings.method === "level"
        ? "model: its samples all have one value, so no place is less certain than another. Give kriging a whole semivariogram."
        : `model: new sites need a model of kriging or EBK, and this one was made by ${settings.method}. Run one of those on the samples.`,
    );
  if (isGiven("output_elevations") && !verticalOf(settings))
    throw new Refusal("output_elevations: the model has no third dimension. Leave it out, or use another model.");
  if (isGiven("explanatory_rasters") && covariatesOf(settings).length === 0)
    throw new Refusal(
      "explanatory_rasters: the model has no explanatory variables. Leave it out, or use another model.",
    );
}

export const densifySamplingNetwork = defineProcess({
  id: "densify-sampling-network",
  title: "Densify sampling network",
  description:
    "Finds where to sample next: one site after another, each where the model is least certain of the value, or of its side of a threshold.",
  keywords: ["sampling design", "monitoring network", "new wells"],
  category: "Models",
  arcgis: { tools: ["DensifySamplingNetwork"] },
  inputs: {
    model: modelInput.meta({ methods: METHODS }),
    number_of_points: z
      .int()
      .min(1)
      .max(MAX_SITES)
      .meta({
        title: "Number of sites",
        description: "How many new sites to choose.",
        aliases: ["number_output_points"],
      }),
    threshold: z.number().optional().meta({
      title: "Threshold",
      description: "With this, the sites are those where it is least certain whether the value is above it.",
      prominent: true,
    }),
    min_distance: positiveDistance()
      .optional()
      .meta({
        title: "Least distance",
        description: "No two new sites are closer together than this.",
        aliases: ["inhibition_distance"],
      }),
    candidates: featuresInput("point")
      .optional()
      .meta({
        title: "Candidates",
        description:
          "The points to choose among. By default they are the centres of a raster's cells. For a 3D model, points with elevations are single samples, and others are boreholes.",
        aliases: ["in_candidate_point_features"],
        prominent: true,
      }),
    ...gridInputs,
    output_elevations: elevationsInput.meta({
      title: "Sample elevations",
      description:
        "For a 3D model, the elevations at which each new borehole is sampled. By default, ten fill the samples' depth.",
    }),
    explanatory_rasters: explanatoryRastersInput.optional().meta({
      title: "Explanatory rasters",
      description:
        "Rasters of the model's drift or explanatory variables. Candidates that have the drift's fields need none.",
      aliases: ["drift_rasters"],
    }),
    crs: crsInput.meta({
      description: "The coordinate system of the sites, the extent and the cell size. The default is the model's.",
    }),
  },
  outputs: {
    features: {
      kind: "features",
      title: "New sites",
      description:
        "The sites in the order chosen, with `rank`, the model's `prediction` and any `probability` of a value above the threshold, and the `standard_error` given the sites before. A borehole has the means over its samples.",
      aliases: ["out_feature_class"],
      fields: { keeps: "candidates", adds: { rank: "integer", prediction: "number", standard_error: "number" } },
      symbology: [{ field: "rank" }],
    },
    report: reportOutput,
    ...standardOutputs(
      "The `count` of sites, the `candidate_count`, the candidates' `mean_standard_error_before` and `mean_standard_error_after` all are sampled, the model's `field`, any `threshold`, a borehole's `output_elevations`, `crs`, and their `units`.",
      {
        ...numbers("count", "candidate_count", "mean_standard_error_before", "mean_standard_error_after"),
        ...optionalNumbers("threshold"),
        output_elevations: z.array(z.number()).optional(),
        ...texts("field", "crs"),
        units: overallKeys.units,
      },
    ),
  },
  example: {
    model: { process: "kriging", output: "model", saved: "nitrate.geosill" },
    number_of_points: 5,
    threshold: 50,
    cell_size: 100,
  },
  check(inputs) {
    const idle = (["cell_size", "extent", "snap_raster"] as const).find((name) => inputs[name] !== undefined);
    if (inputs.candidates && idle)
      throw new Refusal(
        `${idle} lays cells to choose among, and candidates replace those. Give one or the other.`,
        400,
      );
  },
  cost: ({ number_of_points, mask }, { cells }) => ({
    shared: 0,
    serial: mask ? 0 : 2e-9 * number_of_points * cells,
    input: "number_of_points",
  }),
  grid: targetGrid,
  digest: surfaceDigest,
  async run(inputs, context) {
    const { messages } = context;
    const { number_of_points: count, threshold, explanatory_rasters = [] } = inputs;
    const model = interpolationModel(inputs.model, context);
    const { settings, field } = model;
    checkModel(model, context.isGiven);
    const crs = await resultCrs(inputs.crs, model);
    const rasters = explanatory_rasters.map((raster) => ({ raster }));
    const variables = await modelVariables(model, covariatesOf(settings), ["explanatory_rasters", rasters], context);
    const { threshold: _, ...target } = inputs;
    const candidates = await resolveCandidates({ ...subjectOf(model), variables }, target, crs, context);
    const { sites, levels } = candidates;
    if (levels && count * levels.length > MAX_SAMPLES)
      throw new Refusal(
        `number_of_points: ${count} boreholes of ${levels.length} samples pass the limit of ${MAX_SAMPLES} new samples. Ask for fewer, or give fewer output_elevations.`,
      );
    if (settings.method === "kriging" && settings.search)
      messages.info(
        "The model's classical search played no part: a new sample tells of every place that it is correlated with.",
      );

    const interpolator = { settings, samples: indexModel(model) };
    const design = await densify(
      interpolator,
      { sites, levels, count, threshold, leastDistance: toCrsUnits(inputs.min_distance, model.crs, "min_distance") },
      context.stage("Choosing the sites", 0.1, 0.9),
    );
    const rows = Int32Array.from(design.chosen);
    if (rows.length < count)
      messages.warn(
        `number_of_points: only ${counted(rows.length, "site")} could be chosen, since every other candidate is then known or too close. Give more candidates.`,
      );
    const probability = threshold === undefined ? undefined : gather(design.before.above, rows);
    if (probability && !levels && rows.length > 0 && probability.every((p) => Math.min(p, 1 - p) < SURE))
      messages.warn(
        "threshold: the model is over 99% sure of the class even at these sites. Check the threshold's unit.",
      );
    const results = [
      numberColumn(
        "rank",
        rows.map((_, k) => k + 1),
        "integer",
      ),
      ...numberColumns({
        prediction: gather(design.before.prediction, rows),
        standard_error: design.standardErrors,
        probability,
      }),
    ];
    const features = withResults(selectRows(candidates.features, rows), results, messages);
    return {
      features,
      report: context.wants("report") ? designFindings({ model, threshold, design, features, candidates }) : undefined,
      summary: {
        count: rows.length,
        candidate_count: sites.x.length,
        mean_standard_error_before: design.meanErrors[0],
        mean_standard_error_after: design.meanErrors[rows.length],
        field,
        threshold,
        output_elevations: levels,
        crs: crs.id,
        units: unitsOf(model, crs),
      },
    };
  },
});
