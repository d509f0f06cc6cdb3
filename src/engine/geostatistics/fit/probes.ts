// Kriging with the fitted semivariogram gives m with the variance v. Were another one true, whose own kriging gives m′
// and v′, the expected squared error of m would be v′ + (m′ - m)². That is averaged over the posterior at a few places,
// from next to a sample to well outside them all, and tabled against v. A map then pays only for a look-up.

import { reused } from "../../../core/reuse.js";
import { placesInHull } from "../../interpolation/map-distances.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { mean, variance } from "../../math/statistics.js";
import { addScaled, dot } from "../../math/vectors.js";
import { MultiscaleNeighbors } from "../../space/neighborhood/multiscale.js";
import { boxDiagonal } from "../../space/search/kd-tree.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { medianSpacing } from "../../space/search/spacing.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { readRegressors } from "../model/drift.js";
import type { Draw } from "../model/posterior.js";
import { LocalKriger, type ScoreView } from "../predict/local-kriger.js";
import { spreadOf, type Widening } from "../predict/widening.js";
import type { Support } from "../system/system.js";
import { SystemRows } from "../system/system-rows.js";

/** How many places lie in the samples' hull, how many more are moved towards a sample, and how many lie outside. */
const [INSIDE, CLOSE, OUTSIDE] = [36, 16, 12];
/** The closest place is this share of the way from a sample, and the farthest lies this share of their extent outside. */
const [CLOSEST, FARTHEST] = [1 / 200, 1 / 3];
const NEIGHBORS = 24;
/** The first samples in max-min order reach every side. */
const OUTLINING_SAMPLES = 256;

function placesAround(samples: IndexedSamples) {
  const { tree } = samples;
  const positionOf = (slot: number) => tree.positions.subarray(3 * slot, 3 * slot + 3);
  const search = new NearestSearch(tree, 1);
  function withNearest(position: Float64Array) {
    search.find(position[0], position[1], position[2], 1);
    return { position, nearest: positionOf(search.slots[0]), distance: Math.sqrt(search.squaredDistances[0]) };
  }
  const spread = placesInHull(samples, INSIDE);
  const inside = Array.from({ length: INSIDE }, (_, k) => withNearest(spread.subarray(3 * k, 3 * k + 3)));
  const close = inside
    .slice(0, CLOSE)
    .map(({ position, nearest }, k) =>
      addScaled(nearest, CLOSEST ** ((k + 1) / CLOSE), addScaled(position, -1, nearest)),
    );

  const outline = Array.from(maximinOf(samples).order.subarray(0, OUTLINING_SAMPLES), positionOf);
  const centre = new Float64Array(3).map((_, axis) => mean(outline.map((position) => position[axis])));
  const [least, most] = [medianSpacing(tree, 1, 200), FARTHEST * boxDiagonal(tree)];
  const outside = inside.slice(-OUTSIDE).map(({ position }, k) => {
    const outward = addScaled(position, -1, centre);
    const edge = outline.reduce((a, b) => (dot(b, outward) > dot(a, outward) ? b : a));
    return addScaled(edge, (least * (most / least) ** ((k + 1) / OUTSIDE)) / (Math.hypot(...outward) || 1), outward);
  });
  return [...inside, ...[...close, ...outside].map(withNearest)].filter(({ distance }) => distance > 0);
}

interface Probe {
  position: Float64Array;
  slots: Int32Array;
  /** The blocks around the position whose means are kriged in place of its value. */
  supports?: Support[];
}

/** Gives each place its neighbours, and its distance from the nearest. */
export function probesAround(samples: IndexedSamples, neighbors = NEIGHBORS): (Probe & { distance: number })[] {
  const search = new MultiscaleNeighbors(samples.tree, maximinOf(samples));
  return placesAround(samples).map(({ position, distance }) => {
    const slots = new Int32Array(neighbors);
    search.moveTo({ centre: position, halfSides: [0, 0, 0], reach: 0, grain: distance });
    return { position, distance, slots: slots.subarray(0, search.take(slots, 0, neighbors)) };
  });
}

/** Gives a function that kriges at every probe. All models get the same neighbours, so only their own differences show. */
function probing(view: ScoreView, probes: Probe[]) {
  const { tree, ellipsoid } = view.samples;
  const rows = new SystemRows(tree, Math.max(NEIGHBORS, ...probes.map(({ slots }) => slots.length)));
  const kriger = new LocalKriger(view, rows);
  const regressors = new Float64Array(3 + view.covariates.length);
  return ({ semivariogram, regression }: Draw) => {
    const covariance = new SemivariogramCovariance(semivariogram, ellipsoid);
    const system = kriger.systems[0] ?? kriger.addSystem(covariance, 0, regression);
    system.use(covariance, regression);
    return probes.flatMap(({ position, slots, supports = [undefined] }) => {
      rows.assign(slots).aimAt(position[0], position[1], position[2]);
      kriger.turnTo(position[0], position[1], position[2]);
      kriger.update(false);
      // A probe has no covariates, so it takes those of its first neighbour.
      readRegressors(view.samples, view.covariates, slots[0], regressors);
      regressors.set(position);
      kriger.aimAt(regressors);
      return supports.map((support) => {
        if (support) system.krigeMean(support);
        else system.krige();
        return { mean: system.mean, variance: Math.max(system.variance, 1e-14 * covariance.scale) };
      });
    });
  };
}

/** A knot of the table stands for this many probes. */
const PROBES_PER_KNOT = 6;
/** Probes whose variances differ by less than this, as logarithms, are always pooled. That keeps the table smooth. */
const LEAST_BANDWIDTH = 0.25;

/** Smooths the probes' own entries, as ratios to their variances, with a normal kernel in the variance's logarithm. */
export function tabulate(entries: Widening): Widening {
  const logs = entries.map((entry) => Math.log(entry.variance));
  const sorted = logs.toSorted((a, b) => a - b);
  const last = sorted.length - 1;
  const knots = Math.ceil(sorted.length / PROBES_PER_KNOT);
  const table: Widening = [];
  for (let knot = 0; knot <= knots; knot++) {
    const rank = Math.round((knot * last) / knots);
    const near = sorted[Math.min(last, rank + 1)] - sorted[Math.max(0, rank - 1)];
    const bandwidth = Math.max(LEAST_BANDWIDTH, near);
    const weights = logs.map((log) => Math.exp(-0.5 * ((log - sorted[rank]) / bandwidth) ** 2));
    const average = (of: (entry: Widening[number]) => number) => mean(entries.map(of), weights);
    const own = Math.exp(sorted[rank]);
    const before = table.at(-1);
    if (before && own < 1.001 * before.variance) continue;
    const error = Math.max(before?.error ?? 0, own * average((entry) => entry.error / entry.variance));
    table.push({ variance: own, error, spread: average((entry) => entry.spread) });
  }
  return table;
}

/** An entry for each probe, or for each of its supports. `degrees` are those of the free factor of every draw's variances. */
export function errorsAt(probes: Probe[], view: ScoreView, model: Draw, draws: Draw[], degrees: number | null) {
  const krige = probing(view, probes);
  const fitted = krige(model);
  const byDraw = new Map([...new Set(draws)].map((draw) => [draw, krige(draw)]));
  const drawn = draws.map((draw) => byDraw.get(draw) ?? []);
  return errorsAmong(fitted, drawn, degrees);
}

/** What one model predicts at each probe. */
type Probed = { mean: number; variance: number }[];

/** The errors of the fitted model's predictions, were the drawn ones true. */
export function errorsAmong(fitted: Probed, drawn: Probed[], degrees: number | null) {
  // These are the mean of degrees / χ², and the variance of its logarithm.
  const [factor, doubt] = degrees === null ? [1, 0] : [degrees / (degrees - 2), 2 / (degrees - 1)];
  return fitted.map((own, probe) => {
    const others = drawn.map((probed) => probed[probe]);
    const errors = others.map((other) => factor * other.variance + (other.mean - own.mean) ** 2);
    const spread = spreadOf(variance(errors.map(Math.log)) + doubt);
    const variances = others.map((other) => other.variance);
    const divergence =
      variance(others.map((other) => other.mean)) / mean(variances) + variance(variances.map(Math.log)) / 2;
    return { variance: own.variance, error: mean(errors), spread, divergence };
  });
}

/** Gives the table, and how far the draws' predictions diverge: twice the mean Kullback-Leibler divergence from their average. */
export function probeErrors(
  view: ScoreView,
  model: Draw,
  draws: Draw[],
  degrees: number | null,
): { widening: Widening; divergence: number } {
  const { tree, ellipsoid } = view.samples;
  const probes = reused("probes", [tree.positions, ellipsoid], () => probesAround(view.samples));
  const entries = errorsAt(probes, view, model, draws, degrees);
  return { widening: tabulate(entries), divergence: mean(entries.slice(0, INSIDE).map((entry) => entry.divergence)) };
}
