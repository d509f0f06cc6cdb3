// Mann and Kendall's test for a trend in a series. Missing values are passed over.

import { mean, rankIn } from "../math/statistics.js";

const SHORT_RUN = 32;

/** Gives Kendall's S over its standard error, corrected for ties and for continuity. A level series has 0. */
export function mannKendall(series: Float64Array): number {
  const sorted = new Float64Array(series.length).fill(Infinity);
  let [count, score, ties] = [0, 0, 0];
  const spreadOf = (size: number) => size * (size - 1) * (2 * size + 5);
  for (let at = 0; at < series.length; at++) {
    const value = series[at];
    if (Number.isNaN(value)) continue;
    const below = rankIn(sorted, value);
    const upTo = sorted[below] === value ? rankIn(sorted, value, true) : below;
    score += below - (count - upTo);
    ties += spreadOf(upTo - below + 1) - spreadOf(upTo - below);
    // A call costs more than moving a few by hand.
    if (count - upTo > SHORT_RUN) sorted.copyWithin(upTo + 1, upTo, count);
    else for (let from = count - 1; from >= upTo; from--) sorted[from + 1] = sorted[from];
    count++;
    sorted[upTo] = value;
  }
  return score === 0 ? 0 : (score - Math.sign(score)) / Math.sqrt((spreadOf(count) - ties) / 18);
}

/** The correlation of each rank with the next, about the ranks' straight line, less its bias of about -2/n. */
function serialCorrelation(series: Float64Array): number {
  const sorted = series.toSorted();
  const ranks = series.map((value) => (rankIn(sorted, value) + rankIn(sorted, value, true)) / 2);
  const { length } = ranks;
  const [middle, level] = [(length - 1) / 2, mean(ranks)];
  const slope = ranks.reduce((total, rank, at) => total + rank * (at - middle), 0) / ((length ** 3 - length) / 12);
  const residuals = ranks.map((rank, at) => rank - level - slope * (at - middle));
  const squares = residuals.reduce((total, own) => total + own * own, 0);
  const products = residuals.reduce((total, own, at) => total + (at && own * residuals[at - 1]), 0);
  return squares > 1e-9 ? (products / squares) * (1 + 4 / length) + 2 / length : 0;
}

/** A higher estimate comes from a bend in the trend more often than from the series' memory. */
const MOST_CORRELATION = 0.7;

/**
 * The same score for a series whose steps may resemble their neighbours. The variance grows by (1 + r) / (1 - r), as
 * that of a trend does in a first-order autoregression.
 */
export function trendScore(series: Float64Array): number {
  const present = series.filter((value) => !Number.isNaN(value));
  const correlation = Math.min(MOST_CORRELATION, Math.max(0, serialCorrelation(present)));
  return mannKendall(present) * Math.sqrt((1 - correlation) / (1 + correlation));
}
