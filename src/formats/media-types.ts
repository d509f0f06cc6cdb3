// The formats that datasets are downloaded in, as the catalog declares them.

import { CATALOG, type FormatName, GEOTIFF_TYPE } from "./catalog.js";
import type { DatasetKind } from "./dataset.js";
import type { Download } from "./format.js";
import type { RasterLayout } from "./raster/geotiff.js";

export interface Format extends Omit<Download, "write"> {
  /** The value of `?f=`. */
  name: string;
  extension: string;
}

const DOWNLOADS = Object.entries(CATALOG).flatMap(([name, { endings, download }]): Format[] => {
  if (!download) return [];
  // Without its writer a format is plain data, which can be sent to a thread.
  const { write: _, ...plain } = download;
  return [{ name, extension: endings[0], ...plain }];
});

export const formatNamed = (name: FormatName): Format => DOWNLOADS.find((format) => format.name === name) as Format;
const COG = formatNamed("cog");

export const DATASET_KINDS = ["features", "table", "raster", "weights", "report", "model"] as const;

/** The formats that each kind of dataset can be downloaded in. The first is the default. */
export const FORMATS = Object.fromEntries(
  DATASET_KINDS.map((kind) => [kind, DOWNLOADS.filter(({ kinds }) => kinds.includes(kind))]),
) as Record<DatasetKind, Format[]>;

/** Drops a media type's parameters, which leaves what the MIME Sniffing standard calls its essence. */
const essence = (mediaType: string): string => mediaType.split(";")[0].trim().toLowerCase();

/** The format that a user means by a name, a file extension or a media type. */
export function findFormat(kind: DatasetKind, wanted: string, formats = FORMATS[kind]): Format | undefined {
  if (formats.includes(COG) && /^cog$|cloud-optimized/i.test(wanted.trim())) return COG;
  return formats.find(({ name, extension, mediaType, aliases = [] }) =>
    [name, extension, essence(mediaType), ...aliases].includes(essence(wanted)),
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
    ? [{ ...first, mediaType: GEOTIFF_TYPE }, COG, ...others]
    : FORMATS[kind];
}
