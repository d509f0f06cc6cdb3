// Places on the square that web maps tile (EPSG:3857), which runs from 0 to 1 eastward and southward.
import type { Box } from "../../core/box.js";
import { clamp } from "../math/statistics.js";
import { RADIANS } from "../space/sphere/positions.js";

export interface Tile {
  z: number;
  x: number;
  y: number;
}

/** The square's side in metres. */
export const EQUATOR = 2 * Math.PI * 6378137;
/** The poles lie infinitely far off, so shapes that reach them are taken only this far, which is well off the square. */
const LAST_LATITUDE = 89.99;

export const worldX = (longitude: number): number => longitude / 360 + 0.5;
export const worldY = (latitude: number): number =>
  0.5 - Math.atanh(Math.sin(clamp(latitude, -LAST_LATITUDE, LAST_LATITUDE) * RADIANS)) / (2 * Math.PI);
export const longitudeAt = (x: number): number => 360 * (x - 0.5);
export const latitudeAt = (y: number): number => Math.atan(Math.sinh(2 * Math.PI * (0.5 - y))) / RADIANS;

export const boxInWorld = ([west, south, east, north]: Box): Box => [
  worldX(west),
  worldY(north),
  worldX(east),
  worldY(south),
];
export const boxInDegrees = ([left, top, right, bottom]: Box): Box => [
  longitudeAt(left),
  latitudeAt(bottom),
  longitudeAt(right),
  latitudeAt(top),
];
export const boxInMetres = ([left, top, right, bottom]: Box): Box =>
  [left - 0.5, 0.5 - bottom, right - 0.5, 0.5 - top].map((edge) => edge * EQUATOR) as Box;

/** `margin` is a share of the tile's side. */
export const tileBox = ({ z, x, y }: Tile, margin = 0): Box =>
  [x - margin, y - margin, x + 1 + margin, y + 1 + margin].map((edge) => edge / 2 ** z) as Box;

/** What lies across the date line shows in a tile when it is moved by one of these numbers of turns. */
export const TURNS = [0, -1, 1];
