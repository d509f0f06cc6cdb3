// The inputs and the output for means over cells and polygons, which kriging and predict share.

import { z } from "zod";
import { Refusal } from "../../../core/refusal.js";
import { featuresInput } from "../../declare/inputs.js";
import type { Inputs, OutputDeclaration, Ran } from "../../declare/process.js";
import { chance, surfaceOutputs, uncertaintyOutputs } from "../prediction/outputs.js";

export const blockInputs = {
  support: z
    .enum(["point", "cell"])
    .default("point")
    .meta({
      title: "Support",
      description:
        "Whether the rasters are of the value at each cell's centre, or of its mean over the cell, which is better known. In 3D a cell reaches halfway to the next of output_elevations. The predict_at points stay points.",
      synonyms: { block: "cell", cells: "cell", points: "point" },
    }),
  blocks: featuresInput("polygon").optional().meta({
    title: "Blocks",
    description:
      "Polygons whose means to predict, such as parcels. They may overlap, and have holes or several parts. In 3D each reaches through the slabs of output_elevations, or else through all of the samples' depth.",
  }),
};

export type BlockInputs = Partial<Inputs<typeof blockInputs>>;

const ofCells = <Output extends OutputDeclaration & { uses: readonly string[] }>(output: Output) => ({
  ...output,
  uses: [...output.uses, "support"],
  caption: (ran: Ran) => `${ran.inputs.support === "cell" ? "Of each cell's mean. " : ""}${output.caption?.(ran)}`,
});

/** The outputs of a prediction that may be of means. */
export const outputsWithBlocks = {
  raster: ofCells({
    ...surfaceOutputs.raster,
    description: "The prediction at each cell's centre, or with `support` `cell` of its mean.",
  }),
  predictions: surfaceOutputs.predictions,
  block_means: {
    kind: "features",
    title: "Block means",
    description:
      "The blocks with the `prediction` of each one's mean, its `standard_error`, and any `quantile` and `probability` of that mean. In 3D they have their `bottom` and `top` too. They are null where there is no prediction.",
    needs: "blocks",
    fields: { keeps: "blocks", adds: { prediction: "number", standard_error: "number" } },
    uses: ["blocks", "quantile", "threshold", "threshold_type", "output_elevations"],
    symbology: [{ field: "prediction" }, { field: "standard_error" }],
    caption: (ran: Ran) =>
      ran.summary.threshold === undefined
        ? undefined
        : `The blocks with their predicted means. \`probability\` is the ${chance(ran, "mean")}`,
  },
  standard_error: ofCells(uncertaintyOutputs.standard_error),
  quantile: ofCells(uncertaintyOutputs.quantile),
  probability: ofCells(uncertaintyOutputs.probability),
} as const;

/** Refuses means from a method that has none. */
export function refuseBlocks({ support, blocks }: BlockInputs, method: string, status?: 400): void {
  const asked = blocks ? "blocks" : support === "cell" && "support";
  if (!asked) return;
  throw new Refusal(
    method === "indicator"
      ? `${asked}: indicator kriging gives the probability at a place, which says nothing of a block's mean. Use kriging_type ordinary with the same threshold. For the share of each polygon that is above it, run zonal-statistics on the probability.`
      : `${asked}: the mean over a cell or polygon, with its error, takes a model made by kriging, and this one was made by ${method}. Use kriging, or run zonal-statistics on a fine raster for the means alone.`,
    status,
  );
}
