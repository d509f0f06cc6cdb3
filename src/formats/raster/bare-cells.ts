// Rasters of bare cells, which only their name or the header beside them tells.

import { statSync } from "node:fs";
import { readBytes } from "../files.js";
import type { Found } from "../format.js";
import { baseNameOf, extensionOf } from "../vector/parts.js";

type Bare = Omit<Found, "format">;

/** SRTM's tiles are 3 or 1 seconds apart. Only a name such as N45E006.hgt says where they lie. */
const SRTM_SIZES = [1201 * 1201, 1801 * 3601, 3601 * 3601].map((cells) => 2 * cells);
export const hasSrtmSize = (path: string): boolean => SRTM_SIZES.includes(statSync(path).size);

export function srtmTile({ file, parts, reading }: Bare): string | undefined {
  const name = baseNameOf(file.name) || (reading.options.name ?? "");
  const tile = /(?:^|[^a-z])([NS]\d\d[EW]\d{3})(?!\d)/i.exec(name)?.[1];
  return tile && hasSrtmSize(file.path) && !parts.has("hdr") ? tile.toUpperCase() : undefined;
}

/** The cells that a .hdr describes go by many endings, or by none. */
export const mayBeBare = (name: string): boolean =>
  /^(bil|bip|bsq|flt|dat|img|raw|bin|envi|dem|)$/.test(extensionOf(name));

export const hasHeader = ({ file, parts }: Bare): boolean => parts.has("hdr") && mayBeBare(file.name);

export const isEnvi = (found: Bare): boolean =>
  hasHeader(found) && /^\s*ENVI/.test(readBytes(found.parts.get("hdr")?.path ?? "", 16).toString());
