import { z } from "zod";
import { signedFields } from "../../core/map-styles.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, numbersOrNull, texts } from "../declare/summary.js";
import { reportOutput } from "../inputs/report.js";
import { computeGwr } from "./gwr/compute.js";
import { checkGwr, gwrCost, gwrInputs } from "./gwr/inputs.js";
import { presentGwr } from "./gwr/present.js";
import { resolveGwr } from "./gwr/resolve.js";

export const geographicallyWeightedRegression = defineProcess({
  id: "geographically-weighted-regression",
  title: "Geographically weighted regression",
  description:
    "Fits a regression around each feature, to map how each variable's effect changes from place to place. It tests whether that beats one model for the whole area.",
  keywords: ["MGWR", "multiscale", "local regression", "Fotheringham", "Brunsdon", "Charlton"],
  fewestRecords: 20,
  fewestPlaces: { places: 2 },
  category: "Regression",
  mainField: "dependent_variable",
  arcgis: {
    tools: ["GWR"],
    parameters:
      "in_features, dependent_variable, model_type, explanatory_variables, output_features, neighborhood_type, neighborhood_selection_method, minimum_number_of_neighbors, maximum_number_of_neighbors, minimum_search_distance, maximum_search_distance, number_of_neighbors, distance_band, prediction_locations, output_predicted_features, local_weighting_scheme",
    defaults: {
      correction: {
        value: "da_silva_fotheringham",
        ours: "Geosill's default, family_wise, marks fewer features, and marks noise on at most one run in twenty.",
      },
    },
  },
  inputs: gwrInputs,
  outputs: {
    features: {
      kind: "features",
      fields: {
        keeps: "features",
        adds: {
          ...{ c_intercept: "number", PREDICTED: "number", RESIDUAL: "number", STDRESID: "number" },
          ...{ local_r2: "number", condition_number: "number", local_fit: "text" },
        },
      },
      title: "Features with local coefficients",
      description:
        "For the intercept and each variable: the coefficient `c_NAME`, its standard error `se_NAME`, its corrected p-value `p_NAME`, and `sig_NAME`, which is 1 or -1 where it is significantly above or below zero. Then `PREDICTED`, `RESIDUAL`, `STDRESID`, `INFLUENCE` (not if multiscale), `local_r2` and `condition_number`. `local_fit` is `fitted`, or says why there is no estimate: `singular`, `separated` or `isolated`.",
      aliases: ["output_features"],
      opensOn: ({ inputs }) => `c_${[inputs.explanatory_variables].flat()[0]}`,
      symbology: [...signedFields("STDRESID", "RESIDUAL"), { field: "local_r2" }, { field: "condition_number" }],
    },
    predictions: {
      kind: "features",
      needs: "predict_at",
      uses: ["predict_at"],
      fields: { keeps: "predict_at", adds: { prediction: "number", c_intercept: "number" } },
      title: "Predictions",
      description:
        "The prediction locations with `prediction` and each `c_NAME`. `standard_error` is that of a new value, or for a binary model that of the probability. A multiscale model has none.",
      aliases: ["output_predicted_features"],
      symbology: [{ field: "prediction" }],
    },
    coefficients: {
      kind: "table",
      title: "Coefficients",
      description:
        "For each `name`: `global_estimate` and `global_standard_error`; the local `minimum`, `quartile1`, `median`, `quartile3` and `maximum`; how many features are `significantly_positive` and `significantly_negative`; `variation_p_value`, of its being the same everywhere; and its `number_of_neighbors`, median `radius` and `effective_parameters`.",
    },
    report: reportOutput,
    ...standardOutputs(
      "`model_type`, `multiscale`, `count`, `without_estimate`, `number_of_neighbors` or `distance_band` (if multiscale, `bandwidths` by name), `aicc`, `global_aicc`, `r_squared`, `global_r_squared`, `effective_parameters`, `dispersion`, `variation_p_value`, `local_is_better`, `correction`, `adjusted_alpha` (da Silva and Fotheringham's), `max_condition_number`, `residual_morans_index` and `residual_p_value`.",
      {
        ...texts("model_type", "correction"),
        multiscale: z.boolean(),
        local_is_better: z.boolean(),
        bandwidths: z.record(z.string(), z.number()).optional(),
        ...numbers("count", "without_estimate", "r_squared", "global_r_squared", "effective_parameters"),
        ...numbers("dispersion", "variation_p_value", "adjusted_alpha"),
        ...numbersOrNull("number_of_neighbors", "distance_band", "aicc", "global_aicc", "max_condition_number"),
        ...numbersOrNull("residual_morans_index", "residual_p_value"),
      },
    ),
  },
  example: {
    features: { file: "sales.csv", crs: "EPSG:32633" },
    dependent_variable: "price",
    explanatory_variables: ["floor_area", "age"],
  },
  check: checkGwr,
  cost: gwrCost,
  async run(inputs, context) {
    const resolved = await resolveGwr(inputs, context);
    return presentGwr(resolved, await computeGwr(resolved, inputs.correction, context), inputs.correction, context);
  },
});
