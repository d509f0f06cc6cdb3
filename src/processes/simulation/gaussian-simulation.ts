import { z } from "zod";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { gridKeys, numbers, numbersOrNull, predictionKeys } from "../declare/summary.js";
import { simulationCost } from "../inputs/cost.js";
import { targetGrid } from "../inputs/grid/grid.js";
import { reportOutput } from "../inputs/report.js";
import { exceedanceOutput } from "./exceedance.js";
import { checkInputs, simulationInputs, statisticOutputs } from "./inputs.js";
import { simulatedKeys, simulationDigest } from "./overall.js";
import { runSimulation } from "./run.js";

const standard = standardOutputs(
  "`count` of conditioning points, of which `non_detects`, `conditioning_cells`, `number_of_realizations`, `convergence`, `seed`, `crs`, and the raster's grid. In 3D also `output_elevations` and `exceedance_unit`. Also the `field`, any `threshold`, and the `units`. With a report or `exceedance`: the `mapped_area`, the percentiles of the `map_mean` and of the area or volume `above_threshold`, and any `polygon_means`.",
  {
    ...numbers("count", "non_detects", "conditioning_cells", "number_of_realizations", "seed"),
    ...numbersOrNull("convergence"),
    ...gridKeys,
    output_elevations: predictionKeys.output_elevations,
    exceedance_unit: z.string().optional(),
    ...simulatedKeys,
  },
);

export const gaussianSimulation = defineProcess({
  id: "gaussian-simulation",
  title: "Gaussian simulation",
  description:
    "Draws equally likely maps from a kriging model. They are as rough as the real field, which a kriged map is not, and so show the risk that a place or a whole area passes a limit, and from a 3D model the volume that does.",
  keywords: [
    "conditional simulation",
    "sequential Gaussian simulation",
    "SGS",
    "realisations",
    "realizations",
    "Monte Carlo",
    "uncertainty",
    "exceedance",
    "geostatistics",
  ],
  category: "Simulation",
  mainField: "conditioning_field",
  arcgis: {
    tools: ["GaussianGeostatisticalSimulations"],
    parameters:
      "in_geostat_layer, number_of_realizations, output_workspace, output_simulation_prefix, in_conditioning_features, conditioning_field, cell_size, in_bounding_dataset, save_simulated_rasters, quantile, threshold, in_stats_polygons, raster_stat_type, conditioning_measurement_error_field, out_workspace, out_polygon_stat, out_raster_simulation, out_raster_stat, out_convergence_value",
    figures: { out_convergence_value: "convergence" },
    rasterLists: { out_raster_stat: Object.keys(statisticOutputs) },
    workspace: "out_workspace",
    defaults: {
      number_of_realizations: { value: 10, ours: "Geosill's default, 100, is enough for a 90% interval." },
      parameter_uncertainty: {
        value: false,
        ours: "Geosill's default, true, allows for the doubt about a fitted mean, semivariogram and histogram, which widens the intervals.",
      },
    },
  },
  inputs: simulationInputs,
  outputs: {
    ...statisticOutputs,
    realizations: {
      kind: "raster",
      title: "Realisations",
      description: "One band for each realisation, named s0, s1 and so on. In 3D each has a band for every elevation.",
      switch: "save_realizations",
      isDefault: () => false,
      aliases: ["out_raster_simulation"],
    },
    polygons: {
      kind: "features",
      fields: { keeps: "statistics_polygons", adds: { SOURCE_ID: "integer", CELL_COUNT: "integer" } },
      title: "Polygon statistics",
      description:
        "The polygons with `SOURCE_ID`, `CELL_COUNT` (negative if part of the polygon is not simulated), and each statistic over all their cells and realisations. For a field `X_Y`, statistic X is taken within each realisation, and then statistic Y of those values.",
      needs: "statistics_polygons",
      uses: ["statistics_polygons", "quantile", "threshold"],
      aliases: ["out_polygon_stat"],
      symbology: [{ field: "MEAN" }],
    },
    exceedance: exceedanceOutput,
    report: { ...reportOutput, uses: ["statistics_polygons", "threshold"] },
    ...standard,
    summary: { ...standard.summary, aliases: ["output_workspace"] },
  },
  example: {
    model: {
      process: "kriging",
      output: "model",
      saved: "nitrate.geosill",
      with: { kriging_type: "simple", transformation: "normal_score" },
    },
    conditioning_features: { file: "wells.csv", crs: "EPSG:32633" },
    statistics: ["mean", "p_thrshld"],
    threshold: 50,
    cell_size: 50,
  },
  check: checkInputs,
  cost: simulationCost,
  grid: (inputs, outputs) => ({
    ...targetGrid(inputs, outputs),
    outline: inputs.bounding_features ?? inputs.mask,
    bands:
      (inputs.output_elevations?.length ?? 1) * (outputs.includes("realizations") ? inputs.number_of_realizations : 1),
  }),
  alwaysLaysGrid: true,
  digest: simulationDigest,
  run: runSimulation,
});
