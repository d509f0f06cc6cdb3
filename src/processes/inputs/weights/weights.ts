// The inputs that say who is whose neighbour.

import { z } from "zod";
import { Refusal } from "../../../core/refusal.js";
import { DISTANCE_KERNELS } from "../../../engine/weights/distance-kernels.js";
import {
  amountFieldInput,
  dataInput,
  distanceFromZero,
  featuresInput,
  fieldInput,
  positiveDistance,
} from "../../declare/inputs.js";
import type { Inputs } from "../../declare/process.js";
import { distanceMethodInput } from "../records/sites.js";

export const BANDS = {
  inverse_distance: { decay: "inverse", power: 1 },
  inverse_distance_squared: { decay: "inverse", power: 2 },
  fixed_distance_band: { decay: "none", power: 1 },
  zone_of_indifference: { decay: "indifference", power: 1 },
} as const;

export const CONCEPTUALIZATIONS = [
  ...(Object.keys(BANDS) as (keyof typeof BANDS)[]),
  "k_nearest_neighbors",
  "contiguity_edges_only",
  "contiguity_edges_corners",
  "delaunay_triangulation",
  "get_spatial_weights_from_file",
] as const;
export type Conceptualization = (typeof CONCEPTUALIZATIONS)[number];

export const FROM_FILE = "get_spatial_weights_from_file";
export const DEFAULT_NEIGHBORS = 8;

export const conceptualizationNotes = {
  title: "Neighbours",
  labels: {
    k_nearest_neighbors: "k nearest neighbours",
    delaunay_triangulation: "Delaunay triangulation",
    get_spatial_weights_from_file: "from a weights file",
  },
  prominent: true,
  aliases: ["Conceptualization_of_Spatial_Relationships", "neighborhood_type"],
  synonyms: {
    distance_band: "fixed_distance_band",
    fixed_distance: "fixed_distance_band",
    number_of_neighbors: "k_nearest_neighbors",
    knn: "k_nearest_neighbors",
    rook: "contiguity_edges_only",
    queen: "contiguity_edges_corners",
    "polygon_contiguity_(first_order)": "contiguity_edges_only",
  },
};

export const standardizationInput = z
  .enum(["row", "none"])
  .optional()
  .meta({
    title: "Standardization",
    description:
      "With `row`, the default, each feature's weights are scaled to sum to 1. The weights of a .swm or ASCII file are used as they are.",
    aliases: ["Row_Standardization"],
    synonyms: { row_standardization: "row", true: "row", no_standardization: "none", false: "none", global: "none" },
  });

/** The inputs that choose the weights. `usual` names the process's default conceptualization, for the manual. */
export const weightsInputs = (usual: string) => ({
  conceptualization: z
    .enum(CONCEPTUALIZATIONS)
    .optional()
    .meta({
      ...conceptualizationNotes,
      description: `Which features are neighbours, and how much each counts. The default is ${usual}.${/contiguity/.test(usual) ? " On a network it is k_nearest_neighbors." : ""} If weights_file is given, the file decides.`,
    }),
  distance_method: distanceMethodInput,
  standardization: standardizationInput,
  distance_band: distanceFromZero()
    .optional()
    .meta({
      title: "Distance band",
      description:
        "Features up to and including this distance apart are neighbours. By default it is just large enough to give every feature a neighbour. For inverse distance, 0 means no limit.",
      aliases: ["Distance_Band_or_Threshold_Distance", "Distance_Band_or_Threshold", "Threshold_Distance"],
    }),
  number_of_neighbors: z
    .int()
    .min(0)
    .max(1000)
    .optional()
    .meta({
      title: "Number of neighbours",
      description: `How many neighbours each feature gets with k_nearest_neighbors. The default is ${DEFAULT_NEIGHBORS}. A tie goes to the earlier record.`,
    }),
  tolerance: distanceFromZero().optional().meta({
    title: "Tolerance",
    description:
      "For contiguity, borders that are this close count as touching, which closes gaps left in digitising. The default is a millimetre.",
  }),
  network: featuresInput("line")
    .optional()
    .meta({
      title: "Network",
      description:
        "Lines, such as streets or rivers, joined where they share a vertex. Distances then run along them, from each feature's nearest point on them.",
      aliases: ["Input_Network", "Input_Network_Data_Source"],
    }),
  network_cost_field: amountFieldInput("network")
    .optional()
    .meta({
      title: "Network cost field",
      description:
        "What it costs to travel each whole line, such as minutes. distance_band is then in the same unit. By default the cost is the line's length.",
      aliases: ["Impedance_Attribute"],
    }),
  network_one_way_field: fieldInput("network").optional().meta({
    title: "Network one-way field",
    description:
      "The field that says which way each line can be travelled. `FT`, `yes` or 1 means only as it is drawn, and `TF` or -1 only the other way. A blank, `no` or 0 means both ways.",
  }),
  weights_file: dataInput("weights")
    .optional()
    .meta({
      title: "Weights file",
      description: "An uploaded .swm, ASCII or GAL file, or the output of spatial-weights.",
      aliases: ["Weights_Matrix_File"],
    }),
  id_field: fieldInput().optional().meta({
    title: "ID field",
    description:
      "The field that holds the ids which weights_file uses. By default it is the field that the file names.",
    orRowNumber: true,
  }),
});

export type WeightsInputs = Inputs<ReturnType<typeof weightsInputs>>;

export const kernelInputs = {
  local_weighting_scheme: z
    .enum(["unweighted", ...(Object.keys(DISTANCE_KERNELS) as (keyof typeof DISTANCE_KERNELS)[])])
    .default("unweighted")
    .meta({
      title: "Local weighting",
      description: "A kernel that gives nearer neighbours more weight.",
    }),
  kernel_bandwidth: positiveDistance().optional().meta({
    title: "Kernel bandwidth",
    description: "The kernel's width. By default, each feature's distance to its farthest neighbour.",
  }),
};

function checkNetwork({ network, conceptualization, weights_file, distance_method }: WeightsInputs): void {
  if (!network) return;
  const concept = conceptualization ?? (weights_file && FROM_FILE);
  if (concept && /contiguity|delaunay|file|table/.test(concept))
    throw new Refusal(
      `network measures distances, and ${concept} uses none. Choose a distance band or k_nearest_neighbors, or leave network out.`,
      400,
    );
  if (distance_method === "manhattan")
    throw new Refusal(
      "distance_method: distances run along the network, so they cannot be manhattan too. Leave one out.",
      400,
    );
}

export function checkWeights(inputs: WeightsInputs & Partial<Inputs<typeof kernelInputs>>): void {
  const { conceptualization, weights_file, id_field } = inputs;
  checkNetwork(inputs);
  if (conceptualization === FROM_FILE && !weights_file)
    throw new Refusal(
      `weights_file is required with the conceptualization ${FROM_FILE}. Upload the file, and link to it.`,
      400,
    );
  if (weights_file && conceptualization && conceptualization !== FROM_FILE) {
    throw new Refusal(
      `weights_file is given, but conceptualization is ${conceptualization}. Leave one of them out.`,
      400,
    );
  }
  if (id_field !== undefined && !weights_file)
    throw new Refusal("id_field matches features to weights_file, which is not given. Leave it out.", 400);
  if (inputs.kernel_bandwidth !== undefined && inputs.local_weighting_scheme === "unweighted") {
    throw new Refusal(
      "kernel_bandwidth needs a local_weighting_scheme other than unweighted. Choose one, or leave it out.",
      400,
    );
  }
}
