// What the style files of desktop programs have in common.
import type { ShapeFamily } from "../../core/geometry.js";
import { colourerOf, type Legend, RAMP_STEPS, type Styling } from "../../core/legend.js";
import { type MapClass, SIZED_RADIUS, scaleLabels, usualRadius } from "../../core/map-styles.js";
import { Html } from "../../reports/markup.js";
import type { Description } from "../dataset.js";

export type Ramp = NonNullable<Legend["ramp"]>;

/** XML cannot hold control characters, not even escaped. */
export const xml = (value: unknown): Html =>
  Html.escape(
    String(value)
      .toWellFormed()
      .replace(/[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g, "\ufffd"),
  );

/** Programs blend between stops. With every fifth colour as one, they stay within a few levels of the ramp. */
const STEPS_PER_STOP = 5;
/** A layer's ramp becomes so many classes. The number is odd, so that a signed one has a class around zero. */
const INTERVALS = 17;

/** Enough digits to tell the ramp's steps apart. */
const labeller = ({ low, high }: Ramp) => {
  const digits = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low))) + 3;
  return (value: number) => String(Number(value.toPrecision(Math.min(15, Math.max(4, digits || 0)))));
};

const valueAt = ({ low, high }: Ramp, share: number): number => low * (1 - share) + high * share;

/** A raster's classes and the stops of its ramp, by rising value. A class outweighs a stop of its own value. */
export function stopsOf({ ramp, classes }: Legend): [value: number, label: string, colour: string][] {
  const stops = new Map<unknown, MapClass>();
  for (let step = 0; ramp && step < RAMP_STEPS; step += STEPS_PER_STOP) {
    const value = ramp.low < ramp.high ? valueAt(ramp, step / (RAMP_STEPS - 1)) : ramp.low;
    stops.set(value, [value, labeller(ramp)(value), colourerOf({ ramp, classes: [] })(value)]);
  }
  for (const own of classes) stops.set(own[0], own);
  return ([...stops.values()] as [number, string, string][]).sort(([a], [b]) => a - b);
}

/** Equal intervals of a ramp, each with the colour of its middle. The first has no lower end, and the last no upper. */
export function intervalsOf(ramp: Ramp): { above?: number; upTo?: number; label: string; colour: string }[] {
  const length = ramp.low < ramp.high ? INTERVALS : 1;
  const [show, colourOf] = [labeller(ramp), colourerOf({ ramp, classes: [] })];
  return Array.from({ length }, (_, at) => {
    const [from, middle, to] = [0, 0.5, 1].map((part) => valueAt(ramp, (at + part) / length));
    const [above, upTo] = [at > 0 ? from : undefined, at + 1 < length ? to : undefined];
    const inner =
      above === undefined ? `≤ ${show(to)}` : upTo === undefined ? `> ${show(from)}` : `${show(from)} to ${show(to)}`;
    return { above, upTo, label: length > 1 ? inner : scaleLabels(ramp, show).low, colour: colourOf(middle) };
  });
}

export interface Look {
  /** A style file draws one kind of shape, which for a mixed layer is the largest. */
  family: ShapeFamily;
  /** In pixels. */
  diameter: number;
  /** For points whose area follows the value: what the square root of that, times this, adds to the diameter. */
  growth?: number;
}

export function lookOf({ symbol, ramp }: Styling, { geometry = [], count }: Description): Look {
  const family = geometry.at(-1) ?? "point";
  const most = Math.max(ramp?.max ?? 0, ramp?.high ?? 0);
  return symbol === "sized" && most > 1
    ? { family, diameter: 2 * SIZED_RADIUS.least, growth: (2 * SIZED_RADIUS.span) / Math.sqrt(most) }
    : { family, diameter: Math.round(2 * usualRadius(count)) };
}

/** Shapes that no field colours are filled so thinly that their outlines show. */
export const PLAIN_OPACITY = 0.19;
export const LINE_WIDTH = 1.8;
export const ARROW_SIZE = 16;
