import { writeArrayBuffer } from "geotiff";

/** A GeoTIFF in RGB at 15° E on the equator, 1 km wide. Its western half has one colour, and its eastern half another. */
export function photograph(width, height, west, east, Cells: typeof Uint8Array | typeof Uint16Array = Uint8Array) {
  const values = Cells.from(
    { length: 3 * width * height },
    (_, at) => (Math.floor(at / 3) % width < width / 2 ? west : east)[at % 3],
  );
  return Buffer.from(
    writeArrayBuffer(values, {
      width,
      height,
      PhotometricInterpretation: 2,
      SamplesPerPixel: 3,
      BitsPerSample: Array(3).fill(8 * Cells.BYTES_PER_ELEMENT),
      ModelPixelScale: [1000 / width, 1000 / height, 0],
      ModelTiepoint: [0, 0, 0, 500_000, 1000, 0],
      GTModelTypeGeoKey: 1,
      ProjectedCSTypeGeoKey: 32633,
    }),
  );
}
