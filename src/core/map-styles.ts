// The classes and colour scales of maps, which the processes, the reports and the web client share.
import { interpolateRdBu, interpolateSinebow, interpolateViridis } from "d3-scale-chromatic";

/** From most significantly low to most significantly high, after ColorBrewer's blue to red, with grey between. */
export const SIGNIFICANCE = ["#2166ac", "#67a9cf", "#c3dcec", "#dcdfe3", "#fbcdb4", "#ef8a62", "#b2182b"];
export const NO_VALUE = "#b8c0ca";

export type MapClass = [value: unknown, label: string, colour: string];

/** Viridis is even in perceived lightness, and readable without colour vision. Signed values run from blue to red. */
export const RAMPS = {
  sequential: interpolateViridis,
  diverging: (share: number) => interpolateRdBu(1 - share),
  cyclic: interpolateSinebow,
  grey: (share: number) => `rgb(${Array(3).fill(Math.round(255 * share))})`,
};

/** How to draw a field, or without one a raster's bands or a layer's plain shapes. */
export interface MapStyle {
  field?: string;
  /** By default it is sequential. A diverging one has zero in its middle. */
  ramp?: keyof typeof RAMPS;
  /** The ramp's ends, if they do not follow the values. */
  range?: readonly [low: number, high: number];
  /** Whether the values count classes from 1 up, which share the ramp evenly. */
  isStepped?: boolean;
  /** Values that have a colour of their own. Without a ramp, they are all that there are. */
  classes?: readonly MapClass[];
  /** Points whose area follows the value, or lines that end in an arrow. */
  symbol?: "sized" | "arrow";
}

/** An output's styles, as plain data. A map opens with the first that applies. */
export type Symbology = readonly MapStyle[];

export const signedFields = (...fields: string[]): Symbology => fields.map((field) => ({ field, ramp: "diverging" }));

export const HOT_SPOT_CLASSES = [
  "Cold, 99%",
  "Cold, 95%",
  "Cold, 90%",
  "Neither",
  "Hot, 90%",
  "Hot, 95%",
  "Hot, 99%",
].map((label, place): MapClass => [place - 3, label, SIGNIFICANCE[place]]);

export const CLUSTER_CLASSES: MapClass[] = [
  ["HH", "High among highs", SIGNIFICANCE[6]],
  ["HL", "High among lows", SIGNIFICANCE[5]],
  [null, "Not significant", SIGNIFICANCE[3]],
  ["LL", "Low among lows", SIGNIFICANCE[0]],
  ["LH", "Low among highs", SIGNIFICANCE[1]],
  ["NN", "No neighbours", "#5f6b7a"],
];

/** A ramp runs from `low` to `high`, and the values from `min` to `max`. A signed one has zero in its middle. */
export interface ColourScale {
  low: number;
  high: number;
  min: number;
  max: number;
  isSigned: boolean;
  /** Whether several maps use it, so that `min` and `max` are those of them all. */
  isShared?: boolean;
}

/** The share of values at each end that may saturate, so that a few extremes do not flatten the rest. */
const CUT = 0.01;
/** So many values place the ends well enough. */
const SORTED = 100_000;

/** One scale for all these maps. `beyond` are any extremes that they lack, being only previews. */
export function colourScale(maps: ArrayLike<number>[], isSigned = false, beyond: number[] = []): ColourScale {
  const some: number[] = [];
  let [min, max] = [Math.min(...beyond), Math.max(...beyond)];
  for (const values of maps)
    for (let i = 0, seen = 0, step = Math.ceil(values.length / SORTED); i < values.length; i++) {
      if (!Number.isFinite(values[i])) continue;
      if (values[i] < min) min = values[i];
      if (values[i] > max) max = values[i];
      if (seen++ % step === 0) some.push(values[i]);
    }
  const sorted = Float64Array.from(some).sort();
  const cut = Math.floor(CUT * sorted.length);
  const [low, high] =
    sorted[cut] < sorted[sorted.length - 1 - cut] && cut > 0
      ? [sorted[cut], sorted[sorted.length - 1 - cut]]
      : [min, max];
  const reach = Math.max(-low, high);
  return {
    ...(isSigned ? { low: -reach, high: reach } : { low, high }),
    min,
    max,
    isSigned,
    isShared: maps.length > 1,
  };
}

export const shareOn = ({ low, high }: ColourScale, value: number): number =>
  high > low ? Math.min(1, Math.max(0, (value - low) / (high - low))) : 0.5;

/** The labels of a ramp's ends, marked where values pass them, and the true range. */
export function scaleLabels({ low, high, min, max, isShared }: ColourScale, format: (value: number) => string) {
  // Values such as longitudes differ only in their later digits.
  const show =
    low < high && high - low < 0.01 * Math.abs(low) ? (value: number) => String(Number(value.toPrecision(9))) : format;
  return {
    low: `${min < low ? "≤ " : ""}${show(low)}`,
    high: `${max > high ? "≥ " : ""}${show(high)}`,
    range: `${isShared ? "Shared scale," : "Values run"} from ${show(min)} to ${show(max)}`,
  };
}
