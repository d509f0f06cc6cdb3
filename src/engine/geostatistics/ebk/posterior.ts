import { mean, sum } from "../../math/statistics.js";
import type { Estimate, RemlLattice } from "./reml.js";
import { type Component, MAX_SPREAD } from "./settings.js";
import { BESSEL_ORDERS, type StructureShape } from "./shapes.js";

/** A simulated semivariogram, weighted by the likelihood of the observed scores. */
export interface SimulatedSemivariogram extends StructureShape {
  weight: number;
  nugget: number;
  scale: number;
}

/**
 * Weights each estimate by the restricted likelihood of the observed scores, exp(-deviance / 2), scaled to sum to 1.
 * An estimate's noise includes `knownNoise`, the median variance of the measurement errors, and the nugget is the rest.
 */
export function weighDraws(lattice: RemlLattice, estimates: Estimate[], knownNoise: number): SimulatedSemivariogram[] {
  const deviances = estimates.map((estimate) => lattice.devianceOf(estimate));
  const least = Math.min(...deviances);
  const likelihoods = deviances.map((deviance) => Math.exp((least - deviance) / 2));
  const total = sum(likelihoods);
  return estimates.map(({ node, scale }, i) => ({
    ...node.shape,
    weight: likelihoods[i] / total,
    nugget: Math.max(1e-9 * scale, node.ratio * scale - knownNoise),
    scale,
  }));
}

const average = (draws: SimulatedSemivariogram[], of: (draw: SimulatedSemivariogram) => number): number =>
  mean(
    draws.map(of),
    draws.map(({ weight }) => weight),
  );

/** These traits of a semivariogram move the kriging weights. Each is on a scale where a difference of 1 is large. */
const TRAITS: ((draw: SimulatedSemivariogram) => number)[] = [
  ({ nugget, scale }) => (2 * nugget) / (nugget + scale),
  ({ shape }) => shape,
  ({ order }) => Math.log(order),
];

/** Cuts a group in two at the mean of the trait that varies most. The gain is that trait's weighted sum of squares. */
function bestCut(draws: SimulatedSemivariogram[], shapeWeight: number) {
  const cuts = TRAITS.map((trait, index) => {
    const centre = average(draws, trait);
    const halves = [draws.filter((draw) => trait(draw) < centre), draws.filter((draw) => trait(draw) >= centre)];
    const spread = sum(draws.map((draw) => draw.weight * (trait(draw) - centre) ** 2));
    return { halves, gain: halves.every((half) => half.length > 0) ? spread * (index === 1 ? shapeWeight : 1) : 0 };
  });
  return cuts.reduce((a, b) => (b.gain > a.gain ? b : a));
}

/** A draw with less weight than this is dropped, and a cut that gains less is not worth another kriging system. */
const NEGLIGIBLE = 1e-8;
/**
 * Scales the gain of a cut by log range. A range moves the kriging weights much less than a power does, and spans more
 * units, so at full weight it would take cuts that the nugget needs. The value is a judgement.
 */
const RANGE_WEIGHT = 0.05;

/** Merges similar draws into their weighted means, so that a prediction solves at most `most` systems for the subset. */
export function mergeDraws(draws: SimulatedSemivariogram[], most: number, hasRange: boolean): Component[] {
  const groups = [draws.filter(({ weight }) => weight > NEGLIGIBLE)];
  while (groups.length < most) {
    const cuts = groups.map((group) => bestCut(group, hasRange ? RANGE_WEIGHT : 1));
    const widest = cuts.reduce((a, b) => (b.gain > a.gain ? b : a));
    if (widest.gain < NEGLIGIBLE) break;
    groups.splice(cuts.indexOf(widest), 1, ...widest.halves);
  }
  return groups.map((group) => {
    const nugget = average(group, (draw) => draw.nugget);
    const scale = average(group, (draw) => draw.scale);
    const logOrder = average(group, (draw) => Math.log(draw.order));
    const missBy = (order: number) => Math.abs(Math.log(order) - logOrder);
    const variation = average(group, (draw) => ((draw.nugget + draw.scale) / (nugget + scale) - 1) ** 2);
    return {
      weight: sum(group.map(({ weight }) => weight)),
      shape: average(group, (draw) => draw.shape),
      order: BESSEL_ORDERS.reduce((a, b) => (missBy(b) < missBy(a) ? b : a)),
      nugget,
      scale,
      spread: Math.min(MAX_SPREAD, Math.sqrt(variation)),
      coefficients: [],
      covariance: [],
    };
  });
}
