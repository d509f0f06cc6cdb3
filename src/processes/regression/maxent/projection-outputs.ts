// The outputs on a model under other conditions, which presence-only-prediction and predict share.

import { z } from "zod";
import { listed } from "../../../core/wording.js";
import { CHANGE_CLASSES } from "../../../reports/projection.js";
import type { OutputDeclaration, Ran } from "../../declare/process.js";
import { optionalNumbers } from "../../declare/summary.js";

export const SIMILARITY_OUTPUTS = ["mess", "most_dissimilar_variable"];
export const CHANGE_OUTPUTS = ["range_change", "area_change"];

type Terms<Given> = Pick<OutputDeclaration<Given>, "needs" | "obstacle" | "isDefault" | "uses">;

/** Each process says when the similarity and the change can be made. */
export const projectionOutputs = <Given>(ofSimilarity: Terms<Given>, ofChange: Terms<Given>) =>
  ({
    mess: {
      kind: "raster",
      title: "Similarity to training (MESS)",
      description:
        "How like a presence model's training points each cell is, from 100 at their median to 0 at the end of a variable's range. Below 0 the conditions are novel, and the prediction there is a guess.",
      symbology: [{ ramp: "diverging" }],
      ...ofSimilarity,
    },
    most_dissimilar_variable: {
      kind: "raster",
      title: "Most dissimilar variable",
      description: "Which variable gives each cell its `mess`, as its place from 1 in the summary's `variables`.",
      symbology: [{ isStepped: true }],
      caption: ({ summary: { variables } }: Ran) =>
        Array.isArray(variables)
          ? `The variable that is least like training: ${listed(variables.map((name, k) => `${k + 1} is ${name}`))}.`
          : undefined,
      ...ofSimilarity,
    },
    range_change: {
      kind: "raster",
      title: "Change in suitable ground",
      description:
        "Whether each cell reaches a presence model's cutoff, before and after: 1 is kept, 2 gained, 3 lost, 4 unsuitable in both, and 5 unknown, since only one of them has a prediction.",
      symbology: [{ classes: CHANGE_CLASSES }],
      ...ofChange,
    },
    area_change: {
      kind: "table",
      title: "Area gained and lost",
      description:
        "For each `change` of range_change: its `cells`, its `area` in square units (square metres if it is measured on the ground), that as a `percent` of the area kept and lost, and the `novel_area` of it where `mess` is below 0.",
      ...ofChange,
    },
  }) as const;

export const PROJECTION_KEYS =
  "With `mess` or the change: the `variables`, and the `novel_percent` of the area. With the change: `area_kept`, `area_gained` and `area_lost`.";

export const projectionKeys = {
  variables: z.array(z.string()).optional(),
  ...optionalNumbers("novel_percent", "area_kept", "area_gained", "area_lost"),
};
