import { z } from "zod";
import { indicesWhere } from "../../core/arrays.js";
import { isLocal } from "../../core/crs.js";
import { numberColumn } from "../../core/layer.js";
import { gridBox } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { zonalStatistics as sumUpZones } from "../../engine/raster/zonal.js";
import { ZONE_STATISTICS } from "../../engine/raster/zone-tally.js";
import { zonalFindings } from "../../reports/rasters.js";
import { crsInput, featuresInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, texts } from "../declare/summary.js";
import { alignedFeatures, analysisCrs, inRequestedCrs } from "../inputs/crs/crs.js";
import { groundCells } from "../inputs/crs/ground-cells.js";
import { withHeightsIn } from "../inputs/crs/heights.js";
import { namedRecords, withResults } from "../inputs/records/fields.js";
import { reportOutput } from "../inputs/report.js";
import { bandInput, chosenBand, rasterInput } from "./raster-input.js";

export const zonalStatistics = defineProcess({
  id: "zonal-statistics",
  title: "Zonal statistics",
  description: "Sums up a raster within each polygon, such as the canopy height in each plot.",
  category: "Rasters and tables",
  arcgis: { tools: ["ZonalStatisticsAsTable"] },
  inputs: {
    raster: rasterInput("Raster", "The raster whose values are summarised. It is never resampled.").meta({
      aliases: ["in_value_raster"],
    }),
    zones: featuresInput("polygon").meta({
      title: "Zones",
      description: "Polygons, which may overlap. A cell counts if its centre is inside.",
      aliases: ["in_zone_data"],
    }),
    statistics: z
      .array(
        z.enum([...ZONE_STATISTICS, "all"]).meta({
          synonyms: { minimum: "min", maximum: "max", std: "stddev", sd: "stddev", q1: "quartile1", q3: "quartile3" },
        }),
      )
      .min(1)
      .default(["count", "mean", "stddev", "min", "max"])
      .meta({
        title: "Statistics",
        description: "What to compute for each zone.",
        aliases: ["statistics_type"],
        prominent: true,
      }),
    band: bandInput,
    ignore_nodata: z
      .boolean()
      .default(true)
      .meta({
        title: "Ignore NoData",
        description: "With false, a zone gets nulls if it has any NoData cell, or reaches past the raster.",
        synonyms: { data: true, nodata: false },
      }),
    crs: crsInput.meta({ description: "The system of the resulting features. By default the raster's." }),
  },
  outputs: {
    features: {
      kind: "features",
      title: "Zones with their statistics",
      description: "The zones, with a field named after each statistic.",
      aliases: ["out_table"],
      symbology: [{ field: "mean" }, { field: "median" }],
    },
    report: reportOutput,
    ...standardOutputs("The number of `zones`, the `count` of those that have a value, and `crs`.", {
      ...numbers("zones", "count"),
      ...texts("crs"),
    }),
  },
  example: {
    raster: { file: "ground.asc", crs: "EPSG:32633" },
    zones: { file: "districts.geojson" },
    statistics: ["mean", "min", "max", "count"],
  },
  async run(inputs, context) {
    const { messages } = context;
    const stored = await context.raster(inputs.raster);
    const raster = await withHeightsIn(stored, await analysisCrs(inputs.crs, stored.crs), "raster", messages);
    const { band } = chosenBand(raster, inputs.band, "raster");
    const aligned = await alignedFeatures(
      inputs.zones,
      "zones",
      { crs: raster.crs, box: gridBox(raster.grid) },
      context,
    );
    // Projecting from the zones' own system spares them the vertices that aligning adds. Local zones have no such system.
    const own = context.features(inputs.zones);
    const zones = await inRequestedCrs(
      inputs.crs === undefined || isLocal(own.crs) ? aligned : own,
      inputs.crs,
      "zones",
      messages,
    );
    const wanted = [...new Set(inputs.statistics.flatMap((name) => (name === "all" ? ZONE_STATISTICS : [name])))];
    const ground = await groundCells(raster.grid, raster.crs, { of: "areas" }, messages);

    const { columns, counts, cells, overhanging } = sumUpZones(
      raster,
      band,
      ground.cells,
      aligned.geometry,
      wanted,
      (share) => context.stage("Reading the raster", share, 1),
    );
    const where = (test: (zone: number) => boolean) => indicesWhere(zones.count, test);
    const empty = where((zone) => counts[zone] === 0);
    if (empty.length === zones.count)
      throw new Refusal(
        "zones: none holds the centre of a cell with a value. Check their crs. For zones smaller than a cell, use sample-raster at their centres.",
      );
    if (empty.length > 0)
      messages.warn(
        `zones: no value for ${namedRecords(zones, empty)}, which lay outside the raster, on NoData, or between the cells' centres.`,
      );
    if (overhanging.length > 0)
      messages.warn(
        `zones: the raster covers only a part of ${namedRecords(zones, overhanging)}. ${inputs.ignore_nodata ? "The statistics are of that part" : "Those zones have nulls"}.`,
      );
    const gappy = where((zone) => counts[zone] > 0 && counts[zone] < cells[zone]);
    if (gappy.length > 0)
      messages.info(
        `zones: there are NoData cells in ${namedRecords(zones, gappy)}. ${inputs.ignore_nodata ? "They were passed over" : "Those zones have nulls"}.`,
      );
    const nulled = new Set(inputs.ignore_nodata ? [] : [...gappy, ...overhanging]);
    for (const zone of nulled) for (const values of columns) values[zone] = NaN;

    const results = wanted.map((name, k) =>
      numberColumn(name, columns[k], name === "count" || name === "variety" ? "integer" : "number"),
    );
    const count = zones.count - empty.length - nulled.size;
    return {
      features: withResults(zones, results, messages),
      report: context.wants("report")
        ? zonalFindings(
            zones,
            wanted.map((name, k) => ({ features: zones, name, values: columns[k] })),
            count,
          )
        : undefined,
      summary: { zones: zones.count, count, crs: zones.crs.id },
    };
  },
});
