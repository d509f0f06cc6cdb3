import { scaleLinear } from "d3-scale";
import { hasGeometry, type Layer, recordId } from "../core/layer.js";
import { colourScale, type MapClass, NO_VALUE, SIGNIFICANCE } from "../core/map-styles.js";
import type { Figure, Findings, ReportTable } from "../core/report.js";
import { counted, quote } from "../core/wording.js";
import { SIGNIFICANCE_LEVEL } from "../engine/math/normal.js";
import { extremes, sum } from "../engine/math/statistics.js";
import { type Funnel, funnelLimit } from "../engine/rates/funnel.js";
import { poissonLimits } from "../engine/rates/poisson.js";
import type { Areas } from "../engine/rates/smoothing.js";
import type { Point } from "./canvas.js";
import { Chart, shownIndices } from "./chart.js";
import { MAX_ROWS } from "./layer-table.js";
import { mapOf } from "./map.js";
import { formatNumber, INK, MUTED, shortened } from "./style.js";

export const RATE_CLASSES: MapClass[] = [
  [-2, "Low outlier", SIGNIFICANCE[0]],
  [-1, "Below", SIGNIFICANCE[1]],
  [0, "Within chance", SIGNIFICANCE[3]],
  [1, "Above", SIGNIFICANCE[5]],
  [2, "High outlier", SIGNIFICANCE[6]],
];

interface Rates {
  /** The result, and the input as it was given. */
  layer: Layer;
  given: Layer;
  /** The names of the two fields. */
  count: string;
  population: string;
  multiplier: number;
  /** The records that have a rate. `areas` and `funnel` are in this order. */
  rows: Int32Array;
  areas: Areas;
  funnel: Funnel;
  /** These two have every record. */
  rates: Float64Array;
  classes: Float64Array;
}

type Summary = Record<"overall_rate" | "above" | "below" | "outliers" | "dispersion", number> & { method: string };

const perText = ({ multiplier, population }: Rates): string =>
  multiplier === 1 ? `per unit of ${shortened(population, 16)}` : `per ${formatNumber(multiplier)}`;

const CURVE_STEPS = 60;

function funnelPlot(rates: Rates): Figure {
  const { areas, funnel, multiplier, population } = rates;
  const { counts, populations } = areas;
  const dots = (inClass: number) => {
    const members = Int32Array.from(counts.keys()).filter((i) => funnel.classes[i] === inClass);
    return shownIndices(members.length).map((k): Point => {
      const i = members[k];
      return [populations[i], (multiplier * counts[i]) / populations[i]];
    });
  };
  const classes = [2, 1, 3, 0, 4].map((place) => ({
    points: dots(place - 2),
    colour: place === 2 ? MUTED : RATE_CLASSES[place][2],
  }));
  const { min, max } = extremes(populations);
  const overall = multiplier * funnel.overall;
  const limitAt = (test: Funnel["chance"], size: number, side: -1 | 1) =>
    (multiplier * funnelLimit(test, funnel.overall * size, side)) / size;
  // A few tiny populations can have any rate, and would flatten the rest.
  const usual = classes[0].points.map(([, rate]) => rate).sort((a, b) => a - b);
  const marked = classes.slice(1).flatMap(({ points }) => points.map(([, rate]) => rate));
  const needed = Math.max(usual[Math.floor(0.9 * usual.length)] ?? 0, limitAt(funnel.outliers, max, 1), ...marked);
  const [, top] = scaleLinear([0, 1.05 * Math.max(needed, Math.min(usual.at(-1) ?? 0, 3 * needed))], [0, 1])
    .nice(5)
    .domain();
  const chart = new Chart(
    { label: `${shortened(population)} (logarithmic scale)`, values: [min / 1.1, 1.1 * max], isLogarithmic: true },
    { label: `Crude rate ${perText(rates)}`, values: [0, top] },
  );
  const sizes = Array.from(
    { length: CURVE_STEPS + 1 },
    (_, k) => (min / 1.1) * ((1.21 * max) / min) ** (k / CURVE_STEPS),
  );
  for (const test of new Set([funnel.chance, funnel.outliers]))
    for (const side of [-1, 1] as const)
      chart.line(
        sizes.map((size): Point => [size, limitAt(test, size, side)]).filter(([, rate]) => rate <= top),
        { stroke: INK, width: 0.7, dashed: test !== funnel.chance },
      );
  chart.line(
    sizes.map((size) => [size, overall]),
    { stroke: MUTED, width: 1.2 },
  );
  for (const { points, colour } of classes)
    chart.dots(
      points.map(([size, rate]) => [size, Math.min(top, rate)]),
      counts.length > 500 ? 1.5 : 2.4,
      colour,
      colour === MUTED ? 0.5 : 1,
    );
  const notes = [
    funnel.outliers !== funnel.chance && " Beyond the dashed ones it is an outlier.",
    (usual.at(-1) ?? 0) > top && " Rates off the scale are drawn at its top.",
    sum(classes.map(({ points }) => points.length)) < counts.length && " A random sample of each class is shown.",
  ];
  return chart.figure(
    "Funnel plot",
    `Beyond the solid curves, an area differs from the overall rate by more than chance.${notes.filter(Boolean).join("")}`,
  );
}

/** The first text field that tells all the listed records apart. */
function namesOf({ columns }: Layer, rows: number[]): { name: string; cells: (string | null)[] } | undefined {
  for (const column of columns) {
    const cells = column.type === "text" ? column.read() : [];
    if (cells.length > 0 && new Set(cells).size > 0.9 * cells.length)
      return { name: column.name, cells: rows.map((row) => cells[row]) };
  }
  return undefined;
}

function markedTable(rates: Rates): ReportTable[] {
  const { given, rows, areas, funnel, multiplier } = rates;
  const { classes, expected } = funnel;
  const excess = (i: number) => Math.abs(areas.counts[i] - expected[i]);
  const marked = [...classes.keys()]
    .filter((i) => classes[i] !== 0)
    .sort((a, b) => Math.abs(classes[b]) - Math.abs(classes[a]) || excess(b) - excess(a));
  if (marked.length === 0) return [];
  const shown = marked.slice(0, MAX_ROWS);
  const names = namesOf(
    given,
    shown.map((i) => rows[i]),
  );
  const lines = shown.map((i, k) => {
    const asRate = (count: number) => formatNumber((multiplier * count) / areas.populations[i]);
    return [
      String(recordId(given, rows[i])),
      ...(names ? [shortened(names.cells[k] ?? "–")] : []),
      RATE_CLASSES[classes[i] + 2][1],
      formatNumber(areas.counts[i]),
      formatNumber(expected[i]),
      asRate(areas.counts[i]),
      poissonLimits(areas.counts[i], SIGNIFICANCE_LEVEL).map(asRate).join(" to "),
    ];
  });
  const cut = marked.length > shown.length ? ` (the first ${shown.length} of ${formatNumber(marked.length)})` : "";
  const header = [
    "Record",
    ...(names ? [shortened(names.name)] : []),
    "Class",
    "Count",
    "Expected",
    "Crude rate",
    "95% limits",
  ];
  return [{ title: `Areas that differ${cut}`, header, rows: lines }];
}

function maps(rates: Rates, method: string): Figure[] {
  const { layer, classes } = rates;
  if (!hasGeometry(layer)) return [];
  const colourOf = (row: number) => RATE_CLASSES[classes[row] + 2]?.[2] ?? NO_VALUE;
  const key = RATE_CLASSES.map(([, label, colour]): [string, string] => [label, colour]);
  return [
    mapOf(layer)
      .features(layer, colourOf)
      .key(classes.includes(NaN) ? [...key, ["No rate", NO_VALUE]] : key)
      .figure("Areas that differ", "Each area is tested by its own count, against the overall rate."),
    mapOf(layer)
      .shaded(layer, rates.rates, `Rate ${perText(rates)}`, colourScale([rates.rates]))
      .figure(
        method === "crude" ? "Crude rates" : "Smoothed rates",
        method === "crude"
          ? "Lighter colours are higher rates. Small populations reach the extremes by chance."
          : `Lighter colours are higher rates. Small populations are drawn towards the ${method.startsWith("local") ? "rate around them" : "overall rate"}.`,
      ),
  ];
}

/** Below this dispersion, the counts are not said to vary more than chance. */
const NOTABLE_DISPERSION = 1.5;

export function rateFindings(rates: Rates, summary: Summary): Findings {
  const { above, below, outliers, dispersion } = summary;
  const overall = `the overall rate of ${quote(rates.count)}, ${formatNumber(summary.overall_rate)} ${perText(rates)}`;
  const areas = counted(rates.rows.length, "area");
  const standing =
    outliers === 0 ? "None stands" : `${formatNumber(outliers)} of them ${outliers === 1 ? "stands" : "stand"}`;
  const spread =
    dispersion > NOTABLE_DISPERSION && above + below > 0
      ? ` The counts vary ${formatNumber(Number(dispersion.toPrecision(2)))} times as much as chance alone would make them: the true rates differ, or events come in clumps, such as outbreaks. If they come in clumps, trust only the outliers.`
      : "";
  return {
    verdict:
      above + below === 0
        ? `Among ${areas}, none differs by more than chance from ${overall}.`
        : `Among ${areas}, ${formatNumber(above)} ${above === 1 ? "is" : "are"} above and ${formatNumber(below)} below ${overall}. ${standing} out from the usual spread between areas.`,
    detail: `The tests allow for the number of areas: independent events at one rate would mark any on at most one map in twenty.${spread} To look for clusters, give the field rate_score to hot-spot-analysis or spatial-autocorrelation, and not the rates.`,
    figures: [...(rates.funnel.overall > 0 ? [funnelPlot(rates)] : []), ...maps(rates, summary.method)],
    tables: markedTable(rates),
  };
}
