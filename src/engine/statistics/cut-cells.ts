// A cell that a border cuts has less ground, and so fewer incidents. This makes its count comparable with the others.

import { bisect } from "../math/minimize.js";
import { normalCdf, normalQuantile } from "../math/normal.js";
import { Random } from "../math/random.js";
import { extremes, sum } from "../math/statistics.js";
import { areaSharedWith } from "../space/shapes/clipped-area.js";
import { type Outline, signedArea } from "../space/shapes/convex-hull.js";
import type { CellLattice } from "../space/tessellation/cell-lattice.js";

/** A cell that lacks less than this share of its ground is whole. */
const SLIGHT = 1e-6;

/** Gives the share of each cell that is on the ground. The keys ascend, so that a run of them lies together. */
export function sharesOfCells(lattice: CellLattice, keys: Float64Array, ground: Outline[]): Float64Array {
  const areaIn = areaSharedWith(ground);
  const shares = new Float64Array(keys.length).fill(1);
  function measure(from: number, to: number): void {
    if (to - from === 1) {
      const share = areaIn(lattice.cornersOf(keys[from])) / lattice.area;
      shares[from] = share > 1 - SLIGHT ? 1 : share;
      return;
    }
    const strip = lattice.stripOver(keys[from], keys[to - 1]);
    if (strip && areaIn(strip) > signedArea(strip) - SLIGHT * lattice.area) return;
    measure(from, (from + to) >> 1);
    measure((from + to) >> 1, to);
  }
  measure(0, keys.length);
  return shares;
}

/** The normal score of the chance that a Poisson count is at most `count`, by the saddlepoint (Daniels 1987). */
function poissonScore(count: number, mean: number): number {
  if (count < 0) return -Infinity;
  const edge = count + 0.5;
  const tilt = Math.log(edge / mean);
  const root = Math.sign(tilt) * Math.sqrt(2 * Math.max(0, edge * tilt - edge + mean));
  if (Math.abs(root) < 0.01) return root + 1 / (6 * Math.sqrt(mean));
  return root + Math.log((2 * Math.sinh(tilt / 2) * Math.sqrt(edge)) / root) / root;
}

const chanceAbove = (count: number, mean: number): number => normalCdf(-poissonScore(count, mean));

export interface CutCells {
  keys: Float64Array;
  counts: Float64Array;
  shares: Float64Array;
  /** The cells that are listed even when empty. Any other is there only because it holds an incident. */
  fixed: Set<number>;
}

/** The mean count of a whole cell, by maximum likelihood. */
function wholeMean({ keys, counts, shares, fixed }: CutCells): number {
  const ground = { fixed: 0, whole: 0, cut: [] as number[] };
  let incidents = 0;
  for (const [cell, share] of shares.entries()) {
    if (share < SLIGHT) continue;
    incidents += counts[cell];
    if (fixed.has(keys[cell])) ground.fixed += share;
    else if (share === 1) ground.whole++;
    else ground.cut.push(share);
  }
  const ifAny = (mean: number) => -mean / Math.expm1(-mean);
  const shortfall = (mean: number) =>
    incidents - ground.fixed * mean - ground.whole * ifAny(mean) - sum(ground.cut.map((share) => ifAny(share * mean)));
  return bisect(shortfall, 1e-9, incidents / sum(shares));
}

/**
 * Gives each cut cell the count that is as unusual for the fullest cell as its own is for its ground, were the incidents
 * spread at random. Where several counts are, the cell's key picks one by its chance (Dunn and Smyth 1996). Random
 * incidents then give counts that are alike all over the map.
 */
export function countsAsIfWhole(cells: CutCells): Float64Array {
  const { keys, counts, shares, fixed } = cells;
  const fullest = extremes(shares).max;
  if (fullest < SLIGHT) return counts;
  const perCell = wholeMean(cells);
  const whole = fullest * perCell;
  const least = fixed.size > 0 ? 0 : 1;
  return counts.map((count, cell) => {
    if (shares[cell] < SLIGHT || shares[cell] > fullest - SLIGHT) return count;
    const mean = shares[cell] * perCell;
    let score = poissonScore(count, mean);
    // Beyond these scores the chances round to 1 and to 0.
    if (score > -6 && score < 35) {
      const [above, from] = [chanceAbove(count, mean), chanceAbove(count - 1, mean)];
      const chance = above + new Random(keys[cell]).uniform() * (from - above);
      const listed = fixed.has(keys[cell]) ? 1 : chanceAbove(0, mean);
      score = -normalQuantile((chance / listed) * chanceAbove(least - 1, whole));
    }
    const most = whole + Math.abs(score) * (Math.sqrt(whole) + Math.abs(score)) + 1;
    if (poissonScore(least, whole) >= score) return least;
    return Math.ceil(bisect((guess) => score - poissonScore(guess, whole), least, most));
  });
}
