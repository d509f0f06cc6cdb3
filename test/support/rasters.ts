import { fromArrayBuffer } from "geotiff";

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
