// The rasters that a file holds.

import { statSync } from "node:fs";
import { join } from "node:path";
import { Refusal } from "../../core/refusal.js";
import { readBytes } from "../files.js";
import type { Offer } from "../offer.js";
import type { NamedFile, Reading } from "../reading.js";
import { baseNameOf, extensionOf, sidecarText, stemOf } from "../vector/parts.js";
import type { RasterFile } from "./geotiff.js";
import { withHdf5 } from "./hdf5.js";
import { markersTaken } from "./markers.js";
import { neonSite, readNeonUpload } from "./neon.js";
import { gridVariables, readNetcdfVariable } from "./netcdf/read.js";
import { classicVariables, hdf5Variables } from "./netcdf/variables.js";
import { listRasterTables, type RasterUpload } from "./rewrite.js";
import { copyPage, pagesOf } from "./tiff-pages.js";
import { readRasterUpload } from "./upload.js";

/** SRTM's tiles are bare cells, 3 or 1 seconds apart. Only a name such as N45E006.hgt says where they lie. */
const SRTM_SIZES = [1201 * 1201, 1801 * 3601, 3601 * 3601].map((cells) => 2 * cells);
export const hasSrtmSize = (path: string): boolean => SRTM_SIZES.includes(statSync(path).size);

/** The format of a file of bare cells, which only its name or the header beside it tells. */
export function bareCells(
  file: NamedFile,
  parts: Map<string, NamedFile>,
  { options }: Reading,
): Pick<RasterUpload, "format" | "stem"> | undefined {
  const tile = /(?:^|[^a-z])([NS]\d\d[EW]\d{3})(?!\d)/i.exec(baseNameOf(file.name) || (options.name ?? ""))?.[1];
  if (tile && hasSrtmSize(file.path) && !parts.has("hdr")) return { format: "srtm", stem: tile.toUpperCase() };
  const header = parts.get("hdr");
  if (!header || !/^(bil|bip|bsq|flt|dat|img|raw|bin|envi|dem|)$/.test(extensionOf(file.name))) return undefined;
  if (/^\s*ENVI/.test(readBytes(header.path, 16).toString())) return { format: "envi" };
  return { format: extensionOf(file.name) === "flt" ? "float" : "bil" };
}

export class RasterOffers {
  constructor(
    private readonly folder: string,
    private readonly reading: Reading,
  ) {}

  ofGrid(upload: RasterUpload, name = stemOf(upload.file.name)): Offer {
    const openOptions = upload.format === "ascii-grid" ? ["DATATYPE=Float64"] : upload.openOptions;
    return this.offer(name, () => readRasterUpload({ ...upload, openOptions }, this.folder, this.reading));
  }

  ofGeoTiff(file: NamedFile, parts: Map<string, NamedFile>): Offer[] {
    const { folder, reading } = this;
    const pages = pagesOf(file.path);
    if (pages.length < 2) return [this.ofGrid({ format: "geotiff", file, parts })];
    return pages.map((_, page) =>
      this.offer(`page ${page + 1}`, () => {
        const path = copyPage(file.path, pages, page, join(folder, "page.tif"));
        // An .aux.xml or a .msk describes the first page.
        const beside = new Map([...parts].filter(([extension]) => page === 0 || extension === "prj"));
        return readRasterUpload({ format: "geotiff", file: { ...file, path }, parts: beside }, folder, reading);
      }),
    );
  }

  /** GDAL does not open a GeoPackage for rasters if it has none. */
  async ofGeoPackage(file: NamedFile): Promise<Offer[]> {
    const upload: RasterUpload = { format: "geopackage", file, parts: new Map(), openOptions: ["IMMUTABLE=YES"] };
    const tables = await listRasterTables(upload, this.folder).catch((error) =>
      error instanceof Refusal ? [] : Promise.reject(error),
    );
    return tables.map((table) =>
      this.ofGrid(
        { ...upload, openOptions: ["IMMUTABLE=YES", ...(tables.length > 1 ? [`TABLE=${table}`] : [])] },
        table,
      ),
    );
  }

  async ofNetcdf({ path }: NamedFile, parts: Map<string, NamedFile>): Promise<Offer[]> {
    const all = await classicVariables(path);
    return gridVariables(all).map(({ name }) =>
      this.offer(name, () => readNetcdfVariable(all, name, sidecarText(parts.get("prj")), this.folder, this.reading)),
    );
  }

  ofHdf5({ name: fileName, path }: NamedFile, parts: Map<string, NamedFile>): Promise<Offer[]> {
    const { folder, reading } = this;
    const prj = sidecarText(parts.get("prj"));
    return withHdf5(path, (file) =>
      neonSite(file)
        ? [this.offer(stemOf(fileName), () => readNeonUpload(path, folder, reading))]
        : gridVariables(hdf5Variables(file)).map(({ name }) =>
            this.offer(name, () =>
              withHdf5(path, (again) => readNetcdfVariable(hdf5Variables(again), name, prj, folder, reading)),
            ),
          ),
    );
  }

  private offer(name: string, read: () => Promise<RasterFile>): Offer {
    return {
      name,
      label: "a raster",
      takes: ["crs", "nodata"],
      read: async () => {
        const contents = await read();
        const markers = contents.layout.markers?.flat() ?? [];
        if (markers.length > 0) this.reading.messages.warn(`The raster ${markersTaken(markers)}`);
        return { kind: "raster", contents };
      },
    };
  }
}
