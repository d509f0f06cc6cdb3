// The coordinate system that a grid mapping describes (CF conventions, appendix F).

import { type Crs, crsLabel, WGS84 } from "../../../core/crs.js";
import { Refusal } from "../../../core/refusal.js";
import { quote } from "../../../core/wording.js";
import { fullDefinition } from "../../gdal/crs.js";
import { GdalError } from "../../gdal/runtime.js";
import { baseNameOf } from "../../vector/parts.js";
import { nameOfUnit } from "../height-units.js";
import { isLongitude, metresIn } from "./axes.js";
import { decimalsIn, numbersIn, textOf, type Variable } from "./variables.js";

const PROJECTIONS: Record<string, string> = {
  latitude_longitude: "longlat",
  albers_conical_equal_area: "aea",
  azimuthal_equidistant: "aeqd",
  lambert_azimuthal_equal_area: "laea",
  lambert_conformal_conic: "lcc",
  lambert_cylindrical_equal_area: "cea",
  mercator: "merc",
  polar_stereographic: "stere",
  sinusoidal: "sinu",
  stereographic: "stere",
  transverse_mercator: "tmerc",
};

const PARAMETERS = {
  longitude_of_central_meridian: "lon_0",
  longitude_of_projection_origin: "lon_0",
  straight_vertical_longitude_from_pole: "lon_0",
  latitude_of_projection_origin: "lat_0",
  scale_factor_at_central_meridian: "k_0",
  scale_factor_at_projection_origin: "k_0",
};

const firstText = (mapping: Variable, names: string[]): string | undefined =>
  names.map((name) => textOf(mapping, name)).find(Boolean);

/** Some models give the Earth's radius in kilometres. */
function equatorialRadius(mapping: Variable): number | undefined {
  const [radius] = [...decimalsIn(mapping, "semi_major_axis"), ...decimalsIn(mapping, "earth_radius")];
  return radius > 6300 && radius < 6400 ? 1000 * radius : radius;
}

/** PROJ also knows a datum by the name of its geographic system, such as ED50. */
const DATUM_NAMES = ["horizontal_datum_name", "geographic_crs_name"];

/** The name of the datum, unless it is WGS 84 or says nothing. */
function datumName(mapping: Variable): string | undefined {
  const name = firstText(mapping, DATUM_NAMES) ?? "";
  return /^$|wgs.?(19)?84|world.geodetic.system.1984|unknown|unnamed|not.specified/i.test(name) ? undefined : name;
}

function datumParameters(mapping: Variable): Record<string, string | number | undefined> {
  const [[minor], [inverse], [meridian]] = ["semi_minor_axis", "inverse_flattening", "longitude_of_prime_meridian"].map(
    (name) => decimalsIn(mapping, name),
  );
  const major = equatorialRadius(mapping);
  const shift = decimalsIn(mapping, "towgs84");
  const isWgs84 =
    major === undefined ||
    (major === 6378137 && Math.abs((inverse ?? major / (major - (minor ?? 0))) - 298.257223563) < 1e-4);
  if (isWgs84 && !meridian && !shift.some(Boolean) && !datumName(mapping)) return { datum: "WGS84" };
  return {
    ...(major === undefined
      ? { ellps: "WGS84" }
      : inverse
        ? { a: major, rf: inverse }
        : { a: major, b: minor ?? major }),
    pm: meridian || undefined,
    // CF allows six numbers, which leave out the scale.
    towgs84: shift.length > 0 ? (shift.length === 6 ? [...shift, 0] : shift).join() : undefined,
  };
}

/** `unit` is the length in metres of the unit of x and y, which a false easting is in too. */
function projString(mapping: Variable, projection: string, unit: number): string {
  const first = (name: string): number | undefined => decimalsIn(mapping, name)[0];
  const [parallel, second] = decimalsIn(mapping, "standard_parallel");
  const datum = datumParameters(mapping);
  if (projection === "longlat" && datum.datum) return WGS84.id;
  const values = {
    proj: projection,
    // Without a latitude of origin, a pole is on the side of the standard parallel, and a cone's origin on its only one.
    lat_0: parallel && { stere: 90 * Math.sign(parallel), lcc: second === undefined ? parallel : 0 }[projection],
    ...Object.fromEntries(
      Object.entries(PARAMETERS).flatMap(([name, key]) => (first(name) === undefined ? [] : [[key, first(name)]])),
    ),
    ...(/^(aea|lcc)$/.test(projection) ? { lat_1: parallel, lat_2: second ?? parallel } : { lat_ts: parallel }),
    x_0: unit * (first("false_easting") ?? 0) || undefined,
    y_0: unit * (first("false_northing") ?? 0) || undefined,
    // Axes in feet keep their unit. Any others are brought to metres.
    to_meter: unit !== 1 && nameOfUnit(unit) ? unit : undefined,
    ...datum,
  };
  return Object.entries(values)
    .flatMap(([key, value]) => (value === undefined ? [] : `+${key}=${value}`))
    .join(" ");
}

/** The attributes that name the parts of a system, after the keywords of those parts in WKT. */
const NAMED_PARTS: [RegExp, string[]][] = [
  [/PROJCRS\["[^"]*"/, ["projected_crs_name"]],
  [/GEOGCRS\["[^"]*"/, ["geographic_crs_name"]],
  [/DATUM\["[^"]*"/, DATUM_NAMES],
  [/ELLIPSOID\["[^"]*"/, ["reference_ellipsoid_name"]],
  [/PRIMEM\["[^"]*"/, ["prime_meridian_name"]],
];

/** PROJ finds a datum's shift by these names, for which only WKT has room. */
async function withNames(definition: string, mapping: Variable): Promise<string> {
  try {
    let { wkt } = await fullDefinition({ ...WGS84, id: definition });
    for (const [part, attributes] of NAMED_PARTS) {
      const name = firstText(mapping, attributes)?.replaceAll('"', "'");
      if (name) wkt = wkt.replace(part, (found) => `${found.split("[")[0]}["${name}"`);
    }
    return wkt;
  } catch (error) {
    if (error instanceof GdalError) return definition;
    throw error;
  }
}

/** A variable may list several mappings, each with its coordinates, as in "osgb: x y wgs84: lat lon". */
export function mappingOf(variable: Variable, x: Variable, all: Variable[]): Variable | undefined {
  const words = textOf(variable, "grid_mapping").replaceAll(":", ": ").split(/\s+/);
  const own = words.slice(0, words.indexOf(baseNameOf(x.name)) + 1).findLast((word) => word.endsWith(":"));
  const name = baseNameOf(own ?? words[0]).replace(":", "");
  return all.find((other) => baseNameOf(other.name) === name);
}

/** The datums whose ellipsoid is that of WGS 84, to a tenth of a millimetre. */
const GRS80_DATUMS = /nad.?83|north.american.*1983|etrs.?(19)?89|european.terrestrial|gda|geocentric/i;

/** Gives the system as text, if the variable has one. What cannot be used is passed on, to be refused unless crs overrides it. */
export async function mappedCrs(
  variable: Variable,
  x: Variable,
  mapping: Variable | undefined,
): Promise<string | undefined> {
  const esri = textOf(variable, "esri_pe_string") || undefined;
  if (!mapping) return esri;
  const kind = textOf(mapping, "grid_mapping_name");
  if (kind === "rotated_latitude_longitude")
    throw new Refusal(
      "The NetCDF grid has a rotated pole, which cannot be read. Remap it to longitude and latitude, as cdo remapbil does.",
    );
  const code = /\d+/.exec(String(mapping.attributes.epsg_code ?? mapping.attributes.EPSG_code ?? ""))?.[0];
  const stated = firstText(mapping, ["crs_wkt", "spatial_ref"]) ?? esri ?? code;
  if (stated) return stated;
  const isKnown = Object.hasOwn(PROJECTIONS, kind);
  const hasFigure = equatorialRadius(mapping) !== undefined;
  const proj = firstText(mapping, ["proj4", "proj4text", "proj4_params", "proj4string", "proj4_string"]);
  if (proj?.includes("+proj=") && !(isKnown && hasFigure)) return proj.replace(/^(.*)(\+proj=\S+)/, "$2 $1");
  if (!isKnown) return kind || undefined;
  const definition = projString(mapping, PROJECTIONS[kind], metresIn(x) ?? 1);
  const datum = datumName(mapping);
  if (datum && !hasFigure && !GRS80_DATUMS.test(datum)) return `${datum}, without its ellipsoid`;
  return datum && !definition.includes("+towgs84") ? withNames(definition, mapping) : definition;
}

/** Files write "feet" for the international foot and the survey foot alike, which differ by less than this share. */
const FEET_APART = 1e-5;

/** What turns coordinates into the unit of a system. One that the user gave `isGiven`, and outranks axes in metres. */
export function factorTo(crs: Crs, coordinates: Variable, mapping: Variable | undefined, isGiven: boolean): number {
  const units = textOf(coordinates, "units");
  // A geostationary satellite's axes are the angles of its scan.
  const [height] = mapping && /^rad(ians?)?$/i.test(units) ? numbersIn(mapping, "perspective_point_height") : [];
  const metres = metresIn(coordinates) ?? height;
  if (!crs.metresPerUnit) return 1;
  if (crs.ellipsoid) return /^rad(ians?)?$/i.test(units) ? 180 / Math.PI : 1;
  if (!isGiven && !metres && (isLongitude(coordinates) || !/^(|1|none|unknown)$/i.test(units)))
    throw new Refusal(
      `The coordinates in ${quote(coordinates.name)} are in ${quote(units || "degrees")}, which does not fit the file's projected system, ${crsLabel(crs)}. Upload it with the crs that they are in.`,
    );
  const factor = metres && !(isGiven && metres === 1) ? metres / crs.metresPerUnit : 1;
  return Math.abs(factor - 1) < FEET_APART ? 1 : factor;
}
