import { isNumeric, type Table } from "../core/layer.js";
import type { Figure, Findings } from "../core/report.js";
import { counted, quote } from "../core/wording.js";
import { extremes } from "../engine/math/statistics.js";
import { barFigure } from "./bars.js";
import type { Point } from "./canvas.js";
import { seriesChart } from "./chart.js";
import { tableOfLayer } from "./layer-table.js";
import { formatNumber, SERIES, shortened } from "./style.js";

/** The table's first `keyCount` columns are the groups' keys, of which the last may be time. Their count comes next. */
export function tableFindings(table: Table, keyCount: number, isTimed: boolean, used: number): Findings {
  const keys = table.columns
    .slice(0, keyCount)
    .map((column) =>
      Array.from<unknown, string>(column.read(), (cell) => (cell === null || Number.isNaN(cell) ? "–" : String(cell))),
    );
  const labelsBy = (columns: string[][]) =>
    Array.from({ length: table.count }, (_, row) => columns.map((cells) => cells[row]).join(", "));
  const labels = labelsBy(keys);
  const groups = labelsBy(keys.slice(0, -1));
  const times = keys.at(-1) ?? [];
  const measures = table.columns.slice(Math.min(keyCount + 1, table.columns.length - 1)).filter(isNumeric);
  const periods = [...new Set(times)].sort();
  const place = new Map(periods.map((period, at) => [period, at + 0.5]));
  const figures = measures.slice(0, 6).map(({ name, read }): Figure => {
    const values = read();
    if (!isTimed) return barFigure(shortened(name, 40), labels, [...values], "Group", name);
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
  function finding(): string {
    if (!Number.isFinite(max)) return "has no value";
    if (keyCount === 0) return `is ${formatNumber(max)}`;
    return `is highest for ${shortened(labels[values.indexOf(max)], 60)}, at ${formatNumber(max)}`;
  }
  return {
    verdict: `${quote(measures[0].name)} ${finding()}.`,
    detail: `${counted(used, "record")} fell into ${counted(table.count, "group")}.`,
    figures,
    tables: [tableOfLayer("Groups", table, { keys: table.columns.slice(0, keyCount) })],
  };
}
