import { type ColourScale, colourScale } from "../core/map-styles.js";
import type { Raster } from "../core/raster.js";
import type { Figure, Findings, ReportTable } from "../core/report.js";
import { counted, quote } from "../core/wording.js";
import { spreadOf } from "../engine/geostatistics/simulation/draws.js";
import type { Region } from "../engine/geostatistics/simulation/region-totals.js";
import type { PlanePoints } from "../engine/space/sphere/positions.js";
import { histogram, shownIndices } from "./chart.js";
import { rasterMap } from "./map.js";
import { formatNumber, INK, shortened } from "./style.js";

interface SimulationFacts {
  field: string;
  count: number;
  conditioningCells: number;
  conditioningPoints: PlanePoints;
  /** Names the parameters, if any, that each realisation drew anew. */
  drawn: string;
  threshold: number | undefined;
  /** The whole raster, and then the polygons with these ids. */
  regions: Region[];
  polygonIds: number[];
  areaUnit: string;
  first: Raster;
  mean: Raster;
  stddev: Raster;
}

/** This many cells give a steady histogram, however large the raster is. */
const MAX_CELLS = 50_000;

const someCells = ({ bands: [{ cells }] }: Raster): Float64Array =>
  Float64Array.from(shownIndices(cells.length, MAX_CELLS), (cell) => cells[cell]).filter(Number.isFinite);

/** The table lists no more polygons than this. */
const MAX_POLYGONS = 30;

/** The chance that the truth lies between the 5th and the 95th percentile. Few realisations do not reach those. */
const chanceOf = (count: number): string => `${Math.floor(100 * Math.min(0.9, (count - 1) / (count + 1)) + 1e-9)}%`;

/** Realisations do not pin down the last digits of a large area. */
const roughly = (value: number): string => formatNumber(Number(value.toPrecision(4)));

function intervalOf(draws: Float64Array): string {
  const { p05, p95 } = spreadOf(draws);
  return Number.isNaN(p05) ? "–" : `${roughly(p05)} to ${roughly(p95)}`;
}

const medianOf = (draws: Float64Array): string => roughly(spreadOf(draws).p50);

function verdictOf({ field, count, conditioningCells, threshold, regions: [site], areaUnit }: SimulationFacts): string {
  if (count === 1) return `This is one possible map of ${quote(field)}.`;
  const subject = conditioningCells > 0 ? "Over the mapped area" : "Over an area like the mapped one";
  const stated = (draws: Float64Array, unit = "") =>
    `about ${medianOf(draws)}${unit} (${chanceOf(count)} interval: ${intervalOf(draws)})`;
  const above =
    threshold === undefined
      ? ""
      : ` The area above ${formatNumber(threshold)} is ${stated(site.areasAbove, ` ${areaUnit}`)}.`;
  return `${subject}, the mean of ${quote(field)} is ${stated(site.means)}.${above}`;
}

function detailOf({ count, conditioningCells, drawn, regions: [site], areaUnit }: SimulationFacts): string {
  const follow =
    conditioningCells > 0 ? `the data in ${counted(conditioningCells, "cell")}` : "the model alone, and no data";
  const doubt = drawn
    ? `Each has its own ${drawn}, so the doubt about the model is included.`
    : "They take the model as known, and leave out any doubt about it.";
  const area = `${formatNumber(site.area)} ${areaUnit}`;
  return count === 1
    ? `It covers ${area}, and follows ${follow}.`
    : `${counted(count, "possible map")} of ${area} follow ${follow}. ${doubt}`;
}

function spreadFigures({ field, count, threshold, regions: [site], areaUnit }: SimulationFacts): Figure[] {
  function figure(draws: Float64Array, label: string, title: string): Figure {
    const { p05, p95 } = spreadOf(draws);
    const dashed = { stroke: INK, width: 0.8, dashed: true };
    return histogram(draws, label, "Realisations")
      .vertical(p05, dashed)
      .vertical(p95, dashed)
      .figure(title, `Each realisation gives one value. The dashed lines bound the ${chanceOf(count)} interval.`);
  }
  return [
    figure(site.means, shortened(field), "Mean over the mapped area"),
    ...(threshold === undefined
      ? []
      : [figure(site.areasAbove, `Area (${areaUnit})`, `Area above ${formatNumber(threshold)}`)]),
  ];
}

function polygonTable({ count, threshold, regions, polygonIds, areaUnit }: SimulationFacts): ReportTable {
  const interval = `${chanceOf(count)} interval`;
  const hasLimit = threshold !== undefined;
  const shown = polygonIds.slice(0, MAX_POLYGONS);
  return {
    title: shown.length < polygonIds.length ? `The first ${shown.length} polygons` : "Polygons",
    header: [
      "Polygon",
      `Area (${areaUnit})`,
      "Mean",
      interval,
      ...(hasLimit ? [`Area above ${formatNumber(threshold)}`, interval] : []),
    ],
    rows: shown.map((id, row) => {
      const { area, means, areasAbove } = regions[row + 1];
      const stated = (hasLimit ? [means, areasAbove] : [means]).flatMap((draws) => [
        medianOf(draws),
        intervalOf(draws),
      ]);
      return [String(id), formatNumber(area), ...stated];
    }),
  };
}

export function simulationFindings(facts: SimulationFacts): Findings {
  const { field, count, conditioningCells } = facts;
  const scale = colourScale([facts.first, facts.mean].map(({ bands }) => bands[0].cells));
  const map = (raster: Raster, label: string, own?: ColourScale) =>
    rasterMap(raster, label, own).samples(facts.conditioningPoints, "the conditioning points");
  return {
    verdict: verdictOf(facts),
    detail: detailOf(facts),
    figures: [
      ...(count > 1 ? spreadFigures(facts) : []),
      map(facts.first, field, scale).figure("One realisation", "As rough as the model says that the real field is."),
      ...(count > 1
        ? [
            map(facts.mean, field, scale).figure(
              "Mean",
              conditioningCells > 0
                ? "It has the realisation's colours. With more realisations it tends to the kriging of the conditioning points."
                : "It has the realisation's colours. With no data to follow, it tends to the model's mean everywhere, and any pattern is chance.",
            ),
            map(facts.stddev, "Standard deviation").figure(
              "Standard deviation",
              conditioningCells > 0
                ? "Lighter places are less certain."
                : "With no data to follow, all places are equally uncertain, and any pattern is chance.",
            ),
          ]
        : []),
      histogram(someCells(facts.first), shortened(field), "Cells").figure(
        "Values of one realisation",
        `From at most ${formatNumber(MAX_CELLS)} of its cells.`,
      ),
    ],
    tables: count > 1 && facts.polygonIds.length > 0 ? [polygonTable(facts)] : [],
  };
}
