// The reports of the tests for one pattern over the whole map.

import type { Features } from "../core/layer.js";
import { colourScale } from "../core/map-styles.js";
import type { Figure, Findings, ReportTable } from "../core/report.js";
import { quote } from "../core/wording.js";
import { mean } from "../engine/math/statistics.js";
import { dot } from "../engine/math/vectors.js";
import type { ZTest } from "../engine/statistics/global.js";
import type { BandResult } from "../engine/statistics/incremental.js";
import type { Significance } from "../engine/statistics/peaks.js";
import type { Point } from "./canvas.js";
import { Chart, histogram, sampleNote } from "./chart.js";
import { mapOf } from "./map.js";
import { chanceSentence, normalCurve, verdictOf } from "./significance.js";
import { BLUE, formatNumber, MUTED, pValueOf, RED, RULE, shortened } from "./style.js";

/** A field of features, with a value or NaN for each. */
export interface MappedField {
  features: Features;
  name: string;
  values: Float64Array;
}

export const valueMap = ({ features, name, values }: MappedField, scale = colourScale([values])): Figure =>
  mapOf(features)
    .shaded(features, values, name, scale)
    .figure("The data", scale.isSigned ? "Red is above zero, and blue below." : "Lighter colours are higher values.");

export const signedMap = (field: MappedField): Figure => valueMap(field, colourScale([field.values], true));

export function moranScatter(name: string, scores: Float64Array, lags: Float64Array): Figure {
  const guide = { stroke: RULE, width: 1 };
  return new Chart(
    { label: `${shortened(name)}, in standard deviations`, values: scores },
    { label: "Its neighbours' weighted value", values: lags },
  )
    .vertical(0, guide)
    .straight(0, 0, guide)
    .scatter(scores, lags)
    .straight(mean(lags), dot(scores, lags, scores.length) / scores.length, { stroke: RED, width: 1.4 })
    .figure(
      "Each value against its neighbours",
      `The Moran scatter plot. A rising line means that high values have high neighbours, and low values low ones.${sampleNote(scores.length)}`,
    );
}

function testTable(
  statistic: string,
  { observed, expected, variance, z, p }: ZTest,
  count: number,
  permutationP?: number,
): ReportTable {
  const rows = [
    [statistic, formatNumber(observed)],
    ["Expected by chance", formatNumber(expected)],
    ["Variance", formatNumber(variance)],
    ["z-score", formatNumber(z)],
    ["p-value", pValueOf(p)],
    ...(permutationP === undefined ? [] : [["p-value by permutation", pValueOf(permutationP)]]),
    ["Features analysed", formatNumber(count)],
  ];
  return { title: "Results", rows };
}

export interface GlobalResult {
  field: MappedField;
  test: ZTest;
  permutationP: number | undefined;
  scores: Float64Array;
  /** The weighted sum of each feature's neighbours' scores. */
  lags: Float64Array;
}

export function moranFindings({ field, test, permutationP, scores, lags }: GlobalResult): Findings {
  const name = quote(field.name);
  const p = permutationP ?? test.p;
  return {
    verdict: verdictOf({ z: test.z, p }, scores.length, {
      high: `The values of ${name} are clustered: nearby features tend to be alike.`,
      low: `The values of ${name} are dispersed: nearby features tend to differ.`,
      random: `The values of ${name} show no spatial pattern: they could have been placed at random.`,
    }),
    detail: chanceSentence(p),
    figures: [normalCurve(test.z, "Dispersed", "Clustered"), moranScatter(field.name, scores, lags), valueMap(field)],
    tables: [testTable("Moran's I", test, scores.length, permutationP)],
  };
}

export function generalGFindings({ field, test, permutationP, scores }: GlobalResult): Findings {
  const name = quote(field.name);
  const p = permutationP ?? test.p;
  return {
    verdict: verdictOf({ z: test.z, p }, scores.length, {
      high: `The high values of ${name} are clustered together.`,
      low: `The low values of ${name} are clustered together.`,
      random: `Neither the high nor the low values of ${name} are more clustered than at random.`,
    }),
    detail: `${chanceSentence(p)} Clusters of highs and of lows can cancel out in this test; hot spot analysis shows both.`,
    figures: [normalCurve(test.z, "Low clusters", "High clusters"), valueMap(field)],
    tables: [testTable("General G", test, scores.length, permutationP)],
  };
}

export function nearestNeighborFindings(
  features: Features,
  distances: Float64Array,
  test: ZTest,
  uncorrected: ZTest | null,
  area: number,
  unit: string,
): Findings {
  const spacing = histogram(distances, `Distance to the nearest neighbour (${unit})`, "Features");
  const table = testTable(`Mean distance (${unit})`, test, distances.length);
  table.rows.push(
    ["Nearest neighbour index", formatNumber(test.observed / test.expected)],
    [`Study area (${unit}²)`, formatNumber(area)],
  );
  if (uncorrected) table.rows.push(["z-score without the edge correction", formatNumber(uncorrected.z)]);
  return {
    verdict: verdictOf(test, distances.length, {
      low: "The features are clustered: they lie closer together than at random.",
      high: "The features are dispersed: they are spread more evenly than at random.",
      random: "The features could have been placed at random.",
    }),
    detail: `${chanceSentence(test.p)} The result depends strongly on the size of the study area.`,
    figures: [
      normalCurve(test.z, "Clustered", "Dispersed"),
      spacing.figure(
        "Nearest neighbours",
        `The mean is ${formatNumber(test.observed)} ${unit}, where random placement would give ${formatNumber(test.expected)}.`,
      ),
      mapOf(features)
        .features(features, () => BLUE)
        .figure("The data", "Each feature counts at its centre."),
    ],
    tables: [table],
  };
}

function peakLabel(band: BandResult, peaks: BandResult[], highest: BandResult | undefined): string {
  if (band === peaks[0]) return "First peak";
  if (band === highest) return "Highest peak";
  return peaks.includes(band) ? "Peak" : "";
}

/** Draws the z-score of each distance band, and marks its peaks. */
export function peaksFigure(
  bands: BandResult[],
  peaks: BandResult[],
  highest: BandResult | undefined,
  { least, isLimit }: Significance,
  unit: string,
): Figure {
  const [points, peakPoints] = [bands, peaks].map((some) => some.map(({ distance, z }): Point => [distance, z]));
  const zs = bands.map(({ z }) => z).filter(Number.isFinite);
  const headroom = Math.max(...zs) + 0.12 * (Math.max(...zs) - Math.min(...zs));
  const chart = new Chart(
    { label: `Distance band (${unit})`, values: bands.map(({ distance }) => distance) },
    { label: "z-score", values: [...zs, headroom, ...(isLimit ? [least] : [])] },
  );
  if (isLimit) chart.straight(least, 0, { stroke: MUTED, width: 0.8, dashed: true });
  chart.line(points, { stroke: BLUE, width: 1.6 }).dots(points, 2.5).dots(peakPoints, 4.5, RED);
  for (const peak of new Set([peaks[0], highest]))
    if (peak) chart.label([peak.distance, peak.z], peakLabel(peak, peaks, highest), { colour: RED, bold: true });
  return chart.figure(
    "Clustering by distance",
    `The higher the z-score, the stronger the evidence of clustering at that distance. ${isLimit ? `Above ${least.toFixed(2)} it is significant.` : "Significant peaks are in red."}`,
  );
}

export function incrementalFindings(
  field: MappedField,
  bands: BandResult[],
  peaks: BandResult[],
  highest: BandResult | undefined,
  significance: Significance,
  unit: string,
): Findings {
  const at = (band: BandResult) => `${formatNumber(band.distance)} ${unit}`;
  const isClustered = bands.some(({ z }) => z > significance.least);
  const name = quote(field.name);
  return {
    verdict: highest
      ? `The clustering of ${name} is most pronounced at ${at(highest)}.`
      : isClustered
        ? `The values of ${name} are clustered, but no one distance stands out.`
        : `The values of ${name} are no more clustered at these distances than chance would make them.`,
    detail: highest
      ? `The first peak, at ${at(peaks[0])}, is usually the distance band to choose for a hot spot analysis.`
      : "The z-score never rises to a significant peak and falls again. One may lie at a shorter or longer distance than those tried.",
    figures: [peaksFigure(bands, peaks, highest, significance, unit), valueMap(field)],
    tables: [
      {
        title: "Results",
        header: [`Distance (${unit})`, "Moran's I", "z-score", "p-value", "Without neighbours", ""],
        rows: bands.map((band) => [
          formatNumber(band.distance),
          formatNumber(band.observed),
          formatNumber(band.z),
          pValueOf(band.p),
          formatNumber(band.isolated),
          peakLabel(band, peaks, highest),
        ]),
      },
    ],
  };
}
