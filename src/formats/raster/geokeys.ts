// GDAL turns a GeoTIFF's keys into a coordinate system, but will not open a file whose compression it lacks.
// So it is given a one-cell TIFF with the same keys.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { GeoTIFFImage } from "geotiff";
import { bytesOf } from "../files.js";
import { resolveCrs } from "../gdal/crs.js";
import { GdalError, loadGdal, MOUNT, RASTER } from "../gdal/runtime.js";
import { metresInUnitCode } from "./height-units.js";

type Entry = [tag: number, type: number, values: Uint8Array | Uint16Array | Float64Array];

const ASCII = 2;
const SHORT = 3;
const DOUBLE = 12;
const short = (tag: number, value: number): Entry => [tag, SHORT, Uint16Array.of(value)];

function oneCellTiff(geoEntries: Entry[]): Buffer {
  // The tags are the width, height, bits per sample, photometric interpretation, and the strip's offset and length. The
  // one cell's value does not matter, so the strip points at an arbitrary byte.
  const entries = [
    short(256, 1),
    short(257, 1),
    short(258, 8),
    short(262, 1),
    short(273, 8),
    short(279, 1),
    ...geoEntries,
  ];
  const directory = Buffer.alloc(14 + 12 * entries.length);
  directory.write("II*\0\x08\0\0\0", "latin1");
  directory.writeUInt16LE(entries.length, 8);
  const parts: Uint8Array[] = [directory];
  let end = directory.length;
  for (const [index, [tag, type, values]] of entries.entries()) {
    const at = 10 + 12 * index;
    directory.writeUInt16LE(tag, at);
    directory.writeUInt16LE(type, at + 2);
    directory.writeUInt32LE(values.length, at + 4);
    if (values.byteLength <= 4) {
      directory.set(bytesOf(values), at + 8);
    } else {
      directory.writeUInt32LE(end, at + 8);
      parts.push(bytesOf(values));
      end += values.byteLength;
    }
  }
  return Buffer.concat(parts);
}

/** The image's coordinate system as WKT, if it has one. */
export async function crsOfGeoTiff({ fileDirectory }: GeoTIFFImage, folder: string): Promise<string | undefined> {
  const keys = await fileDirectory.loadValue("GeoKeyDirectory");
  return crsOfGeoKeys(
    keys,
    await fileDirectory.loadValue("GeoDoubleParams"),
    await fileDirectory.loadValue("GeoAsciiParams"),
    folder,
  );
}

export async function crsOfGeoKeys(
  keys: ArrayLike<number> | undefined,
  doubles: ArrayLike<number> | undefined,
  text: string | undefined,
  folder: string,
): Promise<string | undefined> {
  if (!keys) return undefined;
  const entries: Entry[] = [[34735, SHORT, Uint16Array.from(keys)]];
  if (doubles) entries.push([34736, DOUBLE, Float64Array.from(doubles)]);
  if (text) entries.push([34737, ASCII, Buffer.from(`${text}\0`)]);
  writeFileSync(join(folder, "keys.tif"), oneCellTiff(entries));
  const gdal = await loadGdal();
  try {
    const info = gdal.inFolder(folder, () =>
      gdal.using(gdal.open(`${MOUNT}/keys.tif`, RASTER, "GTiff"), (dataset) => gdal.rasterInfo(dataset)),
    );
    return (info as { coordinateSystem?: { wkt: string } }).coordinateSystem?.wkt || undefined;
  } catch (error) {
    if (error instanceof GdalError) return undefined;
    throw error;
  }
}

const VERTICAL_SYSTEM = 4096;
const VERTICAL_UNITS = 4099;

/** The value of a key that holds a code. A key has four numbers, as has the header before the first. */
function codeOf(keys: ArrayLike<number> | undefined, key: number): number | undefined {
  const entries = Array.from(keys ?? []);
  return entries.find((_, at) => at % 4 === 3 && at > 3 && entries[at - 3] === key && entries[at - 2] === 0);
}

/** The length of the heights' unit. Many files state a vertical system in metres, and then the unit that they really use. */
export async function heightUnitOfGeoKeys(keys: ArrayLike<number> | undefined): Promise<number | undefined> {
  const [unit, system] = [metresInUnitCode(codeOf(keys, VERTICAL_UNITS)), codeOf(keys, VERTICAL_SYSTEM)];
  return unit || !system ? unit : (await resolveCrs(`EPSG:4326+${system}`).catch(() => undefined))?.metresPerHeightUnit;
}

/** A lone band in a vertical system has its scale and offset in the third numbers of the pixel scale and the tiepoint. */
export async function heightScaling(image: GeoTIFFImage): Promise<{ scale: number; offset: number } | undefined> {
  const { fileDirectory } = image;
  const scale = (await fileDirectory.loadValue("ModelPixelScale"))?.[2];
  const tie = await fileDirectory.loadValue("ModelTiepoint");
  const system = codeOf(await fileDirectory.loadValue("GeoKeyDirectory"), VERTICAL_SYSTEM);
  if (!system || !scale || !tie || image.getSamplesPerPixel() > 1) return undefined;
  const offset = tie[5] - tie[2] * scale;
  return Number.isFinite(offset) ? { scale, offset } : undefined;
}
