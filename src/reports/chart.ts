import { scaleLinear, scaleLog } from "d3-scale";
import { FIGURE, type Figure } from "../core/report.js";
import { Random, sampleIndices } from "../engine/math/random.js";
import { extremes } from "../engine/math/statistics.js";
import { Canvas, type Paint, type Point, type TextStyle } from "./canvas.js";
import { BLUE, formatNumber, INK, MUTED, RULE, SERIES, shortened } from "./style.js";

export interface Axis {
  label: string;
  /** The values that the axis must span. */
  values: ArrayLike<number>;
  isHidden?: boolean;
  /** The values must then be above zero, and not all the same. */
  isLogarithmic?: boolean;
  /** Names for the stretches from 0 to 1, 1 to 2 and so on, in place of numbers. */
  categories?: string[];
}

const FRAME = { left: 52, right: FIGURE.width - 14, top: 10, bottom: FIGURE.height - 36 };
/** More dots than this mostly hide each other in a figure, and only make the file larger. */
const MAX_DOTS = 2000;

/** Gives the indices of as many items as a figure can show: a random sample that is the same on every run. */
export const shownIndices = (count: number, most = MAX_DOTS): number[] => [
  ...sampleIndices(count, most, new Random(1)),
];

export const sampleNote = (count: number, most = MAX_DOTS): string =>
  count > most ? ` A random ${formatNumber(most)} of the ${formatNumber(count)} are shown.` : "";

function scaleOf({ values, categories, isLogarithmic }: Axis, from: number, to: number) {
  const { min, max } = extremes(values);
  const domain = min < max ? [min, max] : min === max ? [min - 1, max + 1] : [0, 1];
  if (isLogarithmic) return scaleLog(domain, [from, to]);
  const scale = scaleLinear(domain, [from, to]);
  return categories ? scale : scale.nice(5);
}

/** A pair of axes to draw on, in the units of the data. */
export class Chart {
  readonly canvas = new Canvas();
  private readonly x: ReturnType<typeof scaleOf>;
  private readonly y: ReturnType<typeof scaleOf>;

  constructor(xAxis: Axis, yAxis: Axis) {
    const { canvas } = this;
    const { left, right, top, bottom } = FRAME;
    this.x = scaleOf(xAxis, yAxis.isHidden ? 14 : left, right);
    this.y = scaleOf(yAxis, bottom, top);
    const labelled = (scale: typeof this.x) => {
      const size = Math.max(...scale.domain().map(Math.abs));
      const format = scale.tickFormat(5, size >= 1e5 || size < 1e-3 ? "~s" : undefined);
      return scale.ticks(5).map((tick) => [scale(tick), format(tick)] as const);
    };
    for (const [y, label] of yAxis.isHidden ? [] : labelled(this.y)) {
      canvas.segment([left, y], [right, y], { stroke: RULE, width: 0.5 });
      canvas.text(left - 5, y + 3, label, "end", { colour: MUTED });
    }
    canvas.paths([this.x.range().map((x): Point => [x, bottom])], { stroke: MUTED, width: 0.7 });
    const every = Math.ceil((xAxis.categories?.length ?? 0) / 5);
    const named = xAxis.categories?.flatMap((name, at, all) =>
      at % every ? [] : [[this.x(at + 0.5), shortened(name, Math.floor(54 / Math.min(5, all.length)))] as const],
    );
    for (const [x, label] of named ?? labelled(this.x)) {
      canvas.segment([x, bottom], [x, bottom + 3], { stroke: MUTED, width: 0.7 });
      canvas.text(x, bottom + 14, label, "middle", { colour: MUTED });
    }
    canvas.text((this.x.range()[0] + right) / 2, bottom + 30, shortened(xAxis.label, 56), "middle");
    if (!yAxis.isHidden) canvas.text(10, (top + bottom) / 2, shortened(yAxis.label, 42), "middle", { upright: true });
  }

  line(points: Point[], paint: Paint): this {
    this.canvas.paths([points.map((point) => this.place(point))], paint);
    return this;
  }

  /** Draws the line y = intercept + slope · x, as far as it stays within the axes. */
  straight(intercept: number, slope: number, paint: Paint = { stroke: INK, width: 0.8, dashed: true }): this {
    const [left, right] = this.x.domain();
    const crossings = slope === 0 ? [left, right] : this.y.domain().map((y) => (y - intercept) / slope);
    const ends = [Math.max(left, Math.min(...crossings)), Math.min(right, Math.max(...crossings))];
    const [low, high] = this.y.domain();
    return ends[0] < ends[1] && (slope !== 0 || (intercept >= low && intercept <= high))
      ? this.line(
          ends.map((x) => [x, intercept + slope * x]),
          paint,
        )
      : this;
  }

  bar(left: number, right: number, height: number): this {
    return this.line(
      [
        [left, 0],
        [left, height],
        [right, height],
        [right, 0],
      ],
      { fill: BLUE, opacity: 0.75 },
    );
  }

  vertical(x: number, paint: Paint): this {
    return this.line(
      this.y.domain().map((y) => [x, y]),
      paint,
    );
  }

  dots(points: Point[], radius: number, fill = BLUE, opacity = 1): this {
    this.canvas.dots(
      points.map((point) => this.place(point)),
      radius,
      fill,
      opacity,
    );
    return this;
  }

  /** Draws a scatter plot. Of many points it shows a sample, with smaller and fainter dots. */
  scatter(x: ArrayLike<number>, y: ArrayLike<number>): this {
    return this.dots(
      shownIndices(x.length).map((i) => [x[i], y[i]]),
      x.length > 500 ? 1.4 : 2.2,
      BLUE,
      x.length > 500 ? 0.35 : 0.55,
    );
  }

  /** Writes text just above a point, aligned so that it stays inside the frame. */
  label(point: Point, text: string, style: TextStyle = {}, rise = 8): this {
    const [x, y] = this.place(point);
    const align = x < FRAME.left + 30 ? "start" : x > FRAME.right - 40 ? "end" : "middle";
    this.canvas.text(x, Math.max(8, y - rise), text, align, style);
    return this;
  }

  figure(title: string, caption: string): Figure {
    return { title, caption, marks: this.canvas.marks };
  }

  private place([x, y]: Point): Point {
    return [this.x(x), this.y(y)];
  }
}

export function histogram(values: Float64Array, label: string, counted = "Count"): Chart {
  const { min, max } = extremes(values);
  const bins = 24;
  const width = (max - min) / bins || 1;
  const counts = new Array<number>(bins).fill(0);
  for (const value of values) if (!Number.isNaN(value)) counts[Math.min(bins - 1, Math.floor((value - min) / width))]++;
  const chart = new Chart({ label, values: [min, min + bins * width] }, { label: counted, values: [0, ...counts] });
  for (const [bin, count] of counts.entries()) {
    const [left, right] = [min + (bin + 0.06) * width, min + (bin + 0.94) * width];
    if (count > 0) chart.bar(left, right, count);
  }
  return chart;
}

/** Draws lines with gaps where a value is missing. If there are several, each is labelled at its highest point. */
export function seriesChart(series: [name: string, points: Point[]][], xAxis: Axis, label: string): Chart {
  const chart = new Chart(xAxis, {
    label,
    values: series.flatMap(([, points]) => Object.values(extremes(points.map(([, y]) => y)))).filter(Number.isFinite),
  });
  for (const [index, [name, points]] of series.entries()) {
    const runs: Point[][] = [[]];
    for (const point of points) {
      if (Number.isNaN(point[1])) runs.push([]);
      else runs[runs.length - 1].push(point);
    }
    for (const run of runs) {
      if (run.length === 1) chart.dots(run, 1.8, SERIES[index]);
      else chart.line(run, { stroke: SERIES[index], width: 1.2 });
    }
    const top = runs.flat().reduce((a, b) => (b[1] > a[1] ? b : a), runs.flat()[0]);
    if (top && series.length > 1) chart.label(top, shortened(name, 16), { colour: SERIES[index] }, 3);
  }
  return chart;
}
