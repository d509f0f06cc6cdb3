// GDAL turns a GeoTIFF's keys into a coordinate system, but will not open a file whose compression it lacks.
// So it is given a one-cell TIFF with the same keys.

import type { GeoTIFFImage } from "geotiff";
import { bytesOf } from "../files.js";
import { resolveCrs } from "../gdal/crs.js";
import { GdalError, loadGdal, RASTER } from "../gdal/runtime.js";
import { headerOf } from "./cog/header.js";
import type { Tag } from "./cog/tags.js";
import { metresInUnitCode } from "./height-units.js";

const [ASCII, SHORT, DOUBLE] = [2, 3, 12];
const [BITS_PER_SAMPLE, PHOTOMETRIC] = [258, 262];
/** LAS gives its records the numbers of these tags. */
export const [GEO_KEYS, GEO_DOUBLES, GEO_TEXT] = [34735, 34736, 34737];

const tagOf = (type: number, values: Uint8Array | Uint16Array | Float64Array): Tag => ({
  type,
  count: values.length,
  bytes: bytesOf(values),
});

/** The image's coordinate system as WKT, if it has one. */
export async function crsOfGeoTiff({ fileDirectory }: GeoTIFFImage): Promise<string | undefined> {
  return crsOfGeoKeys(
    await fileDirectory.loadValue("GeoKeyDirectory"),
    await fileDirectory.loadValue("GeoDoubleParams"),
    await fileDirectory.loadValue("GeoAsciiParams"),
  );
}

export async function crsOfGeoKeys(keys?: ArrayLike<number>, doubles?: ArrayLike<number>, text?: string) {
  if (!keys) return undefined;
  const tags = new Map([
    [BITS_PER_SAMPLE, tagOf(SHORT, Uint16Array.of(8))],
    [PHOTOMETRIC, tagOf(SHORT, Uint16Array.of(1))],
    [GEO_KEYS, tagOf(SHORT, Uint16Array.from(keys))],
  ]);
  if (doubles) tags.set(GEO_DOUBLES, tagOf(DOUBLE, Float64Array.from(doubles)));
  if (text) tags.set(GEO_TEXT, tagOf(ASCII, Buffer.from(`${text}\0`)));
  const gdal = await loadGdal();
  // The one cell's value does not matter, so its tile is left out.
  const cell = { columns: 1, rows: 1, offsets: [0], lengths: [0] };
  gdal.module.FS.writeFile("/tmp/keys.tif", headerOf(tags, [cell], 16, false));
  try {
    const { coordinateSystem } = gdal.withDataset("/tmp/keys.tif", RASTER, "GTiff", (dataset) =>
      gdal.rasterInfo<{ coordinateSystem?: { wkt: string } }>(dataset),
    );
    return coordinateSystem?.wkt || undefined;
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
