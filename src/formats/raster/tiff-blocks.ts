// The tiles or strips of one TIFF image, decoded on demand. geotiff.js parses the directory.
// Its own readers lack 64-bit integers, big-endian predictors and a bounded cache, so the samples are read here.

import { appendFileSync, statSync, writeFileSync } from "node:fs";
import type { GeoTIFFImage } from "geotiff";
import { ReusedDoubles } from "../../core/arrays.js";
import { type FileSource, pathTo, readEach } from "../../core/partial-file.js";
import type { CellWindow } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { readBytes, readInto } from "../files.js";
import { restoreFloats } from "./float-predictor.js";
import { FOREIGN_CODECS, type ForeignCodec, samplesPerCell } from "./foreign-codecs.js";
import { CODECS, type Codec, inflate, inflateAside, UNCOMPRESSED } from "./tiff-codecs.js";

const HORIZONTAL_PREDICTOR = 2;
const FLOATING_POINT_PREDICTOR = 3;
/** A block is decoded whole, so a file with larger ones is first rewritten in tiles. */
const MAX_BLOCK_BYTES = 256 * 2 ** 20;
/** The most decoded blocks to keep for one image. More takes memory, and less means decoding blocks again. */
const CACHE_BYTES = 128 * 2 ** 20;
/** Blocks are unpacked ahead up to so many bytes, unless they are too small to be worth another thread. */
const [AHEAD_BYTES, LEAST_AHEAD_BYTES] = [32 * 2 ** 20, 2 ** 15];
/** A block may be a whole image, so it is gone through in windows of about this many cells. */
const CELLS_PER_WINDOW = 2 ** 20;

/** The array types, keyed by TIFF's sample format (1 unsigned, 2 signed, 3 floating point) and bits per sample. */
const SAMPLE_TYPES = {
  "1/8": Uint8Array,
  "1/16": Uint16Array,
  "1/32": Uint32Array,
  "1/64": BigUint64Array,
  "2/8": Int8Array,
  "2/16": Int16Array,
  "2/32": Int32Array,
  "2/64": BigInt64Array,
  "3/32": Float32Array,
  "3/64": Float64Array,
};
type Samples = Exclude<InstanceType<SampleType>, BigInt64Array | BigUint64Array>;
type SampleType = (typeof SAMPLE_TYPES)[keyof typeof SAMPLE_TYPES];

const sampleTypeOf = (image: GeoTIFFImage): SampleType | undefined =>
  SAMPLE_TYPES[`${image.getSampleFormat()}/${image.getBitsPerSample()}` as keyof typeof SAMPLE_TYPES];
export const compressionOf = (image: GeoTIFFImage): number =>
  image.fileDirectory.getValue("Compression") ?? UNCOMPRESSED;

export const damagedTiff = (cause: string): Refusal =>
  new Refusal(`The GeoTIFF is damaged or cut off (${cause.slice(0, 200)}). Export it again, and upload all of it.`);

/** Whether `TiffBlocks` can read the image. GDAL rewrites the others. */
export function isReadable(image: GeoTIFFImage): boolean {
  const blockBytes =
    (image.getTileWidth() * image.getTileHeight() * samplesPerCell(image) * image.getBitsPerSample()) / 8;
  return (
    (CODECS.has(compressionOf(image)) || FOREIGN_CODECS.has(compressionOf(image))) &&
    sampleTypeOf(image) !== undefined &&
    blockBytes > 0 &&
    blockBytes <= MAX_BLOCK_BYTES
  );
}

/** Spreads a mask's bits, whose rows are padded to whole bytes, to a byte each. */
function asBytes(bits: Uint8Array, rowLength: number): Uint8Array {
  const stride = Math.ceil(rowLength / 8);
  return new Uint8Array(Math.floor(bits.length / stride) * rowLength).map(
    (_, at) =>
      (bits[Math.floor(at / rowLength) * stride + ((at % rowLength) >> 3)] >> (7 - ((at % rowLength) & 7))) & 1,
  );
}

/** Adds each sample to the one `step` before it, along each row. */
function accumulate(
  samples: Uint8Array | Uint16Array | Uint32Array | BigUint64Array,
  rowLength: number,
  step: number,
): void {
  // The cast only satisfies the compiler: the same additions work on an array of bigints.
  const numbers = samples as Uint32Array;
  for (let start = 0; start < numbers.length; start += rowLength) {
    for (let at = start + step; at < start + rowLength; at++) numbers[at] += numbers[at - step];
  }
}

interface Unpacking {
  done: Promise<void>;
  bytes?: Uint8Array;
}

export class TiffBlocks {
  readonly blockWidth: number;
  readonly blockHeight: number;
  private readonly across: number;
  private readonly down: number;
  private readonly interleaved: number;
  private readonly cache = new Map<number, Samples>();
  private readonly ahead = new Map<number, Unpacking>();

  private constructor(
    private file: FileSource,
    private readonly image: GeoTIFFImage,
    private readonly offsets: number[],
    private readonly lengths: number[],
    private readonly predictor: number,
    private readonly codec: Codec,
    /** The value of cells in blocks that the file leaves out. */
    private readonly fill: number,
  ) {
    this.blockWidth = image.getTileWidth();
    this.blockHeight = image.getTileHeight();
    this.across = Math.ceil(image.getWidth() / this.blockWidth);
    this.down = Math.ceil(image.getHeight() / this.blockHeight);
    this.interleaved = samplesPerCell(image);
  }

  /** A file with a foreign codec has its blocks unpacked to `scratch` first, and so can be opened only with one. */
  static async open(file: FileSource, image: GeoTIFFImage, fill: number, scratch?: string): Promise<TiffBlocks> {
    const directory = image.fileDirectory;
    const numbers = async (tag: "TileOffsets" | "TileByteCounts" | "StripOffsets" | "StripByteCounts") =>
      Array.from((await directory.loadValue(tag)) ?? [], Number);
    const offsets = await numbers(image.isTiled ? "TileOffsets" : "StripOffsets");
    const lengths = await numbers(image.isTiled ? "TileByteCounts" : "StripByteCounts");
    const compression = compressionOf(image);
    const foreign = FOREIGN_CODECS.get(compression);
    const codec = await (CODECS.get(foreign ? UNCOMPRESSED : compression) as () => Codec)();
    const predictor = compression === UNCOMPRESSED ? 1 : ((await directory.loadValue("Predictor")) ?? 1);
    const blocks = new TiffBlocks(file, image, offsets, lengths, predictor, codec, fill);
    if (foreign) await blocks.unpackTo(scratch as string, await foreign(image));
    return blocks;
  }

  private async unpackTo(target: string, codec: ForeignCodec): Promise<void> {
    const count = this.checkExtents();
    writeFileSync(target, "");
    for (let block = 0, end = 0; block < count; end += this.lengths[block++]) {
      if (this.lengths[block] === 0) continue;
      const packed = readBytes(pathTo(this.file), this.lengths[block], this.offsets[block]);
      const bytes = await (async () => codec(packed, this.blockBytes))().catch((error) =>
        Promise.reject(damagedTiff(`a block cannot be unpacked: ${error?.message ?? error}`)),
      );
      appendFileSync(target, bytes);
      [this.offsets[block], this.lengths[block]] = [end, bytes.length];
    }
    this.file = target;
  }

  /** Refuses a file whose blocks are missing or run past its end, and gives their number. */
  private checkExtents(): number {
    const count = (this.across * this.down * this.image.getSamplesPerPixel()) / this.interleaved;
    const { size } = statSync(pathTo(this.file));
    if (this.offsets.length < count || this.lengths.length < count) throw damagedTiff("it lists too few blocks");
    if (this.offsets.some((offset, block) => offset + this.lengths[block] > size))
      throw damagedTiff("its cells run past the end of the file");
    return count;
  }

  /** Checks where the blocks lie, and decodes an even sample of them, to find damage. */
  check(): void {
    const count = this.checkExtents();
    const stride = Math.ceil((count * this.blockBytes) / (CACHE_BYTES / 2));
    for (let block = count - 1; block >= 0; block -= stride) if (this.lengths[block] > 0) this.decode(block);
  }

  read(band: number, window: CellWindow, room = new ReusedDoubles()): Float64Array {
    const { blockWidth, blockHeight, interleaved } = this;
    const cells = room.take(window.columns * window.rows);
    const right = window.column + window.columns;
    const bottom = window.row + window.rows;
    const sample = interleaved > 1 ? band : 0;
    readEach(this.blocksUnder(band, window), ({ index, top, left }) => {
      const samples = this.block(index);
      const [from, to] = [Math.max(left, window.column), Math.min(left + blockWidth, right)];
      for (let row = Math.max(top, window.row); row < Math.min(top + blockHeight, bottom); row++) {
        const target = (row - window.row) * window.columns - window.column;
        const source = (row - top) * blockWidth - left;
        if (!samples) cells.fill(this.fill, target + from, target + to);
        else if (interleaved === 1) cells.set(samples.subarray(source + from, source + to), target + from);
        else
          for (let column = from; column < to; column++)
            cells[target + column] = samples[(source + column) * interleaved + sample];
      }
    });
    return cells;
  }

  /** Waits until a window's blocks are unpacked, and starts on those of the next. */
  async readAhead(band: number, window: CellWindow, next: CellWindow): Promise<void> {
    const { ahead, blockBytes } = this;
    if (this.codec !== inflate || typeof this.file !== "string" || blockBytes < LEAST_AHEAD_BYTES) return;
    const own = this.blocksUnder(band, window);
    for (const { index } of [...own, ...this.blocksUnder(band, next)]) {
      if ((ahead.size + 1) * blockBytes > AHEAD_BYTES) break;
      if (!this.lengths[index] || this.cache.has(index) || ahead.has(index)) continue;
      const entry: Unpacking = {
        done: inflateAside(this.packed(index), blockBytes).then(
          (bytes) => void Object.assign(entry, { bytes }),
          // Reading the block meets the damage again, and reports it.
          () => {},
        ),
      };
      ahead.set(index, entry);
    }
    await Promise.all(own.map(({ index }) => ahead.get(index)?.done));
  }

  private blocksUnder(band: number, { column, row, columns, rows }: CellWindow) {
    const { blockWidth, blockHeight } = this;
    const plane = this.interleaved > 1 ? 0 : band;
    const blocks: { index: number; top: number; left: number }[] = [];
    for (let top = row - (row % blockHeight); rows > 0 && top < row + rows; top += blockHeight)
      for (let left = column - (column % blockWidth); left < column + columns; left += blockWidth)
        blocks.push({ index: (plane * this.down + top / blockHeight) * this.across + left / blockWidth, top, left });
    return blocks;
  }

  /** Windows that cover a band's stored blocks, each within one block. */
  *windows(band: number): Generator<CellWindow> {
    const { blockWidth, blockHeight, across, down, image } = this;
    const first = this.interleaved > 1 ? 0 : band * across * down;
    const step = Math.ceil(CELLS_PER_WINDOW / blockWidth);
    for (let block = 0; block < across * down; block++) {
      if (this.lengths[first + block] === 0) continue;
      const [column, top] = [(block % across) * blockWidth, Math.floor(block / across) * blockHeight];
      const [columns, bottom] = [
        Math.min(blockWidth, image.getWidth() - column),
        Math.min(top + blockHeight, image.getHeight()),
      ];
      for (let row = top; row < bottom; row += step) yield { column, row, columns, rows: Math.min(step, bottom - row) };
    }
  }

  /** Whether each block holds all bands. */
  get isInterleaved(): boolean {
    return this.interleaved > 1;
  }

  /** How many values the file stores, which is less than the image has if blocks are left out. */
  get storedValues(): number {
    return this.lengths.filter(Boolean).length * this.blockWidth * this.blockHeight * this.interleaved;
  }

  get holdsIntegers(): boolean {
    return this.image.getSampleFormat() !== 3;
  }

  /** Whether single precision holds every number that the file can. */
  get fitsSingles(): boolean {
    return this.image.getBitsPerSample() <= (this.holdsIntegers ? 16 : 32);
  }

  /** The bytes of one block, once it is unpacked. */
  get blockBytes(): number {
    return this.blockWidth * this.blockHeight * this.interleaved * Math.ceil(this.image.getBitsPerSample() / 8);
  }

  get cachedBytes(): number {
    return this.cache.size * this.blockBytes;
  }

  /**
   * Gives a block's samples, or null if the file leaves it out. A Map keeps its keys in order of insertion, so the
   * cache's first key is the least recently used.
   */
  private block(index: number): Samples | null {
    if (this.lengths[index] === 0) return null;
    const samples = this.cache.get(index) ?? this.decode(index);
    this.cache.delete(index);
    for (const oldest of this.cache.keys()) {
      if (this.cache.size * this.blockBytes < CACHE_BYTES) break;
      this.cache.delete(oldest);
    }
    this.cache.set(index, samples);
    return samples;
  }

  release(): void {
    this.cache.clear();
  }

  private packed(index: number): Uint8Array {
    const packed = new Uint8Array(Math.min(this.lengths[index], 2 * this.blockBytes + 1024));
    readInto(pathTo(this.file, this.offsets[index], packed.length), packed, this.offsets[index]);
    return packed;
  }

  private unpacked(index: number): Uint8Array {
    const packed = this.packed(index);
    try {
      return this.codec(packed, this.blockBytes);
    } catch (error) {
      throw damagedTiff(`a block cannot be unpacked: ${(error as Error).message}`);
    }
  }

  private decode(index: number): Samples {
    const { image, interleaved, predictor } = this;
    const Type = sampleTypeOf(image) ?? Uint8Array;
    const width = Type.BYTES_PER_ELEMENT;
    const rowLength = this.blockWidth * interleaved;
    const size = rowLength * width * image.getBlockHeight(Math.floor(index / this.across) % this.down);
    let unpacked = this.ahead.get(index)?.bytes ?? this.unpacked(index);
    this.ahead.delete(index);
    if (image.getBitsPerSample() === 1) unpacked = asBytes(unpacked, rowLength);
    if (unpacked.length < size) throw damagedTiff("a block is too short");

    // The samples take the place of the bytes, unless those share their buffer, as small ones may.
    const isOwn =
      size > Buffer.poolSize && unpacked.byteOffset === 0 && unpacked.buffer.byteLength <= this.blockBytes + 1;
    const buffer = (isOwn ? unpacked : new Uint8Array(unpacked.subarray(0, size))).buffer as ArrayBuffer;
    const bytes = Buffer.from(buffer, 0, size);
    if (predictor === FLOATING_POINT_PREDICTOR) {
      if (width < 4) throw damagedTiff("its predictor is for floating-point numbers, which it does not hold");
      restoreFloats(bytes, { count: rowLength, bands: interleaved, wordsEach: width / 4 });
    } else {
      if (!image.littleEndian && width > 1) bytes[`swap${8 * width}` as "swap16"]();
      if (predictor === HORIZONTAL_PREDICTOR)
        accumulate(new SAMPLE_TYPES[`1/${8 * width}` as "1/8"](buffer, 0, size / width), rowLength, interleaved);
    }
    const samples = new Type(buffer, 0, size / width);
    return samples instanceof BigInt64Array || samples instanceof BigUint64Array
      ? Float64Array.from(samples, Number)
      : samples;
  }
}
