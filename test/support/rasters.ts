import { spawnSync } from "node:child_process";
import { fromArrayBuffer } from "geotiff";

/** Tests that read results back with the system's GDAL are skipped without it, but never in CI. */
export const hasGdal = Boolean(process.env.CI) || spawnSync("gdalinfo", ["--version"]).status === 0;

export async function decodeRaster(bytes) {
  const image = await (await fromArrayBuffer(new Uint8Array(bytes).buffer)).getImage();
  const bands = await image.readRasters();
  const [left, top] = image.getOrigin();
  const [width, height] = image.getResolution();
  const columns = image.getWidth();
  return {
    image,
    bands,
    cells: bands[0],
    size: [columns, image.getHeight()],
    box: image.getBoundingBox(),
    at: (x, y, band = 0) => bands[band][Math.floor((y - top) / height) * columns + Math.floor((x - left) / width)],
  };
}
