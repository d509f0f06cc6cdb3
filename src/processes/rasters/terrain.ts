import { z } from "zod";
import { type Crs, heightLabel, heightUnitOf, isLocal, unitLabel, withoutHeights } from "../../core/crs.js";
import { NO_VALUE } from "../../core/map-styles.js";
import type { Messages } from "../../core/messages.js";
import { cellCount } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { rounded } from "../../core/wording.js";
import { stripsOf } from "../../engine/raster/strips.js";
import { terrainOf } from "../../engine/raster/terrain.js";
import { RasterSpool } from "../../formats/raster/spool.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { gridKeys, numbers } from "../declare/summary.js";
import { groundCells } from "../inputs/crs/ground-cells.js";
import { gridSummary } from "../inputs/grid/grid.js";
import { bandInput, cellsOn, chosenBand, mainRaster, rasterInput } from "./raster-input.js";

const PRODUCTS = ["slope", "aspect", "hillshade"] as const;

/** A factor between metres and degrees is about 10⁻⁵, or its inverse. No unit of length or exaggeration is this far from 1. */
const LEAST_LIKELY_FACTOR = 2e-4;

function zFactorOf(given: number | undefined, crs: Crs, messages: Messages): number {
  const usual = heightUnitOf(crs);
  const isForDegrees = given !== undefined && !isLocal(crs) && Math.min(given, 1 / given) < LEAST_LIKELY_FACTOR;
  if (given !== undefined && !isForDegrees) return given;
  if (isForDegrees)
    messages.warn(
      `z_factor: ${given} converts between heights and degrees, but distances are already measured in ${unitLabel(crs)}. So ${rounded(usual, 7)} was used, for heights in ${heightLabel(crs)}. For heights in feet and distances in metres, give 0.3048.`,
    );
  else if (usual !== 1)
    messages.info(
      `Heights are in ${heightLabel(crs)}, and distances in ${unitLabel(crs)}, so z_factor is ${rounded(usual, 7)}.`,
    );
  return usual;
}

export const terrain = defineProcess({
  id: "terrain",
  title: "Terrain",
  description: "Computes slope, aspect and hillshade from an elevation raster, projected or geographic.",
  keywords: ["DEM", "DTM", "shaded relief", "Horn"],
  category: "Rasters and tables",
  inputs: {
    raster: rasterInput(
      "Elevation",
      "A raster of heights. They are in the vertical unit of its system, if that has one. Otherwise they are in the unit of x and y, or in metres if the raster is geographic.",
    ).meta({
      aliases: ["in_raster"],
    }),
    band: bandInput,
    azimuth: z
      .number()
      .min(0)
      .max(360)
      .default(315)
      .meta({ title: "Azimuth", description: "Where the light comes from, in degrees clockwise from north." }),
    altitude: z
      .number()
      .min(0)
      .max(90)
      .default(45)
      .meta({ title: "Altitude", description: "The light's height above the horizon, in degrees." }),
    z_factor: z.number().positive().optional().meta({
      title: "Z factor",
      description:
        "Turns the heights into the unit of distances, such as 0.3048 for feet on a grid in metres or degrees. By default it follows from the raster's system.",
    }),
    crs: crsInput,
  },
  outputs: {
    slope: { kind: "raster", title: "Slope", description: "The steepness of the ground, in degrees from level." },
    aspect: {
      kind: "raster",
      title: "Aspect",
      description: "The way that the slope faces, in degrees clockwise from north; -1 where it is level.",
      symbology: [{ ramp: "cyclic", range: [0, 360], classes: [[-1, "Flat", NO_VALUE]] }],
    },
    hillshade: {
      kind: "raster",
      title: "Hillshade",
      description: "Brightness from 0 to 255, without cast shadows.",
      uses: ["azimuth", "altitude"],
      symbology: [{ ramp: "grey", range: [0, 255] }],
    },
    ...standardOutputs("The `count` of cells with a result, `mean_slope`, `max_slope`, `crs`, and the raster's grid.", {
      ...numbers("count", "mean_slope", "max_slope"),
      ...gridKeys,
    }),
  },
  example: { raster: { file: "ground.asc", crs: "EPSG:32633" } },
  async run(inputs, context) {
    const { raster, crs, grid } = await mainRaster(inputs.raster, inputs.crs, "raster", context);
    const heights = chosenBand(raster, inputs.band, "raster");
    const hasDirections = context.wants("aspect") || context.wants("hillshade");
    const { cells: ground, measuring } = await groundCells(
      grid,
      crs,
      { of: "distances", hasDirections },
      context.messages,
    );
    const z_factor = zFactorOf(inputs.z_factor, measuring, context.messages);
    context.settle({ z_factor });
    const spools = PRODUCTS.filter(context.wants).map(
      (name) => [name, new RasterSpool(context.scratch(name), grid, withoutHeights(crs))] as const,
    );
    let count = 0;
    let total = 0;
    let steepest = 0;
    for (const { grid: strip, window, from } of stripsOf(grid, 1)) {
      context.stage("Measuring slopes", (0.6 * from) / cellCount(grid), 0.6);
      const withMargin = { ...strip, top: strip.top + strip.cellHeight, rows: strip.rows + 2 };
      const products = terrainOf(await cellsOn(heights, withMargin, crs), ground, window, {
        ...inputs,
        z_factor,
      });
      for (const [name, spool] of spools) spool.append(products[name]);
      for (const slope of products.slope) {
        if (Number.isNaN(slope)) continue;
        count++;
        total += slope;
        steepest = Math.max(steepest, slope);
      }
    }
    if (count === 0)
      throw new Refusal(
        "raster: no cell has values all around it, so there are no slopes. Fill the gaps first, as tin does.",
      );
    context.stage("Writing the rasters", 0.6, 1);
    const files = [];
    for (const [name, spool] of spools) files.push([name, await spool.finish([name])]);
    return {
      ...Object.fromEntries(files),
      summary: { count, mean_slope: total / count, max_slope: steepest, crs: crs.id, ...gridSummary(grid) },
    };
  },
});
