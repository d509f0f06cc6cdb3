// What a map does to the ground: where a step along its x axis, and one along its y axis, lead.

import { type Compass, RADIANS } from "./positions.js";

/** The ground covered by one unit of x, eastwards and northwards, and then by one unit of y. */
export type MapSteps = [xEast: number, xNorth: number, yEast: number, yNorth: number];

/** A place's position, and the change in position for one unit of x and for one of y. */
export const FRAME_LENGTH = 9;

export function stepsOf(frame: ArrayLike<number>, compass: Compass): MapSteps {
  compass.moveTo(frame[0], frame[1], frame[2]);
  return [
    compass.eastward(frame[3], frame[4]),
    compass.northward(frame[3], frame[4], frame[5]),
    compass.eastward(frame[6], frame[7]),
    compass.northward(frame[6], frame[7], frame[8]),
  ];
}

/** The greatest and least ratio of map to ground over all directions: the axes of Tissot's indicatrix (Snyder 1987, 4-12). */
export function scalesOf([xEast, xNorth, yEast, yNorth]: MapSteps): [major: number, minor: number] {
  const [even, odd] = [Math.hypot(xEast + yNorth, xNorth - yEast), Math.hypot(xEast - yNorth, xNorth + yEast)];
  return [2 / Math.abs(even - odd), 2 / (even + odd)];
}

/** The bearing of grid north, in degrees from -180 to 180. */
export const gridNorthOf = ([, , yEast, yNorth]: MapSteps): number => Math.atan2(yEast, yNorth) / RADIANS;
