import { z } from "zod";
import { ReusedDoubles } from "../../core/arrays.js";
import { type Box, joinBoxes } from "../../core/box.js";
import { type Crs, crsLabel, isLocal } from "../../core/crs.js";
import type { Messages } from "../../core/messages.js";
import {
  alignedTo,
  cellCount,
  type Grid,
  gridBox,
  gridCovering,
  gridOfWindow,
  type RasterSource,
  ROUNDING,
  windowOver,
} from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { counted, listed, quote } from "../../core/wording.js";
import { MosaicStrip, OVERLAP_RULES } from "../../engine/raster/mosaic.js";
import type { Resampling } from "../../engine/raster/sampling.js";
import { stripsOf } from "../../engine/raster/strips.js";
import { RasterSpool } from "../../formats/raster/spool.js";
import type { Distance } from "../declare/distance.js";
import { crsInput, type DataInput, dataInput } from "../declare/inputs.js";
import { type Context, defineProcess, standardOutputs } from "../declare/process.js";
import { gridKeys, numbers } from "../declare/summary.js";
import { analysisCrs } from "../inputs/crs/crs.js";
import { heightFactorTo, withHeightsIn } from "../inputs/crs/heights.js";
import { boxIn } from "../inputs/grid/common-grid.js";
import { checkGridSize, gridInputs, gridSummary, layGrid } from "../inputs/grid/grid.js";
import { coarsestCell } from "../inputs/grid/raster-variables.js";
import { turnTowards } from "../inputs/grid/snap.js";
import { type Averaging, chosenAveraging } from "./coarsening.js";
import { cellsOn, resamplingInput } from "./raster-input.js";

/** Each open raster keeps some of its blocks in memory, so past this many they are let go after each read. */
const MAX_CACHED_TILES = 4;

interface Tile {
  name: string;
  raster: RasterSource;
  box: Box;
  /** Which of its bands goes into each band of the mosaic. */
  bands: number[];
  factor: number;
  averaging?: Averaging;
}

/** Bands go by name if both rasters have the same names, and otherwise by order. */
function matchedBands(
  first: RasterSource,
  { bandNames, axes }: RasterSource,
  input: string,
  messages: Messages,
): number[] {
  if (bandNames.length !== first.bandNames.length)
    throw new Refusal(
      `${input} has ${counted(bandNames.length, "band")}, and the first raster has ${first.bandNames.length}. Pick one band of each with raster-calculator.`,
    );
  const [unit, ownUnit] = [first.axes?.metresPerElevationUnit, axes?.metresPerElevationUnit];
  if (unit && ownUnit && Math.abs(ownUnit / unit - 1) > 1e-9)
    throw new Refusal(
      `${input} has its slices at elevations in another unit than the first raster. Make both at the same elevations.`,
    );
  const byName = first.bandNames.map((name) => bandNames.findIndex((own) => own.toLowerCase() === name.toLowerCase()));
  if (!byName.includes(-1) && new Set(byName).size === byName.length) return byName;
  const [levels, own] = [first.axes?.elevation, axes?.elevation];
  const moved = byName.findIndex((found, band) =>
    levels && own ? levels[band] !== own[band] : found >= 0 && found !== band,
  );
  if (moved >= 0)
    throw new Refusal(
      `${input} has ${quote(bandNames[moved])} where the first raster has ${quote(first.bandNames[moved])}, so their bands match neither by name nor by order. Pick one band of each with raster-calculator.`,
    );
  if (bandNames.length > 1)
    messages.warn(`${input}: its bands have other names than those of the first raster, and were matched by order.`);
  return [...bandNames.keys()];
}

async function openTiles(rasters: DataInput[], crs: Crs, context: Context): Promise<Tile[]> {
  const tiles: Tile[] = [];
  for (const [index, data] of rasters.entries()) {
    const name = `rasters[${index}]`;
    const stored = await context.raster(data);
    const own = context.isGiven("crs") ? await withHeightsIn(stored, crs, name, context.messages) : stored;
    const box = isLocal(own.crs) === isLocal(crs) && (await boxIn(crs, own));
    if (!box)
      throw new Refusal(
        `${name} is in ${crsLabel(own.crs)}, and has no place in ${crsLabel(crs)}. Upload each raster with its crs.`,
      );
    const first = tiles[0]?.raster ?? own;
    tiles.push({
      name,
      raster: own,
      box,
      bands: matchedBands(first, own, name, context.messages),
      factor: heightFactorTo(first.crs, own.crs, "cells", name, context.messages),
    });
  }
  return crs.ellipsoid ? joinedAtDateLine(tiles, crs) : tiles;
}

const boxOfAll = (tiles: Tile[]): Box => tiles.map(({ box }) => box).reduce(joinBoxes);

/** Moves the tiles by whole turns of longitude towards the first, if that makes the mosaic narrower. */
function joinedAtDateLine(tiles: Tile[], crs: Crs): Tile[] {
  const turned = tiles.map((tile): Tile => {
    const { raster, box } = tile;
    const turn = turnTowards(tiles[0].box, box);
    return {
      ...tile,
      raster:
        raster.crs.id === crs.id ? { ...raster, grid: { ...raster.grid, left: raster.grid.left + turn } } : raster,
      box: [box[0] + turn, box[1], box[2] + turn, box[3]],
    };
  });
  const [before, after] = [tiles, turned].map(boxOfAll).map(([west, , east]) => east - west);
  // Tiles all around the globe are equally wide either way, but for rounding.
  return after < before - 1e-6 ? turned : tiles;
}

/** The cells of the finest raster. Only their size and where they lie count, not how many they are. */
async function finestCells(tiles: Tile[], crs: Crs): Promise<Grid> {
  let finest = { size: Infinity, raster: tiles[0].raster };
  for (const { raster, box: own } of tiles) {
    const middle = { x: Float64Array.of((own[0] + own[2]) / 2), y: Float64Array.of((own[1] + own[3]) / 2) };
    const size = (await coarsestCell([{ raster }], crs, middle)) ?? Infinity;
    // A raster that is finer only by rounding, or by its projection's scale, does not displace an earlier one.
    if (size < 0.95 * finest.size) finest = { size, raster };
  }
  return finest.raster.crs.id === crs.id ? finest.raster.grid : gridCovering(boxOfAll(tiles), finest.size);
}

/** A centre within this share of a cell of a tile's edge lies on it, as it does for resampling. */
const TIE = 1e-7;

/**
 * The cells of a grid, continued as far as needed, whose centres lie in a box. A centre within `slack` cells of an edge
 * is in at the west and north, and out at the east and south.
 */
function centredIn(cells: Grid, [west, south, east, north]: Box, slack: number): Grid {
  const { cellWidth, cellHeight } = cells;
  const [first, end] = [west, east].map((x) => Math.ceil((x - cells.left) / cellWidth - 0.5 - slack));
  const [top, bottom] = [north, south].map((y) => Math.ceil((cells.top - y) / cellHeight - 0.5 - slack));
  return gridOfWindow(cells, {
    column: first,
    row: top,
    columns: Math.max(1, end - first),
    rows: Math.max(1, bottom - top),
  });
}

/** The tile moved onto cells of its own size, if none of its edges has to move by more than `reach` cells. */
function snapped(tile: Tile, cells: Grid, crs: Crs, reach: number): Tile | undefined {
  const { raster, box } = tile;
  const grid = centredIn(cells, box, ROUNDING);
  const moved = gridBox(grid);
  const isNear = moved.every(
    (edge, side) => Math.abs(edge - box[side]) <= reach * (side % 2 ? grid.cellHeight : grid.cellWidth),
  );
  const stretch = Math.max(
    grid.columns * Math.abs(raster.grid.cellWidth / grid.cellWidth - 1),
    grid.rows * Math.abs(raster.grid.cellHeight / grid.cellHeight - 1),
  );
  const hasSameCells = grid.columns === raster.grid.columns && grid.rows === raster.grid.rows && stretch < ROUNDING;
  return raster.crs.id === crs.id && hasSameCells && isNear
    ? { ...tile, raster: { ...raster, grid }, box: moved }
    : undefined;
}

/** Lays the mosaic's grid, and fits the tiles to it so that none takes more cells than it covers. */
async function layOut(
  given: Tile[],
  crs: Crs,
  { cell_size, resampling }: { cell_size?: Distance; resampling: Resampling },
  context: Context,
): Promise<{ grid: Grid; tiles: Tile[] }> {
  const { messages } = context;
  const finest = await finestCells(given, crs);
  const exact = given.map((tile) => snapped(tile, finest, crs, ROUNDING) ?? tile);
  const cells = cell_size === undefined ? finest : layGrid(boxOfAll(exact), cell_size, crs, messages);
  // A cell belongs to the tile that holds its centre, however little of it that tile covers.
  for (const tile of cell_size === undefined ? [] : exact) {
    tile.averaging = await chosenAveraging({ ...tile, band: 0, resampling }, cells, crs, { leastCover: 0 }, context);
    if (exact.length > MAX_CACHED_TILES) tile.raster.release?.();
  }
  const resampled = exact.filter((tile) => !tile.averaging && !snapped(tile, cells, crs, ROUNDING));
  if (resampled.length > 0)
    messages.info(
      `${listed(resampled.map(({ name }) => name))}: resampled (${resampling}) to the cells of the mosaic.`,
    );
  // Taking the nearest of equal cells is moving them all.
  const reach = resampling === "nearest" ? 1 : ROUNDING;
  const tiles = exact.map((tile) => {
    const box = tile.raster.crs.id !== crs.id ? tile.box : gridBox(centredIn(cells, tile.box, TIE));
    return snapped(tile, cells, crs, reach) ?? { ...tile, box };
  });
  return { grid: cell_size === undefined ? alignedTo(cells, boxOfAll(tiles)) : cells, tiles };
}

export const mosaic = defineProcess({
  id: "mosaic",
  title: "Mosaic",
  description: "Joins raster tiles into one raster, with all their bands.",
  keywords: ["merge rasters", "stitch"],
  category: "Rasters and tables",
  arcgis: { tools: ["MosaicToNewRaster"] },
  inputs: {
    rasters: z
      .array(dataInput("raster"))
      .min(1)
      .max(1000)
      .meta({
        title: "Rasters",
        description: "The tiles, on any grids and in any systems.",
        aliases: ["input_rasters", "inputs"],
      }),
    overlap: z
      .enum(OVERLAP_RULES)
      .default("last")
      .meta({
        title: "Overlap",
        description: "Which value a cell gets where several rasters have one.",
        aliases: ["mosaic_method", "mosaic_type"],
        synonyms: { minimum: "min", maximum: "max" },
        prominent: true,
      }),
    cell_size: gridInputs.cell_size.meta({
      description: "The side of a cell. By default the mosaic lies on the cells of the finest raster.",
      aliases: ["cellsize"],
    }),
    resampling: resamplingInput(
      "nearest",
      "How cells get their values from a raster that lies on other cells. Smaller cells are averaged by area with bilinear, and by default too unless they hold only whole numbers.",
    ),
    crs: crsInput.meta({ aliases: ["coordinate_system_for_the_raster", "output_coordinate_system"] }),
  },
  outputs: {
    raster: {
      kind: "raster",
      title: "Mosaic",
      description: "A raster that covers all the tiles, with NoData between them.",
      aliases: ["raster_dataset_name_with_extension", "out_raster"],
    },
    ...standardOutputs(
      "The `count` of cells with a value in the first band, how many of those had one in several rasters (`overlapping`), `crs`, and the raster's grid.",
      { ...numbers("count", "overlapping"), ...gridKeys },
    ),
  },
  example: {
    rasters: [
      { file: "top-west.asc", crs: "EPSG:32633" },
      { file: "top-east.asc", crs: "EPSG:32633" },
    ],
    overlap: "max",
  },
  async run(inputs, context) {
    const { messages } = context;
    const { overlap, resampling } = inputs;
    const { crs: own, bandNames, axes } = await context.raster(inputs.rasters[0]);
    const crs = await analysisCrs(inputs.crs, own);
    const { grid, tiles } = await layOut(await openTiles(inputs.rasters, crs, context), crs, inputs, context);
    checkGridSize(grid, bandNames.length, crs, context);

    const spool = new RasterSpool(context.scratch("mosaic"), grid, crs);
    const [stripRoom, tileRoom] = [new ReusedDoubles(), new ReusedDoubles()];
    const totals = { count: 0, overlapping: 0 };
    for (const band of bandNames.keys())
      for (const { grid: strip, from } of stripsOf(grid, 2)) {
        context.stage("Laying the tiles", (0.7 * (band + from / cellCount(grid))) / bandNames.length, 0.7);
        const joined = new MosaicStrip(strip, overlap, stripRoom);
        for (const { name, raster, box, bands, factor, averaging } of tiles) {
          const window = windowOver(strip, box);
          if (!window) continue;
          const cells = await cellsOn(
            { name, raster, band: bands[band], resampling },
            gridOfWindow(strip, window),
            crs,
            averaging,
            tileRoom,
          );
          joined.lay(factor === 1 ? cells : cells.map((value) => value * factor), window);
          if (tiles.length > MAX_CACHED_TILES) raster.release?.();
        }
        const { cells, filled, overlapping } = joined.finish();
        spool.appendExactly(cells);
        if (band > 0) continue;
        totals.count += filled;
        totals.overlapping += overlapping;
      }
    if (totals.overlapping > 0 && !context.isGiven("overlap"))
      messages.info(
        `The rasters overlap in ${counted(totals.overlapping, "cell")}, which took the value of the last. overlap offers other rules.`,
      );
    context.stage("Writing the raster", 0.7, 1);
    return {
      raster: context.wants("raster") ? await spool.finish(bandNames, axes) : undefined,
      summary: { ...totals, crs: crs.id, ...gridSummary(grid) },
    };
  },
});
