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

/** An ASCII grid with its lower left corner at the origin, from the value at each cell's centre. */
export function asciiGrid(columns, rows, size, value) {
  const line = (row) =>
    Array.from({ length: columns }, (_, column) => value((column + 0.5) * size, (rows - row - 0.5) * size)).join(" ");
  const header = `ncols ${columns}\nnrows ${rows}\nxllcorner 0\nyllcorner 0\ncellsize ${size}\nNODATA_value -9999\n`;
  return `${header}${Array.from({ length: rows }, (_, row) => line(row)).join("\n")}\n`;
}
