import { appendFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { areSame } from "../../core/arrays.js";
import type { Crs } from "../../core/crs.js";
import type { BandAxes, Cells, Grid, Raster, RasterSource } from "../../core/raster.js";
import { stripsOf } from "../../engine/raster/strips.js";
import { bytesOf, readInto, writeAt } from "../files.js";
import { convertRawCells, writeCog } from "./cog/write.js";
import type { RasterFile } from "./geotiff.js";
import type { BandRanges } from "./ranges.js";

function writtenFile(
  path: string,
  grid: Grid,
  crs: Crs,
  names: string[],
  axes?: BandAxes,
  ranges?: BandRanges,
): RasterFile {
  const bands = names.map((name) => ({ name, scale: 1, offset: 0 }));
  const markers = names.map(() => []);
  return { path, layout: { grid, crs, bands, nodata: [], markers, isBottomUp: false, axes, ranges } };
}

/** A raster that goes to disk as it is made, row after row and band after band, so that it need not fit in memory. */
export class RasterSpool {
  private readonly raw: string;
  private cellBytes = 4;
  private singles = new Float32Array(0);

  constructor(
    private readonly path: string,
    private readonly grid: Grid,
    private readonly crs: Crs,
  ) {
    this.raw = `${path}.raw`;
    writeFileSync(this.raw, "");
  }

  /** Adds the next cells. All calls must give arrays of the same type. */
  append(cells: Cells): void {
    this.cellBytes = cells.BYTES_PER_ELEMENT;
    appendFileSync(this.raw, bytesOf(cells));
  }

  /** Writes a whole band, in place of `append`, where the bands come in any order. */
  write(band: number, cells: Cells): void {
    this.cellBytes = cells.BYTES_PER_ELEMENT;
    writeAt(this.raw, bytesOf(cells), band * cells.byteLength);
  }

  /** Adds the next cells in single precision, until a value comes that this would change. All are doubles from then on. */
  appendExactly(cells: Float64Array): void {
    if (this.singles.length < cells.length && this.cellBytes === 4) this.singles = new Float32Array(cells.length);
    const singles = this.cellBytes === 4 ? this.singles.subarray(0, cells.length) : null;
    singles?.set(cells);
    const fits = singles && areSame(singles, cells);
    if (singles && !fits) this.widen();
    this.append(fits ? singles : cells);
  }

  private widen(): void {
    const narrow = `${this.raw}.single`;
    renameSync(this.raw, narrow);
    const part = new Float32Array(2 ** 20);
    for (let at = 0, bytes = 1; bytes > 0; at += bytes) {
      bytes = readInto(narrow, bytesOf(part), at);
      appendFileSync(this.raw, bytesOf(new Float64Array(part.subarray(0, bytes / 4))));
    }
    rmSync(narrow);
  }

  read(band: number, from: number, into: Cells): void {
    readInto(this.raw, bytesOf(into), (band * this.grid.columns * this.grid.rows + from) * this.cellBytes);
  }

  /** Turns the cells into a Cloud Optimized GeoTIFF. */
  async finish(names: string[], axes?: BandAxes): Promise<RasterFile> {
    const { path, grid, crs } = this;
    const ranges = await convertRawCells(this.raw, path, { grid, crs, names, axes, cellBytes: this.cellBytes });
    rmSync(this.raw);
    return writtenFile(path, grid, crs, names, axes, ranges);
  }
}

export async function writeRaster(path: string, { grid, crs, bands, axes }: Raster): Promise<RasterFile> {
  const names = bands.map(({ name }) => name);
  const { byteLength, BYTES_PER_ELEMENT: cellBytes } = bands[0].cells;
  function read(into: Uint8Array, position: number): void {
    const start = position % byteLength;
    into.set(bytesOf(bands[Math.floor(position / byteLength)].cells).subarray(start, start + into.length));
  }
  const ranges = await writeCog(read, path, { grid, crs, names, axes, cellBytes });
  return writtenFile(path, grid, crs, names, axes, ranges);
}

/** Writes a raster that is read by window, in single precision if that changes no value. */
export async function copyRaster(path: string, source: RasterSource): Promise<RasterFile> {
  const { grid, crs, bandNames } = source;
  const spool = new RasterSpool(path, grid, crs);
  for (const band of bandNames.keys())
    for (const strip of stripsOf(grid, 1)) spool.appendExactly(source.read(band, strip.window));
  return spool.finish(bandNames, source.axes);
}
