// The Vecchia likelihood of a nugget, an anisotropic structure of exponential form and an isotropic exponential one, with its
// derivatives. Each term is predicted by ordinary kriging, so the mean drops out.
import type { IndexedSamples } from "../../interpolation/samples.js";
import type { ClosedForm } from "../../simd/covariances.js";
import { PairedTerms } from "../../simd/vecchia.js";
import { Compass } from "../../space/sphere/positions.js";
import type { Evaluation } from "./scoring.js";
import type { Terms } from "./vecchia.js";

/**
 * The places of the parameters. Variances and scales are logarithms. With c = √(1 + a² + b²), the first structure's
 * squared distance is (c·d² + a·(east² - north²) + 2b·east·north) / scale², which is an ellipse for any a and b.
 */
export const NUGGET = 0;
export const SILL = 1;
export const SCALE = 2;
export const STRETCH_A = 3;
export const STRETCH_B = 4;
export const SECOND_SILL = 5;
export const SECOND_SCALE = 6;
export const PARAMETERS = 7;

export interface TermsEvaluation extends Evaluation {
  /** The largest squared error of any term, over its variance. */
  worst: number;
}

export class Likelihood {
  private readonly paired: PairedTerms;

  constructor(
    readonly scores: IndexedSamples,
    readonly terms: Terms,
  ) {
    const { ellipsoid, values, errorVariances } = scores;
    const { positions } = scores.tree;
    const compass = new Compass(ellipsoid);
    this.paired = new PairedTerms(terms.length, Math.max(...terms.map(({ length }) => length)));
    let term = terms[0];
    function writeRow(row: number, out: Float64Array): void {
      out[0] = values[term[row]];
      out[1] = errorVariances?.[term[row]] ?? 0;
    }
    function writeOffset(row: number, earlier: number, out: Float64Array): void {
      const dx = positions[3 * term[row]] - positions[3 * term[earlier]];
      const dy = positions[3 * term[row] + 1] - positions[3 * term[earlier] + 1];
      const dz = positions[3 * term[row] + 2] - positions[3 * term[earlier] + 2];
      const east = compass.eastward(dx, dy);
      const north = compass.northward(dx, dy, dz);
      out[0] = Math.sqrt(dx * dx + dy * dy + dz * dz);
      out[1] = east * east - north * north;
      out[2] = 2 * east * north;
    }
    for (let k = 0; k < terms.length + (terms.length % 2); k++) {
      term = terms[k] ?? term;
      const own = 3 * term[term.length - 1];
      compass.moveTo(positions[own], positions[own + 1], positions[own + 2]);
      this.paired.set(k, Number(k < terms.length), term.length, writeRow, writeOffset);
    }
  }

  /** A second sill of -Infinity leaves the second structure out. */
  evaluate(parameters: Float64Array, form: ClosedForm, isStretchFree = true): TermsEvaluation {
    const [, linear, quadratic] = form.coefficients;
    const [a, b] = [parameters[STRETCH_A], parameters[STRETCH_B]];
    const model = [
      linear,
      quadratic,
      Math.exp(parameters[NUGGET]),
      Math.exp(parameters[SILL]),
      Math.exp(-parameters[SCALE]),
      a,
      b,
      Math.sqrt(1 + a * a + b * b),
      Math.exp(parameters[SECOND_SILL]),
      Math.exp(-parameters[SECOND_SCALE]),
    ];
    return (
      this.paired.evaluate(model, isStretchFree) ?? {
        deviance: Infinity,
        gradient: new Float64Array(PARAMETERS),
        information: new Float64Array(PARAMETERS * PARAMETERS),
        worst: 0,
      }
    );
  }
}
