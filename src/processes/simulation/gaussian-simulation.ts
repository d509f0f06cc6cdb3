import { type Crs, unitLabel } from "../../core/crs.js";
import { type Features, numberColumn, recordId } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { type Cells, cellCount, type Grid, type Raster } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { counted, listed, rounded } from "../../core/wording.js";
import { sillOf } from "../../engine/geostatistics/model/semivariogram.js";
import type { KrigingSettings } from "../../engine/geostatistics/predict/predictor.js";
import { cellQuantiles, createTallies, finishTallies } from "../../engine/geostatistics/simulation/cell-statistics.js";
import { NEGLIGIBLE_SHARE } from "../../engine/geostatistics/simulation/circulant.js";
import { placeData } from "../../engine/geostatistics/simulation/conditioning.js";
import type { SimulationGrid } from "../../engine/geostatistics/simulation/grid.js";
import type { Doubt } from "../../engine/geostatistics/simulation/parameters.js";
import { PolygonStatistics } from "../../engine/geostatistics/simulation/polygon-statistics.js";
import { realize, realizePicked } from "../../engine/geostatistics/simulation/realize.js";
import { RegionTotals } from "../../engine/geostatistics/simulation/region-totals.js";
import type { Samples } from "../../engine/interpolation/samples.js";
import type { Compute } from "../../engine/parallel.js";
import { cellAllocatorFor } from "../../engine/raster/precision.js";
import { RasterSpool } from "../../formats/raster/spool.js";
import { simulationFindings } from "../../reports/simulation.js";
import { type Context, defineProcess, standardOutputs } from "../declare/process.js";
import { gridKeys, numbers, numbersOrNull } from "../declare/summary.js";
import { simulationCost } from "../inputs/cost.js";
import { alignedFeatures } from "../inputs/crs/crs.js";
import { groundCells } from "../inputs/crs/ground-cells.js";
import { checkGridSize, gridSummary, targetGrid } from "../inputs/grid/grid.js";
import { interpolationModel, resultCrs } from "../inputs/model.js";
import { withResults } from "../inputs/records/fields.js";
import { reportOutput } from "../inputs/report.js";
import { simulationArea } from "./area.js";
import { conditioningData, krigingOf } from "./conditioning-data.js";
import { doubtOf, drawnParameters, reportDoubt } from "./doubt.js";
import { checkRealizations, exceedanceOutput, exceedanceTable } from "./exceedance.js";
import {
  checkStatistics,
  type SimulationInputs,
  STATISTICS,
  type Statistic,
  simulationInputs,
  statisticOutputs,
} from "./inputs.js";
import { latticeFor } from "./lattice.js";

/** A GeoTIFF counts its bands in 16 bits. */
const MAX_SAVED = 65_535;

/** A sill this far from 1 changes the spread of the realisations by 5%. */
const MAX_SILL_MISS = 0.1;

async function prepareField(
  data: Samples,
  output: SimulationGrid,
  settings: KrigingSettings,
  { points }: Doubt,
  compute: Compute,
  messages: Messages,
) {
  const { domain, conditioning, used, cells } = await placeData(data, output, settings, points, compute);
  if (used === 0 && data.x.length > 0)
    throw new Refusal("conditioning_features: none lies in or near the raster. Check their crs and the extent.");
  if (used < data.x.length)
    messages.info(`conditioning_features: left out ${counted(data.x.length - used, "point")} far outside the raster.`);
  if (cells < used)
    messages.info(
      `Conditioning points that share a cell were averaged: ${counted(used, "point")} in ${counted(cells, "cell")}.`,
    );
  const sill = sillOf(settings.semivariogram);
  if (settings.transform.type === "normal_score" && Math.abs(sill - 1) > MAX_SILL_MISS)
    messages.warn(
      `The model's sill is ${rounded(sill, 3)}, and normal scores have a variance of 1, so the realisations will not have the samples' histogram. Make the model again, and leave nugget and partial_sill to the fit.`,
    );
  return { domain, conditioning, used, cells };
}

function warnOfEmbedding(negativeShare: number, messages: Messages): void {
  if (negativeShare > NEGLIGIBLE_SHARE)
    messages.warn(
      `The covariance has negative eigenvalues even on an enlarged grid, and they were dropped. The realisations' semivariogram may be off by up to ${rounded(200 * negativeShare, 2)}% of the sill. A larger cell_size, a shorter range or a model that does not oscillate avoids that.`,
    );
}

function withPolygonStatistics(polygons: Features, rows: Record<string, number>[], messages: Messages): Features {
  const partial = rows.filter(({ CELL_COUNT }) => CELL_COUNT <= 0).length;
  if (partial > 0)
    messages.warn(
      `statistics_polygons: simulated cells cover ${counted(partial, "polygon")} only in part, or not at all. Their CELL_COUNT is negative or 0.`,
    );
  const columns = Object.keys(rows[0] ?? {}).map((name) =>
    numberColumn(
      name,
      rows.map((row) => row[name]),
      name === "CELL_COUNT" ? "integer" : "number",
    ),
  );
  return withResults(
    polygons,
    [
      numberColumn(
        "SOURCE_ID",
        rows.map((_, row) => recordId(polygons, row)),
        "integer",
      ),
      ...columns,
    ],
    messages,
  );
}

function checkOutputs(inputs: SimulationInputs, grid: Grid, crs: Crs, context: Context): void {
  const unmade = inputs.statistics?.filter((name) => !context.wants(name)) ?? [];
  if (unmade.length > 0) context.messages.info(`statistics: the request's outputs leave out ${listed(unmade)}.`);
  if (!context.wants("realizations")) return;
  if (inputs.number_of_realizations > MAX_SAVED)
    throw new Refusal(
      `number_of_realizations: a raster holds at most ${counted(MAX_SAVED, "band")}. Draw fewer, or do not save them.`,
    );
  checkGridSize(grid, inputs.number_of_realizations, crs, context);
}

const standard = standardOutputs(
  "`count` of conditioning points, `conditioning_cells`, `number_of_realizations`, `convergence`, `seed`, `crs`, and the raster's grid.",
  {
    ...numbers("count", "conditioning_cells", "number_of_realizations", "seed"),
    ...numbersOrNull("convergence"),
    ...gridKeys,
  },
);

export const gaussianSimulation = defineProcess({
  id: "gaussian-simulation",
  title: "Gaussian simulation",
  description:
    "Draws equally likely maps from a kriging model. They are as rough as the real field, which a kriged map is not, and so show the risk that a place or a whole area passes a limit.",
  category: "Simulation",
  mainField: "conditioning_field",
  arcgis: {
    tools: ["GaussianGeostatisticalSimulations"],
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
      description: "One band for each realisation, named s0, s1 and so on.",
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
  check: checkStatistics,
  cost: simulationCost,
  grid: (inputs, outputs) => ({
    ...targetGrid(inputs, outputs),
    outline: inputs.bounding_features ?? inputs.mask,
    bands: outputs.includes("realizations") ? inputs.number_of_realizations : 1,
  }),
  async run(inputs, context) {
    const { messages, wants, seed } = context;
    const { number_of_realizations: count, quantile, threshold, output_simulation_prefix: prefix = "" } = inputs;
    const model = interpolationModel(inputs.model, context);
    const settings = krigingOf(model);
    const crs = await resultCrs(inputs.crs, model);
    const { place, grid, inside } = await simulationArea(model, crs, inputs, context);
    checkOutputs(inputs, grid, crs, context);
    const { output, picks, inCells } = await latticeFor(
      grid,
      inside,
      crs,
      { modelCrs: model.crs, ...settings },
      context,
    );
    const conditioningPoints = await conditioningData(model, inputs, place, context);
    const data = await inCells(conditioningPoints);
    const wantsTotals = wants("exceedance") || wants("report");
    const polygons =
      inputs.statistics_polygons && (wants("polygons") || wantsTotals)
        ? await alignedFeatures(inputs.statistics_polygons, "statistics_polygons", place, context)
        : undefined;
    const placing = context.stage("Placing the data", 0.02, 0.05);
    const doubt = doubtOf(model, settings, inputs);
    const drawn = drawnParameters(doubt);
    if (inputs.parameter_uncertainty) reportDoubt(model, drawn, messages);
    const {
      used,
      cells: conditioningCells,
      ...field
    } = await prepareField(data, output, settings, doubt, placing, messages);

    const ground = await groundCells(grid, crs, polygons || wantsTotals ? { of: "areas" } : null, messages);
    const isGeographic = crs.ellipsoid !== null;
    const totals = wantsTotals
      ? new RegionTotals(polygons?.geometry, ground.cells, isGeographic, count, threshold)
      : undefined;
    const zones =
      polygons && wants("polygons")
        ? new PolygonStatistics(polygons.geometry, ground.cells, isGeographic, inside, count, { quantile, threshold })
        : undefined;
    const shares = Object.entries({ quartile1: 0.25, median: 0.5, quartile3: 0.75, quantile: quantile ?? NaN }).filter(
      ([name]) => wants(name),
    );
    const stated = [...shares.map(([, share]) => share), ...(zones ? [0.25, quantile ?? 0.5] : [])];
    checkRealizations(count, wants("exceedance") ? [0.05, ...stated] : stated, messages);
    const spool =
      shares.length > 0 || wants("realizations")
        ? new RasterSpool(context.scratch("realizations"), grid, crs)
        : undefined;
    const cells = cellCount(grid);
    const allocate = cellAllocatorFor(model.samples.values);
    const tallies = createTallies(
      cells,
      allocate,
      wants("min") || wants("max"),
      wants("p_thrshld") ? (threshold ?? null) : null,
    );
    const keep = (realization: Cells, number: number) => {
      spool?.write(number, realization);
      zones?.add(realization);
      totals?.add(realization);
    };
    const simulation = {
      ...field,
      // With its mean drawn, ordinary kriging is simple kriging.
      settings: { ...settings, type: "simple" as const, trend: undefined },
      doubt,
      output,
      inside,
      seed,
      isDouble: tallies.first instanceof Float64Array,
    };
    const simulating = context.stage("Simulating", 0.05, spool ? 0.8 : 1);
    const negativeShare = picks
      ? await realizePicked(simulation, picks, count, tallies, keep, simulating)
      : await realize(simulation, count, tallies, keep, simulating);
    warnOfEmbedding(negativeShare, messages);

    const { rasters, convergence } = finishTallies(tallies, count);
    const made: Partial<Record<Statistic, Cells>> = rasters;
    if (spool && shares.length > 0) {
      const sorting = context.stage("Finding quantiles", 0.8, 1);
      const quantiles = await cellQuantiles(
        spool.read.bind(spool),
        { cells, count, allocate },
        shares.map(([, share]) => share),
        sorting,
      );
      for (const [index, [name]] of shares.entries()) made[name as Statistic] = quantiles[index];
    }
    const raster = (name: string, values: Cells): Raster => ({
      grid,
      crs,
      bands: [{ name: prefix + name, cells: values }],
    });
    const realization = Array.from({ length: count }, (_, i) => i);
    const shown = {
      first: raster("s0", tallies.first),
      mean: raster("mean", rasters.mean),
      stddev: raster("stddev", rasters.stddev),
    };
    return {
      ...Object.fromEntries(STATISTICS.map((name) => [name, made[name] && raster(name.toUpperCase(), made[name])])),
      realizations: wants("realizations")
        ? await spool?.finish(
            realization.map((i) => `${prefix}s${i}`),
            { realization },
          )
        : undefined,
      polygons: polygons && zones && withPolygonStatistics(polygons, zones.rows(), messages),
      exceedance: totals && wants("exceedance") ? exceedanceTable(totals.regions, polygons) : undefined,
      report:
        totals && wants("report")
          ? simulationFindings({
              ...shown,
              field: model.field,
              count,
              conditioningCells,
              conditioningPoints,
              drawn,
              threshold,
              regions: totals.regions,
              polygonIds: Array.from({ length: polygons?.count ?? 0 }, (_, row) => recordId(polygons as Features, row)),
              areaUnit: `${unitLabel(ground.measuring)}²`,
            })
          : undefined,
      summary: {
        count: used,
        conditioning_cells: conditioningCells,
        number_of_realizations: count,
        convergence,
        seed,
        crs: crs.id,
        ...gridSummary(grid),
      },
    };
  },
});
