// A copy of a raster that is quick to draw from, for a file that lacks overviews or has awkward blocks.
import { closeSync, openSync, rmSync, writeSync } from "node:fs";
import { LOCAL } from "../../core/crs.js";
import { type CellWindow, cellCount, type Grid } from "../../core/raster.js";
import { bytesOf } from "../files.js";
import { convertRawCells } from "../raster/cog/write.js";
import { type OpenRaster, openGeoTiff, type RasterLayout } from "../raster/geotiff.js";
import { pyramidLayout } from "./pyramid-layout.js";

/** The most that a tile should have to unpack, which takes some 20 ms. */
const TILE_BYTES = 4 * 2 ** 20;
/** A file that has overviews is copied only if it is far slower than that. */
const COG_TILE_BYTES = 16 * 2 ** 20;
/** A tile is drawn from about this many cells a side, at the level that fits it. */
const TILE_CELLS = 256;
/** A pyramid starts at a scale at which it has no more values than this, which bounds its room on disk. */
const MAX_VALUES = 2 ** 30;

/** What has to be unpacked, on average, for a square of cells. */
function bytesFor({ grid, blocks }: OpenRaster, side: number): number {
  const along = (cells: number, block: number) => Math.min(Math.ceil(cells / block), 1 + side / block);
  return along(grid.columns, blocks.blockWidth) * along(grid.rows, blocks.blockHeight) * blocks.blockBytes;
}

/** The cells along a side of one of the pyramid's, if the raster needs one. */
export function pyramidStepFor(levels: OpenRaster[]): number | undefined {
  // A level serves all scales up to the next one's, and the last one all that are left.
  const isQuick = levels.every((level, at) => {
    const gap = at + 1 < levels.length ? level.grid.columns / levels[at + 1].grid.columns : Infinity;
    return bytesFor(level, (TILE_CELLS * gap) / 2) <= (levels.length > 1 ? COG_TILE_BYTES : TILE_BYTES);
  });
  if (isQuick) return undefined;
  const [first] = levels;
  let step = bytesFor(first, TILE_CELLS) <= TILE_BYTES ? 2 : 1;
  while ((cellCount(first.grid) * first.bandNames.length) / step ** 2 > MAX_VALUES) step *= 2;
  return step;
}

/** The blocks of a window stay unpacked while its bands are read in turn. */
const WINDOW_BYTES = 16 * 2 ** 20;
const MAX_WINDOW_CELLS = 2 ** 22;

/** Windows of whole blocks, as wide as they may be. */
function* windowsOf({ columns, rows }: Grid, { blockWidth, blockHeight, blockBytes }: OpenRaster["blocks"]) {
  const blocks = Math.max(1, Math.floor(WINDOW_BYTES / blockBytes));
  const across = Math.min(blocks, Math.ceil(columns / blockWidth));
  const width = across * blockWidth;
  const height = Math.min(Math.floor(blocks / across) * blockHeight, Math.ceil(MAX_WINDOW_CELLS / width));
  for (let row = 0; row < rows; row += height)
    for (let column = 0; column < columns; column += width)
      yield { column, row, columns: Math.min(width, columns - column), rows: Math.min(height, rows - row) };
}

/** The coarse cells whose centres lie in a run of fine ones: the first of them, and the fine cell under each. */
function cellsUnder(from: number, length: number, fine: number, coarse: number): [first: number, under: Int32Array] {
  const firstFrom = (cell: number) => Math.ceil((cell * coarse) / fine - 0.5);
  const first = firstFrom(from);
  const under = (_: unknown, k: number) =>
    Math.max(0, Math.min(length - 1, Math.floor(((first + k + 0.5) * fine) / coarse) - from));
  return [first, Int32Array.from({ length: firstFrom(from + length) - first }, under)];
}

export interface PyramidOrder {
  file: string;
  layout: RasterLayout;
  step: number;
  target: string;
}

/** It unpacks each of the file's blocks once, however they are laid out. */
export async function writePyramid({ file, layout, step, target }: PyramidOrder): Promise<void> {
  const source = await openGeoTiff(file, layout);
  const { grid } = pyramidLayout(layout, step);
  const Cells = source.blocks.fitsSingles ? Float32Array : Float64Array;
  const raw = `${target}.raw`;
  const spool = openSync(raw, "w");
  function copy(window: CellWindow): void {
    const [left, columns] = cellsUnder(window.column, window.columns, layout.grid.columns, grid.columns);
    const [top, rows] = cellsUnder(window.row, window.rows, layout.grid.rows, grid.rows);
    const line = new Cells(columns.length);
    for (let band = 0; band < layout.bands.length && line.length * rows.length > 0; band++) {
      const cells = source.read(band, window);
      for (const [down, row] of rows.entries()) {
        for (let k = 0, start = row * window.columns; k < line.length; k++) line[k] = cells[start + columns[k]];
        const cell = (band * grid.rows + top + down) * grid.columns + left;
        for (let done = 0; done < line.byteLength; )
          done += writeSync(spool, bytesOf(line), done, line.byteLength - done, cell * line.BYTES_PER_ELEMENT + done);
      }
    }
  }
  try {
    for (const window of windowsOf(layout.grid, source.blocks)) copy(window);
  } finally {
    closeSync(spool);
  }
  source.release?.();
  const names = layout.bands.map((_, band) => String(band + 1));
  await convertRawCells(raw, target, { grid, crs: LOCAL, names, cellBytes: Cells.BYTES_PER_ELEMENT });
  rmSync(raw);
}
