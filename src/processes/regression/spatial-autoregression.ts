import { z } from "zod";
import { signedFields } from "../../core/map-styles.js";
import { Refusal } from "../../core/refusal.js";
import { fitAutoregression } from "../../engine/regression/autoregression.js";
import { MODEL_TYPES } from "../../engine/regression/diagnostics.js";
import { IMPACT_METHODS } from "../../engine/regression/impacts.js";
import { measureFit } from "../../engine/regression/measures.js";
import { ESTIMATORS, STANDARD_ERRORS } from "../../engine/regression/problem.js";
import { crsInput, featuresInput, numericFieldInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, numbersOrNull, texts, weightsKeys } from "../declare/summary.js";
import { reportOutput } from "../inputs/report.js";
import { checkWeights, kernelInputs, weightsInputs } from "../inputs/weights/weights.js";
import { presentRegression } from "./autoregression/present.js";
import { resolveRegression } from "./autoregression/resolve.js";
import { categoricalVariablesInput } from "./variables.js";

const test = z.object(numbersOrNull("statistic", "p_value"));

export const spatialAutoregression = defineProcess({
  id: "spatial-autoregression",
  title: "Spatial autoregression",
  description:
    "Regression for data in which neighbours influence each other or share what the variables miss. It tests which is the case, fits that model, and measures the spillovers.",
  keywords: [
    "spatial lag",
    "spatial error",
    "spatial Durbin",
    "spatial econometrics",
    "SLM",
    "SEM",
    "SAC",
    "SDM",
    "OLS",
    "least squares",
    "GMM",
    "maximum likelihood",
    "Lagrange multiplier",
    "Anselin",
    "Kelejian",
    "Prucha",
    "LeSage",
  ],
  fewestRecords: 10,
  fewestPlaces: { places: 2 },
  category: "Regression",
  mainField: "dependent_variable",
  arcgis: {
    tools: ["SAR"],
    parameters:
      "in_features, dependent_variable, explanatory_variables, out_features, model_type, neighborhood_type, distance_band, number_of_neighbors, weights_matrix_file, local_weighting_scheme, kernel_bandwidth",
    defaults: {
      standard_errors: {
        value: "uncorrected",
        ours: "Geosill's default, auto, gives larger standard errors and p-values, which also hold for few features.",
      },
      impact_method: {
        value: "simple",
        ours: "Geosill's default, full, counts the feedback through the neighbours as part of the direct impact.",
      },
    },
  },
  inputs: {
    features: featuresInput("point", "polygon").meta({
      title: "Features",
      description: "Points or polygons.",
      aliases: ["in_features"],
    }),
    dependent_variable: numericFieldInput().meta({
      title: "Dependent variable",
      description: "The continuous field to explain.",
      fewestValues: 3,
    }),
    explanatory_variables: z
      .array(numericFieldInput().meta({ fewestValues: 2 }))
      .min(1)
      .max(100)
      .meta({ title: "Explanatory variables", description: "The continuous fields that explain it." }),
    categorical_variables: categoricalVariablesInput,
    model_type: z
      .enum(["auto", ...MODEL_TYPES])
      .default("auto")
      .meta({
        title: "Model type",
        labels: { ols: "OLS, with no spatial term", lag: "spatial lag", error: "spatial error" },
        description:
          "Whether neighbours' values affect each other (lag), their errors are alike (error), both hold (combined), or neither does (ols). With auto, Lagrange multiplier tests decide.",
        synonyms: { slm: "lag", sem: "error", sac: "combined" },
        prominent: true,
      }),
    estimator: z
      .enum(ESTIMATORS)
      .default("gmm")
      .meta({
        title: "Estimator",
        labels: { gmm: "GMM, by instruments and moments" },
        prominent: true,
        description:
          "With gmm, the model is fitted by instruments and moments, which allow unequal variances, but need explanatory variables that matter. With maximum_likelihood it is fitted as in R's spatialreg, which assumes one variance, needs no instruments, and gives an AIC.",
        synonyms: { ml: "maximum_likelihood", mle: "maximum_likelihood" },
      }),
    durbin: z.boolean().default(false).meta({
      title: "Durbin",
      description: "Adds each explanatory variable's spatial lag as a further variable, named as in `W_income`.",
    }),
    standard_errors: z
      .enum(STANDARD_ERRORS)
      .default("auto")
      .meta({
        title: "Standard errors",
        labels: { white: "White", hac: "HAC" },
        description:
          "With white, the standard errors are robust to unequal variances. With hac, which is for the ols and lag models, they are robust to autocorrelation too. With auto, a lag model gets hac if its residuals are autocorrelated, and any other gets white. Both are then corrected for the size of the sample, which uncorrected leaves out. Maximum likelihood has standard errors of its own, and takes only auto and uncorrected.",
      }),
    impact_method: z.enum(IMPACT_METHODS).default("full").meta({
      title: "Impact method",
      description:
        "With full, the impacts are LeSage and Pace's, whose direct effect includes the feedback through the neighbours. With simple, the direct effect is the coefficient.",
    }),
    ...weightsInputs("contiguity_edges_corners for polygons and delaunay_triangulation for points"),
    ...kernelInputs,
    crs: crsInput,
  },
  outputs: {
    features: {
      kind: "features",
      fields: { keeps: "features", adds: { PREDICTED: "number", RESIDUAL: "number", LAG_RESID: "number" } },
      title: "Features with predictions",
      description:
        "The features with `PREDICTED`, `RESIDUAL`, and the weighted residual of their neighbours as `LAG_RESID`. A model with a lag adds `SP_PRED`, the prediction from the explanatory variables alone. One with an error term adds `FILT_RESID`, the residual that is left after that term.",
      aliases: ["out_features"],
      symbology: signedFields("RESIDUAL", "LAG_RESID", "FILT_RESID"),
    },
    coefficients: {
      kind: "table",
      title: "Coefficients",
      description:
        "`name`, `estimate`, `standard_error`, `z_score` and `p_value` of the intercept, the variables, rho and lambda, and the limits of a 95% interval as `low` and `high`. Where a p-value is from Student's t, `degrees_of_freedom` has those.",
    },
    covariance: {
      kind: "table",
      title: "Covariance of the coefficients",
      description:
        "The whole matrix, row by row in the order of `coefficients`. Each entry has the names of its `row` and `column`, their `covariance` and their `correlation`.",
    },
    impacts: {
      kind: "table",
      title: "Impacts",
      description:
        "Each variable's `name`, and its `direct`, `indirect` and `total` effect. Each has a standard error and a p-value, as in `direct_standard_error` and `direct_p_value`.",
      uses: ["impact_method"],
    },
    report: { ...reportOutput, uses: ["impact_method"] },
    ...standardOutputs(
      "`model_type`, `estimator`, `standard_errors`, `impact_method`, `rho`, `lambda`, `pseudo_r_squared`, `spatial_pseudo_r_squared`, `residual_morans_index`, `first_stage_f` (gmm with a lag), `log_likelihood`, `aic` and `sigma_squared` (maximum likelihood), `connectivity`, `count`, the weights used, and `diagnostics`: the `statistic` and `p_value` of `lm_error`, `lm_lag`, `robust_lm_error`, `robust_lm_lag`, `lm_combined` and `jarque_bera`. A lag model by gmm adds `anselin_kelejian`, and maximum likelihood adds `breusch_pagan` and `likelihood_ratio`.",
      {
        ...texts("model_type", "estimator", "standard_errors", "impact_method"),
        ...numbersOrNull("rho", "lambda", "pseudo_r_squared", "spatial_pseudo_r_squared", "residual_morans_index"),
        ...numbersOrNull("first_stage_f", "log_likelihood", "aic", "sigma_squared"),
        ...numbers("connectivity", "count"),
        ...weightsKeys,
        diagnostics: z.object({
          lm_error: test,
          lm_lag: test,
          robust_lm_error: test,
          robust_lm_lag: test,
          lm_combined: test,
          jarque_bera: test,
          anselin_kelejian: test.optional(),
          breusch_pagan: test.optional(),
          likelihood_ratio: test.optional(),
        }),
      },
    ),
  },
  example: {
    features: { file: "districts.geojson" },
    dependent_variable: "burglaries",
    explanatory_variables: ["income", "vacancy"],
  },
  check(inputs) {
    checkWeights(inputs);
    if (
      inputs.estimator === "maximum_likelihood" &&
      (inputs.standard_errors === "white" || inputs.standard_errors === "hac")
    )
      throw new Refusal(
        `standard_errors: ${inputs.standard_errors} allows for unequal variances, and maximum_likelihood assumes one variance, in its estimates too. Leave standard_errors out, or set estimator to gmm.`,
        400,
      );
    if (inputs.standard_errors === "hac" && (inputs.model_type === "error" || inputs.model_type === "combined"))
      throw new Refusal(
        `standard_errors: hac is for ols and lag; the ${inputs.model_type} model has its own autocorrelated errors. Use white.`,
        400,
      );
  },
  async run(inputs, context) {
    const resolved = await resolveRegression(inputs, context);
    const fit = await fitAutoregression(resolved.problem, context.stage("Estimating", 0.3, 0.7));
    const method = context.wants("impacts") || context.wants("report") ? inputs.impact_method : null;
    const measures = await measureFit(
      resolved.problem,
      fit,
      resolved.variableCount,
      method,
      context.stage("Finding the impacts", 0.7, 0.9),
    );
    return presentRegression(resolved, fit, measures, inputs.impact_method, context);
  },
});
