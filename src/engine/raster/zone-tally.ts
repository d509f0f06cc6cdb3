import { gather, sequence } from "../../core/arrays.js";
import { GrowingArray } from "../../core/growing-array.js";
import { extremes, quantileOfSorted, sum, weightedQuantiles } from "../math/statistics.js";

/** These need all of a zone's values at once. */
const RANKED = ["quartile1", "median", "quartile3", "majority", "minority", "variety"] as const;
export const ZONE_STATISTICS = ["count", "area", "sum", "mean", "stddev", "min", "max", "range", ...RANKED] as const;
export type ZoneStatistic = (typeof ZONE_STATISTICS)[number];

/** Where areas differ by under 1%, weights would hardly do more than change the rule for interpolating. */
const UNEVEN_RATIO = 1.01;

/** Sorts the values. Their areas come along as weights, unless they are all much the same. */
function inOrder(values: Float64Array, areas?: Float64Array): { sorted: Float64Array; weights: Float64Array | null } {
  const { min, max } = extremes(areas ?? []);
  if (!areas || max <= UNEVEN_RATIO * min) return { sorted: values.sort(), weights: null };
  const order = sequence(values.length).sort((a, b) => values[a] - values[b]);
  return { sorted: gather(values, order), weights: gather(areas, order) };
}

/** The commonest and the rarest value, with ties going to the lowest, and the number of different values. */
function classesOf(sorted: Float64Array, weights: Float64Array | null) {
  const found = { majority: NaN, minority: NaN, variety: 0 };
  for (let from = 0, to = 0, most = 0, least = Infinity; from < sorted.length; from = to) {
    while (sorted[to] === sorted[from]) to++;
    const weight = weights ? sum(weights.subarray(from, to)) : to - from;
    if (weight > most * (1 + 1e-12)) [found.majority, most] = [sorted[from], weight];
    if (weight < least * (1 - 1e-12)) [found.minority, least] = [sorted[from], weight];
    found.variety++;
  }
  return found;
}

/** The statistics of cells that come a run at a time. Each cell weighs as much as its area. */
export class ZoneTally {
  /** The cells seen, with or without a value. */
  cells = 0;
  private count = 0;
  private area = 0;
  private total = 0;
  private mean = 0;
  private squares = 0;
  private min = Infinity;
  private max = -Infinity;
  private readonly values: GrowingArray<Float64Array> | null;
  private readonly areas: GrowingArray<Float64Array> | null;

  constructor(wanted: readonly ZoneStatistic[], areAreasUneven: boolean) {
    const keeps = RANKED.some((statistic) => wanted.includes(statistic));
    this.values = keeps ? new GrowingArray(Float64Array) : null;
    this.areas = keeps && areAreasUneven ? new GrowingArray(Float64Array) : null;
  }

  /** The mean and the squared deviations are updated by Welford's rule, with weights. */
  add(cells: Float64Array, from: number, to: number, area: number): void {
    this.cells += to - from;
    for (let cell = from; cell < to; cell++) {
      const value = cells[cell];
      if (Number.isNaN(value)) continue;
      const deviation = value - this.mean;
      this.count++;
      this.area += area;
      this.total += value;
      this.mean += (deviation * area) / this.area;
      this.squares += area * deviation * (value - this.mean);
      if (value < this.min) this.min = value;
      if (value > this.max) this.max = value;
      this.values?.push(value);
      this.areas?.push(area);
    }
  }

  finish(): Record<ZoneStatistic, number> {
    const { count, area, min, max } = this;
    const none = Object.fromEntries(ZONE_STATISTICS.map((name) => [name, NaN])) as Record<ZoneStatistic, number>;
    if (count === 0) return { ...none, count, area, variety: 0 };
    const stddev = count > 1 ? Math.sqrt((this.squares / area) * (count / (count - 1))) : NaN;
    const moments = { ...none, count, area, sum: this.total, mean: this.mean, stddev, min, max, range: max - min };
    if (!this.values) return moments;
    const { sorted, weights } = inOrder(this.values.finish(), this.areas?.finish());
    const shares = [0.25, 0.5, 0.75];
    const [quartile1, median, quartile3] = weights
      ? weightedQuantiles(sorted, weights, shares)
      : shares.map((share) => quantileOfSorted(sorted, share));
    return { ...moments, quartile1, median, quartile3, ...classesOf(sorted, weights) };
  }
}
