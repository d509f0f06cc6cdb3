// Compressions that are too slow to read by window. A file with one is unpacked once, on upload.

import { createRequire } from "node:module";
import crc32 from "crc-32";
import type { GeoTIFFImage } from "geotiff";
import { loadGdal, RASTER } from "../gdal/runtime.js";
import { inflate, loadZstd } from "./tiff-codecs.js";

/** Gives a block's samples in the file's byte order, with the samples of a cell together. */
export type ForeignCodec = (packed: Uint8Array, size: number) => Uint8Array | Promise<Uint8Array>;

/** How many bands share a block. */
export const samplesPerCell = (image: GeoTIFFImage): number =>
  image.planarConfiguration === 1 ? image.getSamplesPerPixel() : 1;

const DELTA_FILTER = 3;

/**
 * libtiff puts xz's delta filter before LZMA2, and the library knows only the latter. This takes the filter out of the
 * header of the one block, and gives its distance, or 0 if there is none.
 */
function removeDeltaFilter(stream: Buffer): number {
  const header = stream.subarray(12, 12 + 4 * stream[12]);
  if (header[1] !== 1 || header[2] !== DELTA_FILTER) return 0;
  const distance = header[4] + 1;
  header.copyWithin(2, 5).fill(0, header.length - 3);
  header[1] = 0;
  stream.writeInt32LE(crc32.buf(header), 12 + header.length);
  return distance;
}

async function loadLzma(): Promise<ForeignCodec> {
  const { XzReadableStream }: typeof import("xz-decompress") = createRequire(import.meta.url)("xz-decompress");
  return async (packed, size) => {
    const stream = Buffer.from(packed);
    const distance = removeDeltaFilter(stream);
    const reader = new XzReadableStream(new Blob([stream]).stream()).getReader();
    const chunks: Uint8Array[] = [];
    for (let length = 0, next = await reader.read(); !next.done; next = await reader.read()) {
      length += next.value.length;
      if (length > size) {
        await reader.cancel();
        throw new Error("it is too long");
      }
      chunks.push(next.value.slice());
    }
    const bytes = Buffer.concat(chunks);
    for (let at = distance; distance > 0 && at < bytes.length; at++) bytes[at] += bytes[at - distance];
    return bytes;
  };
}

/** LERC marks NoData by a mask, which stands for NaN in floating point and for a last band of alpha in bytes. */
async function loadLerc(image: GeoTIFFImage): Promise<ForeignCodec> {
  const lerc = await import("lerc");
  await lerc.load();
  const [, outer] = (await image.fileDirectory.loadValue("LercParameters")) ?? [];
  const unwrap = outer === 1 ? inflate : outer === 2 ? await loadZstd() : undefined;
  const samples = samplesPerCell(image);
  return (packed, size) => {
    const blob = unwrap ? unwrap(packed, 2 * size + 1024) : packed;
    const { width, height, depthCount, bandCount } = lerc.getBlobInfo(blob);
    if (width !== image.getTileWidth() || height > image.getTileHeight() || depthCount * bandCount > samples)
      throw new Error("its size is wrong");
    const { pixels, mask, bandMasks } = lerc.decode(blob, { returnInterleaved: true });
    const isFloat = image.getSampleFormat() === 3;
    const cells = new (pixels[0].constructor as Float64ArrayConstructor)(width * height * samples);
    for (let cell = 0; cell < width * height; cell++)
      for (let sample = 0; sample < samples; sample++) {
        const band = Math.floor(sample / depthCount);
        const isValid = (bandMasks?.[band] ?? mask)?.[cell] !== 0;
        cells[cell * samples + sample] =
          !isValid && isFloat
            ? NaN
            : band < bandCount
              ? pixels[band][cell * depthCount + (sample % depthCount)]
              : 255 * Number(isValid);
      }
    const bytes = Buffer.from(cells.buffer);
    return image.littleEndian || cells.BYTES_PER_ELEMENT === 1
      ? bytes
      : bytes[`swap${8 * cells.BYTES_PER_ELEMENT}` as "swap16"]();
  };
}

/** GDAL's TIFF driver lacks JPEG and WebP here, but its drivers for those pictures read a block as a file of its own. */
async function loadPicture(image: GeoTIFFImage, driver: "JPEG" | "WEBP"): Promise<ForeignCodec> {
  const gdal = await loadGdal();
  const { FS } = gdal.module;
  const tables = Uint8Array.from((await image.fileDirectory.loadValue("JPEGTables")) ?? []);
  const samples = samplesPerCell(image);
  return (packed) => {
    // The tables and the block are each a whole stream, so the end mark of one and the start mark of the other go.
    FS.writeFile(
      "/tmp/block",
      tables.length > 4 ? Buffer.concat([tables.subarray(0, -2), packed.subarray(2)]) : packed,
    );
    gdal.call("CPLSetConfigOption", "GDAL_JPEG_TO_RGB", samples === 4 ? "NO" : "YES");
    gdal.call("CPLSetConfigOption", "GDAL_ERROR_ON_LIBJPEG_WARNING", "YES");
    gdal.withDataset("/tmp/block", RASTER, driver, (block) => {
      if (
        gdal.call("GDALGetRasterXSize", block) !== image.getTileWidth() ||
        gdal.call("GDALGetRasterYSize", block) > image.getTileHeight()
      )
        throw new Error("its size is wrong");
      // WebP leaves out an alpha band that is opaque throughout, and the mask then stands in for it.
      const bands = Array.from({ length: samples }, (_, band) => [
        "-b",
        band < gdal.call("GDALGetRasterCount", block) ? String(band + 1) : "mask",
      ]);
      gdal.translateRaster(block, "/tmp/block.raw", ["-of", "ENVI", "-co", "INTERLEAVE=BIP", ...bands.flat()]);
    });
    return FS.readFile("/tmp/block.raw");
  };
}

/** The codecs, keyed by the value of the TIFF tag Compression. */
export const FOREIGN_CODECS = new Map<number, (image: GeoTIFFImage) => Promise<ForeignCodec>>([
  [7, (image) => loadPicture(image, "JPEG")],
  [34887, loadLerc],
  [34925, loadLzma],
  [50001, (image) => loadPicture(image, "WEBP")],
]);

/** The compressions that nothing here reads. */
export const UNREAD_COMPRESSIONS: Record<number, string> = {
  6: "old-style JPEG",
  33003: "JPEG 2000",
  33005: "JPEG 2000",
  34712: "JPEG 2000",
  50002: "JPEG XL",
  52546: "JPEG XL",
};
