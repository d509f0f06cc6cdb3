import { z } from "zod";
import { Refusal } from "../../../core/refusal.js";
import { FAMILY_NAMES } from "../../../engine/regression/local/families.js";
import { MAX_MULTISCALE } from "../../../engine/regression/local/multiscale.js";
import { CORRECTIONS } from "../../../engine/regression/local/significance.js";
import {
  amountFieldInput,
  crsInput,
  featuresInput,
  numericFieldInput,
  positiveDistance,
} from "../../declare/inputs.js";
import type { Cost, Inputs, RequestSize } from "../../declare/process.js";
import { categoricalVariablesInput } from "../variables.js";

const neighbors = () => z.int().min(3);

export const gwrInputs = {
  features: featuresInput("point", "polygon").meta({
    title: "Features",
    description: "Points, or polygons, which are taken to lie at their centroids.",
    aliases: ["in_features"],
  }),
  dependent_variable: numericFieldInput().meta({
    title: "Dependent variable",
    description: "The field to explain.",
    fewestValues: 2,
  }),
  explanatory_variables: z
    .array(numericFieldInput().meta({ fewestValues: 2 }))
    .min(1)
    .max(40)
    .meta({ title: "Explanatory variables", description: "The numeric fields that explain it." }),
  categorical_variables: categoricalVariablesInput,
  model_type: z
    .enum(FAMILY_NAMES)
    .default("continuous")
    .meta({
      title: "Model type",
      description:
        "Whether the dependent variable is a measurement (least squares), a count (Poisson regression), or 0 and 1 (logistic regression).",
      synonyms: { gaussian: "continuous", poisson: "count", logistic: "binary" },
      prominent: true,
    }),
  exposure_field: amountFieldInput().optional().meta({
    title: "Exposure field",
    description: "For counts: the population, area or time at risk. The model is then of the rate.",
  }),
  multiscale: z
    .boolean()
    .optional()
    .meta({
      title: "Multiscale",
      description: `Gives each coefficient its own bandwidth. It is for a continuous model of up to ${MAX_MULTISCALE.features.toLocaleString("en-US")} features and ${MAX_MULTISCALE.terms} coefficients.`,
      prominent: true,
    }),
  neighborhood_type: z.enum(["number_of_neighbors", "distance_band"]).optional().meta({
    title: "Neighbourhood type",
    description:
      "Whether the kernel holds the same number of features everywhere, or has the same radius. By default it is a number, unless a distance is given.",
  }),
  number_of_neighbors: neighbors().optional().meta({
    title: "Number of neighbours",
    description:
      "The features in each kernel, with the feature itself. By default it is the number with the least AICc.",
    prominent: true,
  }),
  distance_band: positiveDistance()
    .optional()
    .meta({ title: "Distance band", description: "The kernel's radius, in place of a number of neighbours." }),
  neighbors_by_coefficient: z.array(neighbors()).min(2).max(MAX_MULTISCALE.terms).optional().meta({
    title: "Neighbours by coefficient",
    description: "For a multiscale model: the intercept's number of neighbours, and then each other coefficient's.",
  }),
  neighborhood_selection_method: z.enum(["golden_search", "user_defined"]).optional().meta({
    title: "Neighbourhood selection method",
    forScripts: true,
    description: "As in arcpy. It follows from whether a bandwidth is given.",
  }),
  minimum_number_of_neighbors: neighbors().optional().meta({
    title: "Minimum number of neighbours",
    description:
      "The fewest that the search tries. By default it is 20, or three for each coefficient if that is more.",
  }),
  maximum_number_of_neighbors: neighbors().optional().meta({
    title: "Maximum number of neighbours",
    description: "The most that the search tries. By default it is all the features.",
  }),
  minimum_search_distance: positiveDistance()
    .optional()
    .meta({ title: "Minimum search distance", description: "The shortest radius that the search tries." }),
  maximum_search_distance: positiveDistance().optional().meta({
    title: "Maximum search distance",
    description: "The longest radius that the search tries. By default it is twice the features' diagonal.",
  }),
  local_weighting_scheme: z.enum(["bisquare"]).optional().meta({
    title: "Local weighting scheme",
    forScripts: true,
    description: "As in arcpy. The kernel is always the bisquare.",
  }),
  correction: z
    .enum(CORRECTIONS)
    .default("family_wise")
    .meta({
      title: "Correction",
      labels: { family_wise: "family-wise", da_silva_fotheringham: "da Silva and Fotheringham" },
      description:
        "How the local p-values allow for their number. With family_wise, chance marks anything on at most one run in twenty. da_silva_fotheringham is the classical correction, which marks noise more often.",
    }),
  predict_at: featuresInput("point", "polygon")
    .optional()
    .meta({
      title: "Prediction locations",
      description: "Features at which to predict. They need the same explanatory fields, and any exposure field.",
      aliases: ["prediction_locations"],
    }),
  crs: crsInput,
};

export type GwrInputs = Inputs<typeof gwrInputs>;

const BY_NUMBER = [
  "number_of_neighbors",
  "neighbors_by_coefficient",
  "minimum_number_of_neighbors",
  "maximum_number_of_neighbors",
] as const;
const BY_DISTANCE = ["distance_band", "minimum_search_distance", "maximum_search_distance"] as const;

export const isAdaptive = (inputs: GwrInputs): boolean =>
  inputs.neighborhood_type !== "distance_band" && BY_DISTANCE.every((name) => inputs[name] === undefined);

export function checkGwr(inputs: GwrInputs): void {
  function refuse(text: string): never {
    throw new Refusal(text, 400);
  }
  const firstOf = (names: readonly (keyof GwrInputs)[]) => names.find((name) => inputs[name] !== undefined);
  const typed = (type: string) => inputs.neighborhood_type === type && `neighborhood_type ${type}`;
  const [byNumber, byDistance] = [
    firstOf(BY_NUMBER) ?? typed("number_of_neighbors"),
    firstOf(BY_DISTANCE) ?? typed("distance_band"),
  ];
  if (byNumber && byDistance)
    refuse(`${byNumber} and ${byDistance} are for different kinds of neighbourhood. Give only one.`);
  const given = firstOf(["number_of_neighbors", "distance_band", "neighbors_by_coefficient"]);
  const searched =
    firstOf([...BY_NUMBER.slice(2), ...BY_DISTANCE.slice(1)]) ??
    (inputs.neighborhood_selection_method === "golden_search" && "neighborhood_selection_method golden_search");
  if (given && searched) refuse(`${given} fixes the bandwidth, and ${searched} is for a search. Give only one.`);
  if (!given && inputs.neighborhood_selection_method === "user_defined")
    refuse("neighborhood_selection_method: user_defined needs number_of_neighbors or distance_band. Give one.");
  if (inputs.exposure_field !== undefined && inputs.model_type !== "count")
    refuse("exposure_field is for counts. Set model_type to count, or leave it out.");
  if (inputs.neighbors_by_coefficient && !inputs.multiscale)
    refuse("neighbors_by_coefficient is for a multiscale model. Set multiscale, or give number_of_neighbors.");
  if (!inputs.multiscale) return;
  if (inputs.model_type !== "continuous")
    refuse(`multiscale is for continuous models. Leave it out for the model_type ${inputs.model_type}.`);
  if (given && given !== "neighbors_by_coefficient")
    refuse(
      `multiscale gives each coefficient its own bandwidth. Leave ${given} out, or give neighbors_by_coefficient.`,
    );
}

/** Each feature has some local fits for every bandwidth that is tried, and each fit has a product for each pair of columns. */
export function gwrCost(inputs: GwrInputs, { records }: RequestSize): Cost {
  const isGiven = inputs.number_of_neighbors !== undefined || inputs.distance_band !== undefined;
  const fits = inputs.multiscale ? 100 : (isGiven ? 1 : 10) * (inputs.model_type === "continuous" ? 1 : 3);
  const seconds = 2e-6 + 1e-8 * (inputs.explanatory_variables.length + 2) ** 2;
  return { shared: records * fits * seconds, input: "features", remedy: "Select fewer, or give number_of_neighbors" };
}
