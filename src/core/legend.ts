// A map's colours as plain data. Tiles, pictures, style files and the web client are all drawn from it.
import { type ColourScale, type MapClass, type MapStyle, NO_VALUE, shareOn } from "./map-styles.js";

export const RAMP_STEPS = 256;

export interface Legend {
  /** Its colours run evenly from the scale's low end to its high one, each as #rrggbb. */
  ramp?: ColourScale & { colours: readonly string[] };
  /** Values that have a colour of their own. */
  classes: readonly MapClass[];
  /** How many more categories there are, which all have the colour of no value. */
  others?: number;
  /** For a colour picture: its red, green and blue bands, numbered from 1, and the values that are darkest and brightest. */
  picture?: { bands: number[]; low: number; high: number };
}

/** A legend, and what it colours. */
export interface Styling extends Legend, Pick<MapStyle, "field" | "symbol"> {
  /** A raster's band: its number from 1, and its name. */
  band?: number;
  bandName?: string;
}

export const stepOn = (scale: ColourScale, value: number): number =>
  Math.round((RAMP_STEPS - 1) * shareOn(scale, value));

export function colourerOf({ ramp, classes }: Legend): (value: unknown) => string {
  const own = new Map(classes.map(([value, , colour]) => [value, colour]));
  return (value) =>
    own.get(value) ?? (ramp && typeof value === "number" ? ramp.colours[stepOn(ramp, value)] : NO_VALUE);
}

/** The red, green, blue and alpha of each value. NoData is transparent, and so is a value that the legend lacks. */
export function paint(values: ArrayLike<number>, { ramp, classes }: Legend): Uint8Array<ArrayBuffer> {
  const pixelOf = (colour: string) =>
    new Uint32Array(
      Uint8Array.of(...[1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16)), 255).buffer,
    )[0];
  const steps = Uint32Array.from(ramp?.colours ?? [], pixelOf);
  const own = new Map(classes.map(([value, , colour]) => [value, pixelOf(colour)]));
  const pixels = new Uint32Array(values.length);
  for (let at = 0; at < pixels.length; at++) {
    const value = values[at];
    if (Number.isNaN(value)) continue;
    pixels[at] = (own.size > 0 && own.get(value)) || (ramp ? steps[stepOn(ramp, value)] : 0);
  }
  return new Uint8Array(pixels.buffer);
}

/** The places of the bands that a legend draws: a picture's three, or else the one that was chosen. */
export const bandsDrawnBy = ({ picture }: Legend, band: number): number[] =>
  picture?.bands.map((number) => number - 1) ?? [band];

/** As `paint`, for the values of those bands. A picture is transparent only where all three are NoData. */
export function paintBands(bands: ArrayLike<number>[], legend: Legend): Uint8Array<ArrayBuffer> {
  if (!legend.picture) return paint(bands[0], legend);
  const { low, high } = legend.picture;
  const pixels = new Uint8ClampedArray(4 * bands[0].length);
  for (const [channel, values] of bands.entries())
    for (let at = 0; at < values.length; at++) {
      if (Number.isNaN(values[at])) continue;
      pixels[4 * at + channel] = (255 * (values[at] - low)) / (high - low || 1);
      pixels[4 * at + 3] = 255;
    }
  return new Uint8Array(pixels.buffer);
}
