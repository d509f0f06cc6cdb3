// Which of a variable's dimensions are x and y, and what their coordinates are (CF conventions, sections 4 and 5).

import { shortestDecimal } from "../../text/numbers.js";
import { baseNameOf } from "../../vector/parts.js";
import { metresInUnit } from "../height-units.js";
import { isSingle, scalingOf, textOf, type Variable } from "./variables.js";

const AXES = {
  x: {
    units: /^degrees?_?e(ast)?$/i,
    standard: /^(longitude|grid_longitude|projection_x_coordinate)$/,
    name: /^(x|r?lon|longitude|easting)$/i,
  },
  y: {
    units: /^degrees?_?n(orth)?$/i,
    standard: /^(latitude|grid_latitude|projection_y_coordinate)$/,
    name: /^(y|r?lat|latitude|northing)$/i,
  },
};

export const coordinatesAlong = (dimension: string, all: Variable[]): Variable | undefined =>
  all.find(({ name, shape, type }) => name === dimension && shape.length === 1 && type);

function isAxis(axis: "x" | "y", coordinates: Variable | undefined): boolean {
  const { units, standard, name } = AXES[axis];
  return (
    coordinates !== undefined &&
    (textOf(coordinates, "axis").toLowerCase() === axis ||
      units.test(textOf(coordinates, "units")) ||
      standard.test(textOf(coordinates, "standard_name")) ||
      name.test(baseNameOf(coordinates.name)))
  );
}

/** The places of x and y among the variable's dimensions, or -1 for an axis that has no coordinates. */
export const planeOf = ({ dimensions }: Variable, all: Variable[]): number[] =>
  (["x", "y"] as const).map((axis) => dimensions.findIndex((name) => isAxis(axis, coordinatesAlong(name, all))));

const LENGTHS: [RegExp, number][] = [
  [/^(km|kilomet(re|er)s?)$/i, 1000],
  [/^(cm|centimet(re|er)s?)$/i, 0.01],
  [/^(mm|millimet(re|er)s?)$/i, 0.001],
  [/^(yd|yards?)$/i, 0.9144],
  [/^(mi|miles?)$/i, 1609.344],
  [/^(nmile|nautical_miles?)$/i, 1852],
];

/** The metres in the unit of the coordinates, such as "km" or "100 m", if it is a length. */
export function metresIn(coordinates: Variable): number | undefined {
  const [, times = "1", name] =
    /^(\d*\.?\d+(?:e[-+]?\d+)?)?[ *]*(.*)$/i.exec(textOf(coordinates, "units").slice(0, 100)) ?? [];
  const metres = metresInUnit(name) ?? LENGTHS.find(([pattern]) => pattern.test(name))?.[1];
  return (metres && Number(times) * metres) || undefined;
}

export const isLongitude = (coordinates: Variable): boolean =>
  AXES.x.units.test(textOf(coordinates, "units")) ||
  (!metresIn(coordinates) &&
    (textOf(coordinates, "standard_name") === "longitude" || /^lon(gitude)?$/i.test(baseNameOf(coordinates.name))));

/** Reads all of a coordinate variable. A float counts as the short decimal that it was rounded from. */
export function valuesAlong(coordinates: Variable): Float64Array {
  const { scale, offset } = scalingOf(coordinates);
  const origin = coordinates.shape.map(() => 0);
  return Float64Array.from(
    coordinates.read(origin, coordinates.shape),
    (value) => (isSingle(coordinates) ? shortestDecimal(value) : value) * scale + offset,
  );
}
