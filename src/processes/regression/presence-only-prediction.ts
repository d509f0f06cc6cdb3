import { z } from "zod";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, numbersOrNull, texts } from "../declare/summary.js";
import { reportOutput } from "../inputs/report.js";
import { FIELDS_OBSTACLE } from "./maxent/apply.js";
import { presenceDigest } from "./maxent/digest.js";
import { checkMaxent, isProjected, type MaxentInputs, maxentInputs } from "./maxent/inputs.js";
import { presentTraining } from "./maxent/present.js";
import { probabilityLayers } from "./maxent/probability-layers.js";
import { PROJECTION_KEYS, projectionKeys, projectionOutputs } from "./maxent/projection-outputs.js";
import { resolveTraining } from "./maxent/resolve.js";
import { explainModel, train } from "./maxent/train.js";

/** These inputs serve only the predictions, and play no part in training. */
const PREDICTION_INPUTS = [
  "explanatory_rasters_matching",
  "explanatory_distance_matching",
  "allow_predictions_outside_of_data_ranges",
  "clamp",
];

const onWholeGrid = {
  needs: "explanatory_rasters",
  obstacle: ({ explanatory_variables }: MaxentInputs) => explanatory_variables && FIELDS_OBSTACLE,
  uses: [...PREDICTION_INPUTS, "cell_size"],
};

const NO_CHANGE = "it compares the conditions of training with others. Give those as explanatory_rasters_matching.";

export const presenceOnlyPrediction = defineProcess({
  id: "presence-only-prediction",
  title: "Presence-only prediction (MaxEnt)",
  description:
    "Learns where a species or an event can occur from the places where it was found, when nothing is known about where it is absent.",
  keywords: ["maximum entropy", "species distribution model", "SDM", "habitat suitability", "niche", "Phillips"],
  category: "Regression",
  arcgis: {
    tools: ["PresenceOnlyPrediction"],
    parameters:
      "input_point_features, contains_background, presence_indicator_field, explanatory_variables, distance_features, explanatory_rasters, basis_expansion_functions, number_knots, study_area_type, study_area_polygon, spatial_thinning, thinning_distance_band, number_of_iterations, relative_weight, link_function, presence_probability_cutoff, output_trained_features, output_trained_raster, output_response_curve_table, output_sensitivity_table, features_to_predict, output_pred_features, output_pred_raster, explanatory_variable_matching, explanatory_distance_matching, explanatory_rasters_matching, allow_predictions_outside_of_data_ranges, resampling_scheme, number_of_groups, output_trained_model",
    defaults: {
      basis_functions: {
        value: ["linear"],
        ours: "Geosill's default, auto, lets a response peak, and tunes its penalty.",
      },
      clamp: {
        value: false,
        ours: "Geosill's default, true, does not follow a curve beyond the range of the training data.",
      },
    },
  },
  inputs: maxentInputs,
  outputs: {
    trained_features: {
      kind: "features",
      title: "Training points",
      description:
        "The presence and background points with their variables, `observed_presence`, `prediction`, `predicted_presence` and any cross-validation `group`.",
      aliases: ["output_trained_features"],
      symbology: [{ field: "prediction" }],
    },
    trained_raster: {
      kind: "raster",
      title: "Probability in the study area",
      description:
        "The probability of presence in the study area. It is made only if the input has no background points.",
      needs: "explanatory_rasters",
      obstacle: ({ presence_indicator_field }) =>
        presence_indicator_field &&
        "it maps the study area, and with background points there is none. Ask for prediction_raster.",
      uses: ["cell_size", "clamp"],
      aliases: ["output_trained_raster"],
      leads: true,
    },
    response_curves: {
      kind: "table",
      title: "Response curves",
      description: "The mean `probability` as each `variable` takes each `value` or `category`.",
      aliases: ["output_response_curve_table"],
    },
    sensitivity: {
      kind: "table",
      title: "Sensitivity",
      description:
        "A row for each `cutoff` from 0 to 1, with the numbers of true and false positives and negatives, `sensitivity`, `specificity` and `omission_rate`.",
      aliases: ["output_sensitivity_table"],
    },
    importance: {
      kind: "table",
      title: "Importance",
      description: "The `auc_drop` when each `variable` is shuffled, and its share of all drops as `importance`.",
    },
    coefficients: {
      kind: "table",
      title: "Coefficients",
      description:
        "Each term that the model kept: `basis_function`, `variable`, any `other` variable or category, knots `from` and `to`, and `coefficient`.",
    },
    predictions: {
      kind: "features",
      fields: { keeps: "predict_at", adds: { prediction: "number", predicted_presence: "integer" } },
      title: "Predictions",
      description: "The predict_at points with the probability as `prediction`, and `predicted_presence`.",
      needs: "predict_at",
      uses: [...PREDICTION_INPUTS, "predict_at", "explanatory_variable_matching"],
      aliases: ["output_pred_features"],
      symbology: [{ field: "prediction" }],
    },
    prediction_raster: {
      kind: "raster",
      title: "Probability everywhere",
      description:
        "The probability wherever the matching rasters, or else the training ones, all have a value. It cannot be made if the model uses fields.",
      ...onWholeGrid,
      aliases: ["output_pred_raster"],
    },
    ...projectionOutputs<MaxentInputs>(
      { ...onWholeGrid, isDefault: isProjected },
      {
        ...onWholeGrid,
        obstacle: (inputs) => onWholeGrid.obstacle(inputs) ?? (isProjected(inputs) ? undefined : NO_CHANGE),
      },
    ),
    model: {
      kind: "model",
      title: "Model",
      description: "The trained model as one file, for predict.",
      aliases: ["output_trained_model"],
    },
    report: {
      ...reportOutput,
      uses: ["cell_size", "clamp"],
      holds: (inputs) =>
        isProjected(inputs) && inputs.explanatory_rasters && !inputs.explanatory_variables ? "area_change" : undefined,
    },
    ...standardOutputs(
      "`validated_auc` (the mean over the groups of cross-validation, or null without any), `auc` and `omission_rate` on the training points, `count`, `presence_count`, `background_count`, `terms` kept of `candidate_terms`, the `basis_functions`, `regularization_multiplier` and `link_function` used, `entropy`, `intercept` (with observed absences), `converged`, `seed`, and `cross_validation`: each group's counts, `auc` and `omission_rate`. " +
        PROJECTION_KEYS,
      {
        ...projectionKeys,
        ...numbers(
          "auc",
          "omission_rate",
          "count",
          "presence_count",
          "background_count",
          "terms",
          "candidate_terms",
          "regularization_multiplier",
          "seed",
        ),
        ...numbersOrNull("validated_auc", "entropy", "intercept"),
        basis_functions: z.array(z.string()),
        ...texts("link_function"),
        converged: z.boolean(),
        cross_validation: z.array(
          z.object({
            ...numbers("group", "training_count", "presence_count", "background_count"),
            ...numbersOrNull("auc", "omission_rate", "specificity"),
            converged: z.boolean(),
          }),
        ),
      },
    ),
  },
  example: {
    features: { file: "orchids.csv", crs: "EPSG:32633" },
    explanatory_rasters: [
      { raster: { file: "ground.asc", crs: "EPSG:32633", name: "ground" } },
      { raster: { file: "wetness.asc", crs: "EPSG:32633", name: "wetness" } },
    ],
    study_area: "raster_extent",
    resampling_scheme: "spatial",
  },
  check: checkMaxent,
  digest: presenceDigest,
  async run(inputs, context) {
    const resolved = await resolveTraining(inputs, context);
    const trained = await train(resolved.points, inputs, context);
    const layers = await probabilityLayers(resolved, trained, inputs, context);
    const explanation = explainModel(trained, context);
    return presentTraining(resolved, trained, layers, explanation, context);
  },
});
