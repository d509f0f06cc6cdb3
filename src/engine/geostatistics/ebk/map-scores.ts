// The samples as the whole map sees them: in one table of scores, and less one regression.

import { sequence, sharedValues } from "../../../core/arrays.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { orthonormalize, projectOut } from "../../math/gram-schmidt.js";
import { buildDrift } from "../model/drift-builder.js";
import { createEmpiricalTransform, fitKnots } from "./empirical-transform.js";
import type { EbkRequest } from "./settings.js";

export function mapScores(samples: IndexedSamples, request: EbkRequest) {
  const { tree, values, errorVariances } = samples;
  const knots = fitKnots(values, request.transformation);
  const transform = createEmpiricalTransform(knots, request.transformation);
  const shared = (at: (slot: number) => number) => sharedValues(tree.count, at);
  const scores = {
    ...samples,
    values: shared((slot) => transform.score(values[slot])),
    errorVariances: errorVariances && shared((slot) => transform.errorVariance(values[slot], errorVariances[slot])),
  };
  if (!hasDrift(request)) return { knots, transform, scores, residuals: scores };
  const { columns } = buildDrift(scores, sequence(tree.count), request);
  const { residual } = projectOut(orthonormalize(columns).vectors, scores.values);
  return { knots, transform, scores, residuals: { ...scores, values: shared((slot) => residual[slot]) } };
}

/** Without a drift, the default model's subsets all have the map's mean. With one, each has a regression of its own. */
export const hasDrift = ({ trend, covariates }: EbkRequest): boolean => trend !== "none" || covariates.length > 0;
