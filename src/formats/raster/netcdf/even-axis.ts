// Lays even cells along a coordinate variable (CF conventions, sections 5 and 7.1).

import { Refusal } from "../../../core/refusal.js";
import { quote } from "../../../core/wording.js";
import { extremes, median, rankIn, sum } from "../../../engine/math/statistics.js";
import { baseNameOf } from "../../vector/parts.js";
import { checkSides } from "../checks.js";
import { isLongitude, valuesAlong } from "./axes.js";
import { isSingle, textOf, type Variable } from "./variables.js";

/** Even cells along an axis, from its low end. */
export interface EvenAxis {
  edge: number;
  size: number;
  /** For each cell, the index of the stored one that it takes, or -1 in a gap. */
  sources: Int32Array;
  isResampled: boolean;
}

/** Centres within this share of a cell of even steps count as even. A Gaussian grid's latitudes do. */
const MAX_UNEVENNESS = 0.05;
/** Uneven cells are resampled to the smallest of them, but to no less than this share of their mean size. */
const FINEST_SHARE = 1 / 4;
/** A step of over this many times those beside it is a gap between regions, and not a wide cell. */
const GAP_RATIO = 2.5;

interface Centre {
  at: number;
  index: number;
}

const stepsOf = (centres: Centre[]): number[] => centres.slice(1).map(({ at }, i) => at - centres[i].at);

/** Orders longitudes from the end of the widest gap, which joins a region that was cut out across the grid's seam. */
function eastwards(centres: Centre[]): Centre[] {
  const sorted = centres.toSorted((a, b) => a.at - b.at);
  const usual = median(Float64Array.from(stepsOf(sorted)));
  // Some global grids repeat their first columns at the end.
  const once = sorted.filter(({ at }) => at < sorted[0].at + 360 - MAX_UNEVENNESS * usual);
  const steps = stepsOf(once);
  const widest = extremes(steps).max;
  if (once.length < 2 || widest <= 360 - sum(steps) + MAX_UNEVENNESS * usual) return once;
  const isGlobal = once.length > 2 && !gapsIn(steps).includes(true) && widest < 180;
  const first = isGlobal ? 0 : steps.indexOf(widest) + 1;
  return [...once.slice(first), ...once.slice(0, first).map(({ at, index }) => ({ at: at + 360, index }))];
}

/** The wider of the steps before and after one. */
const stepBeside = (steps: number[], i: number): number => Math.max(steps[i - 1] ?? 0, steps[i + 1] ?? 0) || steps[i];
const gapsIn = (steps: number[]): boolean[] => steps.map((step, i) => step > GAP_RATIO * stepBeside(steps, i));

/** How far the middles of the cells lie from the coordinates, if the bounds show those to be edges. */
function offsetOfMiddles(coordinates: Variable, values: Float64Array, all: Variable[]): number {
  const bounds = all.find(({ name }) => baseNameOf(name) === textOf(coordinates, "bounds"));
  if (!bounds?.type || bounds.shape.join() !== `${values.length},2`) return 0;
  const edges = valuesAlong(bounds);
  const { min, max } = extremes(values.map((value, i) => (edges[2 * i] + edges[2 * i + 1]) / 2 - value));
  const slack = MAX_UNEVENNESS * Math.abs(edges[1] - edges[0]);
  return max - min < slack && Math.abs(min) > slack ? (min + max) / 2 : 0;
}

/** `factor` turns the coordinates into the unit of the system. */
export function evenAxis(coordinates: Variable, factor: number, all: Variable[]): EvenAxis {
  const values = valuesAlong(coordinates);
  const offset = offsetOfMiddles(coordinates, values, all);
  const stored = Array.from(values, (value, index) => ({ at: (value + offset) * factor, index }));
  const rising = values[0] > values[values.length - 1] ? stored.toReversed() : stored;
  const centres = isLongitude(coordinates) && values.every(Number.isFinite) ? eastwards(rising) : rising;
  const steps = stepsOf(centres);
  if (steps.length === 0 || !steps.every((step) => step > 0 && Number.isFinite(step)))
    throw new Refusal(
      `The coordinates in ${quote(coordinates.name)} ${values.length < 2 ? "are a single one" : "are not in order"}, so they give no cells. Upload a grid of at least 2 by 2.`,
    );
  const [first, last] = [centres[0].at, centres[steps.length].at];
  const usual = (last - first) / steps.length;
  const rounding = isSingle(coordinates) ? 2 ** -23 * Math.max(-first, last) : 0;
  const slack = Math.min(MAX_UNEVENNESS * usual + rounding, usual / 2);
  if (centres.every(({ at }, i) => Math.abs(at - first - i * usual) <= slack)) {
    const sources = Int32Array.from(centres, ({ index }) => index);
    return { edge: first - usual / 2, size: usual, sources, isResampled: false };
  }

  const gaps = gapsIn(steps);
  const within = steps.filter((_, i) => !gaps[i]);
  const finest = Math.max(extremes(within).min, (FINEST_SHARE * sum(within)) / within.length);
  const count = Math.round((last - first) / finest) + 1;
  checkSides(count, 1);
  const size = (last - first) / (count - 1);
  const places = centres.map(({ at }) => at);
  const sources = Int32Array.from({ length: count }, (_, cell) => {
    const at = first + cell * size;
    const step = Math.min(Math.max(rankIn(places, at) - 1, 0), steps.length - 1);
    const nearest = centres[at - places[step] <= steps[step] / 2 ? step : step + 1];
    return gaps[step] && Math.abs(at - nearest.at) > stepBeside(steps, step) / 2 ? -1 : nearest.index;
  });
  return { edge: first - size / 2, size, sources, isResampled: true };
}
