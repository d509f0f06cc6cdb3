// How a style and the values that it is to show become a legend.
import * as chromatic from "d3-scale-chromatic";
import { type Legend, RAMP_STEPS } from "./legend.js";
import { type MapClass, type MapStyle, scaleOver } from "./map-styles.js";
import { GOLDEN_SHARE, type ValueRange } from "./value-range.js";

export type Ramp = (share: number) => string;

const asHex = (colour: string): string =>
  colour.startsWith("#")
    ? colour
    : `#${colour
        .match(/\d+/g)
        ?.map((part) => Number(part).toString(16).padStart(2, "0"))
        .join("")}`;

/** Viridis is even in perceived lightness, and readable without colour vision. Signed values run from blue to red. */
export const RAMPS: Record<NonNullable<MapStyle["ramp"]>, Ramp> = {
  sequential: chromatic.interpolateViridis,
  diverging: (share) => asHex(chromatic.interpolateRdBu(1 - share)),
  cyclic: (share) => asHex(chromatic.interpolateSinebow(share)),
  grey: (share) => asHex(`rgb(${Array(3).fill(Math.round(255 * share))})`),
};

/** Ours, and D3's by their names in lower case, which are mostly those of Matplotlib and ColorBrewer. */
export const namedRamps = (): Map<string, Ramp> =>
  new Map([
    ...Object.entries(RAMPS),
    ["gray", RAMPS.grey],
    ...Object.entries(chromatic)
      .filter(([name]) => name.startsWith("interpolate"))
      .map(([name, ramp]): [string, Ramp] => [
        name.replace(/^interpolate|Default$/g, "").toLowerCase(),
        (share) => asHex((ramp as Ramp)(share)),
      ]),
  ]);

/** The colour of one of so many classes. They stop short of the ramp's ends, which are the darkest. */
export const classColour = (ramp: Ramp, place: number, count: number): string =>
  ramp(0.05 + (0.9 * place) / Math.max(1, count - 1));

/** The legend of a band or a numeric field. */
export function legendOfNumbers(
  style: MapStyle,
  range: ValueRange & { isShared?: boolean },
  ramp = RAMPS[style.ramp ?? "sequential"],
): Legend {
  if (style.isStepped) {
    const length = Math.max(range.max, 2);
    return { classes: Array.from({ length }, (_, i) => [i + 1, String(i + 1), classColour(ramp, i, length)]) };
  }
  const scale = scaleOver(range, style.ramp === "diverging");
  const [low, high] = style.range ?? [scale.low, scale.high];
  const colours = Array.from({ length: RAMP_STEPS }, (_, step) => ramp(step / (RAMP_STEPS - 1)));
  // Beside classes, the extremes may be codes that are not on the ramp.
  return {
    ramp: { ...scale, low, high, ...(style.classes && { min: low, max: high }), colours },
    classes: style.classes ?? [],
  };
}

/** More colours than this cannot be told apart, so the rarest categories share one. */
const MAX_CATEGORIES = 30;

export function legendOfCategories(counts: Map<unknown, number>, labelOf: (value: unknown) => string = String): Legend {
  const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_CATEGORIES);
  const classes = commonest.map(
    ([value], i): MapClass => [value, labelOf(value), chromatic.schemeTableau10[i] ?? RAMPS.cyclic(GOLDEN_SHARE * i)],
  );
  return { classes, ...(counts.size > classes.length && { others: counts.size - classes.length }) };
}

/** The codes that occur, in their order. One that is not known is labelled by its number. */
export function legendOfCodes(known: readonly MapClass[], counts: Map<unknown, number>): Legend {
  const classOf = (code: number): MapClass =>
    known.find(([own]) => own === code) ?? [code, String(code), RAMPS.cyclic(GOLDEN_SHARE * code)];
  return { classes: Array.from(Float64Array.from(counts.keys(), Number).sort(), classOf) };
}

/** The legend of a style that lists all its values, and so needs none of the data. */
export const fixedLegend = ({ classes, ramp }: MapStyle): Legend | undefined =>
  classes && !ramp ? { classes } : undefined;
