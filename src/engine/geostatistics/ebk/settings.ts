import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import type { Covariate, Drift } from "../model/drift.js";
import type { LatentScores } from "../transform/point-masses.js";
import type { ScoreTable } from "../transform/score-table.js";
import type { EbkFamily, StructureShape } from "./shapes.js";

export const EBK_TRANSFORMATIONS = ["none", "empirical", "logempirical", "johnson"] as const;
export type EbkTransformation = (typeof EBK_TRANSFORMATIONS)[number];

/**
 * This limit is over all sectors. It is lower than for kriging, since a target solves a system for every semivariogram.
 */
export const MAX_EBK_NEIGHBORS = 500;

/** One of a subset's semivariograms, γ = nugget + scale · structure, which stands for a group of simulated ones. */
export interface Component extends StructureShape {
  weight: number;
  nugget: number;
  scale: number;
  /** The coefficient of variation, within the group, of nugget + scale. */
  spread: number;
  /** The subset's regression coefficients under this semivariogram, intercept first, and their covariance matrix. */
  coefficients: number[];
  covariance: number[];
}

export interface LocalModel extends Drift {
  /** The mean distance to the nearest other sample, and the longest distance in units of that. */
  spacing: number;
  span: number;
  /** The values at the transformation's knots, or null without a transformation. */
  knots: number[] | null;
  /** The mean score is subtracted before kriging, so that large values lose no digits. */
  offset: number;
  components: Component[];
}

export interface Vertical {
  field: string;
  /** One unit of elevation is this many units of x and y. */
  unit: number;
  inflation: number;
}

export interface EbkSettings {
  method: "ebk";
  family: EbkFamily;
  transformation: EbkTransformation;
  /** Null lets patches choose their own neighbours. */
  search: SearchSettings | null;
  vertical: Vertical | null;
  covariates: Covariate[];
  subsets: LocalModel[];
  /** For each sample in input order, the subset that it votes for when it is a neighbour. */
  owners: Int32Array;
  /** Models of ever thinner samples, for the places that lie at least `spacing` from any sample. */
  thinnings?: { spacing: number; subsets: LocalModel[] }[];
  /** With point masses or Johnson's curve, one table serves all subsets, whose models are of these scores. */
  latent?: LatentScores & { table: ScoreTable };
}
