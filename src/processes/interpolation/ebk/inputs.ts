// The inputs and outputs that the three EBK processes share.

import { z } from "zod";
import { Refusal } from "../../../core/refusal.js";
import { MIN_MAP_SAMPLES } from "../../../engine/geostatistics/ebk/fit.js";
import { EBK_TRANSFORMATIONS } from "../../../engine/geostatistics/ebk/settings.js";
import { type EbkFamily, isUnbounded } from "../../../engine/geostatistics/ebk/shapes.js";
import type { Ran } from "../../declare/process.js";
import { type Inputs, standardOutputs } from "../../declare/process.js";
import { numbers, surfaceKeys, texts } from "../../declare/summary.js";
import { ebkCost } from "../../inputs/cost.js";
import { targetGrid, targetInputs } from "../../inputs/grid/grid.js";
import { measurementErrorInput } from "../../inputs/records/samples.js";
import { seedInput } from "../../inputs/seed.js";
import { surfaceDigest } from "../prediction/digest.js";
import { modelOutput, surfaceOutputs, surfaceReportOutput, uncertaintyOutputs } from "../prediction/outputs.js";
import { uncertaintyInputs } from "../prediction/uncertainty.js";
import { completeSearch, type EbkSearchInputs } from "./search.js";

/** The defaults and the limits are those of ArcGIS. A fit's time grows with the cube of the size. */
export const DEFAULT_SUBSET_SIZE = 100;
export const DEFAULT_OVERLAP = 1;
export const SUBSET_SIZES = { least: 20, most: 1000 };

export const DEFAULT_MODEL_NOTE =
  "classical is power, or exponential if there is a transformation. The models power, linear and thin_plate_spline cannot take a transformation.";

const UNNAMED_MODELS = ["auto", "classical"] as const;
export const isNamedModel = (model: string): boolean => !UNNAMED_MODELS.some((name) => name === model);

export const semivariogramModelInput = (models: readonly string[], description: string) =>
  z
    .enum([...UNNAMED_MODELS, ...models])
    .default("auto")
    .meta({
      title: "Semivariogram model",
      description: `With auto, the subsets adapt one semivariogram of the whole map, which has a structure for each scale, and anisotropy. That needs ${MIN_MAP_SAMPLES} samples, and with fewer it is classical. Any other model is fitted to each subset alone. ${description}`,
      aliases: ["semivariogram_model_type"],
    });

const OUTPUT_TYPES = {
  prediction: "raster",
  prediction_standard_error: "standard_error",
  quantile: "quantile",
  probability: "probability",
} as const;

export const ebkInputs = (leastOverlap: number) => ({
  transformation: z
    .enum(["auto", ...EBK_TRANSFORMATIONS])
    .default("auto")
    .meta({
      title: "Transformation",
      description:
        "For skewed or bounded values. empirical and logempirical make the values, or their logarithms, normal before kriging, and johnson fits one smooth curve to all the data. Results are in the data's own units. With auto, one is taken if it predicts the samples clearly better, unless semivariogram_model names a model.",
      aliases: ["transformation_type"],
      prominent: true,
    }),
  subset_size: z
    .int()
    .min(SUBSET_SIZES.least)
    .max(SUBSET_SIZES.most)
    .optional()
    .meta({
      title: "Subset size",
      description: `The number of samples in each local model. The default is ${DEFAULT_SUBSET_SIZE}.`,
      aliases: ["max_local_points"],
    }),
  overlap_factor: z
    .number()
    .min(leastOverlap)
    .max(5)
    .optional()
    .meta({
      title: "Overlap factor",
      description: `The number of subsets that a sample is in, on average. The default is ${DEFAULT_OVERLAP}. A higher factor gives a smoother surface, and takes longer.`,
    }),
  number_of_simulations: z
    .int()
    .min(30)
    .max(10_000)
    .default(100)
    .meta({
      title: "Simulations",
      description: "The number of semivariograms that are simulated for each subset.",
      aliases: ["number_simulations", "number_semivariograms"],
    }),
  measurement_error_field: measurementErrorInput,
  ...targetInputs,
  ...uncertaintyInputs,
  output_type: z
    .enum(Object.keys(OUTPUT_TYPES) as (keyof typeof OUTPUT_TYPES)[])
    .optional()
    .meta({
      title: "Output type",
      description: "The surface that the `raster` output holds, as in arcpy. The default is the prediction.",
    }),
  seed: seedInput,
});

/** Names the output whose surface `output_type` puts in the `raster` output. */
export const shownOutput = ({ output_type = "prediction" }: { output_type?: keyof typeof OUTPUT_TYPES }) =>
  OUTPUT_TYPES[output_type];

export const ebkOutputs = {
  ...surfaceOutputs,
  raster: {
    ...surfaceOutputs.raster,
    uses: [...surfaceOutputs.raster.uses, "output_type"],
    holds: shownOutput,
    caption: (ran: Ran) => ({ ...surfaceOutputs, ...uncertaintyOutputs })[shownOutput(ran.inputs)].caption(ran),
  },
  ...uncertaintyOutputs,
  model: modelOutput,
  report: surfaceReportOutput,
} as const;

/** What the three processes declare alike. `tool` and its `parameters` are arcpy's names. */
export const ebkDeclaration = (tool: string, parameters: string, neighborhood: "StandardCircular" | "Standard3D") => ({
  category: "Interpolation" as const,
  arcgis: {
    tools: [tool],
    parameters,
    defaults: {
      transformation: {
        value: "none" as const,
        ours: "Geosill's default, auto, transforms values that are skewed, or that pile up at a bound such as zero.",
      },
      semivariogram_model: {
        value: "classical" as const,
        ours: "Geosill's default, auto, also learns the long ranges and the anisotropy, from all the samples.",
      },
      search_neighborhood: { value: `NBRTYPE=${neighborhood}`, ours: "Geosill's default is the method's own choice." },
    },
  },
  check(inputs: EbkInputs) {
    completeSearch(inputs, neighborhood === "Standard3D");
    checkTransformation(inputs);
  },
  cost: ebkCost,
  grid: targetGrid,
  digest: surfaceDigest,
});

/** The summary and the messages. `more` words the keys that a process adds. */
export const ebkSummary = <Keys extends z.ZodRawShape>(more: string, keys: Keys) =>
  standardOutputs(
    `\`count\`, of which \`non_detects\`, \`locations\`, \`semivariogram_model\`, \`transformation\`, the number of \`subsets\`, \`seed\`, \`crs\`, and the raster's grid${more}.`,
    {
      ...texts("semivariogram_model", "transformation"),
      ...numbers("non_detects", "subsets", "seed"),
      ...surfaceKeys,
      ...keys,
    },
  );

export type EbkInputs = Inputs<ReturnType<typeof ebkInputs>> &
  EbkSearchInputs & { semivariogram_model?: string; trend_removal?: string };

export const familyOf = (model: string) => model.replace("_detrended", "") as EbkFamily;

function checkTransformation({ semivariogram_model: model, transformation }: EbkInputs): void {
  if (model && transformation !== "none" && transformation !== "auto" && isUnbounded(familyOf(model))) {
    throw new Refusal(
      `semivariogram_model: ${model} has no sill, and cannot go with a transformation. Use exponential, whittle or k_bessel, or leave transformation out.`,
      400,
    );
  }
}
