// What Moran's I and the General G share: one statistic for the whole map, and its p-values.

import { Refusal } from "../../core/refusal.js";
import type { Findings } from "../../core/report.js";
import { rounded } from "../../core/wording.js";
import { clamp, sum } from "../../engine/math/statistics.js";
import { type GlobalStatistic, globalTest, permutationP } from "../../engine/statistics/global.js";
import type { GlobalResult } from "../../reports/patterns.js";
import { crsInput } from "../declare/inputs.js";
import type { Context, Inputs } from "../declare/process.js";
import { numbers, optionalNumbers, weightsKeys } from "../declare/summary.js";
import { generateReportInput } from "../inputs/report.js";
import { seedInput } from "../inputs/seed.js";
import { reportSelfWeights } from "../inputs/weights/neighbors.js";
import { weightsInputs } from "../inputs/weights/weights.js";
import { type Analysed, analysedInputs, PERMUTATIONS, permutationsInput, sumOverNeighbors } from "./association.js";

export const globalTestInputs = {
  ...analysedInputs,
  ...weightsInputs("inverse_distance"),
  permutations: permutationsInput.optional().meta({
    ...PERMUTATIONS,
    description:
      "How many times to shuffle the values, for a second p-value that assumes no normal curve. By default they are shuffled where that curve could mislead.",
  }),
  seed: seedInput,
  generate_report: generateReportInput,
  crs: crsInput,
};

export const globalTestKeys = {
  ...numbers("variance", "z_score", "p_value", "count"),
  ...optionalNumbers("permutation_p_value", "permutations", "seed"),
  ...weightsKeys,
};

/** Enough for a p-value of 0.001, or on a large map as many as take about a second. */
const usualPermutations = (links: number): number => clamp(Math.floor(2e8 / links), 199, 1999);

export async function runGlobalTest(
  inputs: Inputs<typeof globalTestInputs>,
  analysed: Analysed,
  statistic: GlobalStatistic,
  findings: (result: GlobalResult) => Findings,
  context: Context,
) {
  const { messages } = context;
  const analyticShare = inputs.permutations ? 0.1 : 0.8;
  const compute = context.stage("Summing over neighbours", 0, analyticShare);
  const isolation = "still count towards the mean and the number of features";
  const { neighbors, deviations, rows } = await sumOverNeighbors(
    inputs,
    "inverse_distance",
    analysed,
    isolation,
    context,
    compute.part(0, 0.6),
  );
  reportSelfWeights(neighbors, context);
  const { weights } = neighbors;
  const { scores } = deviations;
  const { test, cross, values, scales, isInDoubt } = await globalTest(
    statistic,
    weights,
    deviations,
    rows,
    compute.part(0.6, 1),
  );
  if (!Number.isFinite(test.z)) {
    throw new Refusal(
      "Every arrangement of these values would give the same statistic, so there is nothing to test. The field needs more variety, or the features other neighbours.",
    );
  }

  const permutations = inputs.permutations ?? (isInDoubt ? usualPermutations(sum(rows.counts)) : 0);
  context.settle({ permutations });
  if (permutations === 0 && inputs.seed) messages.info("seed has no effect without permutations.");
  // A request that asks for nothing random gives the same answer each time.
  const seed = inputs.permutations || inputs.seed ? context.seed : 1;
  const shuffle = () => context.stage("Shuffling the values", analyticShare, 1);
  const p =
    permutations > 0
      ? await permutationP({ weights, values, scales, seed }, cross, permutations, shuffle())
      : undefined;
  const hasReachedFloor = p === 2 / (permutations + 1);
  if (p !== undefined && isInDoubt && !hasReachedFloor && p > 2 * test.p)
    messages.warn(
      `The normal curve overstates this pattern. Its p_value is ${rounded(test.p, 2)}, but shuffling the values gives ${rounded(p, 2)}. Go by that one, permutation_p_value.`,
    );
  const lags = () => rows.lags.map((lag, slot) => scales[slot] * lag);
  return {
    test,
    report: context.wants("report")
      ? findings({ field: analysed.field, test, permutationP: p, scores, lags: lags() })
      : undefined,
    summary: {
      variance: test.variance,
      z_score: test.z,
      p_value: test.p,
      ...(p !== undefined && { permutation_p_value: p, permutations, seed }),
      count: values.length,
      ...neighbors.summary,
    },
  };
}
