// The rasters that a GeoTIFF holds, or a file that GDAL turns into one.

import { join } from "node:path";
import type { Found, Offer } from "../format.js";
import { stemOf } from "../vector/parts.js";
import type { RasterFile } from "./geotiff.js";
import { markersTaken } from "./markers.js";
import { type GdalReader, TIFF_READER } from "./rewrite.js";
import { copyPage, pagesOf } from "./tiff-pages.js";
import { readRasterUpload } from "./upload.js";

export const rasterOffer = ({ reading }: Found, name: string, read: () => Promise<RasterFile>): Offer => ({
  name,
  label: "a raster",
  takes: ["crs", "nodata"],
  async read() {
    const contents = await read();
    const markers = contents.layout.markers?.flat() ?? [];
    if (markers.length > 0) reading.messages.warn(`The raster ${markersTaken(markers)}`);
    return { kind: "raster", contents };
  },
});

export const gridOffers = (found: Found, reader: GdalReader, name = stemOf(found.file.name)): Offer[] => [
  rasterOffer(found, name, () => readRasterUpload({ ...found, ...reader })),
];

export function geoTiffOffers(found: Found): Offer[] {
  const { file, parts, folder } = found;
  const pages = pagesOf(file.path);
  if (pages.length < 2) return gridOffers(found, TIFF_READER);
  return pages.map((_, page) =>
    rasterOffer(found, `page ${page + 1}`, () => {
      const path = copyPage(file.path, pages, page, join(folder, "page.tif"));
      // An .aux.xml or a .msk describes the first page.
      const own = new Map([...parts].filter(([extension]) => page === 0 || extension === "prj"));
      return readRasterUpload({ ...found, ...TIFF_READER, file: { ...file, path }, parts: own });
    }),
  );
}
