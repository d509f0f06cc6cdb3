import type { Findings } from "../core/report.js";
import { listed, quote } from "../core/wording.js";
import { SIGNIFICANCE_LEVEL } from "../engine/math/normal.js";
import { mean, variance } from "../engine/math/statistics.js";
import type { ChiSquaredTest, ModelType } from "../engine/regression/diagnostics.js";
import type { Inference } from "../engine/regression/inference.js";
import { type LagMatrix, sparseProduct } from "../engine/regression/sparse.js";
import { histogram } from "./chart.js";
import { type MappedField, moranScatter, signedMap } from "./patterns.js";
import { formatNumber, pValueOf } from "./style.js";

const EFFECTS = ["direct", "indirect", "total"] as const;

const STANDARD_ERRORS = { white: "White's", hac: "HAC", normal: "the likelihood's" };

interface AutoregressionResult {
  dependent: string;
  model_type: ModelType;
  reason: string | null;
  standard_errors: keyof typeof STANDARD_ERRORS;
  first_stage_f: number | null;
  log_likelihood: number | null;
  aic: number | null;
  pseudo_r_squared: number;
  spatial_pseudo_r_squared: number | null;
  residual_morans_index: number;
  diagnostics: Record<string, ChiSquaredTest>;
  coefficients: ({ name: string } & Inference)[];
  impact_method: string;
  impacts: ({ name: string } & Record<`${(typeof EFFECTS)[number]}${"" | "_standard_error" | "_p_value"}`, number>)[];
  isDurbin: boolean;
  isWeak: boolean;
  mapped: MappedField;
  innovations: Float64Array;
  matrix: LagMatrix;
}

const MEANINGS: Record<ModelType, string> = {
  ols: "ordinary regression, in which neighbours play no part",
  lag: "the lag model, in which each value depends on its neighbours' values",
  error: "the error model, in which neighbours share what the variables miss",
  combined:
    "the combined model, in which each value depends on its neighbours' values, and they share what the variables miss",
};

const TESTS: Record<string, string> = {
  lm_error: "LM error",
  lm_lag: "LM lag",
  robust_lm_error: "Robust LM error",
  robust_lm_lag: "Robust LM lag",
  lm_combined: "LM combined",
  jarque_bera: "Jarque-Bera (normal residuals)",
  anselin_kelejian: "Anselin-Kelejian (autocorrelated residuals)",
  breusch_pagan: "Breusch-Pagan (equal variances)",
  likelihood_ratio: "Likelihood ratio (against ordinary regression)",
};

export function autoregressionFindings(result: AutoregressionResult): Findings {
  const { coefficients, impacts, innovations } = result;
  // In a Durbin model, a variable's own coefficient is only part of its effect.
  const effects = result.isDurbin
    ? impacts.map(({ name, total, total_p_value }) => ({ name, estimate: total, p_value: total_p_value }))
    : coefficients.slice(1, 1 + impacts.length);
  const clear = effects.filter(({ p_value }) => p_value < SIGNIFICANCE_LEVEL);
  const links = Object.entries({ rises: 1, falls: -1 }).flatMap(([verb, sign]) => {
    const names = clear.filter(({ estimate }) => Math.sign(estimate) === sign).map(({ name }) => quote(name));
    return names.length > 0 ? [`${verb} with ${listed(names, 4)}`] : [];
  });
  const weakness = result.isWeak
    ? " The variables say little about the neighbours' values, so rho and the spillovers are poorly known. Maximum likelihood can measure them better."
    : "";
  const ofEstimator: [string, number | null][] = [
    ["First-stage F of the instruments", result.first_stage_f],
    ["Log-likelihood", result.log_likelihood],
    ["AIC", result.aic],
  ];
  const centre = mean(innovations);
  const deviation = Math.sqrt(variance(innovations));
  const scores = innovations.map((residual) => (residual - centre) / deviation);
  return {
    verdict: effects.some(({ estimate }) => Number.isNaN(estimate))
      ? `The model of ${quote(result.dependent)} is unstable, so the effects of its variables cannot be told.`
      : `${quote(result.dependent)} ${links.join(", and ") || "has no clear link with any of the variables"}.`,
    detail: `This is ${MEANINGS[result.model_type]}. ${result.reason ? `It was chosen because ${result.reason}. ` : ""}It accounts for ${Math.round(100 * result.pseudo_r_squared)}% of the variation.${weakness}`,
    figures: [
      {
        ...moranScatter("Residual", scores, sparseProduct(result.matrix.rows, scores)),
        title: "Each residual against its neighbours",
      },
      {
        ...signedMap(result.mapped),
        title: /error|combined/.test(result.model_type) ? "Residuals, after the spatial error term" : "Residuals",
      },
      histogram(innovations, "Residual").figure(
        "Spread of the residuals",
        "A good model leaves them centred on zero, with no long tail.",
      ),
    ],
    tables: [
      {
        title: `Coefficients, with ${STANDARD_ERRORS[result.standard_errors]} standard errors`,
        header: ["Variable", "Estimate", "Standard error", "z-score", "p-value", "95% interval"],
        rows: coefficients.map((row) => [
          row.name,
          ...[row.estimate, row.standard_error, row.z_score].map(formatNumber),
          pValueOf(row.p_value),
          `${formatNumber(row.low)} to ${formatNumber(row.high)}`,
        ]),
      },
      {
        title: `${result.impact_method === "full" ? "LeSage and Pace's" : "Simple"} impacts, with standard errors`,
        header: ["Variable", "Direct", "Indirect", "Total"],
        rows: impacts.map((row) => [
          row.name,
          ...EFFECTS.map((effect) => `${formatNumber(row[effect])} ± ${formatNumber(row[`${effect}_standard_error`])}`),
        ]),
      },
      {
        title: "Tests",
        header: ["Test", "Statistic", "p-value"],
        rows: Object.entries(result.diagnostics).map(([name, { statistic, p_value }]) => [
          TESTS[name],
          formatNumber(statistic),
          pValueOf(p_value ?? NaN),
        ]),
      },
      {
        title: "Fit",
        rows: [
          ["Pseudo R²", formatNumber(result.pseudo_r_squared)],
          ["Spatial pseudo R²", formatNumber(result.spatial_pseudo_r_squared)],
          ["Moran's I of the residuals", formatNumber(result.residual_morans_index)],
          ...ofEstimator.flatMap(([name, value]) => (value === null ? [] : [[name, value.toFixed(2)]])),
        ],
      },
    ],
  };
}
