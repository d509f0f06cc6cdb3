// At the place of a non-detect, the value is what the other samples predict there, cut off at its limit.

import { indicesWhere } from "../../core/arrays.js";
import { normalCdf, normalDensity } from "../math/normal.js";
import { clamp, mean } from "../math/statistics.js";
import type { Distribution, Predictor } from "./predictor.js";
import type { IndexedSamples } from "./samples.js";

/** Moments are summed over these normal scores. For a smooth function, the trapezoidal rule then gives four digits. */
const NODES = Array.from({ length: 11 }, (_, node) => 0.8 * (node - 5));
const WEIGHTS = NODES.map(normalDensity);
/** A side with less chance than this has no digits left, and the value is then taken to lie on the limit. */
const LEAST_CHANCE = 1e-10;

/** A distribution, given that the value lies on one side of a limit. */
export class LimitedDistribution implements Distribution {
  /** The whole distribution's probabilities at the two ends of that side. */
  private readonly from: number;
  private readonly to: number;

  constructor(
    private readonly whole: Distribution,
    private readonly limit: number,
    private readonly side: number,
  ) {
    [this.from, this.to] = side < 0 ? [0, whole.cdf(limit)] : [whole.cdf(limit), 1];
  }

  /** The chance that the whole distribution gave to this side. */
  get chance(): number {
    return this.to - this.from;
  }

  private atoms(): number[] {
    return NODES.map((node) => this.quantile(normalCdf(node)));
  }

  get mean(): number {
    return mean(this.atoms(), WEIGHTS);
  }

  get standardError(): number {
    const atoms = this.atoms();
    const centre = mean(atoms, WEIGHTS);
    return Math.sqrt(
      mean(
        atoms.map((atom) => (atom - centre) ** 2),
        WEIGHTS,
      ),
    );
  }

  cdf(value: number): number {
    if (this.chance < LEAST_CHANCE) return Number(this.side < 0 ? value >= this.limit : value > this.limit);
    return clamp((this.whole.cdf(value) - this.from) / this.chance, 0, 1);
  }

  quantile(p: number): number {
    const { whole, limit, side, from, chance } = this;
    if (chance < LEAST_CHANCE) return limit;
    return (side < 0 ? Math.min : Math.max)(limit, whole.quantile(from + p * chance));
  }

  /** The CRPS is twice the mean quantile loss. */
  crps(measured: number): number {
    const losses = this.atoms().map((atom, k) => (Number(atom > measured) - normalCdf(NODES[k])) * (atom - measured));
    return 2 * mean(losses, WEIGHTS);
  }
}

/**
 * Keeps a predictor to the limits at the non-detects' own places. A limit with a measurement error bounds only the
 * measurement. `createOther` gives a predictor with variances, which the first may lack.
 */
export function withinLimits(plain: Predictor, samples: IndexedSamples, createOther: () => Predictor): Predictor {
  const { tree, values, errorVariances, sides } = samples;
  const { positions } = tree;
  const whole = plain.distribution;
  if (!sides || !whole) return plain;
  const exact = indicesWhere(tree.count, (slot) => sides[slot] !== 0 && !errorVariances?.[slot]);
  const byX = new Map<number, number[]>();
  for (const slot of exact) if (!byX.get(positions[3 * slot])?.push(slot)) byX.set(positions[3 * slot], [slot]);
  let other: Predictor | undefined;
  let current = whole;

  function predict(x: number, y: number, z: number, without: number): number {
    const prediction = plain.predict(x, y, z, without);
    current = whole as Distribution;
    const slot = byX.get(x)?.find((own) => positions[3 * own + 1] === y && positions[3 * own + 2] === z);
    if (slot === undefined || without >= 0 || Number.isNaN(prediction)) return prediction;
    other ??= createOther();
    other.restart();
    // A sample that has no other in reach has only its own latent score to go by.
    if (Number.isNaN(other.predict(x, y, z, slot))) {
      if (plain.covariates) other.covariates?.set(plain.covariates);
      other.predict(x, y, z, -1);
    }
    const limited = new LimitedDistribution(other.distribution as Distribution, values[slot], sides?.[slot] ?? 0);
    current = limited;
    return limited.mean;
  }

  const distribution: Distribution = {
    get standardError() {
      return current.standardError;
    },
    cdf: (value) => current.cdf(value),
    quantile: (p) => current.quantile(p),
    crps: (measured) => current.crps(measured),
  };
  return { ...plain, predict, distribution };
}
