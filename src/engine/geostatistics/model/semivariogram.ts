import { RADIANS } from "../../space/sphere/positions.js";
import { type Curve, correlationOf, type FamilyName, type SemivariogramModel } from "./families.js";

export interface Ranges {
  range: number;
  minorRange: number;
  /** The major axis points this many degrees clockwise from north. */
  direction: number;
  /** The range straight up. Without it, that is `range`. */
  verticalRange?: number;
}

/** A structure adds partialSill · (correlation(0) - correlation(h / range)) to a semivariogram. */
export interface Structure<Name = SemivariogramModel> extends Curve<Name>, Ranges {
  partialSill: number;
}

/** γ(h) is the nugget plus the structures, and γ(0) = 0. Unless `Name` says otherwise, they are all bounded. */
export interface Semivariogram<Name = SemivariogramModel> {
  nugget: number;
  structures: Structure<Name>[];
}

export const isotropic = (range: number): Ranges => ({ range, minorRange: range, direction: 0 });

/** Gives a level lag's length in units of the range along its azimuth. */
export function reducedDistance(
  { range, minorRange, direction }: Ranges,
  distance: number,
  azimuth: number | null,
): number {
  if (azimuth === null) return distance * (1 / range);
  const angle = (azimuth - direction) * RADIANS;
  return distance * Math.hypot(Math.cos(angle) / range, Math.sin(angle) / minorRange);
}

export const sillOf = ({ nugget, structures }: Semivariogram<FamilyName>): number =>
  structures.reduce((sill, { partialSill }) => sill + partialSill, nugget);

/** Whether the range depends on the direction on the ground. */
export const isAnisotropic = ({ range, minorRange }: Ranges): boolean => minorRange !== range;

/** The geometric mean of the two level ranges. */
export const meanRange = ({ range, minorRange }: Ranges): number => Math.sqrt(range * minorRange);

export const verticalRangeOf = ({ range, verticalRange = range }: Ranges): number => verticalRange;

/** The semivariogram straight up, in the unit of elevations that were multiplied by `stretch`. */
export const verticalSection = ({ nugget, structures }: Semivariogram, stretch: number): Semivariogram => ({
  nugget,
  structures: structures.map(({ model, shape, partialSill, ...ranges }) => ({
    model,
    shape,
    partialSill,
    ...isotropic(verticalRangeOf(ranges) / stretch),
  })),
});

/** Gives γ at a positive level distance: along the first structure's major axis, unless an azimuth is given. */
export function semivarianceFunction({
  nugget,
  structures,
}: Semivariogram<FamilyName>): (distance: number, azimuth: number | null) => number {
  const correlations = structures.map((structure) => correlationOf(structure));
  return (distance, azimuth) =>
    structures.reduce((total, structure, k) => {
      const t = reducedDistance(structure, distance, azimuth ?? structures[0].direction);
      return total + structure.partialSill * (correlations[k](0) - correlations[k](t));
    }, nugget);
}

/** The semivariogram with every variance multiplied by a factor. */
export const scaledBy = ({ nugget, structures }: Semivariogram, factor: number): Semivariogram => ({
  nugget: factor * nugget,
  structures: structures.map((structure) => ({ ...structure, partialSill: factor * structure.partialSill })),
});
