import { z } from "zod";
import { indicesWhere } from "../../core/arrays.js";
import { isLocal } from "../../core/crs.js";
import { type Column, claimName, numberColumn, recordId, selectCells, type Table } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { gridBox } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { zonalStatistics as sumUpZones, type ZonalResults } from "../../engine/raster/zonal.js";
import { WEIGHTINGS, type Weighting } from "../../engine/raster/zone-cells.js";
import { ZONE_STATISTICS } from "../../engine/raster/zone-tally.js";
import { checkTableSize } from "../../formats/reading.js";
import { zonalFindings, zonalSeriesFindings } from "../../reports/rasters.js";
import { crsInput, featuresInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, texts } from "../declare/summary.js";
import { alignedFeatures, analysisCrs, inRequestedCrs } from "../inputs/crs/crs.js";
import { groundCells } from "../inputs/crs/ground-cells.js";
import { withHeightsIn } from "../inputs/crs/heights.js";
import { namedRecords, withResults } from "../inputs/records/fields.js";
import { reportOutput } from "../inputs/report.js";
import { bandColumns } from "./band-columns.js";
import { bandInput, chosenBand, rasterInput } from "./raster-input.js";

/** Reports the zones that lack cells, and blanks them if NoData is not ignored. Gives the number with any result. */
function settleGaps(
  zones: Table,
  { columns, counts, gaps, overhanging }: ZonalResults,
  bands: number,
  { ignore_nodata, weighting }: { ignore_nodata: boolean; weighting: Weighting },
  messages: Messages,
): number {
  function zonesWhere(test: (at: number, zone: number) => boolean): Int32Array {
    return indicesWhere(zones.count, (zone) => {
      for (let at = zone * bands; at < (zone + 1) * bands; at++) if (test(at, zone)) return true;
      return false;
    });
  }
  const valued = zonesWhere((at) => counts[at] > 0);
  const hasValue = new Uint8Array(zones.count);
  for (const zone of valued) hasValue[zone] = 1;
  const isByCentre = weighting === "centre";
  if (valued.length === 0)
    throw new Refusal(
      isByCentre
        ? "zones: none holds the centre of a cell with a value. Check their crs. For zones smaller than a cell, set weighting to coverage."
        : "zones: none covers a cell with a value. Check their crs.",
    );
  const empty = indicesWhere(zones.count, (zone) => !hasValue[zone]);
  if (empty.length > 0)
    messages.warn(
      `zones: no value for ${namedRecords(zones, empty)}, which lay outside the raster${isByCentre ? ", on NoData, or between the cells' centres. With weighting coverage, a zone needs no centre" : " or on NoData"}.`,
    );
  if (overhanging.length > 0)
    messages.warn(
      `zones: the raster covers only a part of ${namedRecords(zones, overhanging)}. ${ignore_nodata ? "The statistics are of that part" : "Those zones have nulls"}.`,
    );
  const gappy = zonesWhere((at, zone) => gaps[at] > 0 && hasValue[zone] === 1);
  if (gappy.length > 0)
    messages.info(
      `zones: there are NoData cells in ${namedRecords(zones, gappy)}. ${ignore_nodata ? "They were passed over" : `Those zones have nulls${bands > 1 ? " in those bands" : ""}`}.`,
    );
  if (ignore_nodata) return valued.length;
  const partial = new Set(overhanging);
  const isWhole = (at: number) => gaps[at] === 0 && !partial.has(Math.floor(at / bands));
  for (const values of columns)
    for (let at = 0; at < values.length; at++) if (counts[at] > 0 && !isWhole(at)) values[at] = NaN;
  return zonesWhere((at) => counts[at] > 0 && isWhole(at)).length;
}

/** `bands` has a row for each band, and `results` one for each zone and band. */
function tableByBand(zones: Table, bands: Table, results: Column[], messages: Messages): Table {
  const rows = new Int32Array(zones.count * bands.count).map((_, at) => Math.floor(at / bands.count));
  const bandAt = rows.map((_, at) => at % bands.count);
  // Zones often have a field of this name, and that is the one that users look for.
  const name = claimName("zone", new Set(zones.columns.map((column) => column.name.toLowerCase())));
  const ids = rows.map((zone) => recordId(zones, zone));
  const places = bands.columns.map((column) => selectCells(column, bandAt));
  const own = { count: rows.length, columns: zones.columns.map((column) => selectCells(column, rows)) };
  return withResults(own, [numberColumn(name, ids, "integer"), ...places, ...results], messages);
}

export const zonalStatistics = defineProcess({
  id: "zonal-statistics",
  title: "Zonal statistics",
  description:
    "Sums up each band of a raster within each polygon, such as the canopy height in each plot, or each day's rain in each catchment.",
  keywords: ["zones", "extract by polygon"],
  category: "Rasters and tables",
  arcgis: { tools: ["ZonalStatisticsAsTable"] },
  inputs: {
    raster: rasterInput("Raster", "The raster whose values are summarised. It is never resampled.").meta({
      aliases: ["in_value_raster"],
    }),
    zones: featuresInput("polygon").meta({
      title: "Zones",
      description: "Polygons, which may overlap.",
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
    weighting: z
      .enum(WEIGHTINGS)
      .default("centre")
      .meta({
        title: "Weighting",
        description:
          "With centre, a cell counts if its centre is inside the zone. With coverage, it counts by the share of it that is inside, which suits zones of few cells.",
        synonyms: { center: "centre" },
        prominent: true,
      }),
    band: bandInput.meta({ description: "Which band to use, from 1. By default all." }),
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
      description:
        "The zones, with a field named after each statistic. For a raster of several bands, it needs `band`.",
      aliases: ["out_table"],
      fields: { keeps: "zones" },
      symbology: [{ field: "mean" }, { field: "median" }],
    },
    table: {
      kind: "table",
      title: "Statistics by zone and band",
      description:
        "A row for each zone and band: the zone's fields, its record number as `zone`, `band`, `band_name`, the band's place on each of the raster's axes, such as `time` or `elevation`, and the statistics.",
      fields: { keeps: "zones", adds: { band: "integer", band_name: "text" } },
    },
    report: reportOutput,
    ...standardOutputs(
      "The number of `zones`, the `count` of those that have a value, the number of `bands` used, and `crs`.",
      {
        ...numbers("zones", "count", "bands"),
        ...texts("crs"),
      },
    ),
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
    const bands =
      inputs.band === undefined && !context.names("features")
        ? [...raster.bandNames.keys()]
        : [chosenBand(raster, inputs.band, "raster").band];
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

    const { weighting } = inputs;
    const length = zones.count * bands.length;
    checkTableSize(length, wanted.length + (context.wants("table") ? zones.columns.length : 0), context.limits);

    const found = sumUpZones(
      raster,
      ground.cells,
      aligned.geometry,
      { bands, statistics: wanted, weighting },
      (share) => context.stage("Reading the raster", share, 1),
    );
    const count = settleGaps(zones, found, bands.length, inputs, messages);
    const isWhole = (name: string) => name === "variety" || (name === "count" && weighting === "centre");
    const results = wanted.map((name, k) => numberColumn(name, found.columns[k], isWhole(name) ? "integer" : "number"));
    if (bands.length > 1 && context.wants("features"))
      messages.info(
        `The raster has ${counted(bands.length, "band")}, so the results are in table. For features, set band.`,
      );
    const mapped = wanted.map((name, k) => ({ features: zones, name, values: found.columns[k] }));
    const findings = () =>
      bands.length > 1
        ? zonalSeriesFindings(
            zones,
            bands.map((band) => raster.bandNames[band]),
            mapped,
            count,
            weighting,
          )
        : zonalFindings(zones, mapped, count, weighting);
    return {
      features: bands.length === 1 ? withResults(zones, results, messages) : undefined,
      table: context.wants("table") ? tableByBand(zones, bandColumns(raster, bands), results, messages) : undefined,
      report: context.wants("report") ? findings() : undefined,
      summary: { zones: zones.count, count, bands: bands.length, crs: zones.crs.id },
    };
  },
});
