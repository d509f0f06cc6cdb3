// A stored GeoTIFF with its overviews, of which only the blocks that are read need be at hand.
import { GeoTIFF } from "geotiff";
import { evenlySpaced } from "../../core/arrays.js";
import { type FileSource, pathTo, readEach } from "../../core/partial-file.js";
import { type CellWindow, cellCount, gridBox, gridOfWindow, windowOver } from "../../core/raster.js";
import { GOLDEN_SHARE, orUnitRange, RangeTally, type ValueRange } from "../../core/value-range.js";
import { readInto } from "../files.js";
import { type OpenRaster, openImage, type RasterLayout } from "./geotiff.js";
import { coarser } from "./overview-grid.js";
import { holdsOneQuantity, storedRange } from "./ranges.js";
import { compressionOf, isReadable } from "./tiff-blocks.js";
import { CODECS } from "./tiff-codecs.js";
import { MAX_IMAGES } from "./tiff-directories.js";

const OVERVIEW_SUBFILE = 1;

/** The program that made a user's overviews may have averaged in what the file does not declare as NoData. */
const hasSoundOverviews = ({ isAsUploaded, nodata, bands, markers = [] }: RasterLayout): boolean =>
  !isAsUploaded || (nodata.length + markers.flat().length === 0 && bands.every((band) => band.nodata === undefined));

/** Whole numbers of no more kinds than this are taken for classes. */
const MAX_CLASSES = 40;
/** The side of each of the nine parts of an overview that are looked at. */
const CHECKED_SIDE = 64;

/** Whether an image holds classes, and an overview has values that no cell under them has. GDAL makes such by default. */
function blendsClasses(image: OpenRaster, overview: OpenRaster): boolean {
  const [fine, coarse] = [image.grid, overview.grid];
  // A first overview that is far coarser is of no use anyway.
  if (!image.blocks.holdsIntegers || cellCount(fine) > 100 * cellCount(coarse)) return false;
  const classes = new Set<number>();
  function isBlended(part: number): boolean {
    const [columns, rows] = [coarse.columns, coarse.rows].map((side) => Math.min(side, CHECKED_SIDE));
    const column = Math.floor(((coarse.columns - columns) * ((part % 3) + 0.5)) / 3);
    const row = Math.floor(((coarse.rows - rows) * (Math.floor(part / 3) + 0.5)) / 3);
    const under = (window: CellWindow) => windowOver(fine, gridBox(gridOfWindow(coarse, window))) as CellWindow;
    const whole = under({ column, row, columns, rows });
    const cells = image.read(0, whole);
    for (const value of cells) classes.add(value);
    if (classes.size > MAX_CLASSES) return false;
    return overview.read(0, { column, row, columns, rows }).some((value, at) => {
      const own = under({ column: column + (at % columns), row: row + Math.floor(at / columns), columns: 1, rows: 1 });
      for (let line = own.row; line < own.row + own.rows; line++) {
        const start = (line - whole.row) * whole.columns + own.column - whole.column;
        if (cells.subarray(start, start + own.columns).includes(value)) return false;
      }
      return true;
    });
  }
  // The middle alone tells most measurements from classes, which saves fetching the rest.
  const isMiddleBlended = isBlended(4);
  if (classes.size > MAX_CLASSES) return false;
  return (
    (readEach([0, 1, 2, 3, 5, 6, 7, 8], isBlended).includes(true) || isMiddleBlended) && classes.size <= MAX_CLASSES
  );
}

/** The image, and then its overviews from fine to coarse. */
export async function openLevels(file: FileSource, layout: RasterLayout): Promise<OpenRaster[]> {
  function bytesAt({ offset, length }: { offset: number; length: number }): ArrayBuffer {
    const bytes = new Uint8Array(length);
    readInto(pathTo(file, offset, length), bytes, offset);
    return bytes.buffer;
  }
  const tiff = await GeoTIFF.fromSource({
    fetch: async (slices) => readEach(slices, bytesAt),
    fetchSlice: async (slice) => ({ ...slice, data: bytesAt(slice) }),
    fileSize: null,
    async close() {},
  });
  const first = await tiff.getImage();
  const levels = [await openImage(file, first, layout)];
  for (let index = 1; index < MAX_IMAGES && hasSoundOverviews(layout); index++) {
    if ((await tiff.requestIFD(index - 1)).nextIFDByteOffset === 0) break;
    const image = await tiff.getImage(index);
    const subfile = await image.fileDirectory.loadValue("NewSubfileType");
    // What follows another picture belongs to that.
    if (!subfile) break;
    const isUsable =
      subfile === OVERVIEW_SUBFILE &&
      image.getSamplesPerPixel() === first.getSamplesPerPixel() &&
      CODECS.has(compressionOf(image)) &&
      isReadable(image);
    const grid = coarser(layout.grid, image.getWidth(), image.getHeight());
    if (isUsable) levels.push(await openImage(file, image, { ...layout, grid }, { first }));
  }
  levels.sort((a, b) => cellCount(b.grid) - cellCount(a.grid));
  return layout.isAsUploaded && levels.length > 1 && blendsClasses(levels[0], levels[1]) ? [levels[0]] : levels;
}

/** A range is taken from the finest level that has no more values than this, if there is one. */
const WHOLE_VALUES = 2 ** 19;
/** Otherwise blocks from all over the coarsest are read, so many at a time, until there are enough values. */
const BLOCKS_AT_ONCE = 64;
const ENOUGH_VALUES = 2 ** 17;
/** Bands that share their blocks are cheap to read together, and so many of them stand for all. */
const BANDS_PER_BLOCK = 32;

function measureRange(levels: OpenRaster[], bands: number[]): ValueRange {
  const whole = levels.find(({ grid }) => cellCount(grid) * bands.length <= WHOLE_VALUES);
  const { blocks, read } = whole ?? levels[levels.length - 1];
  const some = whole ? bands : Array.from(evenlySpaced(bands.length, BANDS_PER_BLOCK), (at) => bands[at]);
  const parts = (blocks.isInterleaved ? [some] : bands.map((band) => [band])).flatMap((together) =>
    Array.from(blocks.windows(together[0]), (window): [number[], CellWindow] => [together, window]),
  );
  const order = [...parts.keys()].sort((a, b) => (whole ? 0 : ((a * GOLDEN_SHARE) % 1) - ((b * GOLDEN_SHARE) % 1)));
  const tally = new RangeTally();
  const isEnough = () => !whole && tally.count >= ENOUGH_VALUES;
  for (let from = 0; from < order.length && !isEnough(); from += BLOCKS_AT_ONCE)
    readEach(order.slice(from, from + BLOCKS_AT_ONCE), (part) => {
      for (const band of parts[part][0]) tally.add(read(band, parts[part][1]));
    });
  return orUnitRange(tally.range);
}

/** The range of a band's colours. Where none is stored, as for a user's own file, it is the same at each measuring. */
export async function rangeOfBand(file: FileSource, layout: RasterLayout, band: number): Promise<ValueRange> {
  const bands = holdsOneQuantity(layout.axes) ? [...layout.bands.keys()] : [band];
  return storedRange(layout, band) ?? measureRange(await openLevels(file, layout), bands);
}
