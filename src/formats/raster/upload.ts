// An uploaded raster is stored as a GeoTIFF that can be read by window. The user's own file is kept if it can be read
// that way, and is otherwise rewritten.

import { rmSync } from "node:fs";
import { join } from "node:path";
import type { GeoTIFFImage } from "geotiff";
import { evenlySpaced } from "../../core/arrays.js";
import { LOCAL } from "../../core/crs.js";
import { cellCount, type RasterSource } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { rounded } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import { resolveCrs } from "../gdal/crs.js";
import { unescapeXml } from "../gdal/runtime.js";
import { chooseCrs, withOwnHeights } from "../georeference.js";
import { keepsMarkers } from "../reading.js";
import { sidecarText } from "../text/encoding.js";
import { distinctNames } from "../text/field-names.js";
import { checkAsciiCells } from "./ascii-grid.js";
import { type Auxiliary, readAuxXml, readBandItems } from "./aux-xml.js";
import {
  checkBandCount,
  checkPlace,
  checkUnpackedCells,
  complexCells,
  declaredNoData,
  SCALE_APPLIED,
} from "./checks.js";
import { FOREIGN_CODECS, UNREAD_COMPRESSIONS } from "./foreign-codecs.js";
import { crsOfGeoTiff, heightScaling, heightUnitOfGeoKeys } from "./geokeys.js";
import { isScaled, maskOf, openGeoTiff, type RasterFile, type RasterLayout, withMask, withTiff } from "./geotiff.js";
import { metresInUnit } from "./height-units.js";
import { placedGrid, taggedTransform, turnedUpright, worldFileTransform } from "./placement.js";
import { type RasterUpload, rewrite, TIFF_READER } from "./rewrite.js";
import { copyRaster } from "./spool.js";
import { axesOfBands, channelsOf, isTaggedRgb } from "./tiff-axes.js";
import { compressionOf, isReadable } from "./tiff-blocks.js";

/** ENVI's bands are described as "Band 1 (450.5 Nanometers)", and are named by the wavelength in nm. */
function bandName(description: string): string {
  const [, amount, unit] = /(?:^|\()([\d.]+) (nanometers|nm|micrometers|um)\)?$/i.exec(description.slice(-100)) ?? [];
  return amount ? `${rounded(Number(amount) * (/^n/i.test(unit) ? 1 : 1000), 7)} nm` : description;
}

/** An ENVI header may give the number that reflectance was multiplied by, which GDAL passes over. */
function reflectanceScale({ driver, parts }: RasterUpload): number | undefined {
  const header = driver === "ENVI" ? sidecarText(parts.get("hdr")) : undefined;
  const factor = Number(/^ *reflectance scale factor *= *(\S+)/im.exec(header ?? "")?.[1]);
  return factor > 0 ? 1 / factor : undefined;
}

async function describeBands(image: GeoTIFFImage, auxiliary: Auxiliary, upload: RasterUpload) {
  const { messages, limits } = upload.reading;
  const count = image.getSamplesPerPixel();
  checkBandCount(count, limits);
  const tagged = readBandItems((await image.fileDirectory.loadValue("GDAL_METADATA")) ?? "", count);
  const beside = tagged.map((_, band) => auxiliary.bands.get(band + 1) ?? {});
  // GDAL escapes the text of its tag twice.
  const descriptions = tagged.map(
    (item, band) => beside[band].Description ?? unescapeXml(item.DESCRIPTION || `band_${band + 1}`),
  );
  const names = distinctNames(upload.driver === "ENVI" ? descriptions.map(bandName) : descriptions, messages);
  const heights = await heightScaling(image);
  const reflectance = reflectanceScale(upload);
  const bands = tagged.map((item, band): RasterLayout["bands"][number] => ({
    name: names[band],
    scale: Number(beside[band].Scale ?? item.SCALE ?? heights?.scale ?? reflectance) || 1,
    offset: Number(beside[band].Offset ?? item.OFFSET ?? heights?.offset) || 0,
    ...(Number.isFinite(Number(beside[band].NoDataValue)) && { nodata: Number(beside[band].NoDataValue) }),
  }));
  if (bands.some(isScaled)) messages.info(SCALE_APPLIED);
  const isDescribedBeside = beside.some(
    ({ NoDataValue, Scale, Offset, Description, UnitType }) =>
      NoDataValue ?? Scale ?? Offset ?? Description ?? UnitType,
  );
  return { bands, items: tagged, unit: metresInUnit(beside[0].UnitType ?? tagged[0].UNITTYPE), isDescribedBeside };
}

/** The values of the tag ExtraSamples for an alpha band, premultiplied or not. */
const ALPHA_SAMPLES = [1, 2];

/** What a TIFF's tags say, and the files beside it. */
function describeTiff(path: string, upload: RasterUpload) {
  const { parts } = upload;
  const auxiliary = readAuxXml(parts.get("aux.xml"));
  return withTiff(path, async (image, tiff) => {
    const { fileDirectory } = image;
    if (image.getSampleFormat() > 4) throw complexCells();
    const unread = UNREAD_COMPRESSIONS[compressionOf(image)];
    if (unread)
      throw new Refusal(
        `The GeoTIFF is compressed with ${unread}, which cannot be read. Export it with DEFLATE, LZW or ZSTD.`,
      );
    const tagged = await taggedTransform(image);
    const transform =
      auxiliary.transform ??
      tagged ??
      worldFileTransform(
        sidecarText(["tfw", "tifw", "tiffw", "wld"].map((extension) => parts.get(extension)).find(Boolean)),
      );
    if (!transform)
      throw new Refusal(
        upload.driver === TIFF_READER.driver
          ? "The TIFF does not say where it lies. Upload a GeoTIFF, or zip it with its .tfw and .prj."
          : "The raster does not say where it lies. Export it with its georeference.",
      );
    const taggedCrs = await crsOfGeoTiff(image);
    const { bands, items, unit, isDescribedBeside } = await describeBands(image, auxiliary, upload);
    return {
      transform,
      columns: image.getWidth(),
      rows: image.getHeight(),
      bands,
      items,
      isRgb: await isTaggedRgb(image),
      taggedCrs,
      taggedNoData: Number.parseFloat((await fileDirectory.loadValue("GDAL_NODATA")) ?? ""),
      ownCrs: auxiliary.crs ?? taggedCrs ?? sidecarText(parts.get("prj")),
      heightUnit: unit ?? (await heightUnitOfGeoKeys(await fileDirectory.loadValue("GeoKeyDirectory"))),
      isDescribedBeside: isDescribedBeside || transform !== tagged || auxiliary.crs !== undefined,
      isReadable: isReadable(image),
      isForeign: FOREIGN_CODECS.has(compressionOf(image)),
      hasMask: (await maskOf(tiff)) !== undefined,
      hasAlpha:
        bands.length > 1 &&
        ALPHA_SAMPLES.includes(Array.from((await fileDirectory.loadValue("ExtraSamples")) ?? []).at(-1) ?? 0),
    };
  });
}

/** This many rows, evenly spread, are enough to tell what a band holds. */
const JUDGED_ROWS = 16;

/** Programs mark the fourth band of any picture as alpha, even if it is infrared. True alpha is nearly all one value or 0. */
function looksLikeAlpha(raster: RasterSource): boolean {
  const { columns, rows } = raster.grid;
  const width = Math.min(columns, 4096);
  const cells = Array.from(evenlySpaced(rows, JUDGED_ROWS), (row) => [
    ...raster.read(raster.bandNames.length - 1, { column: (columns - width) >> 1, row, columns: width, rows: 1 }),
  ]).flat();
  const { max } = extremes(cells);
  const shown = cells.filter((value) => value > 0);
  return shown.filter((value) => value < max).length <= shown.length / 2;
}

/** A larger raster would hold up its upload for minutes, so it is searched for markers only once a job meets one. */
const MAX_SEARCHED_VALUES = 2 ** 32;

export async function readRasterUpload(upload: RasterUpload): Promise<RasterFile> {
  const { folder, reading } = upload;
  const { messages, limits } = reading;
  const isTiff = upload.driver === TIFF_READER.driver;
  const nodata = declaredNoData(reading);
  if (upload.driver === "AAIGrid") await checkAsciiCells(upload.file.path);
  let path = isTiff ? upload.file.path : await rewrite(upload, []);
  const described = await describeTiff(path, upload);
  const { transform, bands, columns, rows } = described;
  const { grid, isBottomUp, isTurned } = placedGrid(transform, columns, rows);
  const definition = await chooseCrs(described.ownCrs, reading);
  await checkPlace(grid, definition, messages);
  const crs = withOwnHeights(definition.crs, described.heightUnit, reading);
  const isMasked = described.hasMask && !described.isForeign;
  const maskFile = described.hasMask ? undefined : upload.parts.get("msk");
  const isCopied = isTurned || described.isForeign || maskFile !== undefined;
  if (isCopied) checkUnpackedCells(8 * cellCount(grid) * bands.length, "raster", limits);

  if (!described.isReadable || isMasked) {
    const withMask = [...bands.flatMap((_, band) => ["-b", String(band + 1)]), "-b", "mask", "-mask", "none"];
    path = await rewrite({ ...upload, ...TIFF_READER, file: { ...upload.file, path } }, isMasked ? withMask : []);
  }
  const tagged = await resolveCrs(described.taggedCrs ?? LOCAL.id).catch(() => null);
  const isOverridden = tagged?.id !== crs.id || nodata.some((value) => value !== described.taggedNoData);
  function axesOfFirst(count: number) {
    const items = described.items.slice(0, count);
    const names = bands.slice(0, count).map(({ name }) => name);
    const channel = channelsOf(items, described.isRgb);
    return axesOfBands(items, names) ?? (channel && { channel });
  }
  let layout: RasterLayout = {
    ...(isTurned
      ? { grid: { left: 0, top: 0, cellWidth: 1, cellHeight: 1, columns, rows }, crs: LOCAL }
      : { grid, crs }),
    bands,
    axes: axesOfFirst(bands.length),
    nodata,
    markers: keepsMarkers(reading.options) ? bands.map(() => []) : undefined,
    isBottomUp,
    hasMaskBand: isMasked,
    isAsUploaded: path === upload.file.path,
    lacksTags: path !== upload.file.path || described.isDescribedBeside || isOverridden,
  };
  const scratch = join(folder, "blocks");
  let opened = await openGeoTiff(path, layout, scratch);
  opened.check();
  if (described.hasAlpha && !isMasked) {
    const isAlpha = looksLikeAlpha(await openGeoTiff(path, { ...layout, markers: bands.map(() => []) }, scratch));
    messages.info(
      isAlpha
        ? "The last band is alpha, so the cells where it is 0 are NoData."
        : "The last band is marked as alpha, but holds values, and was kept as a band.",
    );
    if (isAlpha) {
      layout = { ...layout, bands: bands.slice(0, -1), axes: axesOfFirst(bands.length - 1), hasMaskBand: true };
      opened = await openGeoTiff(path, layout, scratch);
    }
  }
  const markers = opened.findMarkers(isCopied ? Infinity : MAX_SEARCHED_VALUES);
  if (!isCopied) return { path, layout: { ...layout, markers } };

  const mask =
    described.hasMask && !isMasked ? { path, isWithin: true } : maskFile && { path: maskFile.path, isWithin: false };
  const raster = mask ? await withMask(mask, opened, isBottomUp) : opened;
  if (isTurned)
    messages.info(
      "The raster is rotated or mirrored. Its cells were laid on a north-up grid, each with the value under its centre.",
    );
  const copy = await copyRaster(
    join(folder, "copy.tif"),
    isTurned ? turnedUpright(raster, transform, grid, crs) : raster,
  );
  rmSync(scratch, { force: true });
  // The copy holds values, not stored numbers.
  const scaled = markers?.map((own, band) => own.map((marker) => marker * bands[band].scale + bands[band].offset));
  return { ...copy, layout: { ...copy.layout, markers: scaled } };
}
