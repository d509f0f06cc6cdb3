// What the readers of layers and tables share.

import { Refusal } from "../../core/refusal.js";
import { layerData } from "../dataset.js";
import { type Found, type Offer, offerOf } from "../format.js";
import { resolveCrs } from "../gdal/crs.js";
import { georeference, type UnplacedLayer } from "../georeference.js";
import { sidecarText } from "../text/encoding.js";
import { type KnownCrs, locateFields } from "../text/locate.js";

export const TYPED: Offer["takes"] = ["crs", "nodata", "date_order", "qualifier", "detection_limit", "unit"];
export const FIELDS: Offer["takes"] = [...TYPED, "x", "y", "z"];
export const CELLS: Offer["takes"] = [...FIELDS, "decimal", "header_row", "columns"];

export const prjOf = ({ parts }: Found): string | undefined => sidecarText(parts.get("prj"));

export async function knownCrs(found: Found): Promise<KnownCrs> {
  const [{ crs }, prj] = [found.reading.options, prjOf(found)];
  return {
    stated: crs === undefined ? null : await resolveCrs(crs),
    beside: prj ? await resolveCrs(prj).catch(() => null) : null,
  };
}

/** Gives a table the shapes that its fields describe. */
export async function located(found: Found, layer: UnplacedLayer): Promise<UnplacedLayer> {
  const { x, y, z } = found.reading.options;
  if (!layer.geometry) return locateFields(layer, await knownCrs(found), found.reading);
  if ((x ?? y ?? z) !== undefined) throw new Refusal("x, y, z: the file has shapes of its own. Leave these out.", 400);
  return layer;
}

export function layerOffer(found: Found, takes: Offer["takes"], read: () => Promise<UnplacedLayer>, name?: string) {
  const placed = async () => {
    const layer = await read();
    return layerData(await georeference({ ...layer, ownCrs: layer.ownCrs ?? prjOf(found) }, found.reading));
  };
  return offerOf(found, takes, placed, name);
}
