import { GrowingArray } from "../../core/growing-array.js";
import { extremes, quantileOfSorted, rankIn, sum, weightedQuantiles } from "../math/statistics.js";

/** These need all of a zone's values at once. */
const RANKED = ["quartile1", "median", "quartile3", "majority", "minority", "variety"] as const;
export const ZONE_STATISTICS = ["count", "area", "sum", "mean", "stddev", "min", "max", "range", ...RANKED] as const;
export type ZoneStatistic = (typeof ZONE_STATISTICS)[number];

const EMPTY = {
  ...(Object.fromEntries(ZONE_STATISTICS.map((name) => [name, NaN])) as Record<ZoneStatistic, number>),
  count: 0,
  area: 0,
  variety: 0,
};

/** Where areas differ by under 1%, weights would hardly do more than change the rule for interpolating. */
const UNEVEN_RATIO = 1.01;

/** Sorts the values. Their areas come along as weights, unless they are all much the same. */
function inOrder(values: Float64Array, areas?: Float64Array): { sorted: Float64Array; weights: Float64Array | null } {
  const { min, max } = extremes(areas ?? []);
  if (!areas || max <= UNEVEN_RATIO * min) return { sorted: values.sort(), weights: null };
  // Equal values pool their weights in the first of them, which is quicker than a sort that carries the weights along.
  const sorted = values.toSorted();
  const weights = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) weights[rankIn(sorted, values[i])] += areas[i];
  return { sorted, weights };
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

export const keepsValues = (wanted: readonly ZoneStatistic[]): boolean =>
  RANKED.some((statistic) => wanted.includes(statistic));

/** The statistics of cells that come a run at a time. Each cell weighs as much as the part of its area that counts. */
export class ZoneTally {
  /** The cells seen without a value. */
  gaps = 0;
  private count = 0;
  private area = 0;
  private total = 0;
  private mean = 0;
  private squares = 0;
  private min = Infinity;
  private max = -Infinity;
  private readonly values: GrowingArray<Float64Array> | null;
  private readonly areas: GrowingArray<Float64Array> | null;

  /** `isByShares` says that cells count by the share that is covered, and so are no sample of whole cells. */
  constructor(
    wanted: readonly ZoneStatistic[],
    areAreasUneven: boolean,
    private readonly isByShares = false,
  ) {
    const keeps = keepsValues(wanted);
    this.values = keeps ? new GrowingArray(Float64Array) : null;
    this.areas = keeps && areAreasUneven ? new GrowingArray(Float64Array) : null;
  }

  /** The mean and the squared deviations are updated by Welford's rule, with weights. */
  add(cells: Float64Array, from: number, to: number, cellArea: number, share = 1): void {
    const weight = cellArea * share;
    const { values, areas } = this;
    let { area, mean, squares, min, max } = this;
    let count = 0;
    let total = 0;
    for (let cell = from; cell < to; cell++) {
      const value = cells[cell];
      if (Number.isNaN(value)) continue;
      const deviation = value - mean;
      count++;
      area += weight;
      total += value;
      mean += deviation * (weight / area);
      squares += weight * deviation * (value - mean);
      if (value < min) min = value;
      if (value > max) max = value;
      values?.push(value);
      areas?.push(weight);
    }
    this.gaps += to - from - count;
    this.count += share * count;
    this.total += share * total;
    this.area = area;
    this.mean = mean;
    this.squares = squares;
    this.min = min;
    this.max = max;
  }

  finish(): Record<ZoneStatistic, number> {
    const { count, area, min, max } = this;
    if (count === 0) return EMPTY;
    const correction = this.isByShares ? 1 : count > 1 ? count / (count - 1) : NaN;
    const stddev = Math.sqrt((this.squares / area) * correction);
    const moments = { ...EMPTY, count, area, sum: this.total, mean: this.mean, stddev, min, max, range: max - min };
    if (!this.values) return moments;
    const { sorted, weights } = inOrder(this.values.finish(), this.areas?.finish());
    const shares = [0.25, 0.5, 0.75];
    const [quartile1, median, quartile3] = weights
      ? weightedQuantiles(sorted, weights, shares)
      : shares.map((share) => quantileOfSorted(sorted, share));
    return Object.assign(moments, { quartile1, median, quartile3 }, classesOf(sorted, weights));
  }
}
