// Gi* scores and their classes, which both hot spot analyses give.

import { gather, indicesWhere } from "../../core/arrays.js";
import { numberColumn } from "../../core/layer.js";
import { HOT_SPOT_CLASSES, type Symbology, signedFields } from "../../core/map-styles.js";
import { twoSidedP } from "../../engine/math/normal.js";
import type { Compute } from "../../engine/parallel.js";
import { giStarScores, significanceCutoffs } from "../../engine/statistics/local.js";
import type { Context } from "../declare/process.js";
import { namedRecords, numberColumns, withResults } from "../inputs/records/fields.js";
import { byFeature, type NeighborInputs } from "../inputs/weights/neighbors.js";
import { type Analysed, sumOverNeighbors } from "./association.js";

export const SCORE_FIELDS =
  "Each feature has `GiZScore`, `GiPValue`, `NNeighbors` and `Gi_Bin`. The bin is 3, 2 or 1 for a hot spot at 99, 95 or 90% confidence, the same but negative for a cold spot, and otherwise 0.";

export const HOT_SPOT_SYMBOLOGY: Symbology = [
  { field: "Gi_Bin", classes: HOT_SPOT_CLASSES },
  ...signedFields("GiZScore"),
];

export async function findHotSpots(
  inputs: NeighborInputs & { false_discovery_rate: boolean },
  analysed: Analysed,
  context: Context,
  compute: Compute,
) {
  const { messages } = context;
  const { sites, selfPotentials } = analysed;
  const isolation = "are scored on their own value alone";
  const { neighbors, deviations, rows } = await sumOverNeighbors(
    inputs,
    "fixed_distance_band",
    analysed,
    isolation,
    context,
    compute,
  );
  const selfWeights = selfPotentials ? gather(selfPotentials.values, neighbors.rows) : neighbors.selfWeights;
  const bySlot = giStarScores(rows, deviations, selfWeights);
  const unscored = indicesWhere(bySlot.length, (slot) => Number.isNaN(bySlot[slot]))
    .map((slot) => neighbors.rows[slot])
    .sort();
  if (unscored.length > 0)
    messages.warn(`No score for ${namedRecords(sites.features, unscored)}, which weigh every feature alike.`);

  const scores = byFeature(neighbors, bySlot);
  const pValues = scores.map(twoSidedP);
  const [loose, middle, strict] = significanceCutoffs(pValues, [0.1, 0.05, 0.01], inputs.false_discovery_rate);
  // Adding zero turns -0 into 0.
  const bins = pValues.map((p, row) => Math.sign(scores[row]) * (+(p <= loose) + +(p <= middle) + +(p <= strict)) + 0);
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
