import type { Geometry } from "../core/geometry.js";
import type { Features } from "../core/layer.js";
import type { Figure, Findings } from "../core/report.js";
import { counted, listed } from "../core/wording.js";
import type { Point } from "./canvas.js";
import { Chart } from "./chart.js";
import { mapOf } from "./map.js";
import { FEW_FEATURES } from "./significance.js";
import { BLUE, formatNumber, MUTED, pValueOf, RED, RULE } from "./style.js";

export interface KRow extends Record<"distance" | "k" | "k_expected" | `${"k" | "l"}_${"low" | "high"}` | "l", number> {
  /** This is null, and the envelope NaN, if there was no test. */
  pattern: "clustered" | "dispersed" | "random" | null;
}

interface KSummary extends Record<"area" | "count" | "permutations", number> {
  p_value: number | null;
}

/** Words the runs of distances that have a pattern, as in "100 to 300, 500 m". */
function distancesOf(rows: KRow[], side: KRow["pattern"], unit: string): string | undefined {
  const runs = rows.flatMap((row, band) => {
    if (row.pattern !== side || rows[band - 1]?.pattern === side) return [];
    const last = rows.find((_, later) => later >= band && rows[later + 1]?.pattern !== side) ?? row;
    return [...new Set([row, last])].map(({ distance }) => formatNumber(distance)).join(" to ");
  });
  return runs.length > 0 ? `${side} at ${listed(runs, 4)} ${unit}` : undefined;
}

function envelopeFigure(rows: KRow[], unit: string): Figure {
  const excess = (key: "l" | "l_low" | "l_high", some = rows) =>
    some.map((row): Point => [row.distance, row[key] - row.distance]);
  const [curve, low, high] = [excess("l"), excess("l_low"), excess("l_high")];
  const chart = new Chart(
    { label: `Distance (${unit})`, values: [0, ...rows.map(({ distance }) => distance)] },
    { label: `L less the distance (${unit})`, values: [0, ...[...curve, ...low, ...high].map(([, y]) => y)] },
  );
  const outside = rows.filter(({ pattern }) => pattern && pattern !== "random");
  const envelope = rows[0].pattern
    ? " Random patterns stay within the grey envelope at all distances at once, 95 times in 100. Red dots are outside it."
    : "";
  return chart
    .line([...low, ...high.toReversed()], { fill: RULE, stroke: RULE, width: rows.length > 1 ? 0.5 : 6 })
    .straight(0, 0)
    .line(curve, { stroke: BLUE, width: 1.6 })
    .dots(curve, rows.length > 30 ? 1.2 : 2.2)
    .dots(excess("l", outside), rows.length > 30 ? 1.8 : 3.2, RED)
    .figure(
      "Neighbours by distance",
      `Above the dashed line, features have more neighbours within that distance than at random, and below it fewer.${envelope}`,
    );
}

export function ripleyFindings(
  { p_value: p, area, count, permutations }: KSummary,
  rows: KRow[],
  features: Features,
  outline: Geometry,
  unit: string,
): Findings {
  const found = (["dispersed", "clustered"] as const).flatMap((side) => distancesOf(rows, side, unit) ?? []);
  const nothing =
    count < FEW_FEATURES
      ? `No pattern shows, but ${counted(count, "feature")} are too few to tell that there is none.`
      : "At these distances, the features could have been placed at random.";
  const clustered = rows.filter(({ pattern }) => pattern === "clustered");
  const peak = clustered.reduce((a, b) => (b.l - b.distance > a.l - a.distance ? b : a), clustered[0]);
  const details = [
    p === null
      ? "Give permutations to test it against random patterns."
      : `One test over all ${counted(rows.length, "distance")}, against ${counted(permutations, "random pattern")}, gives p = ${formatNumber(p)}${p * (permutations + 1) < 1.5 ? ", the least that so many can give" : ""}.`,
    peak &&
      `The curve is highest at ${formatNumber(peak.distance)} ${unit}, within which a feature has ${formatNumber(Number((peak.k / peak.k_expected).toPrecision(3)))} times as many neighbours as at random. K adds up over distance, so small clusters lift it at longer distances too. Features that are simply denser in one part, as where more people live, also read as clustered.`,
  ];
  const window = { count: 1, columns: [], crs: features.crs, geometry: outline };
  return {
    verdict:
      p === null
        ? "K was measured, but not tested."
        : found.length > 0
          ? `The features are ${found.join(", and ")}.`
          : nothing,
    detail: details.filter(Boolean).join(" "),
    figures: [
      envelopeFigure(rows, unit),
      mapOf(window)
        .features(window, () => RULE)
        .lines(window, MUTED)
        .features(features, () => BLUE)
        .figure("The data", "The grey ground is the study area. Each feature counts at its centre."),
    ],
    tables: [
      {
        title: "Results",
        rows: [
          ["p-value of the global test", pValueOf(p ?? NaN)],
          ["Features analysed", formatNumber(count)],
          [`Study area (${unit}²)`, formatNumber(area)],
        ],
      },
      {
        title: "By distance",
        header: [`Distance (${unit})`, `K (${unit}²)`, `L (${unit})`, "Envelope of L, from", "to", "Outside it"],
        rows: rows.map(({ distance, k, l, l_low, l_high, pattern }) => [
          ...[distance, k, l, l_low, l_high].map(formatNumber),
          pattern === "random" ? "" : (pattern ?? ""),
        ]),
      },
    ],
  };
}
