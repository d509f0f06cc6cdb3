import { type Crs, unitLabel } from "../../core/crs.js";
import { type Cells, cellCount, type Grid } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { counted, listed } from "../../core/wording.js";
import { cellQuantiles, createTallies, finishTallies } from "../../engine/geostatistics/simulation/cell-statistics.js";
import { PolygonStatistics } from "../../engine/geostatistics/simulation/polygon-statistics.js";
import { realize, realizePicked } from "../../engine/geostatistics/simulation/realize.js";
import { RegionTotals } from "../../engine/geostatistics/simulation/region-totals.js";
import { cellAllocatorFor } from "../../engine/raster/precision.js";
import { RasterSpool } from "../../formats/raster/spool.js";
import { simulationFindings } from "../../reports/simulation.js";
import type { Context } from "../declare/process.js";
import { alignedFeatures } from "../inputs/crs/crs.js";
import { groundCells } from "../inputs/crs/ground-cells.js";
import { checkGridSize, gridSummary } from "../inputs/grid/grid.js";
import { interpolationModel, resultCrs } from "../inputs/model.js";
import { unitsOf } from "../interpolation/prediction/overall.js";
import { simulationArea } from "./area.js";
import { conditioningData, krigingOf } from "./conditioning-data.js";
import { bandsOf, depthOf, layeredRaster, thicknessesOf } from "./depth.js";
import { doubtOf, drawnParameters, reportDoubt } from "./doubt.js";
import { checkRealizations, exceedanceTable, reportSlabs } from "./exceedance.js";
import { insideLayers, prepareField, warnOfEmbedding } from "./field.js";
import { type SimulationInputs, STATISTICS, type Statistic } from "./inputs.js";
import { latticeFor } from "./lattice.js";
import { regionFigures } from "./overall.js";
import { withPolygonStatistics } from "./polygons.js";

/** A GeoTIFF counts its bands in 16 bits. */
const MAX_SAVED = 65_535;

function checkOutputs(inputs: SimulationInputs, grid: Grid, layers: number, crs: Crs, context: Context): void {
  const unmade = inputs.statistics?.filter((name) => !context.wants(name)) ?? [];
  if (unmade.length > 0) context.messages.info(`statistics: the request's outputs leave out ${listed(unmade)}.`);
  const bands = layers * (context.wants("realizations") ? inputs.number_of_realizations : 1);
  if (bands > MAX_SAVED)
    throw new Refusal(
      `number_of_realizations: a raster holds at most ${counted(MAX_SAVED, "band")}. Draw fewer, or do not save them.`,
    );
  checkGridSize(grid, bands, crs, context);
}

export async function runSimulation(inputs: SimulationInputs, context: Context) {
  const { messages, wants, seed } = context;
  const { number_of_realizations: count, quantile, threshold, output_simulation_prefix: prefix = "" } = inputs;
  const model = interpolationModel(inputs.model, context);
  const settings = krigingOf(model);
  const depth = depthOf(model, inputs, context);
  const layers = depth?.elevations.length ?? 1;
  const crs = await resultCrs(inputs.crs, model);
  const { place, grid, inside } = await simulationArea(model, crs, inputs, context);
  checkOutputs(inputs, grid, layers, crs, context);
  const { output, picks, inCells } = await latticeFor(
    grid,
    inside,
    crs,
    { modelCrs: model.crs, ...settings, depth },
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
    nonDetects,
    cells: conditioningCells,
    ...field
  } = await prepareField(data, output, settings, doubt, placing, messages);

  const ground = await groundCells(grid, crs, polygons || wantsTotals ? { of: "areas" } : null, messages);
  const isGeographic = crs.ellipsoid !== null;
  const thicknesses = thicknessesOf(depth, ground.measuring);
  const amountUnit = `${unitLabel(ground.measuring)}${thicknesses ? "³" : "²"}`;
  if (depth && wants("exceedance")) reportSlabs(depth, amountUnit, messages);
  const totals = wantsTotals
    ? new RegionTotals(polygons?.geometry, ground.cells, isGeographic, count, threshold, thicknesses)
    : undefined;
  const zones =
    polygons && wants("polygons")
      ? new PolygonStatistics(
          polygons.geometry,
          ground.cells,
          isGeographic,
          inside,
          count,
          { quantile, threshold },
          thicknesses,
        )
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
  const cells = layers * cellCount(grid);
  const allocate = cellAllocatorFor(model.samples.values);
  const tallies = createTallies(
    cells,
    allocate,
    wants("min") || wants("max"),
    wants("p_thrshld") || wants("report") ? (threshold ?? null) : null,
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
    inside: insideLayers(inside, layers),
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
      (number, from, into) => spool.read(number * layers, from, into),
      { cells, count, allocate },
      shares.map(([, share]) => share),
      sorting,
    );
    for (const [index, [name]] of shares.entries()) made[name as Statistic] = quantiles[index];
  }
  const raster = (name: string, values: Cells) => layeredRaster(grid, crs, depth, prefix + name, values);
  const realization = Array.from({ length: wants("realizations") ? count : 0 }, (_, i) => i);
  const saved = bandsOf(
    depth,
    realization.map((i) => `${prefix}s${i}`),
    realization,
  );
  const shown = {
    first: raster("s0", tallies.first),
    mean: raster("mean", rasters.mean),
    stddev: raster("stddev", rasters.stddev),
    chance: rasters.p_thrshld && raster("chance", rasters.p_thrshld),
  };
  const figures = totals && regionFigures(totals.regions, threshold);
  const areaUnit = `${unitLabel(ground.measuring)}²`;
  return {
    ...Object.fromEntries(STATISTICS.map((name) => [name, made[name] && raster(name.toUpperCase(), made[name])])),
    realizations: wants("realizations") ? await spool?.finish(saved.names, saved.axes) : undefined,
    polygons: polygons && zones && withPolygonStatistics(polygons, zones.rows(), messages),
    exceedance: totals && wants("exceedance") ? exceedanceTable(totals.regions, polygons, thicknesses) : undefined,
    report:
      totals && wants("report")
        ? simulationFindings({
            ...shown,
            field: model.field,
            unit: model.unit,
            count,
            conditioningCells,
            conditioningPoints,
            drawn,
            threshold,
            regions: totals.regions,
            polygons,
            polygonMeans: figures?.polygon_means,
            amountUnit,
            thicknesses,
            depth: depth && { ...depth, slices: totals.slices, areaUnit },
          })
        : undefined,
    summary: {
      count: used,
      non_detects: nonDetects,
      conditioning_cells: conditioningCells,
      number_of_realizations: count,
      convergence,
      seed,
      crs: crs.id,
      ...gridSummary(grid),
      ...(depth && { output_elevations: depth.elevations, exceedance_unit: amountUnit }),
      field: model.field,
      ...(threshold !== undefined && (totals || zones || wants("p_thrshld")) && { threshold }),
      ...figures,
      units: { ...unitsOf(model, crs), ...(figures && { area: areaUnit }) },
    },
  };
}
