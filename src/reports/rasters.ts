// The reports of the raster tools.

import { indicesWhere } from "../core/arrays.js";
import { type Features, numberColumn, recordId, textColumn } from "../core/layer.js";
import { colourScale } from "../core/map-styles.js";
import type { Raster } from "../core/raster.js";
import type { Findings } from "../core/report.js";
import { counted } from "../core/wording.js";
import { extremes } from "../engine/math/statistics.js";
import type { ChangeTally } from "../engine/raster/change.js";
import type { Weighting } from "../engine/raster/zone-cells.js";
import { barFigure } from "./bars.js";
import type { Point } from "./canvas.js";
import { histogram, seriesChart } from "./chart.js";
import { MAX_ROWS, tableOfLayer } from "./layer-table.js";
import { rasterMap } from "./map.js";
import { type MappedField, valueMap } from "./patterns.js";
import { formatNumber, SERIES } from "./style.js";

export function changeFindings(
  change: Raster,
  summary: ReturnType<ChangeTally["summary"]>,
  rows: ReturnType<ChangeTally["rows"]>,
): Findings {
  const percent = (area: number) => `${Math.round((100 * area) / summary.area)}%`;
  return {
    verdict: `A volume of ${formatNumber(summary.volume_gained)} was gained, and ${formatNumber(summary.volume_lost)} lost.`,
    detail: `Values rose on ${percent(summary.area_gained)} of the area and fell on ${percent(summary.area_lost)}, by ${formatNumber(summary.min)} to ${formatNumber(summary.max)}. A volume is the change times the cell's area.`,
    figures: [
      rasterMap(
        change,
        "After - before",
        colourScale([change.bands[0].cells], true, [summary.min, summary.max]),
      ).figure("Change", "Red places rose, and blue ones fell."),
      barFigure(
        "Area by class",
        rows.map(({ from, to }) => `${formatNumber(from)} to ${formatNumber(to)}`),
        rows.map(({ area }) => area),
        "Change",
        "Area",
      ),
    ],
    tables: [
      {
        title: "Classes",
        header: ["Class", "From", "To", "Cells", "Area", "Volume"],
        rows: rows.map((row) => Object.values(row).map(formatNumber)),
      },
    ],
  };
}

export function samplingFindings(features: Features, bands: Float64Array[], wavelengths: number[] | null): Findings {
  const along = wavelengths ?? bands.map((_, band) => band + 1);
  const labels = features.columns.flatMap((column) =>
    column.type === "text" && !column.qualified ? [column.read()] : [],
  )[0];
  const series = Array.from({ length: Math.min(features.count, SERIES.length) }, (_, row): [string, Point[]] => [
    String(labels?.[row] ?? recordId(features, row)),
    bands.map((values, band) => [along[band], values[row]]),
  ]);
  const { min, max } = extremes(bands.flatMap((values) => Object.values(extremes(values)).filter(Number.isFinite)));
  const sampled = indicesWhere(features.count, (row) => bands.some((values) => !Number.isNaN(values[row])));
  const chart =
    bands.length > 1
      ? seriesChart(series, { label: wavelengths ? "Wavelength (nm)" : "Band", values: along }, "Value").figure(
          wavelengths ? "Spectral signatures" : "Values by band",
          features.count > series.length ? `The first ${series.length} points.` : "",
        )
      : histogram(bands[0], "Value", "Points").figure("Values at the points", "");
  return {
    verdict: `At ${counted(sampled.length, "point")}, the raster runs from ${formatNumber(min)} to ${formatNumber(max)}.`,
    detail: `It has ${counted(bands.length, "band")}.`,
    figures: [chart, valueMap({ features, name: "First band", values: bands[0] })],
    tables: [],
  };
}

export function contourFindings(
  surface: Raster,
  range: number[],
  lines: Features,
  { count, length, levels }: { count: number; length: number; levels: number[] },
  unit: string,
): Findings {
  const { name, cells } = surface.bands[0];
  const map = rasterMap(surface, name, colourScale([cells], false, range)).lines(lines, "#ffffff");
  return {
    verdict:
      count === 0
        ? "The surface crosses none of the levels."
        : `The surface has ${counted(count, "line")} at ${counted(levels.length, "level")}, from ${formatNumber(levels[0])} to ${formatNumber(levels[levels.length - 1])}.`,
    detail: `Together they are ${formatNumber(length)} ${unit} long.`,
    figures: [map.figure("Contours", "The lines are in white, over the surface.")],
    tables: [],
  };
}

const WEIGHTING_DETAILS: Record<Weighting, string> = {
  centre: "A cell counts for every zone that holds its centre.",
  coverage: "A cell counts for every zone by the share of it that the zone covers.",
};

const mainOf = (results: MappedField[]): MappedField =>
  results.find(({ name }) => name === "mean") ?? results.find(({ name }) => name !== "count") ?? results[0];

const labelOf = ({ columns }: Features) => columns.find(({ type }) => type === "text") ?? columns.at(0);

function zonalVerdict({ name, values }: MappedField, count: number, bands = ""): string {
  const { min, max } = extremes(values);
  return count === 0
    ? "No zone has a result."
    : `In ${counted(count, "zone")}${bands}, the ${name} runs from ${formatNumber(min)} to ${formatNumber(max)}.`;
}

/** The results have a value for each zone, and within that for each band. */
export function zonalSeriesFindings(
  zones: Features,
  bandNames: string[],
  results: MappedField[],
  count: number,
  weighting: Weighting,
): Findings {
  const { length } = bandNames;
  const main = mainOf(results);
  const labels = labelOf(zones)?.read();
  const nameOf = (zone: number) => String(labels?.[zone] ?? recordId(zones, zone));
  const hasValue = (zone: number) => !main.values.subarray(zone * length, (zone + 1) * length).every(Number.isNaN);
  const shown = [...indicesWhere(zones.count, hasValue).subarray(0, SERIES.length)];
  // The size of a zone seldom changes from band to band.
  const varying = results.filter(({ name }) => name !== "count" && name !== "area");
  const figures = [...new Set([main, ...varying])].slice(0, shown.length > 0 ? 4 : 0).map(({ name, values }) =>
    seriesChart(
      shown.map((zone) => [
        nameOf(zone),
        bandNames.map((_, band): Point => [band + 0.5, values[zone * length + band]]),
      ]),
      { label: "Band", values: [0, length], categories: bandNames },
      name,
    ).figure(name, count > shown.length ? `The first ${shown.length} zones.` : ""),
  );
  const rows = zones.count * length;
  const cells = (cellAt: (row: number) => string) =>
    Array.from({ length: Math.min(rows, MAX_ROWS) }, (_, row) => cellAt(row));
  const columns = [
    textColumn(
      "zone",
      cells((row) => nameOf(Math.floor(row / length))),
    ),
    textColumn(
      "band",
      cells((row) => bandNames[row % length]),
    ),
    ...results.map(({ name, values }) => numberColumn(name, values)),
  ];
  return {
    verdict: zonalVerdict(main, count, ` and ${counted(length, "band")}`),
    detail: WEIGHTING_DETAILS[weighting],
    figures,
    tables: [tableOfLayer("Zones and bands", { count: rows, columns }, {})],
  };
}

export function zonalFindings(zones: Features, results: MappedField[], count: number, weighting: Weighting): Findings {
  const main = mainOf(results);
  // These are all in the raster's unit, so their maps share a scale.
  const alike = results.filter(({ name }) => /^(mean|median|min|max|quartile\d)$/.test(name));
  const shared = colourScale(alike.map(({ values }) => values));
  const label = labelOf(zones) ?? [];
  const columns = [label, results.map(({ name, values }) => numberColumn(name, values))].flat();
  return {
    verdict: zonalVerdict(main, count),
    detail: WEIGHTING_DETAILS[weighting],
    figures: [...new Set([main, ...results])]
      .slice(0, count > 0 ? 4 : 0)
      .map((result) => ({ ...valueMap(result, alike.includes(result) ? shared : undefined), title: result.name })),
    tables: [tableOfLayer("Zones", { count: zones.count, columns }, { keys: [label].flat() })],
  };
}
