// The classes and colour scales of maps, which the processes, the reports, the tiles and the web client share.
import { type Field, isNumericType } from "./layer.js";
import { orUnitRange, RangeTally, type ValueRange } from "./value-range.js";

/** From most significantly low to most significantly high, after ColorBrewer's blue to red, with grey between. */
export const SIGNIFICANCE = ["#2166ac", "#67a9cf", "#c3dcec", "#dcdfe3", "#fbcdb4", "#ef8a62", "#b2182b"];
export const NO_VALUE = "#b8c0ca";
/** The colour of shapes that no field colours. */
export const PLAIN = "#1d5fa8";

export type MapClass = [value: unknown, label: string, colour: string];

/** How to draw a field, or without one a raster's bands or a layer's plain shapes. */
export interface MapStyle {
  field?: string;
  /** By default it is sequential. A diverging one has zero in its middle. */
  ramp?: "sequential" | "diverging" | "cyclic" | "grey";
  /** The ramp's ends, if they do not follow the values. */
  range?: readonly [low: number, high: number];
  /** Whether the values count classes from 1 up, which share the ramp evenly. */
  isStepped?: boolean;
  /** Values that have a colour of their own. Without a ramp, they are all that there are. */
  classes?: readonly MapClass[];
  /** If the values are codes: the labels and colours of those that are known. A legend lists only the ones that occur. */
  codes?: readonly MapClass[];
  /** Points whose area follows the value, or lines that end in an arrow. */
  symbol?: "sized" | "arrow";
  /** Whether the polygons overlap, and so must show through each other. */
  isSheer?: boolean;
}

/** An output's styles, as plain data. A map opens with the first that applies. */
export type Symbology = readonly MapStyle[];

/** The style that a map of features opens with: a declared one, or else the first field that looks like a measurement. */
export function openingStyle(symbology: Symbology, fields: Record<"name" | "type", string>[], count: number): MapStyle {
  const declared = symbology.find(({ field }) => !field || fields.some(({ name }) => name === field));
  const measure = fields
    .toSorted((a, b) => Number(b.type === "number") - Number(a.type === "number"))
    .find(
      ({ name, type }) => isNumericType(type as Field["type"]) && !/^(x|y|id|fid|lon\w*|lat\w*|[XY]Coord)$/i.test(name),
    );
  return declared ?? { field: count > 1 ? measure?.name : undefined };
}

/** The radius of a point in pixels: that of any among so many, and that of one whose area follows its value. */
export const usualRadius = (count: number): number => Math.min(7, Math.max(2, 80 / Math.sqrt(count)));
export const SIZED_RADIUS = { least: 3, span: 13 };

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
export interface ColourScale extends ValueRange {
  isSigned: boolean;
  /** Whether several maps use it, so that `min` and `max` are those of them all. */
  isShared?: boolean;
}

export function scaleOver(range: ValueRange, isSigned: boolean): ColourScale {
  const reach = Math.max(-range.low, range.high);
  return { ...range, ...(isSigned && { low: -reach, high: reach }), isSigned };
}

/** One scale for all these maps. `beyond` are any extremes that they lack, being only previews. */
export function colourScale(maps: ArrayLike<number>[], isSigned = false, beyond: number[] = []): ColourScale {
  const tally = new RangeTally(beyond);
  for (const values of maps) tally.add(values);
  return { ...scaleOver(orUnitRange(tally.range), isSigned), isShared: maps.length > 1 };
}

export const shareOn = ({ low, high }: ColourScale, value: number): number =>
  high > low ? Math.min(1, Math.max(0, (value - low) / (high - low))) : 0.5;

/** The labels of a ramp's ends, marked where values pass them, and the true range. */
export function scaleLabels(
  { low, high, min, max, isShared, isEmpty }: ColourScale,
  format: (value: number) => string,
) {
  if (isEmpty) return { low: "", high: "", range: "No values" };
  // Values such as longitudes differ only in their later digits.
  const show =
    low < high && high - low < 0.01 * Math.abs(low) ? (value: number) => String(Number(value.toPrecision(9))) : format;
  return {
    low: `${min < low ? "≤ " : ""}${show(low)}`,
    high: `${max > high ? "≥ " : ""}${show(high)}`,
    range: `${isShared ? "Shared scale," : "Values run"} from ${show(min)} to ${show(max)}`,
  };
}
