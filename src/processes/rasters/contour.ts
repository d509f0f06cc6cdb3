import { scaleLinear } from "d3-scale";
import { z } from "zod";
import { sequence } from "../../core/arrays.js";
import { unitLabel } from "../../core/crs.js";
import { joinGeometries, joinValues } from "../../core/join-geometry.js";
import { numberColumn, selectRows } from "../../core/layer.js";
import { cellCount } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { counted, listed, rounded } from "../../core/wording.js";
import { extremes, sum } from "../../engine/math/statistics.js";
import { ContourTracer } from "../../engine/raster/contours.js";
import { createPreview } from "../../engine/raster/preview.js";
import { stripsOf } from "../../engine/raster/strips.js";
import { lineLengths } from "../../engine/space/shapes/segments.js";
import { checkTableSize } from "../../formats/reading.js";
import { contourFindings } from "../../reports/rasters.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, optionalNumbers, texts } from "../declare/summary.js";
import { analysisCrs, inRequestedCrs, projectFeatures } from "../inputs/crs/crs.js";
import { DISTANCES, measuringCrs } from "../inputs/crs/ground.js";
import { withHeightsIn } from "../inputs/crs/heights.js";
import { numberColumns } from "../inputs/records/fields.js";
import { reportOutput } from "../inputs/report.js";
import { filledContours } from "./filled-contours.js";
import { bandInput, chosenBand, rasterInput } from "./raster-input.js";

const MAX_LEVELS = 10_000;
/** This many lines show a surface's shape, and can still be told apart. */
const USUAL_LEVELS = 10;

/** The multiples of the interval from the base that lie within the values' range. */
function evenLevels(min: number, max: number, interval: number, base: number): number[] {
  const first = Math.ceil((min - base) / interval - 1e-9);
  const count = Math.floor((max - base) / interval + 1e-9) - first + 1;
  // An interval so small that the quotients overflow gives NaN.
  if (!(count <= MAX_LEVELS))
    throw new Refusal(
      `interval: the values run from ${rounded(min)} to ${rounded(max)}, which makes over ${counted(MAX_LEVELS, "level")}. Give a larger one, or if an extreme means NoData, upload with nodata.`,
    );
  // Rounding turns 3 × 0.1 into 0.3.
  return Array.from({ length: count }, (_, step) => Number((base + (first + step) * interval).toPrecision(14)));
}

function usualInterval(min: number, max: number): number {
  const [first, second] = scaleLinear([min, max], [0, 1]).ticks(USUAL_LEVELS);
  return Number((second - first).toPrecision(1)) || 1;
}

export const contour = defineProcess({
  id: "contour",
  title: "Contours",
  description:
    "Draws the lines along which a surface, or a slice of a 3D model, has given values, and fills the bands between them.",
  keywords: ["isolines", "isobands", "isopleths"],
  category: "Rasters and tables",
  arcgis: { tools: ["Contour", "ContourList"] },
  inputs: {
    raster: rasterInput("Raster", "The surface to draw contours on.").meta({ aliases: ["in_raster"] }),
    levels: z
      .array(z.number())
      .min(1)
      .max(MAX_LEVELS)
      .optional()
      .meta({
        title: "Levels",
        description: "The values to draw lines at.",
        aliases: ["contour_values"],
        prominent: true,
      }),
    interval: z
      .number()
      .positive()
      .optional()
      .meta({
        title: "Interval",
        description:
          "The step between the levels, if they are not listed. By default, a round number that gives about ten levels.",
        aliases: ["contour_interval"],
        prominent: true,
      }),
    base: z
      .number()
      .optional()
      .meta({
        title: "Base",
        description: "A level from which the interval is counted, up and down. By default 0.",
        aliases: ["base_contour"],
      }),
    band: bandInput.meta({
      description:
        "Which band to use, from 1. It is needed if there are several, unless they are the slices of a 3D model, which are then all used.",
    }),
    z_factor: z.number().positive().default(1).meta({
      title: "Z factor",
      description: "Multiplies the values first, such as 0.3048 for lines in metres from heights in feet.",
    }),
    crs: crsInput.meta({ description: "The system of the lines and polygons. By default the raster's." }),
  },
  outputs: {
    features: {
      kind: "features",
      title: "Contours",
      description:
        "One feature for each line, by rising level, with its `contour` and `length`. Lines on a 3D slice also have its `elevation`.",
      aliases: ["out_polyline_features"],
      fields: { adds: { contour: "number", length: "number" } },
      symbology: [{ field: "contour" }],
    },
    polygons: {
      kind: "features",
      title: "Filled contours",
      description:
        "One multipolygon for each band between levels, rising, with its `low`, `high` and `area`, and on a 3D slice its `elevation`. Together they cover the cells that have a value.",
      fields: { adds: { low: "number", high: "number", area: "number" } },
      symbology: [{ field: "low" }],
    },
    report: reportOutput,
    ...standardOutputs(
      "The `count` of lines, their total `length`, the `levels` that have a line, the `interval` if there is one, and `crs`.",
      {
        ...numbers("count", "length"),
        levels: z.array(z.number()),
        ...optionalNumbers("interval"),
        ...texts("crs"),
      },
    ),
  },
  example: { raster: { file: "terrain-2025.tif" }, interval: 2 },
  check({ levels, interval, base }) {
    if (levels && (interval ?? base) !== undefined)
      throw new Refusal("levels cannot be given with interval or base. Give one or the other.", 400);
  },
  async run(inputs, context) {
    const { messages, limits } = context;
    const { z_factor } = inputs;
    const stored = await context.raster(inputs.raster);
    const raster = await withHeightsIn(stored, await analysisCrs(inputs.crs, stored.crs), "raster", messages);
    const { grid } = raster;
    const { elevation = [] } = raster.axes ?? {};
    const hasSlices = new Set(elevation).size === raster.bandNames.length;
    const bands =
      hasSlices && inputs.band === undefined
        ? [...raster.bandNames.keys()]
        : [chosenBand(raster, inputs.band, "raster").band];
    function* stripsIn(band: number) {
      for (const { window, from } of stripsOf(grid, 1)) {
        const cells = raster.read(band, window);
        yield { from, cells: z_factor === 1 ? cells : cells.map((value) => value * z_factor) };
      }
    }

    context.stage("Reading the raster", 0, 0.2);
    const preview = createPreview(grid, raster.crs, raster.bandNames[bands[0]]);
    const ends: number[] = [];
    for (const band of bands)
      for (const { cells, from } of stripsIn(band)) {
        ends.push(...Object.values(extremes(cells)).filter(Number.isFinite));
        if (band === bands[0]) preview.add(cells, from);
      }
    if (ends.length === 0)
      throw new Refusal("raster: every cell is NoData, so there is nothing to draw. Use another raster or band.");
    const { min, max } = extremes(ends);
    const interval = inputs.levels ? undefined : (inputs.interval ?? usualInterval(min, max));
    const levels = Float64Array.from(
      new Set(inputs.levels ?? evenLevels(min, max, interval ?? 1, inputs.base ?? 0)),
    ).sort();

    let verticesLeft = limits.maxVertices;
    const slices = bands.map((band, index) => {
      const tracer = new ContourTracer(grid, levels, verticesLeft);
      for (const { cells, from } of stripsIn(band)) {
        context.stage("Tracing the lines", 0.2 + (0.3 * (index + from / cellCount(grid))) / bands.length, 0.5);
        tracer.add(cells);
      }
      const lines = tracer.finish();
      verticesLeft -= lines.geometry.x.length;
      return { ...lines, elevations: lines.levels.map(() => elevation[band]) };
    });
    const values = joinValues(slices.map((slice) => slice.levels));
    checkTableSize(values.length, 3, limits);
    const elevations = hasSlices ? joinValues(slices.map((slice) => slice.elevations)) : null;
    const traced = {
      count: values.length,
      crs: raster.crs,
      geometry: joinGeometries(slices.map(({ geometry }) => geometry)),
      columns: numberColumns({ contour: values, elevation: elevations }),
    };
    const ordered =
      bands.length > 1
        ? selectRows(
            traced,
            sequence(values.length).sort((a, b) => values[a] - values[b] || a - b),
          )
        : traced;
    const { sourceRows: _, ...lines } = await inRequestedCrs(ordered, inputs.crs, "raster", messages);
    const measuring = await measuringCrs(lines.geometry, lines.crs, DISTANCES, messages);
    const lengths = lineLengths((await projectFeatures(lines, measuring, "raster")).geometry, measuring.ellipsoid);

    const drawn = new Set(values.toSorted());
    const missed = inputs.levels ? [...levels].filter((level) => !drawn.has(level)) : [];
    if (drawn.size === 0 || missed.length > 0)
      messages.warn(
        `There is no line at ${listed(missed) || "any level"}. The raster's values run from ${rounded(min, 6)} to ${rounded(max, 6)}.`,
      );
    const surfaces = bands.map((band) => ({ strips: stripsIn(band), elevation: hasSlices ? elevation[band] : NaN }));
    const polygons = context.wants("polygons")
      ? await filledContours(raster, surfaces, [min, ...levels, max], inputs.crs, context)
      : undefined;
    const summary = { count: lines.count, length: sum(lengths), levels: [...drawn], interval, crs: lines.crs.id };
    context.settle({ levels: null, base: inputs.levels ? null : 0 });
    const firstSlice = { ...traced, count: slices[0].levels.length, geometry: slices[0].geometry };
    return {
      features: { ...lines, columns: lines.columns.concat(numberColumn("length", lengths)) },
      polygons,
      report: context.wants("report")
        ? contourFindings(preview.raster, [min, max], firstSlice, summary, unitLabel(measuring))
        : undefined,
      summary,
    };
  },
});
