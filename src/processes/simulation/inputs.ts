import { z } from "zod";
import { Refusal } from "../../core/refusal.js";
import { crsInput, featuresInput, numericFieldInput } from "../declare/inputs.js";
import type { Inputs, Ran } from "../declare/process.js";
import { gridInputs } from "../inputs/grid/grid.js";
import { modelInput } from "../inputs/model.js";
import { lidarInputs } from "../inputs/records/lidar.js";
import { seedInput } from "../inputs/seed.js";
import { elevationsInput } from "../interpolation/prediction/model-inputs.js";
import { subjectIn } from "../interpolation/prediction/outputs.js";

const TITLES = {
  min: "Minimum",
  max: "Maximum",
  mean: "Mean",
  stddev: "Standard deviation",
  quartile1: "First quartile",
  median: "Median",
  quartile3: "Third quartile",
  quantile: "Chosen quantile",
  p_thrshld: "Percentage above the threshold",
};

export type Statistic = keyof typeof TITLES;
export const STATISTICS = Object.keys(TITLES) as Statistic[];
const NEEDS: Partial<Record<Statistic, "quantile" | "threshold">> = { quantile: "quantile", p_thrshld: "threshold" };

export const simulationInputs = {
  model: modelInput.meta({
    methods: ["kriging", "level"],
    driftless: true,
    description:
      "A model from `kriging`, ordinary or simple, in 2D or 3D. Where samples crowd on high or low values, make it with declustering.",
  }),
  number_of_realizations: z
    .int()
    .min(1)
    .max(1_000_000)
    .default(100)
    .meta({ title: "Realisations", description: "How many possible maps to draw.", prominent: true }),
  conditioning_features: featuresInput("point")
    .optional()
    .meta({
      title: "Conditioning points",
      description:
        "Measurements that every realisation passes through. In 2D, those in one cell are averaged. For a 3D model they need its elevation field, or z. Without any, the simulation is unconditional.",
      aliases: ["in_conditioning_features"],
      prominent: true,
    }),
  conditioning_field: numericFieldInput("conditioning_features").optional().meta({
    title: "Conditioning field",
    description:
      "The field that holds the conditioning points' values. The default is the name of the field that the model was made from.",
  }),
  conditioning_measurement_error_field: numericFieldInput("conditioning_features")
    .optional()
    .meta({
      title: "Measurement error field",
      description:
        "Each measurement's error, as one standard deviation. Realisations then vary around the measurement.",
      aliases: ["measurement_error_field"],
    }),
  parameter_uncertainty: z.boolean().default(true).meta({
    title: "Parameter uncertainty",
    description:
      "Whether each realisation draws its own mean, semivariogram and histogram, as far as they were estimated from the samples. With false all share the model's, and with few samples they agree too well.",
  }),
  ...lidarInputs,
  statistics: z
    .array(z.enum(STATISTICS).meta({ labels: { p_thrshld: "share above the threshold" } }))
    .min(1)
    .optional()
    .meta({
      title: "Statistics",
      description: "The rasters to make when the request names no outputs. By default, all that the inputs allow.",
      aliases: ["raster_stat_type"],
      prominent: true,
    }),
  quantile: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .meta({ title: "Quantile", description: "The quantile to map, between 0 and 1." }),
  threshold: z.number().optional().meta({
    title: "Threshold",
    description:
      "The p_thrshld output is the percentage of realisations above this value, and exceedance is the area or volume above it.",
    prominent: true,
  }),
  statistics_polygons: featuresInput("polygon")
    .optional()
    .meta({
      title: "Statistics polygons",
      description: "Areas within which to summarise the realisations.",
      aliases: ["in_stats_polygons"],
    }),
  save_realizations: z
    .boolean()
    .optional()
    .meta({
      title: "Save realisations",
      description: "Whether to keep the realisations themselves. By default they are not kept.",
      aliases: ["save_simulated_rasters"],
      synonyms: { save_simulations: true, do_not_save_simulations: false },
    }),
  output_simulation_prefix: z
    .string()
    .regex(/^[a-z0-9]{1,3}$/i, { error: "give one to three letters or digits" })
    .optional()
    .meta({ title: "Prefix", description: "One to three letters or digits to start each band's name." }),
  bounding_features: featuresInput()
    .optional()
    .meta({
      title: "Bounding features",
      description:
        "Limits the simulation to these polygons, or to the convex hull of other shapes. It replaces mask. The default cell_size then follows the box around the samples.",
      aliases: ["in_bounding_dataset"],
    }),
  ...gridInputs,
  output_elevations: elevationsInput.meta({
    ...elevationsInput.meta(),
    description:
      "For a 3D model, the elevations to simulate, in the unit of the samples' elevations and in any order. Each gives one band, and stands for the slab that reaches halfway to its neighbours. By default, 20 equal slabs fill the samples' depth.",
  }),
  seed: seedInput,
  crs: crsInput.meta({ description: "The coordinate system to simulate in. The default is the model's." }),
};

export type SimulationInputs = Inputs<typeof simulationInputs>;

export const statisticOutputs = Object.fromEntries(
  STATISTICS.map((name) => [
    name,
    {
      kind: "raster" as const,
      title: TITLES[name],
      description:
        name === "p_thrshld"
          ? "The percentage of the realisations that are above the threshold in each cell."
          : `The ${TITLES[name].toLowerCase()} of the realisations in each cell.`,
      caption: (ran: Ran) =>
        name === "p_thrshld"
          ? `The percentage of the realisations in which ${subjectIn(ran)} is above ${ran.summary.threshold ?? "the threshold"}.`
          : `The ${name === "quantile" ? `${ran.inputs.quantile ?? "chosen"} ` : ""}${TITLES[name].toLowerCase()} of the realisations of ${subjectIn(ran)}.`,
      leads: name === "mean",
      needs: NEEDS[name],
      uses: NEEDS[name] && [NEEDS[name]],
      isDefault: ({ statistics }: SimulationInputs) => statistics?.includes(name) ?? true,
    },
  ]),
);

export function checkInputs(inputs: SimulationInputs): void {
  const repeated = inputs.output_elevations?.find((elevation, k, all) => all.indexOf(elevation) < k);
  if (repeated !== undefined)
    throw new Refusal(
      `output_elevations: ${repeated} is there twice, and each stands for its own slab. Give it once.`,
      400,
    );
  if ((inputs.classes || inputs.returns) && !inputs.conditioning_features)
    throw new Refusal(
      "classes and returns choose among conditioning_features, which are not given. Leave them out.",
      400,
    );
  for (const statistic of inputs.statistics ?? []) {
    const needed = NEEDS[statistic];
    if (needed && inputs[needed] === undefined)
      throw new Refusal(`statistics: ${statistic} needs the input ${needed}. Give it, or leave ${statistic} out.`, 400);
  }
}
