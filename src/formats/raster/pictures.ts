// Rasters that are colour pictures, such as aerial photographs.
import type { Legend } from "../../core/legend.js";
import { CHANNELS } from "../../core/raster.js";
import type { ValueRange } from "../../core/value-range.js";
import type { RasterLayout } from "./geotiff.js";

/** The places of the red, the green and the blue band, if the file marks them, or else its bands have those names. */
export function pictureBands({ axes, bands }: Pick<RasterLayout, "axes" | "bands">): number[] | undefined {
  const marks = axes?.channel ?? bands.map(({ name }) => name.toLowerCase());
  const places = CHANNELS.map((channel) => marks.indexOf(channel));
  return places.includes(-1) ? undefined : places;
}

/** Unless the `ends` are given, bytes are shown as they are. Other values are stretched, and all three bands alike, which keeps the hues. */
export function pictureLegend(bands: number[], ranges: ValueRange[], ends?: number[]): Legend {
  const [min, low] = (["min", "low"] as const).map((end) => Math.min(...ranges.map((range) => range[end])));
  const [max, high] = (["max", "high"] as const).map((end) => Math.max(...ranges.map((range) => range[end])));
  const areBytes = min >= 0 && max <= 255 && Number.isInteger(max) && max > 1;
  const [darkest, brightest] = ends ?? (areBytes ? [0, 255] : [low, high]);
  return { classes: [], picture: { bands: bands.map((band) => band + 1), low: darkest, high: brightest } };
}
