import type { DatasetKind } from "./dataset.js";
import type { RasterLayout } from "./raster/geotiff.js";

export interface Format {
  /** The value of `?f=`. */
  name: string;
  mediaType: string;
  extension: string;
  /** Whether the stored object is already in this format, and so needs no conversion. */
  isStored?: boolean;
}

const CSV: Format = { name: "csv", mediaType: "text/csv; charset=utf-8; header=present", extension: "csv" };

const PARQUET: Format = { name: "parquet", mediaType: "application/vnd.apache.parquet", extension: "parquet" };

const GEOTIFF = "image/tiff; application=geotiff";
const COG: Format = { name: "cog", mediaType: `${GEOTIFF}; profile=cloud-optimized`, extension: "tif" };

/** The formats that each kind of dataset can be downloaded in. The first is the default. */
export const FORMATS: Record<DatasetKind, Format[]> = {
  features: [
    { name: "geojson", mediaType: "application/geo+json", extension: "geojson" },
    CSV,
    { name: "gpkg", mediaType: "application/geopackage+sqlite3", extension: "gpkg" },
    { name: "fgb", mediaType: "application/flatgeobuf", extension: "fgb" },
    { name: "shp", mediaType: "application/zip", extension: "zip" },
    PARQUET,
  ],
  table: [{ name: "json", mediaType: "application/json", extension: "json" }, CSV, PARQUET],
  raster: [
    { ...COG, name: "tif", isStored: true },
    { name: "png", mediaType: "image/png", extension: "png" },
    { name: "nc", mediaType: "application/x-netcdf", extension: "nc" },
  ],
  weights: [
    { name: "swm", mediaType: "application/vnd.esri.swm", extension: "swm" },
    { name: "txt", mediaType: "text/plain; charset=utf-8", extension: "txt" },
    { name: "gal", mediaType: "text/vnd.geoda.gal; charset=utf-8", extension: "gal" },
    { name: "swm-legacy", mediaType: "application/vnd.esri.swm-legacy", extension: "legacy.swm" },
  ],
  report: [
    { name: "html", mediaType: "text/html; charset=utf-8", extension: "html" },
    { name: "pdf", mediaType: "application/pdf", extension: "pdf" },
  ],
  model: [{ name: "model", mediaType: "application/vnd.geosill.model", extension: "geosill", isStored: true }],
};

export const DATASET_KINDS = Object.keys(FORMATS) as [DatasetKind, ...DatasetKind[]];

/** Drops a media type's parameters, which leaves what the MIME Sniffing standard calls its essence. */
const essence = (mediaType: string): string => mediaType.split(";")[0].trim().toLowerCase();

/** The format that a user means by a name, a file extension or a media type. */
export function findFormat(kind: DatasetKind, wanted: string, formats = FORMATS[kind]): Format | undefined {
  if (formats.includes(COG) && /^cog$|cloud-optimized/i.test(wanted.trim())) return COG;
  const spelling = essence(wanted)
    .replace(/^(geotiff|tiff|cog)$/, "tif")
    .replace("geoparquet", "parquet")
    .replace(/^(application\/)?netcdf$/, "nc");
  return (
    formats.find(({ name, extension, mediaType }) => [name, extension, essence(mediaType)].includes(spelling)) ??
    (/^(application\/)?json$/.test(spelling) ? formats.find(({ name }) => name === "geojson") : undefined)
  );
}

/**
 * Whether the stored object can be sent as it is. A raster is written anew unless its file tells all about it, and is
 * known to hold no undeclared markers.
 */
export const isSentAsStored = ({ isStored }: Format, layout: RasterLayout | null | undefined): boolean =>
  Boolean(isStored) && (!layout || (!layout.lacksTags && layout.markers?.flat().length === 0));

/** The formats of one dataset. A GeoTIFF that comes back as it was uploaded is not said to be cloud optimized. */
export function formatsOf({ kind, layout }: { kind: DatasetKind; layout?: RasterLayout | null }): Format[] {
  const [first, ...others] = FORMATS[kind];
  return layout?.isAsUploaded && isSentAsStored(first, layout)
    ? [{ ...first, mediaType: GEOTIFF }, COG, ...others]
    : FORMATS[kind];
}
