// Restricted maximum likelihood (Patterson and Thompson 1971) on a lattice of shapes and nugget ratios, with the scale
// profiled out. One reduction to tridiagonal form for each shape serves every ratio and every simulation, at O(n) for
// a likelihood.

import type { Ellipsoid } from "../../../core/crs.js";
import { makeReflection, reflect } from "../../math/householder.js";
import type { Random } from "../../math/random.js";
import { LANES, type Reduction, SymmetricMatrix, TurnedVectors } from "../../simd/symmetric-matrix.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import type { SystemRows } from "../system/system-rows.js";
import { candidateShapes, type EbkFamily, type MapShapes, type StructureShape, semivariogramOf } from "./shapes.js";

/**
 * These are the ratios of the noise variance to the structure's rise over one spacing. They run from next to no noise
 * to next to nothing else, and lie closest near 1, where the kriging weights change fastest.
 */
export const NOISE_RATIOS = [
  1e-6, 1e-4, 2e-3, 0.01, 0.03, 0.07, 0.14, 0.25, 0.42, 0.7, 1.1, 1.8, 3, 5, 9, 20, 60, 300, 1e4,
];

export interface RemlProblem {
  family: EbkFamily | MapShapes;
  /** The Matérn orders to try, if not all. */
  orders?: number[];
  ratios: number[];
  rows: SystemRows;
  ellipsoid: Ellipsoid | null;
  spacing: number;
  span: number;
  scores: Float64Array;
  drift: Float64Array[];
  /** The standard deviation of each member's noise, divided by that of a member with the median measurement error. */
  noiseSizes: Float64Array;
  /** The noise variance cannot be less than this, the median variance of the measurement errors. */
  leastNoise: number;
  /** This floor keeps the likelihood finite when the drift fits the scores exactly. */
  leastScale: number;
}

/** A point of the lattice. The contrasts' tridiagonal covariance matrix is factored as L·D·Lᵀ, with L bidiagonal. */
interface LatticeNode {
  shape: StructureShape;
  ratio: number;
  reduction: Reduction;
  /** The place of `ratio` among those that the reduction was factored for. */
  place: number;
  logDeterminant: number;
  /** This is cᵀ·(L·D·Lᵀ)⁻¹·c for the observed contrasts c. */
  observed: number;
}

export interface Estimate {
  node: LatticeNode;
  scale: number;
  /** Minus twice the log-likelihood, up to a constant. */
  deviance: number;
}

export class RemlLattice {
  /** For the observed scores: the best scale at each node, and the best of those. */
  readonly estimates: Estimate[];
  readonly best: Estimate;
  private readonly nodes: LatticeNode[];
  /** The number of contrasts: combinations of the scores that the drift does not reach. */
  readonly count: number;
  private readonly turned: TurnedVectors;
  private readonly forms = new Float64Array(LANES);

  constructor(private readonly problem: RemlProblem) {
    const { family, ratios, span, scores, drift, noiseSizes } = problem;
    const size = scores.length;
    this.count = size - drift.length;
    const driftReflections: Float64Array[] = [];
    const withoutDrift = (vector: Float64Array) => {
      const rest = vector.map((value, i) => value / noiseSizes[i]);
      for (const driftReflection of driftReflections) reflect(driftReflection, rest);
      return rest.slice(driftReflections.length);
    };
    for (const column of drift) {
      const driftReflection = withoutDrift(column);
      makeReflection(driftReflection);
      driftReflections.push(driftReflection);
    }
    const contrasts = withoutDrift(scores);
    const observed = new Float64Array(LANES * this.count);
    for (const [i, contrast] of contrasts.entries()) observed[LANES * i] = contrast;
    this.turned = new TurnedVectors(this.count);
    const matrix = new SymmetricMatrix(size);
    this.nodes = candidateShapes(family, span, problem.orders).flatMap((shape) => {
      this.fillMatrix(matrix, shape);
      for (const driftReflection of driftReflections) matrix.reflect(driftReflection);
      const reduction = matrix.reduce(drift.length, ratios);
      this.turned.turn(observed, reduction);
      return ratios.flatMap((ratio, place) => {
        const logDeterminant = reduction.logDeterminants[place];
        if (Number.isNaN(logDeterminant)) return [];
        this.turned.quadraticForms(reduction, place, this.forms);
        return { shape, ratio, reduction, place, logDeterminant, observed: this.forms[0] };
      });
    });
    this.estimates = this.nodes.map((node) => this.estimate(node, node.observed));
    this.best = this.estimates.reduce((a, b) => (b.deviance < a.deviance ? b : a));
  }

  /** Gives the deviance of the observed scores under an estimate that may have come from simulated ones. */
  devianceOf({ node, scale }: Estimate): number {
    return this.deviance(node, scale, node.observed);
  }

  /** Simulates data from the best estimate, and gives the estimate from each simulation. */
  refitSimulations(simulations: number, random: Random): Estimate[] {
    const estimates: Estimate[] = [];
    const least = new Float64Array(LANES);
    const forms = new Float64Array(LANES);
    while (estimates.length < simulations) {
      const simulated = this.simulate(random);
      const bests: LatticeNode[] = [];
      let basis: Reduction | undefined;
      for (const node of this.nodes) {
        if (node.reduction !== basis) this.turned.turn(simulated, node.reduction);
        basis = node.reduction;
        this.turned.quadraticForms(basis, node.place, this.forms);
        for (let lane = 0; lane < LANES; lane++) {
          const form = this.forms[lane];
          const deviance = this.deviance(node, this.scaleOf(node, form), form);
          if (bests[lane] && !(deviance < least[lane])) continue;
          bests[lane] = node;
          least[lane] = deviance;
          forms[lane] = form;
        }
      }
      estimates.push(...bests.map((node, lane) => this.estimate(node, forms[lane])));
    }
    return estimates.slice(0, simulations);
  }

  /** Writes the covariances of a shape, each divided by the sizes of its two samples' noise. */
  private fillMatrix(matrix: SymmetricMatrix, shape: StructureShape): void {
    const { family, rows, ellipsoid, spacing, noiseSizes } = this.problem;
    const covariance = new SemivariogramCovariance(
      semivariogramOf(family, spacing, { ...shape, nugget: 0, scale: 1 }),
      ellipsoid,
      1,
    ).turnTo(rows.points[0], rows.points[1], rows.points[2]);
    const isUneven = noiseSizes.some((size) => size !== 1);
    for (let row = 0; row < noiseSizes.length; row++) {
      const line = matrix.row(row);
      covariance.fill(rows, row, row, line);
      line.set(row, covariance.varianceAt(rows, row));
      for (let column = 0; isUneven && column <= row; column++)
        line.set(column, line.get(column) / (noiseSizes[row] * noiseSizes[column]));
    }
  }

  /** Draws interleaved sets of contrasts under the best estimate: L·√(scale·D)·z, with the reduction undone. */
  private simulate(random: Random): Float64Array {
    const { count } = this;
    const { node, scale } = this.best;
    const factored = node.reduction.factor(node.place);
    // The noise is dealt to four sets at a time. Any other order would change the results for a seed.
    const noise = new Float64Array(LANES * count);
    random.fillNormal(noise);
    const vectors = new Float64Array(LANES * count);
    for (let i = 0; i < count; i++) {
      const deviation = Math.sqrt(scale / factored[2 * i + 1]);
      for (let lane = 0; lane < LANES; lane++)
        vectors[LANES * i + lane] = deviation * noise[4 * ((lane >> 2) * count + i) + (lane & 3)];
    }
    for (let at = vectors.length - 1; at >= LANES; at--) vectors[at] += factored[2 * (at >> 3)] * vectors[at - LANES];
    return this.turned.turnedBack(vectors, node.reduction);
  }

  /** The likelihood is highest at a scale of form / count, or else at the least scale that is allowed. */
  private scaleOf(node: LatticeNode, form: number): number {
    return Math.max(form / this.count, this.problem.leastNoise / node.ratio, this.problem.leastScale);
  }

  private estimate(node: LatticeNode, form: number): Estimate {
    const scale = this.scaleOf(node, form);
    return { node, scale, deviance: this.deviance(node, scale, form) };
  }

  private deviance(node: LatticeNode, scale: number, form: number): number {
    return node.logDeterminant + this.count * Math.log(scale) + form / scale;
  }
}
