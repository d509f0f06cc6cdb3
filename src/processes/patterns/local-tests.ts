// What the tests of each feature's own neighbourhood share.

import { z } from "zod";
import type { Compute } from "../../engine/parallel.js";
import { type LocalSums, localTails } from "../../engine/statistics/local-tails.js";
import type { RowSums } from "../../engine/weights/sums.js";
import type { Context } from "../declare/process.js";
import { namedRecords } from "../inputs/records/fields.js";
import type { Neighbors } from "../inputs/weights/neighbors.js";

export const falseDiscoveryRateInput = z
  .boolean()
  .default(true)
  .meta({
    title: "False discovery rate",
    description:
      "Makes the classes stricter, to allow for testing many features at once. The p-values stay as they are.",
    aliases: ["Apply_False_Discovery_Rate__FDR__Correction"],
    synonyms: { apply_fdr: true, no_fdr: false },
  });

export const NO_FALSE_DISCOVERY_RATE = {
  value: false,
  ours: "Geosill's default allows for testing many features at once.",
};

/** Gives each slot the normal score of its sum's true tail, and names a lone outlier, whose slot is `held`. */
export async function trueTails(
  { weights, sites, rows: featureRows }: Neighbors,
  sums: Omit<LocalSums, "weights">,
  rows: RowSums,
  { messages }: Context,
  compute: Compute,
) {
  const found = await localTails({ weights, ...sums }, rows, compute);
  if (found.held >= 0)
    messages.warn(
      `The value of ${namedRecords(sites.features, featureRows.subarray(found.held, found.held + 1))} lies far beyond all the others: check it. One value is no cluster, so the p-values and classes test the others without it. The z-scores include it.`,
    );
  return found;
}
