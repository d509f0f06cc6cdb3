import { z } from "zod";
import { Refusal } from "../../../core/refusal.js";
import { LINKS } from "../../../engine/maxent/model.js";
import { BASIS_FUNCTIONS } from "../../../engine/maxent/terms.js";
import {
  crsInput,
  dataInput,
  featuresInput,
  fieldInput,
  numericFieldInput,
  positiveDistance,
} from "../../declare/inputs.js";
import type { Context, Inputs } from "../../declare/process.js";
import { gridInputs } from "../../inputs/grid/grid.js";
import { seedInput } from "../../inputs/seed.js";

const categorical = z
  .boolean()
  .optional()
  .meta({
    description: "Whether its values are classes.",
    synonyms: { categorical: true, numeric: false, continuous: false },
  });

export const rasterListInput = z
  .array(z.object({ raster: dataInput("raster"), categorical }))
  .min(1)
  .max(100);
export const distanceListInput = z.array(featuresInput()).min(1).max(50);

const training = z
  .string()
  .optional()
  .meta({
    description:
      "The link or name of the training input that this one stands for. By default, the one that its own name points to, or else the one in the same position.",
    synonyms: { true: "", false: "" },
  });

export const applyingInputs = {
  explanatory_variable_matching: z
    .array(z.object({ prediction: fieldInput("predict_at"), training: z.string() }))
    .optional()
    .meta({
      title: "Matching fields",
      description:
        "The fields of predict_at that stand for the training fields. By default, those with the same names.",
    }),
  allow_predictions_outside_of_data_ranges: z
    .boolean()
    .default(true)
    .meta({
      title: "Extrapolate",
      description:
        "With false, there is no prediction where a variable leaves its range in training, or has a new category.",
      synonyms: { allowed: true, not_allowed: false },
    }),
  clamp: z.boolean().default(true).meta({
    title: "Clamp",
    description:
      "With true, a variable outside its range in training counts as the nearest value inside it. With false, the model's curves are extrapolated.",
  }),
};

/** Each random step has its own stream of the seed, so that adding one step does not change the draws of another. */
export const RANDOM_STREAMS = { background: 1, thinning: 2, groups: 3, importance: 4 };

export const maxentInputs = {
  features: featuresInput("point").meta({
    title: "Points",
    description: "Where the phenomenon was found, and any background points.",
    aliases: ["input_point_features"],
  }),
  presence_indicator_field: numericFieldInput().optional().meta({
    title: "Presence indicator",
    description:
      "A field that is 1 for presence and 0 for background. Without it, all points are presences, and raster cells are the background.",
    prominent: true,
  }),
  contains_background: z
    .boolean()
    .optional()
    .meta({
      title: "Contains background",
      forScripts: true,
      description:
        "Whether the points include background points. It is there for arcpy scripts, and must be true exactly when presence_indicator_field is given.",
      synonyms: { presence_and_background_points: true, presence_only_points: false },
    }),
  explanatory_rasters: rasterListInput.optional().meta({
    title: "Explanatory rasters",
    description: "Rasters of the conditions that may explain presence, on any grids. Each band is a variable.",
    prominent: true,
  }),
  explanatory_variables: z
    .array(z.object({ field: fieldInput(), categorical }))
    .min(1)
    .max(100)
    .optional()
    .meta({
      title: "Explanatory fields",
      description: "Fields that may explain presence. They need background points.",
      prominent: true,
    }),
  distance_features: distanceListInput.optional().meta({
    title: "Distance features",
    description:
      "For each layer, the distance to its nearest point, line or polygon border is a variable. They need background points.",
  }),
  basis_functions: z
    .array(z.enum([...BASIS_FUNCTIONS, "auto"]))
    .min(1)
    .default(["auto"])
    .meta({
      title: "Basis functions",
      description:
        "The shapes that a response may take. Hinge and threshold exclude each other. Categories always get one term each. `auto` chooses by the number of presences.",
      aliases: ["basis_expansion_functions"],
      prominent: true,
    }),
  number_of_knots: z
    .int()
    .min(2)
    .max(50)
    .default(10)
    .meta({
      title: "Knots",
      description: "The number of knots for the hinge and threshold basis functions.",
      aliases: ["number_knots"],
    }),
  regularization_multiplier: z
    .union([z.number().min(0.01).max(100), z.literal("auto")], { error: 'give a number from 0.01 to 100, or "auto"' })
    .optional()
    .meta({
      title: "Regularisation multiplier",
      description:
        "Above 1, the model is simpler and smoother. With `auto` it is tuned on spatial folds. The default is `auto` if basis_functions is, and otherwise 1.",
    }),
  study_area: z
    .enum(["convex_hull", "raster_extent", "study_polygon"])
    .optional()
    .meta({
      title: "Study area",
      description:
        "Where background cells are taken. By default study_area_polygon, or else the presences' convex hull.",
      aliases: ["study_area_type"],
    }),
  study_area_polygon: featuresInput("polygon")
    .optional()
    .meta({ title: "Study area polygons", description: "Where presence is possible." }),
  // The default is a judgement: more points describe the study area better, and a fit's time and memory grow with them.
  max_background_points: z.int().min(2).max(2_000_000).default(100_000).meta({
    title: "Most background points",
    description: "If the study area has more cells than this, a random sample of them is the background.",
  }),
  spatial_thinning: z
    .boolean()
    .optional()
    .meta({
      title: "Spatial thinning",
      description:
        "Drops crowded points, to reduce sampling bias. By default it is on if thinning_distance_band is given.",
      synonyms: { thinning: true, no_thinning: false },
    }),
  thinning_distance_band: positiveDistance().optional().meta({
    title: "Thinning distance",
    description: "The least distance between two presences, or two background points.",
  }),
  number_of_iterations: z.int().min(1).max(50).default(10).meta({
    title: "Thinning runs",
    description: "How many times thinning is tried. The run that keeps the most points is used.",
  }),
  relative_weight: z.number().min(1).max(100).default(100).meta({
    title: "Relative weight",
    description:
      "The weight of a background point against that of a presence. With 100 the model is MaxEnt, where the background says nothing about absence. With 1, background points are observed absences, and the model is a logistic regression.",
  }),
  link_function: z.enum(LINKS).default("cloglog").meta({
    title: "Link function",
    defaultVaries: true,
    description: "Turns the model into a probability of presence. With observed absences it is logistic unless given.",
  }),
  presence_probability_cutoff: z
    .number()
    .min(0.01)
    .max(0.99)
    .default(0.5)
    .meta({
      title: "Cutoff",
      description: "From this probability up, a place is classed as a presence.",
      aliases: ["cutoff"],
    }),
  resampling_scheme: z.enum(["none", "random", "spatial"]).default("none").meta({
    title: "Cross-validation",
    description:
      "Tests the model on groups of points that are left out in turn. The groups are random, or with `spatial` they are compact blocks, which show how well the model carries to new places.",
  }),
  number_of_groups: z
    .int()
    .min(2)
    .max(10)
    .default(3)
    .meta({ title: "Groups", description: "The number of groups for cross-validation." }),
  predict_at: featuresInput("point")
    .optional()
    .meta({ title: "Prediction points", description: "Points at which to predict.", aliases: ["features_to_predict"] }),
  explanatory_rasters_matching: z
    .array(z.object({ prediction: dataInput("raster"), training }))
    .optional()
    .meta({
      title: "Matching rasters",
      description: "Rasters that stand for the training ones in predictions, such as a future climate.",
    }),
  explanatory_distance_matching: z
    .array(z.object({ prediction: featuresInput(), training }))
    .optional()
    .meta({
      title: "Matching distance features",
      description: "Layers that stand for the training ones in predictions.",
    }),
  ...applyingInputs,
  cell_size: gridInputs.cell_size.meta({
    description: "The side of a cell in the output rasters. By default, that of the coarsest explanatory raster.",
  }),
  seed: seedInput,
  crs: crsInput,
};

export type MaxentInputs = Inputs<typeof maxentInputs>;

export const isThinned = (inputs: MaxentInputs): boolean =>
  inputs.spatial_thinning ?? inputs.thinning_distance_band !== undefined;

/** Whether predictions are under other conditions than training, such as a future climate. */
export const isProjected = (inputs: MaxentInputs): boolean =>
  Boolean(inputs.explanatory_rasters_matching?.length || inputs.explanatory_distance_matching?.length);

export const multiplierOf = (inputs: MaxentInputs) =>
  inputs.regularization_multiplier ?? (inputs.basis_functions.includes("auto") ? "auto" : 1);

export const studyAreaOf = (inputs: MaxentInputs) =>
  inputs.study_area ?? (inputs.study_area_polygon ? "study_polygon" : "convex_hull");

export function checkMaxent(inputs: MaxentInputs): void {
  const hasBackground = inputs.presence_indicator_field !== undefined;
  const basis = inputs.basis_functions;
  const faults: [isAtFault: unknown, detail: string][] = [
    [
      basis.includes("hinge") && basis.includes("threshold"),
      "basis_functions: hinge and threshold exclude each other. Choose one.",
    ],
    [
      basis.includes("auto") && basis.some((kind) => kind !== "auto"),
      "basis_functions: auto chooses all the others. Give it alone.",
    ],
    [
      inputs.contains_background === !hasBackground,
      "contains_background and presence_indicator_field go together. Give the field if there are background points, and otherwise leave it out.",
    ],
    [
      !hasBackground && (inputs.explanatory_variables || inputs.distance_features),
      "explanatory_variables and distance_features need background points. Give presence_indicator_field, or use only explanatory_rasters.",
    ],
    [
      !inputs.explanatory_rasters && !inputs.explanatory_variables && !inputs.distance_features,
      "There is nothing to explain presence with. Give explanatory_rasters, explanatory_variables or distance_features.",
    ],
    [
      inputs.study_area === "study_polygon" && !inputs.study_area_polygon,
      "study_area_polygon is required with the study_area study_polygon.",
    ],
    [
      inputs.study_area_polygon && studyAreaOf(inputs) !== "study_polygon",
      `study_area_polygon is given, but study_area is ${inputs.study_area}. Leave one of them out.`,
    ],
    [
      isThinned(inputs) && inputs.thinning_distance_band === undefined,
      "thinning_distance_band is required with spatial_thinning.",
    ],
  ];
  const fault = faults.find(([isAtFault]) => isAtFault);
  if (fault) throw new Refusal(fault[1], 400);
}

/** Records what the inputs come to, and says which have no effect. arcpy scripts always pass those, so they are not refused. */
export function settleMaxent(
  inputs: MaxentInputs,
  isMapped: boolean,
  { wants, isGiven, settle, messages }: Context,
): void {
  settle({ study_area: studyAreaOf(inputs), spatial_thinning: isThinned(inputs) });
  const hasBackground = inputs.presence_indicator_field !== undefined;
  const reasons: [input: keyof MaxentInputs, isIdle: boolean, reason: string][] = [
    [
      "number_of_knots",
      !inputs.basis_functions.some((basis) => basis === "hinge" || basis === "threshold" || basis === "auto"),
      "without hinge or threshold",
    ],
    ["number_of_groups", inputs.resampling_scheme === "none", "without a resampling_scheme"],
    ["number_of_iterations", !isThinned(inputs), "without thinning"],
    ["thinning_distance_band", !isThinned(inputs), "without thinning"],
    ["cell_size", hasBackground && wants("report") && !isMapped, "without a raster to make"],
    ["study_area", hasBackground, "when the points include the background"],
    ["study_area_polygon", hasBackground, "when the points include the background"],
    ["max_background_points", hasBackground, "when the points include the background"],
  ];
  for (const [input, , reason] of reasons.filter(([, isIdle]) => isIdle)) {
    settle({ [input]: null });
    if (isGiven(input)) messages.info(`${input} has no effect ${reason}.`);
  }
}
