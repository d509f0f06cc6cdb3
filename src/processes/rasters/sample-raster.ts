import { gather, indicesWhere } from "../../core/arrays.js";
import { type Column, isNumeric, numberColumn, recordId, selectRows, textColumn } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { sampleRaster as sampleBands } from "../../engine/raster/sampling.js";
import type { PlanePoints } from "../../engine/space/sphere/positions.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import { checkTableSize } from "../../formats/reading.js";
import { samplingFindings } from "../../reports/rasters.js";
import { crsInput, featuresInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { analysisCrs, mainFeatures, placeOf } from "../inputs/crs/crs.js";
import { withHeightsIn } from "../inputs/crs/heights.js";
import { alignedRaster } from "../inputs/grid/raster-variables.js";
import { namedRecords, numberColumns, withResults } from "../inputs/records/fields.js";
import { singlePoints } from "../inputs/records/points.js";
import { reportOutput } from "../inputs/report.js";
import { rasterInput, resamplingInput } from "./raster-input.js";

/** The table has up to this many fields beside the points' own. */
const RESULT_FIELDS = 7;

/** Whether a field is the table's own x or y already, in every record. */
function isCoordinate(column: Column, points: PlanePoints): boolean {
  const axis = column.name.toLowerCase();
  if ((axis !== "x" && axis !== "y") || !isNumeric(column)) return false;
  return column.read().every((value, row) => Object.is(value + 0, points[axis][row] + 0));
}

export const sampleRaster = defineProcess({
  id: "sample-raster",
  title: "Sample a raster",
  description:
    "Reads every band of a raster at points. For a hyperspectral file, that gives each point's spectral signature.",
  keywords: ["extract values to points", "spectrum"],
  category: "Rasters and tables",
  arcgis: { tools: ["Sample"] },
  inputs: {
    raster: rasterInput("Raster", "Any raster, in any system.").meta({ aliases: ["in_raster"] }),
    features: featuresInput("point").meta({
      title: "Points",
      description: "The points at which to read the raster.",
      aliases: ["in_point_features"],
    }),
    resampling: resamplingInput(
      "nearest",
      "Whether a point gets the value of its own cell (nearest), or a blend of the four nearest cells (bilinear).",
    ),
    crs: crsInput.meta({ description: "The system of the table's x and y. By default the points' own." }),
  },
  outputs: {
    table: {
      kind: "table",
      fields: { adds: { x: "number", y: "number", band: "integer", band_name: "text", value: "number" } },
      title: "Values",
      description:
        "A row for each point and band: the point's fields, its record number as `point`, `x`, `y`, `band`, `band_name`, any `wavelength` in nanometres, and `value`.",
    },
    report: reportOutput,
    ...standardOutputs("The `count` of points with a value, and the number of `bands`.", numbers("count", "bands")),
  },
  example: { raster: { file: "reflectance.h5" }, features: { file: "plots.csv", crs: "EPSG:32633" } },
  async run(inputs, context) {
    const { messages } = context;
    const features = await mainFeatures(inputs, context, null);
    const aligned = await alignedRaster(inputs.raster, "raster", placeOf(features), context);
    const raster = await withHeightsIn(aligned, await analysisCrs(inputs.crs, aligned.crs), "raster", messages);
    const { bandNames } = raster;
    const points = singlePoints(features, "features");
    const length = features.count * bandNames.length;
    checkTableSize(length, features.columns.length + RESULT_FIELDS, context.limits);
    context.stage("Reading the raster", 0, 1);
    const bands = sampleBands(
      raster,
      [...bandNames.keys()],
      await projectPoints(points, features.crs, raster.crs),
      inputs.resampling,
    );
    const empty = indicesWhere(features.count, (row) => bands.every((values) => Number.isNaN(values[row])));
    if (empty.length === features.count)
      throw new Refusal(
        "features: no point lies on a cell with a value. Check the crs of the points and of the raster.",
      );
    if (empty.length > 0)
      messages.warn(
        `features: no value for ${namedRecords(features, empty)}, which lay outside the raster or on NoData.`,
      );

    const wavelengths = raster.axes?.wavelength ?? null;
    const rows = new Int32Array(length).map((_, at) => Math.floor(at / bandNames.length));
    const bandAt = rows.map((_, at) => at % bandNames.length);
    const results = [
      numberColumn(
        "point",
        rows.map((row) => recordId(features, row)),
        "integer",
      ),
      numberColumn("x", gather(points.x, rows)),
      numberColumn("y", gather(points.y, rows)),
      numberColumn(
        "band",
        bandAt.map((band) => band + 1),
        "integer",
      ),
      textColumn(
        "band_name",
        Array.from(bandAt, (band) => bandNames[band]),
      ),
      ...numberColumns({
        wavelength: wavelengths && gather(wavelengths, bandAt),
        value: Float64Array.from(rows, (row, at) => bands[bandAt[at]][row]),
      }),
    ];
    const fields = features.columns.filter((column) => !isCoordinate(column, points));
    return {
      table: withResults(selectRows({ count: features.count, columns: fields }, rows), results, messages),
      report: context.wants("report") ? samplingFindings(features, bands, wavelengths) : undefined,
      summary: { count: features.count - empty.length, bands: bandNames.length },
    };
  },
});
