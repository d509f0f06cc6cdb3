// The likeliest coregionalisation of one form, and what the samples leave open of it (Laplace's method).

import { cholesky, solveLower, solveUpper } from "../../math/cholesky.js";
import { Random } from "../../math/random.js";
import { clamp, sum } from "../../math/statistics.js";
import { addScaled, dot } from "../../math/vectors.js";
import { type Estimate, maximize } from "../fit/scoring.js";
import type { Coregionalization } from "./coregionalization.js";
import type { Form } from "./form.js";
import { type JointEvaluation, type JointLikelihood, STEP } from "./likelihood.js";

/** A round that gains less deviance than this ends the search. */
const SETTLED_GAIN = 0.3;

export type Mode = Estimate<JointEvaluation>;

export class FormPosterior {
  constructor(
    readonly form: Form,
    private readonly likelihood: JointLikelihood,
  ) {}

  /** Searches from `start`, and leaves the coordinates that are `held` as they are. */
  mode(start: Float64Array = Float64Array.from(this.form.coordinates, (own) => own.start), held: number[] = []): Mode {
    const { coordinates } = this.form;
    const free = [...coordinates.keys()].filter((p) => !held.includes(p));
    const bounds = coordinates.map((own) => own.bounds);
    return maximize((values) => this.evaluate(values, true), start, free, bounds, SETTLED_GAIN);
  }

  /** Minus twice the logarithm of the form's evidence. Each parameter costs as much as the samples narrow its prior. */
  cost({ evaluation }: Mode): number {
    const { coordinates } = this.form;
    const root = rootOf(evaluation);
    if (!root) return Infinity;
    const narrowed = coordinates.map(({ deviation }, p) => Math.log(deviation * root[p * coordinates.length + p]));
    return evaluation.deviance + 2 * sum(narrowed);
  }

  /** How much deviance is lost if a secondary is unrelated to the primary. Anything past `enough` may be a rough figure. */
  worthOf(secondary: number, { parameters, evaluation, converged }: Mode, enough: number): number {
    const { coordinates } = this.form;
    const links = [...coordinates.keys()].filter((p) => coordinates[p].links === secondary);
    const unlinked = parameters.map((value, p) => (links.includes(p) ? 0 : value));
    // One correlation that lies far from 0, whatever the other parameters are, saves the search.
    const root = rootOf(evaluation);
    const clearest = Math.max(...links.map((p) => (root ? parameters[p] ** 2 / varianceOf(root, p) : 0)));
    if (clearest > 4 * enough) return clearest;
    const without = this.mode(unlinked, links);
    const lost = without.evaluation.deviance - evaluation.deviance;
    // A search that ran out of rounds gains from any further ones, so it goes on from where the other ended.
    return converged || lost > enough
      ? lost
      : without.evaluation.deviance - this.mode(without.parameters).evaluation.deviance;
  }

  /**
   * Draws models in opposite pairs. The posterior is not quite normal, so each is moved along its ray to where it is about
   * as likely as its deviates are (Chorin and Tu 2009).
   */
  draw({ parameters, evaluation }: Mode, pairs: number): Coregionalization[] {
    const { coordinates, at } = this.form;
    const root = rootOf(evaluation);
    if (!root) return [at(parameters)];
    const random = new Random(1);
    return Array.from({ length: pairs }, () => {
      const offset = parameters.map(() => random.normal());
      const expected = dot(offset, offset);
      solveUpper(root, offset.length, offset.length, offset);
      return [1, -1].map((sign) => {
        const along = (share: number) =>
          addScaled(parameters, sign * share, offset).map((value, p) => clamp(value, ...coordinates[p].bounds));
        const excess = this.evaluate(along(1), false).deviance - evaluation.deviance;
        return at(along(clamp(Math.sqrt(expected / Math.max(excess, 1e-9)), 0.25, 1.5)));
      });
    }).flat();
  }

  private evaluate(values: Float64Array, wantsSlopes: boolean): JointEvaluation {
    const { coordinates, at } = this.form;
    const moved = wantsSlopes ? coordinates.map((_, p) => at(values.with(p, values[p] + STEP))) : [];
    const result = this.likelihood.evaluate(at(values), moved);
    for (const [p, { centre, deviation }] of coordinates.entries()) {
      result.deviance += ((values[p] - centre) / deviation) ** 2;
      if (!wantsSlopes) continue;
      result.gradient[p] += (2 * (values[p] - centre)) / deviation ** 2;
      result.information[p * values.length + p] += 2 / deviation ** 2;
    }
    return result;
  }
}

/** The Cholesky factor of the posterior's precision. */
function rootOf({ deviance, gradient: { length }, information }: JointEvaluation): Float64Array | null {
  const root = information.map((entry) => entry / 2);
  return Number.isFinite(deviance) && cholesky(root, length, length) < 0 ? root : null;
}

function varianceOf(root: Float64Array, p: number): number {
  const size = Math.sqrt(root.length);
  const column = new Float64Array(size).fill(1, p, p + 1);
  solveLower(root, size, size, column);
  return dot(column, column);
}
