import type { KdTree } from "../space/search/kd-tree.js";
import type { ModelType } from "./diagnostics.js";
import type { LagMatrix } from "./sparse.js";

export const ESTIMATORS = ["gmm", "maximum_likelihood"] as const;
export const STANDARD_ERRORS = ["auto", "uncorrected", "white", "hac"] as const;

export interface Autoregression {
  tree: KdTree;
  matrix: LagMatrix;
  /** This is W's spectral radius, the size of its largest eigenvalue. */
  radius: number;
  y: Float64Array;
  /** The columns of X must be linearly independent, and the intercept comes first. */
  design: Float64Array[];
  type: ModelType | "auto";
  estimator: (typeof ESTIMATORS)[number];
  standardErrors: (typeof STANDARD_ERRORS)[number];
}
