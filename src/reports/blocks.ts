// What a report shows of the means over polygons.

import { type Features, isNumeric, recordId } from "../core/layer.js";
import { colourScale } from "../core/map-styles.js";
import type { Figure, Findings, ReportTable } from "../core/report.js";
import { counted, quote, withUnit } from "../core/wording.js";
import type { Measures, Surfaces } from "../engine/interpolation/surfaces.js";
import { extremes, median } from "../engine/math/statistics.js";
import type { MappedValidation } from "./interpolation.js";
import { MAX_ROWS } from "./layer-table.js";
import { mapOf } from "./map.js";
import { formatNumber, inUnit, shortened } from "./style.js";
import { likelyPolygons, sideOf } from "./thresholds.js";

/** The quantiles that end the table's interval. */
export const INTERVAL = [0.05, 0.95];
/** More thresholds than this do not fit across a page. */
const MOST_THRESHOLDS = 3;

export interface BlockMeans {
  features: Features;
  /** Their last quantiles are those of `INTERVAL`. */
  surfaces: Surfaces;
  measures: Measures;
  elevations: number[] | undefined;
}

type Subject = Pick<MappedValidation, "field" | "unit" | "sites">;

/** The first field of text or whole numbers is likely to name the blocks. */
export function labelsOf(features: Features): [heading: string, labelAt: (row: number) => string] {
  const column = features.columns.find(
    (own) => !isNumeric(own) || own.read().subarray(0, MAX_ROWS).every(Number.isInteger),
  );
  if (!column) return ["Record", (row) => String(recordId(features, row))];
  const cells = column.read();
  return [shortened(column.name), (row) => shortened(String(cells[row] ?? "–"))];
}

function blockTable({ features, surfaces, measures }: BlockMeans, { field, unit }: Subject): ReportTable {
  const [heading, labelAt] = labelsOf(features);
  const [low, high] = surfaces.quantiles.slice(-2);
  const thresholds = measures.thresholds.slice(0, MOST_THRESHOLDS);
  const cut = features.count > MAX_ROWS ? `, the first ${MAX_ROWS} of ${formatNumber(features.count)}` : "";
  return {
    title: `Mean of ${withUnit(shortened(field), unit)} in each block${cut}`,
    header: [
      heading,
      "Mean",
      "Standard error",
      "90% interval",
      ...thresholds.map((threshold) => `Chance ${measures.exceed ? "above" : "at most"} ${threshold}`),
    ],
    rows: Array.from({ length: Math.min(features.count, MAX_ROWS) }, (_, row) => [
      labelAt(row),
      formatNumber(surfaces.prediction[row]),
      formatNumber(surfaces.standardError?.[row]),
      Number.isNaN(low[row]) ? "–" : `${formatNumber(low[row])} to ${formatNumber(high[row])}`,
      ...thresholds.map((_, k) => formatNumber(Number(surfaces.probabilities[k][row].toFixed(3)))),
    ]),
  };
}

/** Puts the blocks first in an interpolator's findings, whose own figures are of single places. */
export function withBlockMeans(findings: Findings, blocks: BlockMeans, subject: Subject): Findings {
  const { features, surfaces, elevations, measures } = blocks;
  const { field, unit, sites } = subject;
  const [means, errors] = [surfaces.prediction, surfaces.standardError ?? []].map((cells) => Float64Array.from(cells));
  const found = errors.filter((error) => !Number.isNaN(error));
  if (found.length === 0) return findings;
  const mapped = (title: string, label: string, values: Float64Array, caption: string): Figure =>
    mapOf(features)
      .shaded(features, values, withUnit(label, unit), colourScale([values]))
      .samples(sites, "the samples")
      .figure(title, caption);
  const { min, max } = extremes(means);
  const depth = elevations ? `, at ${[...new Set(elevations)].map(formatNumber).join(" to ")} in elevation,` : "";
  const result =
    found.length === 1
      ? `The mean of ${quote(field)} over the block${depth} is ${inUnit(min, unit)}, with a standard error of ${inUnit(found[0], unit)}.`
      : `The means of ${quote(field)} over ${counted(found.length, "block")}${depth} run from ${formatNumber(min)} to ${inUnit(max, unit)}, with a median standard error of ${inUnit(median(found), unit)}.`;
  const [chances] = surfaces.probabilities;
  const likely = chances?.filter((chance) => chance > 0.5).length;
  const passing = chances && likelyPolygons(likely, found.length, measures.thresholds[0], { ...measures, unit });
  return {
    verdict: passing ? `${result} ${passing}` : result,
    detail: `At single places: ${findings.verdict} ${findings.detail}`,
    figures: [
      mapped("Block means", field, means, "Lighter colours are higher means."),
      mapped("Standard error of the means", "Standard error", errors, "Lighter blocks are less certain."),
      ...(chances
        ? [
            mapOf(features)
              .shaded(features, Float64Array.from(chances), "Probability", colourScale([chances]))
              .figure(
                "Probability for the means",
                `The chance that a block's mean is ${sideOf(measures.thresholds[0], { ...measures, unit })}.`,
              ),
          ]
        : []),
      ...findings.figures,
    ],
    tables: [blockTable(blocks, subject), ...findings.tables],
  };
}

export const withCellNote = (findings: Findings): Findings => ({
  ...findings,
  detail: `${findings.detail} The maps are of each cell's mean, which is better known than the single places that these figures test.`,
});
