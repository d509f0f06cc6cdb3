// A GeoPackage holds features, tables and rasters. GDAL refuses to open one for a kind that it lacks.

import { Refusal } from "../../core/refusal.js";
import type { Found, Offer } from "../format.js";
import { gridOffers } from "../raster/offers.js";
import { listRasterTables } from "../raster/rewrite.js";
import { ogrOffers } from "../vector/ogr.js";
import { readRecords } from "./rows.js";

const none = (error: unknown) => (error instanceof Refusal ? [] : Promise.reject(error));

export async function geoPackageOffers(found: Found): Promise<Offer[]> {
  const alone = { ...found, parts: new Map() };
  const gdal = { driver: "GPKG", openOptions: ["IMMUTABLE=YES"] };
  const tables = await listRasterTables({ ...alone, ...gdal }).catch(none);
  const grids = tables.flatMap((table) =>
    gridOffers(
      alone,
      tables.length > 1 ? { ...gdal, openOptions: [...gdal.openOptions, `TABLE=${table}`] } : gdal,
      table,
    ),
  );
  const layers = ogrOffers(found, { ...gdal, openOptions: [...gdal.openOptions, "LIST_ALL_TABLES=NO"], readRecords });
  return [...(await (grids.length > 0 ? layers.catch(none) : layers)), ...grids];
}
