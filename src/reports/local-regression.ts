// The report of a geographically weighted regression.

import type { Features } from "../core/layer.js";
import { colourScale, NO_VALUE, SIGNIFICANCE } from "../core/map-styles.js";
import type { Figure, Findings } from "../core/report.js";
import { counted, listed, quote } from "../core/wording.js";
import { SIGNIFICANCE_LEVEL } from "../engine/math/normal.js";
import type { Search } from "../engine/regression/local/bandwidth.js";
import { RESIDUAL_NEIGHBORS } from "../engine/regression/local/diagnostics.js";
import type { FamilyName } from "../engine/regression/local/families.js";
import type { Correction } from "../engine/regression/local/significance.js";
import type { Point } from "./canvas.js";
import { seriesChart } from "./chart.js";
import { mapOf } from "./map.js";
import { formatNumber, pValueOf, RED, shortened } from "./style.js";

interface Term
  extends Record<"global_estimate" | "global_standard_error" | "minimum" | "median" | "maximum", number>,
    Record<"significantly_positive" | "significantly_negative" | "variation_p_value", number>,
    Record<"number_of_neighbors" | "radius", number> {
  name: string;
  values: Float64Array;
  signs: Float64Array;
}

interface LocalRegression
  extends Record<"count" | "aicc" | "global_aicc" | "r_squared" | "global_r_squared" | "effective_parameters", number>,
    Record<"residual_morans_index" | "residual_p_value" | "variation_p_value", number>,
    Record<"residuals" | "explained" | "conditions", Float64Array> {
  features: Features;
  dependent: string;
  model_type: FamilyName;
  multiscale: boolean;
  correction: Correction;
  local_is_better: boolean;
  /** The intercept is first. */
  terms: Term[];
  globalResidualTest: { morans_index: number; p_value: number };
  search?: Search;
}

const OUTCOMES: Record<FamilyName, string> = { continuous: "", count: "the logarithm of ", binary: "the log odds of " };

const SIGNS: [label: string, colour: string][] = [
  ["Below zero", SIGNIFICANCE[0]],
  ["Not significant", NO_VALUE],
  ["Above zero", SIGNIFICANCE[6]],
];

const varies = ({ variation_p_value }: Term): boolean => variation_p_value < SIGNIFICANCE_LEVEL;
const percent = (share: number): string => `${Math.round(100 * share)}%`;

function termFigures({ features, dependent, model_type, terms, count }: LocalRegression, term: Term): Figure[] {
  const name = shortened(term.name);
  const outcome = `${OUTCOMES[model_type]}${quote(dependent)}`;
  const scale = colourScale([term.values], term.minimum < 0 && term.maximum > 0);
  const coefficient = (caption: string) =>
    mapOf(features).shaded(features, term.values, "Coefficient", scale).figure(`Coefficient of ${name}`, caption);
  if (term === terms[0])
    return [
      coefficient(`The value of ${outcome} where every variable is zero. It moves to offset the other coefficients.`),
    ];
  const pattern = varies(term)
    ? "It varies by more than chance would give."
    : "Chance could give these differences, so read no pattern into them.";
  const marked = term.significantly_positive + term.significantly_negative;
  const unmarked =
    marked < count && !varies(term)
      ? " The effect may be the same at the others, with too few neighbours to show it."
      : "";
  const significance = mapOf(features)
    .features(features, (row) => SIGNS[term.signs[row] + 1]?.[1] ?? "#ffffff")
    .key(SIGNS)
    .figure(
      `Where ${name} is significant`,
      `Its coefficient differs from zero at ${formatNumber(marked)} of ${counted(count, "feature")}.${marked > 0 ? unmarked : ""}`,
    );
  return [coefficient(`The change in ${outcome} for one more of ${quote(term.name)}. ${pattern}`), significance];
}

function searchFigure({ ladder, bandwidth, criterion }: Search): Figure {
  const name = criterion === "aicc" ? "AICc" : "Robust AICc";
  const scored = ladder.filter(([, score]) => Number.isFinite(score));
  const least = Math.min(...scored.map(([, score]) => score));
  const points = scored.map(([size, score]): Point => [Math.log10(size), score - least]);
  const label = `${bandwidth.isAdaptive ? "Number of neighbours" : "Distance band"}, as a power of ten`;
  return seriesChart([[name, points]], { label, values: points.map(([x]) => x) }, `${name} above the least`)
    .vertical(Math.log10(bandwidth.size), { stroke: RED, width: 1 })
    .figure(
      "The choice of bandwidth",
      `Lower is better. The red line is the one chosen, ${formatNumber(bandwidth.size)}.`,
    );
}

function verdictOf({ terms, dependent, local_is_better, variation_p_value }: LocalRegression): string {
  const varying = terms.slice(1).filter(varies);
  const names = listed(
    varying.map(({ name }) => quote(name)),
    4,
  );
  const what =
    varying.length > 0
      ? `the ${varying.length > 1 ? "effects" : "effect"} of ${names} on ${quote(dependent)} ${varying.length > 1 ? "vary" : "varies"} from place to place`
      : `the level of ${quote(dependent)} varies from place to place, though no variable's effect clearly does`;
  if (local_is_better) return `The local model beats the global one: ${what}.`;
  return variation_p_value < SIGNIFICANCE_LEVEL
    ? `At this bandwidth the local model does not beat the global one, although ${what}.`
    : `The local model does not clearly beat the global one: no relation with ${quote(dependent)} is shown to vary from place to place.`;
}

function detailOf(result: LocalRegression): string {
  const [{ number_of_neighbors: neighbors, radius }] = result.terms;
  const reach = Number.isNaN(neighbors)
    ? `features within ${formatNumber(radius)}`
    : `nearest ${counted(neighbors, "feature")}`;
  return [
    result.multiscale ? "Each coefficient has its own bandwidth." : `Each local model is fitted to the ${reach}.`,
    `The local model accounts for ${percent(result.r_squared)} of the ${result.model_type === "continuous" ? "variation" : "deviance"}, and the global one for ${percent(result.global_r_squared)}.`,
    result.variation_p_value < SIGNIFICANCE_LEVEL ? "" : "Use the global coefficients.",
    result.residual_p_value < SIGNIFICANCE_LEVEL
      ? "Neighbours' residuals are still alike, so the tests claim too much."
      : "The residuals show no autocorrelation.",
    result.correction === "family_wise"
      ? "Chance alone would mark a feature as significant on no more than one run in twenty."
      : "The local tests have da Silva and Fotheringham's correction, which marks noise more often than one run in twenty.",
  ]
    .filter(Boolean)
    .join(" ");
}

export function localRegressionFindings(result: LocalRegression): Findings {
  const { features, terms, search, globalResidualTest } = result;
  const map = (values: Float64Array, label: string, caption: string, isSigned = false) =>
    mapOf(features)
      .shaded(features, values, label, colourScale([values], isSigned))
      .figure(label, caption);
  const isAdaptive = !Number.isNaN(terms[0].number_of_neighbors);
  return {
    verdict: verdictOf(result),
    detail: detailOf(result),
    figures: [
      ...[...terms.slice(1), terms[0]].flatMap((term) => termFigures(result, term)),
      map(result.explained, "Local R²", "The share of the differences among neighbours that the model accounts for."),
      map(
        result.residuals,
        "Residuals",
        "In standard deviations. Patches of one colour point to a missing variable.",
        true,
      ),
      map(result.conditions, "Condition number", "Above 30, the local coefficients can stand in for each other."),
      ...(search && search.ladder.length > 1 ? [searchFigure(search)] : []),
    ],
    tables: [
      {
        title: "The local model against the global one",
        header: ["Measure", "Local", "Global"],
        rows: [
          ["AICc (lower is better)", result.aicc.toFixed(1), result.global_aicc.toFixed(1)],
          [
            result.model_type === "continuous" ? "R²" : "Deviance explained",
            ...[result.r_squared, result.global_r_squared].map(formatNumber),
          ],
          ["Effective parameters", ...[result.effective_parameters, terms.length].map(formatNumber)],
          [
            `Moran's I of the residuals, with ${RESIDUAL_NEIGHBORS} neighbours`,
            ...[result.residual_morans_index, globalResidualTest.morans_index].map(formatNumber),
          ],
          ["Its p-value", ...[result.residual_p_value, globalResidualTest.p_value].map(pValueOf)],
        ],
      },
      {
        title: "Coefficients",
        header: ["Variable", "Global", "Lowest", "Median", "Highest"],
        rows: terms.map((term) => [
          term.name,
          `${formatNumber(term.global_estimate)} ± ${formatNumber(term.global_standard_error)}`,
          ...[term.minimum, term.median, term.maximum].map(formatNumber),
        ]),
      },
      {
        title: "Tests",
        header: [
          "Variable",
          isAdaptive ? "Neighbours" : "Distance band",
          "Varies",
          "p-value",
          "Above zero",
          "Below zero",
        ],
        rows: terms.map((term) => [
          term.name,
          formatNumber(isAdaptive ? term.number_of_neighbors : term.radius),
          varies(term) ? (term === terms[0] ? "Yes, at the means" : "Yes") : "Not shown",
          pValueOf(term.variation_p_value),
          ...[term.significantly_positive, term.significantly_negative].map(formatNumber),
        ]),
      },
    ],
  };
}
