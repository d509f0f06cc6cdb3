import { rmSync, writeFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import { isLocal } from "../../engine/data/crs.js";
import type { Raster } from "../../engine/data/raster.js";
import { writePieces } from "../files.js";
import { escapeXml, loadGdal, MOUNT, RASTER } from "./runtime.js";

// LZW encodes about twice as fast as DEFLATE in this build, and every GIS reads it.
const CREATION_OPTIONS = ["COMPRESS=LZW", "PREDICTOR=YES", "RESAMPLING=NEAREST", "BIGTIFF=IF_SAFER"];

/** Describes a file of raw cells, band after band, to GDAL. */
function describeRawCells({ grid, crs, bands }: Raster, file: string): string {
  const band = ({ name, cells }: Raster["bands"][number], index: number) => `
    <VRTRasterBand dataType="Float${8 * cells.BYTES_PER_ELEMENT}" band="${index + 1}" subClass="VRTRawRasterBand">
      <Description>${escapeXml(name)}</Description>
      <NoDataValue>nan</NoDataValue>
      <SourceFilename relativeToVRT="1">${file}</SourceFilename>
      <ImageOffset>${index * cells.byteLength}</ImageOffset>
    </VRTRasterBand>`;
  return `<VRTDataset rasterXSize="${grid.columns}" rasterYSize="${grid.rows}">
    ${isLocal(crs) ? "" : `<SRS>${escapeXml(crs.id)}</SRS>`}
    <GeoTransform>${[grid.left, grid.cellWidth, 0, grid.top, 0, -grid.cellHeight].join(",")}</GeoTransform>
    ${bands.map(band).join("")}
  </VRTDataset>`;
}

/** Writes a Cloud Optimized GeoTIFF with NaN as NoData. */
export async function writeCog(path: string, raster: Raster): Promise<void> {
  const gdal = await loadGdal();
  const name = basename(path);
  writePieces(`${path}.raw`, (write) => {
    for (const { cells } of raster.bands) write(cells);
  });
  writeFileSync(`${path}.vrt`, describeRawCells(raster, `${name}.raw`));
  const options = ["-of", "COG", ...CREATION_OPTIONS.flatMap((option) => ["-co", option])];
  gdal.inFolder(dirname(path), () =>
    gdal.using(gdal.open(`${MOUNT}/${name}.vrt`, RASTER, "VRT"), (source) =>
      gdal.translateRaster(source, `${MOUNT}/${name}`, options),
    ),
  );
  rmSync(`${path}.raw`);
  rmSync(`${path}.vrt`);
}
