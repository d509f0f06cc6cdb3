// The report of a batch, which compares its groups.

import type { Groups } from "../core/groups.js";
import { isNumeric, type NumericColumn, type Table } from "../core/layer.js";
import { colourScale } from "../core/map-styles.js";
import type { Raster } from "../core/raster.js";
import type { Figure, Findings } from "../core/report.js";
import { counted, listed, quote } from "../core/wording.js";
import { extremes } from "../engine/math/statistics.js";
import { barFigure } from "./bars.js";
import type { Point } from "./canvas.js";
import { seriesChart } from "./chart.js";
import { tableOfLayer } from "./layer-table.js";
import { rasterMap } from "./map.js";
import { formatNumber, shortened } from "./style.js";

export interface RasterOverview {
  title: string;
  /** Of each group's cells. A group without any has NaN. */
  levels: Record<"min" | "mean" | "max", number>[];
  maps: { group: number; raster: Raster }[];
}

const MAX_CHARTS = 6;
/** So many groups still get a bar each, unless they are times. */
const MAX_BARS = 22;

function comparison(
  { names, time }: Groups,
  label: string,
  series: [string, ArrayLike<number>][],
  caption = "",
): Figure {
  const title = shortened(label, 40);
  if (!time && names.length <= MAX_BARS)
    return barFigure(title, names, Array.from(series[0][1]), "Group", series[0][0]);
  const lines = series.map(([name, values]): [string, Point[]] => [
    name,
    Array.from(values, (value, at) => [at + 0.5, value]),
  ]);
  return seriesChart(lines, { label: "Groups, in order", values: [0, names.length], categories: names }, label).figure(
    title,
    caption,
  );
}

function rasterFigures(groups: Groups, { title, levels, maps }: RasterOverview): Figure[] {
  const scale = groups.areFields ? undefined : colourScale(maps.map(({ raster }) => raster.bands[0].cells));
  const series = (["mean", "max", "min"] as const).map((key): [string, number[]] => [
    key,
    levels.map((own) => own[key]),
  ]);
  return [
    ...(scale ? [comparison(groups, title, series, "The highest, mean and lowest value of each group's map.")] : []),
    ...maps.map(({ group, raster }) =>
      rasterMap(raster, raster.bands[0].name, scale).figure(shortened(groups.names[group], 40), ""),
    ),
  ];
}

/** Says where a figure is highest and lowest. */
function contrast(what: string, values: ArrayLike<number>, { names }: Groups): string {
  const { min, max } = extremes(values);
  const at = (value: number) =>
    `${quote(shortened(names[Array.from(values).indexOf(value)], 40))} (${formatNumber(value)})`;
  return min < max ? ` ${what} is highest in ${at(max)}, and lowest in ${at(min)}.` : "";
}

/** `table` is the output that lists the groups. */
export function groupsFindings(groups: Groups, table: Table, overview: RasterOverview | undefined): Findings {
  const [group, status, count, ...rest] = table.columns;
  const failed = groups.names.filter((_, at) => status.read()[at] === "failed");
  const isVaried = (column: (typeof rest)[number]) =>
    new Set([...column.read()].filter((_, at) => status.read()[at] !== "failed")).size > 1;
  const varied = rest.slice(0, -1).filter(isVaried);
  const figures = [...varied, count].filter(
    (column): column is NumericColumn => isNumeric(column) && column.type !== "boolean" && isVaried(column),
  );
  // Where a group has a p-value by permutation, that one is the truer.
  const pValues = ["permutation_p_value", "p_value"]
    .flatMap((key) => rest.filter(({ name }) => name === key))
    .filter(isNumeric)
    .map(({ read }) => read())
    .reduce<Float64Array | undefined>(
      (best, next) => best?.map((p, at) => (Number.isNaN(p) ? next[at] : p)) ?? next,
      undefined,
    );
  function lead(): string {
    if (pValues) return ` The p-value is below 0.05 in ${formatNumber(pValues.filter((p) => p < 0.05).length)}.`;
    if (overview && !groups.areFields)
      return contrast(
        "The map's mean",
        overview.levels.map(({ mean }) => mean),
        groups,
      );
    return figures[0] ? contrast(quote(figures[0].name), figures[0].read(), groups) : "";
  }
  const tests = groups.names.length - failed.length;
  const hasTests = tests > 1 && varied.some(({ name }) => name.endsWith("p_value"));
  // Names can wrap at their spaces, so that the table fits the page.
  const shown = varied.slice(0, 5).map((column) => ({ ...column, name: column.name.replaceAll("_", " ") }));
  return {
    verdict: `${failed.length > 0 ? `${formatNumber(tests)} of ` : ""}${counted(groups.names.length, "group")} ran.${lead()}`,
    detail: [
      `Each group was analysed by itself${groups.field ? `, with the records of one ${groups.step ?? "value"} of ${quote(groups.field)}` : ""}.`,
      failed.length > 0 && `These failed: ${listed(failed.map(quote))}.`,
      hasTests &&
        `A p-value is for its group alone: with no pattern anywhere, about 1 group in 20 still falls below 0.05. Below ${formatNumber(0.05 / tests)}, it stands out among all ${formatNumber(tests)}.`,
    ]
      .filter(Boolean)
      .join(" "),
    figures: [
      ...(overview ? rasterFigures(groups, overview) : []),
      ...figures.slice(0, MAX_CHARTS).map(({ name, read }) => comparison(groups, name, [[name, read()]])),
    ],
    tables: [tableOfLayer("Groups", { ...table, columns: [group, status, count, ...shown] }, { keys: [group] })],
  };
}
