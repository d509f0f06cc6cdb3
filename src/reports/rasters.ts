// The reports of the raster and table tools.
import { type Features, isNumeric, recordId, type Table } from "../engine/data/layer.js";
import type { Raster } from "../engine/data/raster.js";
import type { Figure, Findings } from "../engine/data/report.js";
import { extremes } from "../engine/math/statistics.js";
import type { ChangeTally } from "../engine/raster/change.js";
import { counted, quote } from "../engine/wording.js";
import type { Point } from "./canvas.js";
import { barChart, Chart, histogram } from "./chart.js";
import { tableOfLayer } from "./local.js";
import { rasterMap } from "./map.js";
import { valueMap } from "./patterns.js";
import { figureOf, SERIES, shortened } from "./style.js";

export function changeFindings(
  change: Raster,
  summary: ReturnType<ChangeTally["summary"]>,
  rows: ReturnType<ChangeTally["rows"]>,
): Findings {
  const percent = (area: number) => `${Math.round((100 * area) / summary.area)}%`;
  return {
    verdict: `A volume of ${figureOf(summary.volume_gained)} was gained, and ${figureOf(summary.volume_lost)} lost.`,
    detail: `Values rose on ${percent(summary.area_gained)} of the area and fell on ${percent(summary.area_lost)}, by ${figureOf(summary.min)} to ${figureOf(summary.max)}. A volume is the change times the cell's area.`,
    figures: [
      rasterMap(change, "After - before").figure("Change", "Lighter places rose, and darker ones fell."),
      barChart(
        rows.map(({ to }) => `≤ ${figureOf(Number(to.toPrecision(2)))}`),
        rows.map(({ area }) => area),
        "Change",
        "Area",
      ).figure("Area by class", ""),
    ],
    tables: [
      {
        title: "Classes",
        header: ["Class", "From", "To", "Cells", "Area", "Volume"],
        rows: rows.map((row) => Object.values(row).map(figureOf)),
      },
    ],
  };
}

/** Lines with gaps where a value is missing, each labelled at its highest point. */
function seriesChart(
  series: [name: string, points: Point[]][],
  xAxis: ConstructorParameters<typeof Chart>[0],
  label: string,
): Chart {
  const chart = new Chart(xAxis, {
    label,
    values: series.flatMap(([, points]) => Object.values(extremes(points.map(([, y]) => y)))).filter(Number.isFinite),
  });
  for (const [index, [name, points]] of series.entries()) {
    const runs: Point[][] = [[]];
    for (const point of points) Number.isNaN(point[1]) ? runs.push([]) : runs[runs.length - 1].push(point);
    for (const run of runs)
      run.length === 1 ? chart.dots(run, 1.8, SERIES[index]) : chart.line(run, { stroke: SERIES[index], width: 1.2 });
    const top = runs.flat().reduce((a, b) => (b[1] > a[1] ? b : a), runs.flat()[0]);
    if (top && series.length > 1) chart.label(top, shortened(name, 16), { colour: SERIES[index] }, 3);
  }
  return chart;
}

export function samplingFindings(features: Features, bands: Float64Array[], wavelengths: number[] | null): Findings {
  const along = wavelengths ?? bands.map((_, band) => band + 1);
  const labels = features.columns.flatMap((column) => (column.type === "text" ? [column.read()] : []))[0];
  const series = Array.from({ length: Math.min(features.count, SERIES.length) }, (_, row): [string, Point[]] => [
    String(labels?.[row] ?? recordId(features, row)),
    bands.map((values, band) => [along[band], values[row]]),
  ]);
  const { min, max } = extremes(bands.flatMap((values) => Object.values(extremes(values)).filter(Number.isFinite)));
  const chart =
    bands.length > 1
      ? seriesChart(series, { label: wavelengths ? "Wavelength (nm)" : "Band", values: along }, "Value").figure(
          wavelengths ? "Spectral signatures" : "Values by band",
          features.count > series.length ? `The first ${series.length} points.` : "",
        )
      : histogram(bands[0], "Value", "Points").figure("Values at the points", "");
  return {
    verdict: `At ${counted(features.count, "point")}, the raster runs from ${figureOf(min)} to ${figureOf(max)}.`,
    detail: `It has ${counted(bands.length, "band")}.`,
    figures: [chart, valueMap({ features, name: "First band", values: bands[0] })],
    tables: [],
  };
}

/** The table's first `keyCount` columns are the groups' keys, of which the last may be time. Their count comes next. */
export function tableFindings(table: Table, keyCount: number, isTimed: boolean, used: number): Findings {
  const keys = table.columns
    .slice(0, keyCount)
    .map((column) => Array.from<unknown, string>(column.read(), (cell) => String(cell ?? "–")));
  const labelsBy = (columns: string[][]) =>
    Array.from({ length: table.count }, (_, row) => columns.map((cells) => cells[row]).join(", "));
  const [labels, groups, times] = [labelsBy(keys), labelsBy(keys.slice(0, -1)), keys.at(-1) ?? []];
  const measures = table.columns.slice(Math.min(keyCount + 1, table.columns.length - 1)).filter(isNumeric);
  const periods = [...new Set(times)].sort();
  const place = new Map(periods.map((period, at) => [period, at + 0.5]));
  const figures = measures.slice(0, 6).map(({ name, read }): Figure => {
    const values = read();
    if (!isTimed) return barChart(labels, [...values], "Group", name).figure(shortened(name, 40), "");
    const names = [...new Set(groups)];
    const series = names
      .slice(0, SERIES.length)
      .map((group): [string, Point[]] => [
        group,
        groups.flatMap((own, row): Point[] => (own === group ? [[place.get(times[row]) ?? 0, values[row]]] : [])),
      ]);
    return seriesChart(
      series,
      { label: "Periods with data", values: [0, periods.length], categories: periods },
      name,
    ).figure(shortened(name, 40), names.length > series.length ? `The first ${series.length} groups.` : "");
  });
  const values = measures[0].read();
  const { max } = extremes(values);
  return {
    verdict:
      keyCount > 0 && Number.isFinite(max)
        ? `${quote(measures[0].name)} is highest for ${shortened(labels[values.indexOf(max)], 60)}, at ${figureOf(max)}.`
        : `${quote(measures[0].name)} is ${figureOf(max)}.`,
    detail: `${counted(used, "record")} fell into ${counted(table.count, "group")}.`,
    figures,
    tables: [tableOfLayer("Groups", table)],
  };
}
