import { rounded } from "./wording.js";

export interface Ellipsoid {
  /** The equatorial radius, in the unit of distances. */
  semiMajorAxis: number;
  flattening: number;
}

export interface Crs {
  /** An authority code such as "EPSG:28992", WKT where there is none, or "local". */
  id: string;
  /** Earlier releases stored none for a system with a TOWGS84 or grid clause. */
  name?: string;
  /** This is set only if coordinates are longitude and latitude in degrees. Distances are then chords, in metres. */
  ellipsoid: Ellipsoid | null;
  /** The length of the unit that distances are in. Null for local coordinates, whose unit is unknown. */
  metresPerUnit: number | null;
  /** The length of the unit that heights are in, if the data says. Otherwise it is that of distances. */
  metresPerHeightUnit?: number;
  /**
   * Set if this system only serves to measure data on the ground, in place of a projection that distorts it. That
   * projection is the one that users see: extents, cell sizes and results are in it.
   */
  projection?: Omit<Crs, "projection">;
}

/** The system that users see. */
export const shownCrs = (crs: Crs): Crs => crs.projection ?? crs;

export const LOCAL: Crs = { id: "local", name: "local", ellipsoid: null, metresPerUnit: null };

export const WGS84: Crs = {
  id: "EPSG:4326",
  name: "WGS 84",
  ellipsoid: { semiMajorAxis: 6378137, flattening: 1 / 298.257223563 },
  metresPerUnit: 1,
};

export const isLocal = (crs: Pick<Crs, "id">): boolean => crs.id === LOCAL.id;

/** Names a system in a message: by its code, or else by the first name in its WKT, which is too long. */
export const crsLabel = (crs: Crs): string => /"([^"]*)"/.exec(shownCrs(crs).id)?.[1] ?? shownCrs(crs).id;

/** The unit of distances, for a label. */
export function unitLabel({ metresPerUnit }: Pick<Crs, "metresPerUnit">): string {
  if (metresPerUnit === 1) return "m";
  if (metresPerUnit === 1000) return "km";
  return metresPerUnit !== null && Math.abs(metresPerUnit - 0.3048) < 1e-5 ? "ft" : "units";
}

/** Words a distance with its unit, as in "250 m". */
export const withUnit = (distance: number, crs: Crs, digits = 4): string =>
  `${rounded(distance, digits)} ${unitLabel(crs)}`;

/** The length of the heights' unit, in the unit of distances. */
export const heightUnitOf = ({ metresPerUnit, metresPerHeightUnit }: Crs): number =>
  metresPerHeightUnit && metresPerUnit ? metresPerHeightUnit / metresPerUnit : 1;

export const withHeightUnit = (crs: Crs, metresPerHeightUnit: number | null | undefined): Crs =>
  metresPerHeightUnit && !isLocal(crs) ? { ...crs, metresPerHeightUnit } : crs;

/** Heights keep their numbers in a system that names no unit for them, so it takes over their unit from the data's own. */
export function keepingHeights(crs: Crs, own: Crs): Crs {
  if (crs.metresPerHeightUnit) return crs;
  const unit = own.metresPerHeightUnit ?? own.metresPerUnit;
  return own.metresPerHeightUnit || unit !== crs.metresPerUnit ? withHeightUnit(crs, unit) : crs;
}

/** The system for values that are not heights. */
export const withoutHeights = ({ metresPerHeightUnit: _, ...crs }: Crs): Crs => crs;

export const heightLabel = (crs: Crs): string =>
  unitLabel({ metresPerUnit: crs.metresPerHeightUnit ?? crs.metresPerUnit });
