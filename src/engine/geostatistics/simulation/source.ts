// Where unconditional fields come from: a torus in two dimensions, and in three a coarser one that is refined.

import { FieldPairs } from "../../simd/field-pairs.js";
import type { Semivariogram } from "../model/semivariogram.js";
import { type CirculantEmbedding, embedCovariance } from "./circulant.js";
import type { Conditioning, Domain } from "./conditioning.js";
import { type Sequence, SequentialPairs, sequenceOf } from "./sequential.js";

export type FieldSource = CirculantEmbedding | Sequence;

export const sourceOf = (
  domain: Domain,
  conditioning: Conditioning | null,
  semivariogram: Semivariogram,
): FieldSource =>
  domain.levels
    ? sequenceOf(domain, conditioning?.loose ?? null, semivariogram)
    : embedCovariance(domain, semivariogram);

/** The numbers that drawing a pair of fields works in. */
export const workspaceLength = (source: FieldSource, domain: Domain): number =>
  "parts" in source ? source.workspaceLength : 2 * source.width * domain.rows;

export const pairsFrom = (source: FieldSource, domain: Domain): Pick<FieldPairs, "draw"> =>
  "parts" in source ? new SequentialPairs(source, domain) : new FieldPairs(source, domain);
