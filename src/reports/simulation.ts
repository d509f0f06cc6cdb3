import { joinBoxes } from "../core/box.js";
import type { Features } from "../core/layer.js";
import { type ColourScale, colourScale } from "../core/map-styles.js";
import { gridBox, type Raster } from "../core/raster.js";
import type { Figure, Findings, ReportTable } from "../core/report.js";
import { counted, quote, withUnit } from "../core/wording.js";
import { spreadOf } from "../engine/geostatistics/simulation/draws.js";
import type { Region } from "../engine/geostatistics/simulation/region-totals.js";
import { nonDetectCount, type Samples } from "../engine/interpolation/samples.js";
import { sum } from "../engine/math/statistics.js";
import { labelsOf } from "./blocks.js";
import { histogram, shownIndices } from "./chart.js";
import { extentOf, rasterMap } from "./map.js";
import { type Layers, sliceFigures, spanOf } from "./slices.js";
import { formatNumber, INK, inUnit, shortened } from "./style.js";
import { likelyPolygons, type PolygonMeans, spanOfMeans } from "./thresholds.js";

interface SimulationFacts {
  field: string;
  unit?: string;
  count: number;
  conditioningCells: number;
  conditioningPoints: Samples;
  /** Names the parameters, if any, that each realisation drew anew. */
  drawn: string;
  threshold: number | undefined;
  /** The whole raster, and then each of the polygons. */
  regions: Region[];
  polygons?: Features;
  polygonMeans?: PolygonMeans;
  /** That of a volume if the layers have thicknesses, and else of an area. */
  amountUnit: string;
  thicknesses?: number[];
  depth: Layers | null;
  first: Raster;
  mean: Raster;
  stddev: Raster;
  chance?: Raster;
}

const nounOf = ({ thicknesses }: SimulationFacts) => (thicknesses ? "volume" : "area");
const titleOf = ({ thicknesses }: SimulationFacts) => (thicknesses ? "Volume" : "Area");
const sizeOf = ({ area }: Region, { thicknesses = [1] }: SimulationFacts): string =>
  formatNumber(area * sum(thicknesses));

/** The threshold with the values' unit. */
const limitOf = ({ threshold = NaN, unit }: SimulationFacts): string => inUnit(threshold, unit);

/** This many cells give a steady histogram, however large the raster is. */
const MAX_CELLS = 50_000;

const someCells = ({ bands }: Raster): Float64Array =>
  Float64Array.from(
    bands.flatMap(({ cells }) =>
      shownIndices(cells.length, Math.floor(MAX_CELLS / bands.length)).map((cell) => cells[cell]),
    ),
  ).filter(Number.isFinite);

/** The table lists no more polygons than this. */
const MAX_POLYGONS = 30;

/** The chance that the truth lies between the 5th and the 95th percentile. Few realisations do not reach those. */
export const chanceOf = (count: number): string =>
  `${Math.floor(100 * Math.min(0.9, (count - 1) / (count + 1)) + 1e-9)}%`;

/** Realisations do not pin down the last digits of a large area. */
const roughly = (value: number): string => formatNumber(Number(value.toPrecision(4)));

function intervalOf(draws: Float64Array): string {
  const { p05, p95 } = spreadOf(draws);
  return Number.isNaN(p05) ? "–" : `${roughly(p05)} to ${roughly(p95)}`;
}

const medianOf = (draws: Float64Array): string => roughly(spreadOf(draws).p50);

/** As in "about 12 m² (90% interval: 10 to 15)". One realisation has no `chance`, and so no interval. */
export const spreadInWords = (
  { p05, p50, p95 }: Record<"p05" | "p50" | "p95", number>,
  chance: string | undefined,
  unit?: string,
): string =>
  `about ${roughly(p50)}${unit ? ` ${unit}` : ""}${chance ? ` (${chance} interval: ${roughly(p05)} to ${roughly(p95)})` : ""}`;

function polygonsInWords({ polygonMeans: means, threshold, unit }: SimulationFacts): string {
  if (!means) return "";
  const likely =
    threshold === undefined
      ? ""
      : ` ${likelyPolygons(means.likely[0], means.count, threshold, { exceed: true, unit })}`;
  return ` ${means.count === 1 ? "The polygon's mean is" : "The polygons' means run from"} about ${spanOfMeans(means, unit)}.${likely}`;
}

function verdictOf(facts: SimulationFacts): string {
  const { field, count, conditioningCells, threshold, amountUnit } = facts;
  const [site] = facts.regions;
  const noun = nounOf(facts);
  if (count === 1) return `This is one possible map of ${quote(field)}.`;
  const subject =
    conditioningCells > 0
      ? `Over the mapped ${noun}`
      : `Over ${facts.thicknesses ? "a" : "an"} ${noun} like the mapped one`;
  const stated = (draws: Float64Array, unit?: string) => spreadInWords(spreadOf(draws), chanceOf(count), unit);
  const above =
    threshold === undefined ? "" : ` The ${noun} above ${limitOf(facts)} is ${stated(site.above, amountUnit)}.`;
  return `${subject}, the mean of ${quote(field)} is ${stated(site.means, facts.unit)}.${above}${polygonsInWords(facts)}`;
}

function detailOf(facts: SimulationFacts): string {
  const { count, conditioningCells, drawn, amountUnit, depth } = facts;
  const data = depth ? `at ${counted(conditioningCells, "place")}` : `in ${counted(conditioningCells, "cell")}`;
  const bounds = nonDetectCount(facts.conditioningPoints);
  const bounded =
    bounds > 0 ? `, with ${counted(bounds, "non-detect")} used as ${bounds > 1 ? "bounds" : "a bound"}` : "";
  const follow = conditioningCells > 0 ? `the data ${data}${bounded}` : "the model alone, and no data";
  const doubt = drawn
    ? `Each has its own ${drawn}, so the doubt about the model is included.`
    : "They take the model as known, and leave out any doubt about it.";
  const area = `${sizeOf(facts.regions[0], facts)} ${amountUnit}${depth ? ` ${spanOf(depth)}` : ""}`;
  return count === 1
    ? `It covers ${area}, and follows ${follow}.`
    : `${counted(count, "possible map")} of ${area} follow ${follow}. ${doubt}`;
}

function spreadFigures(facts: SimulationFacts): Figure[] {
  const { field, unit, count, threshold, amountUnit } = facts;
  const [site] = facts.regions;
  function figure(draws: Float64Array, label: string, title: string): Figure {
    const { p05, p95 } = spreadOf(draws);
    const dashed = { stroke: INK, width: 0.8, dashed: true };
    return histogram(draws, label, "Realisations")
      .vertical(p05, dashed)
      .vertical(p95, dashed)
      .figure(title, `Each realisation gives one value. The dashed lines bound the ${chanceOf(count)} interval.`);
  }
  return [
    figure(site.means, withUnit(shortened(field), unit), `Mean over the mapped ${nounOf(facts)}`),
    ...(threshold === undefined
      ? []
      : [figure(site.above, `${titleOf(facts)} (${amountUnit})`, `${titleOf(facts)} above ${limitOf(facts)}`)]),
  ];
}

function polygonTable(facts: SimulationFacts, polygons: Features): ReportTable {
  const { count, threshold, regions, amountUnit } = facts;
  const interval = `${chanceOf(count)} interval`;
  const hasLimit = threshold !== undefined;
  const shown = Math.min(polygons.count, MAX_POLYGONS);
  const [heading, labelAt] = labelsOf(polygons);
  return {
    title: shown < polygons.count ? `The first ${shown} polygons` : "Polygons",
    header: [
      heading,
      `${titleOf(facts)} (${amountUnit})`,
      withUnit("Mean", facts.unit),
      interval,
      ...(hasLimit ? [`${titleOf(facts)} above ${limitOf(facts)} (${amountUnit})`, interval] : []),
    ],
    rows: Array.from({ length: shown }, (_, row) => {
      const { means, above } = regions[row + 1];
      const stated = (hasLimit ? [means, above] : [means]).flatMap((draws) => [medianOf(draws), intervalOf(draws)]);
      return [labelAt(row), sizeOf(regions[row + 1], facts), ...stated];
    }),
  };
}

/** The polygons are outlined if they are few, and all on the map, since nothing clips a figure. */
function outlinesOf({ polygons, first }: SimulationFacts): Features | undefined {
  if (!polygons || polygons.count > MAX_POLYGONS) return undefined;
  const box = gridBox(first.grid);
  return String(joinBoxes(box, extentOf(polygons.geometry, polygons.crs))) === String(box) ? polygons : undefined;
}

function mapFigures(facts: SimulationFacts): Figure[] {
  const { count, conditioningCells, chance } = facts;
  const polygons = outlinesOf(facts);
  const field = withUnit(facts.field, facts.unit);
  const scale = colourScale([facts.first, facts.mean].map(({ bands }) => bands[0].cells));
  const map = (raster: Raster, label: string, own?: ColourScale) => {
    const surface = rasterMap(raster, label, own);
    return (polygons ? surface.highlight(polygons) : surface).samples(
      facts.conditioningPoints,
      "the conditioning points",
    );
  };
  return [
    map(facts.first, field, scale).figure(
      "One realisation",
      `As rough as the model says that the real field is.${polygons ? " The polygons are outlined in red." : ""}`,
    ),
    ...(count > 1
      ? [
          map(facts.mean, field, scale).figure(
            "Mean",
            conditioningCells > 0
              ? "It has the realisation's colours. With more realisations it tends to the kriging of the conditioning points."
              : "It has the realisation's colours. With no data to follow, it tends to the model's mean everywhere, and any pattern is chance.",
          ),
          map(facts.stddev, withUnit("Standard deviation", facts.unit)).figure(
            "Standard deviation",
            conditioningCells > 0
              ? "Lighter places are less certain."
              : "With no data to follow, all places are equally uncertain, and any pattern is chance.",
          ),
          ...(chance
            ? [
                map(chance, "Percent").figure(
                  `Chance above ${limitOf(facts)}`,
                  "The share of the realisations that pass it.",
                ),
              ]
            : []),
        ]
      : []),
  ];
}

export function simulationFindings(facts: SimulationFacts): Findings {
  const { count, depth } = facts;
  const field = withUnit(shortened(facts.field), facts.unit);
  return {
    verdict: verdictOf(facts),
    detail: detailOf(facts),
    figures: [
      ...(count > 1 ? spreadFigures(facts) : []),
      ...(depth
        ? sliceFigures({ ...facts, field, interval: chanceOf(count), limit: limitOf(facts) }, depth)
        : mapFigures(facts)),
      histogram(someCells(facts.first), field, "Cells").figure(
        "Values of one realisation",
        `From at most ${formatNumber(MAX_CELLS)} of its cells.`,
      ),
    ],
    tables: count > 1 && facts.polygons?.count ? [polygonTable(facts, facts.polygons)] : [],
  };
}
