// A coordinate system as a grid mapping (CF conventions, appendix F).

import { type Crs, isLocal } from "../../../core/crs.js";
import { fullDefinition, horizontalPart, type ProjJson } from "../../gdal/crs.js";
import type { Attributes } from "./classic-header.js";

/** CF's name for each of EPSG's methods, with what it calls the origin's longitude and the scale there. */
const METHODS: Record<string, [name: string, longitude: string, scale?: string]> = {
  "Transverse Mercator": ["transverse_mercator", "longitude_of_central_meridian", "scale_factor_at_central_meridian"],
  "Lambert Conic Conformal (2SP)": ["lambert_conformal_conic", "longitude_of_central_meridian"],
  "Albers Equal Area": ["albers_conical_equal_area", "longitude_of_central_meridian"],
  "Lambert Azimuthal Equal Area": ["lambert_azimuthal_equal_area", "longitude_of_projection_origin"],
};

function projection({ conversion }: ProjJson): Attributes {
  const method = conversion && METHODS[conversion.method.name];
  if (!method || !conversion.parameters.every(({ unit }) => ["degree", "metre", "unity"].includes(unit as string)))
    return {};
  const all = (pattern: RegExp) =>
    conversion.parameters.filter(({ name }) => pattern.test(name)).map(({ value }) => value);
  const [name, longitude, scale] = method;
  const parallels = all(/standard parallel/);
  return {
    grid_mapping_name: name,
    latitude_of_projection_origin: all(/^Latitude of .*origin/)[0],
    [longitude]: all(/^Longitude of/)[0],
    ...(scale && { [scale]: all(/^Scale factor/)[0] }),
    standard_parallel: parallels.length > 0 ? parallels : undefined,
    false_easting: all(/easting/i)[0],
    false_northing: all(/northing/i)[0],
  };
}

/** The WKT always says it all. CF's own parameters are added for the common projections, for readers without PROJ. */
export async function gridMapping(crs: Crs): Promise<Attributes> {
  if (isLocal(crs)) return {};
  const { wkt, json, ellipsoid } = await fullDefinition(crs);
  const own = crs.ellipsoid ? { grid_mapping_name: "latitude_longitude" } : projection(horizontalPart(json));
  // The parameters here would misplace a system that has a shift or a meridian of its own.
  if (/BOUNDCRS|PRIMEM\["(?!Greenwich)/.test(wkt)) return { crs_wkt: wkt, spatial_ref: wkt };
  const figure = ellipsoid &&
    own.grid_mapping_name && {
      semi_major_axis: ellipsoid.semiMajorAxis,
      inverse_flattening: ellipsoid.flattening && 1 / ellipsoid.flattening,
    };
  return { ...own, ...figure, crs_wkt: wkt, spatial_ref: wkt };
}
