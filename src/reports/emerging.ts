import { withUnit } from "../core/crs.js";
import { PATTERN_CATEGORIES, PATTERN_STYLES, patternClass } from "../core/emerging-styles.js";
import type { Features } from "../core/layer.js";
import { FIGURE, type Figure, type Findings } from "../core/report.js";
import { counted, listed } from "../core/wording.js";
import { SIGNIFICANCE_LEVEL } from "../engine/math/normal.js";
import { Canvas, type Point } from "./canvas.js";
import { Chart, seriesChart } from "./chart.js";
import { mapOf } from "./map.js";
import { BLUE, formatNumber, pValueOf, RED } from "./style.js";

interface Cube {
  places: Features;
  names: string[];
  label: string;
  series: Float64Array;
}

interface Found {
  categories: Float64Array;
  /** By place, and then by step. */
  bins: Float64Array;
}

interface Settings {
  time_step: string;
  neighborhood_time_step: number;
  p_values: string;
  field?: string;
  hot_spots: number;
  cold_spots: number;
  count: number;
  records: number;
  incomplete_steps: string[];
  trend_z: number;
  trend_p: number;
  distance_band: number;
  cell_size?: number;
}

/** What each kind of pattern means, in the order of the categories, for a spot that is hot or cold. */
const meanings = (side: string, other: string): string[] => [
  `${side} now, for the first time`,
  `${side} in one run up to now`,
  `${side} nearly always, and more and more so`,
  `${side} nearly always, without a trend`,
  `${side} nearly always, but less and less so`,
  `${side} now, and on and off before`,
  `${side} now, but ${other} before`,
  `${side} nearly always, but not now`,
];
const meaningOf = (category: number): string =>
  category === 0
    ? "neither hot nor cold now, nor nearly always"
    : (category > 0 ? meanings("hot", "cold") : meanings("cold", "hot"))[Math.abs(category) - 1];

/** Seventeen names do not fit under a map, so each kind has one name, beside its warm and its cool colour. */
function patternMap(places: Features, categories: Float64Array): Figure {
  const caption =
    "Of each pair of colours, the left is for hot spots and the right for cold spots. Grey places have no pattern.";
  const figure = mapOf(places)
    .features(places, (place) => (Number.isNaN(categories[place]) ? "#ffffff" : patternClass(categories[place])[2]))
    .figure("Patterns", caption);
  const key = new Canvas();
  for (const [index, [name, warm, cool]] of PATTERN_STYLES.entries()) {
    const [x, y] = [((index % 4) * FIGURE.width) / 4, FIGURE.height - 26 + 13 * Math.floor(index / 4)];
    key.rectangle(x, y, 9, 9, { fill: warm });
    key.rectangle(x + 10, y, 9, 9, { fill: cool });
    key.text(x + 22, y + 8, name, "start");
  }
  return { ...figure, marks: [...figure.marks, ...key.marks] };
}

const overSteps = (values: ArrayLike<number>): Point[] => Array.from(values, (value, step) => [step + 0.5, value]);

function timeFigures({ names, label, series }: Cube, { bins }: Found, { time_step }: Settings): Figure[] {
  const axis = { label: time_step[0].toUpperCase() + time_step.slice(1), values: [0, names.length], categories: names };
  const [hot, cold] = [new Float64Array(names.length), new Float64Array(names.length)];
  for (let bin = 0; bin < bins.length; bin++)
    if (Math.abs(bins[bin]) >= 2) (bins[bin] > 0 ? hot : cold)[bin % names.length]++;
  const spots = new Chart(axis, { label: "Places", values: [0, 5, ...hot, ...cold] })
    .line(overSteps(cold), { stroke: BLUE, width: 1.2 })
    .line(overSteps(hot), { stroke: RED, width: 1.2 });
  return [
    seriesChart([[label, overSteps(series)]], axis, label).figure("Over time", `The whole map in each ${time_step}.`),
    spots.figure("Hot and cold places", "Places in hot spots are in red, and those in cold spots in blue."),
  ];
}

export function emergingFindings(cube: Cube, found: Found, settings: Settings): Findings {
  const { places, names } = cube;
  const { hot_spots, cold_spots, count, time_step, trend_z, trend_p, neighborhood_time_step: lag } = settings;
  const tallies = PATTERN_CATEGORIES.map((category) => ({
    category,
    places: found.categories.filter((own) => own === category).length,
  })).filter((tally) => tally.places > 0);
  const kindsOn = (side: number) =>
    listed(
      tallies
        .filter(({ category }) => side * category > 0)
        .map(
          (tally) => `${formatNumber(tally.places)} ${PATTERN_STYLES[Math.abs(tally.category) - 1][0].toLowerCase()}`,
        ),
    );
  const clause = (total: number, side: number) => (total > 0 ? `${formatNumber(total)} (${kindsOn(side)})` : "none");
  const period = `${names[0]} to ${names[names.length - 1]}`;
  const band = withUnit(settings.distance_band, places.crs);
  const whole =
    trend_p < SIGNIFICANCE_LEVEL
      ? `The whole map ${trend_z > 0 ? "rises" : "falls"} over time, so late steps are the likelier to be ${trend_z > 0 ? "hot" : "cold"}, since each is compared with all the steps.`
      : "The whole map has no significant trend.";
  const testing =
    settings.p_values === "normal"
      ? "The p-values come from the z-scores, so that sparse counts and skewed values show patterns by chance. The p_values auto hold better."
      : "The false discovery rate is controlled: chance alone would show a pattern on no more than one map in twenty.";
  const choices = {
    Records: formatNumber(settings.records),
    Places: formatNumber(count),
    "Cell size": settings.cell_size && withUnit(settings.cell_size, places.crs),
    "Time steps": `${counted(names.length, time_step)}, ${period}`,
    "Left out as incomplete": listed(settings.incomplete_steps),
    Neighbourhood: `${band}, in a step${lag > 0 ? ` and the ${lag > 1 ? lag : "one"} before` : ""}`,
    "Trend of the whole map": `z = ${formatNumber(trend_z)}, p ${trend_p < 1e-4 ? "" : "= "}${pValueOf(trend_p)}`,
  };
  return {
    verdict:
      hot_spots + cold_spots === 0
        ? `From ${period}, none of the ${counted(count, "place")} has a pattern of hot or cold spots.`
        : `Of ${counted(count, "place")} from ${period}, hot spots hold ${clause(hot_spots, 1)} and cold spots ${clause(cold_spots, -1)}.`,
    detail: `A place is hot or cold in a ${time_step} if its neighbourhood is, at 95% confidence. ${whole} ${testing}${settings.field === undefined ? " These are counts, not rates: a hot spot may only be where more people are." : ""}`,
    figures: [patternMap(places, found.categories), ...timeFigures(cube, found, settings)],
    tables: [
      {
        title: "Patterns",
        header: ["Pattern", "Places"],
        rows: tallies.map((tally) => [
          `${patternClass(tally.category)[1]}: ${meaningOf(tally.category)}`,
          formatNumber(tally.places),
        ]),
      },
      { title: "The cube", rows: Object.entries(choices).flatMap(([name, value]) => (value ? [[name, value]] : [])) },
    ],
  };
}
