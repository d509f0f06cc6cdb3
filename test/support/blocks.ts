// Polygons as WKT, and their kriged means.
import { client } from "./in-process.js";

export const ring = (corners) => `(${[...corners, corners[0]].map((corner) => corner.join(" ")).join(", ")})`;
export const boxRing = (west, south, east, north) =>
  ring([
    [west, south],
    [east, south],
    [east, north],
    [west, north],
  ]);
export const box = (...sides) => `POLYGON (${boxRing(...sides)})`;

/** Each has its number in `parcel`, and any of the same `fields`. */
export function polygons(shapes, crs = "local", fields = {}) {
  const rows = shapes.map((shape, row) => [row + 1, ...Object.values(fields), `"${shape}"`].join());
  return client.link([["parcel", ...Object.keys(fields), "WKT"].join(), ...rows].join("\n"), { crs });
}

export const meansBy = async (process, inputs) =>
  client.records((await client.run(process, inputs, ["block_means"])).block_means);
