// The variables' means, and what a fitted coregionalisation adds to the errors. See fit/probes.ts.

import type { Joined } from "../../interpolation/samples.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { fitsEveryScale, observedErrors } from "../fit/misfit.js";
import { errorsAmong, probesAround, tabulate } from "../fit/probes.js";
import { KNOWN_MEAN } from "../fit/restricted-likelihood.js";
import { leastSquares, type Regression } from "../model/drift.js";
import { LocalKriger } from "../predict/local-kriger.js";
import type { Widening } from "../predict/widening.js";
import { SystemRows } from "../system/system-rows.js";
import { type Coregionalization, semivariogramOf } from "./coregionalization.js";
import { CoregionalCovariance } from "./covariance.js";
import { ordinaryView } from "./joined.js";
import type { JointEvaluation } from "./likelihood.js";
import { JointNeighbors } from "./neighbors.js";
import type { JointTerm } from "./terms.js";

/** Gives a function that factors the system of some slots, with its axes turned to a place. */
function solver(joined: Joined, model: Coregionalization, capacity: number, means: Regression | null) {
  const rows = new SystemRows(joined.samples.tree, capacity);
  const kriger = new LocalKriger(ordinaryView(joined), rows);
  const system = kriger.addSystem(
    new CoregionalCovariance(model, joined.samples.ellipsoid, joined.variableOf),
    0,
    means,
  );
  kriger.targetDrift.fill(0, 1);
  return (slots: Int32Array, [x, y, z]: Float64Array) => {
    rows.assign(slots).aimAt(x, y, z);
    kriger.turnTo(x, y, z);
    kriger.update(false);
    return system;
  };
}

/** Generalised least squares, in which each term's innovation is one independent equation. */
export function estimateMeans(joined: Joined, terms: JointTerm[], model: Coregionalization): Regression {
  const { positions } = joined.samples.tree;
  const solve = solver(joined, model, Math.max(...terms.map(({ slots }) => slots.length)), null);
  const columns = Array.from({ length: 1 + joined.variables.length }, () => new Float64Array(terms.length));
  for (const [t, { slots }] of terms.entries()) {
    const last = slots.length - 1;
    const system = solve(slots, positions.subarray(3 * slots[last], 3 * slots[last] + 3));
    for (const [k, column] of columns.entries())
      column[t] = system.innovationOf(last, k) / Math.sqrt(system.covariance.scale);
  }
  return leastSquares(columns.slice(1), columns[0], terms.length, 1);
}

/** A probe has this many neighbours for each variable. */
const NEIGHBORS = 22;
/** Where a secondary was measured, its share of the nugget is known too. So many probes try such places. */
const ON_SECONDARY = 12;

function probesOf(joined: Joined) {
  const around = probesAround(joined.variables[0], 1);
  const searches = joined.variables.map(({ tree }) => new NearestSearch(tree, 1));
  function nearestOf(variable: number, [x, y, z]: Float64Array) {
    searches[variable].find(x, y, z, 1);
    const [slot] = searches[variable].slots;
    const position = joined.variables[variable].tree.positions.subarray(3 * slot, 3 * slot + 3);
    return { position, distance: Math.sqrt(searches[variable].squaredDistances[0]) };
  }
  const onSecondary = around
    .slice(0, ON_SECONDARY)
    .map(({ position }, k) => nearestOf(1 + (k % (searches.length - 1)), position).position)
    .map((position) => ({ position, distance: nearestOf(0, position).distance }))
    .filter(({ distance }) => distance > 0);
  const search = new JointNeighbors(joined);
  return [...around, ...onSecondary].map(({ position, distance }) => {
    const slots = new Int32Array(NEIGHBORS * searches.length);
    const grain = Math.min(...searches.map((_, variable) => nearestOf(variable, position).distance || distance));
    search.moveTo({ centre: position, halfSides: [0, 0, 0], reach: 0, grain });
    return { position, slots: slots.subarray(0, search.take(slots, 0, slots.length)) };
  });
}

/** Tables the errors of cokriging with the fitted model, were the drawn ones true. */
export function probedWidening(
  joined: Joined,
  fitted: Coregionalization,
  draws: Coregionalization[],
  means: Regression,
): Widening {
  const probes = probesOf(joined);
  function krige(model: Coregionalization) {
    const solve = solver(joined, model, NEIGHBORS * joined.variables.length, means);
    return probes.map(({ slots, position }) => {
      const system = solve(slots, position);
      system.krige();
      return { mean: system.mean, variance: Math.max(system.variance, 1e-14 * system.covariance.scale) };
    });
  }
  return tabulate(errorsAmong(krige(fitted), draws.map(krige), null));
}

/** If the primary's innovations reject the model at some scale, this tables the errors that it made among them. */
export function misfitWidening(
  { variableOf, samples }: Joined,
  terms: JointTerm[],
  model: Coregionalization,
  { deviance, ...all }: JointEvaluation,
  nugget: number,
  hasLimits: boolean,
): Widening | null {
  const slots = terms.map((term) => term.slots[term.slots.length - 1]);
  // The primary's first term speaks only of its mean.
  const from = 1 + slots.findIndex((slot) => variableOf[slot] === 0);
  const innovations = {
    semivariogram: semivariogramOf(model, 0),
    regression: KNOWN_MEAN,
    deviance,
    degrees: slots.length - from,
    residuals: all.residuals.subarray(from),
    deviations: all.deviations.subarray(from),
    errorVariances: Float64Array.from(slots.slice(from), (slot) => samples.errorVariances?.[slot] ?? 0),
  };
  return fitsEveryScale(innovations, hasLimits) ? null : observedErrors(innovations, nugget);
}
