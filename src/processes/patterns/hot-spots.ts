// Gi* scores and their classes, which both hot spot analyses give.

import { z } from "zod";
import { gather, indicesWhere } from "../../core/arrays.js";
import { numberColumn } from "../../core/layer.js";
import { HOT_SPOT_CLASSES, type Symbology, signedFields } from "../../core/map-styles.js";
import { counted } from "../../core/wording.js";
import { twoSidedP } from "../../engine/math/normal.js";
import type { Compute } from "../../engine/parallel.js";
import { giStarScores, significanceCutoffs } from "../../engine/statistics/local.js";
import { sumRows } from "../../engine/weights/sums.js";
import type { Context } from "../declare/process.js";
import { namedRecords, numberColumns, withResults } from "../inputs/records/fields.js";
import { byFeature, type NeighborInputs } from "../inputs/weights/neighbors.js";
import { type Analysed, sumOverNeighbors } from "./association.js";
import { trueTails } from "./local-tests.js";

export const SCORE_FIELDS =
  "Each feature has `GiZScore`, `GiPValue`, `NNeighbors` and `Gi_Bin`. The bin is 3, 2 or 1 for a hot spot at 99, 95 or 90% confidence, the same but negative for a cold spot, and otherwise 0.";

export const HOT_SPOT_SYMBOLOGY: Symbology = [
  { field: "Gi_Bin", classes: HOT_SPOT_CLASSES },
  ...signedFields("GiZScore"),
];

export const pValuesInput = z.enum(["auto", "normal"]).default("auto").meta({
  title: "P-values",
  description:
    "`auto` gives p-values that hold for skewed values and sparse counts too. `normal` takes them from the z-score, as in ArcGIS.",
});

export const NORMAL_P_VALUES = {
  value: "normal" as const,
  ours: "Geosill's default, auto, holds for skewed values and sparse counts too.",
};

export const hotSpotVerdict = ({ hot_spots, cold_spots }: Record<string, unknown>): string =>
  `hot spots hold ${counted(Number(hot_spots), "feature")} at 95% confidence, and cold spots ${counted(Number(cold_spots), "feature")}`;

/** Gives the p-values of normal scores, and their values of Gi_Bin. */
export function confidenceBins(tails: Float64Array, controlsFdr: boolean) {
  const [pValues, bins] = [new Float64Array(tails.length), new Float64Array(tails.length)];
  for (let row = 0; row < tails.length; row++) pValues[row] = twoSidedP(tails[row]);
  const [loose, middle, strict] = significanceCutoffs(pValues, [0.1, 0.05, 0.01], controlsFdr);
  for (let row = 0; row < tails.length; row++) {
    const p = pValues[row];
    // Adding zero turns -0 into 0.
    bins[row] = Math.sign(tails[row]) * (+(p <= loose) + +(p <= middle) + +(p <= strict)) + 0;
  }
  return { pValues, bins };
}

export async function findHotSpots(
  inputs: NeighborInputs & { false_discovery_rate: boolean; p_values: z.output<typeof pValuesInput> },
  analysed: Analysed,
  context: Context,
  compute: Compute,
) {
  const { messages } = context;
  const { sites, selfPotentials, comparable } = analysed;
  const isolation = "are scored on their own value alone";
  const { neighbors, deviations, rows } = await sumOverNeighbors(
    inputs,
    "fixed_distance_band",
    analysed,
    isolation,
    context,
    compute.part(0, 0.6),
  );
  const selfWeights = selfPotentials ? gather(selfPotentials.values, neighbors.rows) : neighbors.selfWeights;
  const bySlot = giStarScores(rows, deviations, selfWeights);
  const unscored = indicesWhere(bySlot.length, (slot) => Number.isNaN(bySlot[slot]))
    .map((slot) => neighbors.rows[slot])
    .sort();
  if (unscored.length > 0)
    messages.warn(`No score for ${namedRecords(sites.features, unscored)}, which weigh every feature alike.`);

  async function tailScores(): Promise<Float64Array> {
    const values = comparable ? gather(comparable, neighbors.rows) : deviations.scores;
    const sums = comparable ? await sumRows(neighbors.weights, values, compute.part(0.6, 0.6)) : rows;
    const { tails } = await trueTails(neighbors, { values, self: selfWeights }, sums, context, compute.part(0.6, 1));
    for (let slot = 0; slot < tails.length; slot++) if (Number.isNaN(bySlot[slot])) tails[slot] = NaN;
    return byFeature(neighbors, tails);
  }
  const scores = byFeature(neighbors, bySlot);
  const tails = inputs.p_values === "normal" ? scores : await tailScores();
  const { pValues, bins } = confidenceBins(tails, inputs.false_discovery_rate);
  const columns = [
    ...numberColumns({ GiZScore: scores, GiPValue: pValues }),
    numberColumn("NNeighbors", byFeature(neighbors, rows.counts), "integer"),
    numberColumn("Gi_Bin", bins, "integer"),
  ];
  return {
    features: withResults(sites.features, columns, messages),
    bins,
    summary: {
      hot_spots: indicesWhere(bins.length, (row) => bins[row] >= 2).length,
      cold_spots: indicesWhere(bins.length, (row) => bins[row] <= -2).length,
      count: sites.rows.length,
      ...neighbors.summary,
    },
  };
}
