import type { Vertical } from "../../interpolation/samples.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import type { Covariate, Drift } from "../model/drift.js";
import type { DriftRequest } from "../model/drift-builder.js";
import type { LatentScores } from "../transform/point-masses.js";
import type { ScoreTable } from "../transform/score-table.js";
import type { JohnsonSettings } from "../transform/transform.js";
import type { EbkFamily, MapShapes, StructureShape } from "./shapes.js";

export const EBK_TRANSFORMATIONS = ["none", "empirical", "logempirical", "johnson"] as const;
export type EbkTransformation = (typeof EBK_TRANSFORMATIONS)[number];

/**
 * This limit is over all sectors. It is lower than for kriging, since a target solves a system for every semivariogram.
 */
export const MAX_EBK_NEIGHBORS = 500;

/** A prediction multiplies a variance by 1 - spread, so a spread stays below 1. */
export const MAX_SPREAD = 0.9;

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
  /** Whether this is the whole map's semivariogram, at the subset's own scale. */
  isMapWide?: boolean;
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

/** The value that is kriged in place of a gross outlier, which is given by its place in the input. With `latent` it is a score. */
export interface StandIn {
  sample: number;
  value: number;
}

export interface EbkSettings {
  method: "ebk";
  family: EbkFamily | MapShapes;
  transformation: EbkTransformation;
  /** Whether the line of `empirical` stops at zero, since no sample is negative. */
  stopsAtZero?: boolean;
  /** Null lets patches choose their own neighbours. */
  search: SearchSettings | null;
  vertical: Vertical | null;
  covariates: Covariate[];
  subsets: LocalModel[];
  /** For each sample in input order, the subset that it votes for when it is a neighbour. */
  owners: Int32Array;
  /** Models of ever thinner samples, for the places that lie at least `spacing` from any sample. */
  thinnings?: { spacing: number; subsets: LocalModel[] }[];
  /**
   * What stands for the subsets when their weights are found. Without it they are voted for: by a classical search's
   * neighbours, or in a model of format 1 or 2 by a patch's rows.
   */
  blend?: "centres" | "samples";
  standIns?: StandIn[];
  /** With point masses, non-detects or Johnson's curve, the subsets' models are of these scores, and any table serves all. */
  latent?: LatentScores & { table?: ScoreTable };
}

/** Up to this many samples, every prediction uses them all. It is lower than for kriging, which has one system. */
const ALL_SAMPLES_LIMIT = 120;

/** Says how many samples may make a single patch. That would blur several local models into one. */
export const wholeLimitOf = ({ subsets, thinnings }: EbkSettings): number =>
  subsets.length === 1 && !thinnings?.length ? ALL_SAMPLES_LIMIT : 0;

export type SubsetContext = Pick<EbkSettings, "family" | "transformation" | "stopsAtZero" | "covariates">;

export interface EbkRequest extends SubsetContext, DriftRequest {
  /** Whether the subsets are fitted around a semivariogram of the whole map. `family` then serves only for few samples. */
  isAutomatic?: boolean;
  /** Whether the samples' error variances were estimated from repeats, and not stated. */
  hasRepeatErrors?: boolean;
  /** The transformation `johnson` has this table. */
  curve?: JohnsonSettings;
  /** `k_bessel` tries these Matérn orders, if not all. */
  orders?: number[];
  simulations: number;
  seed: number;
}
