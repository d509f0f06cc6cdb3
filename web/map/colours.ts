import { schemeTableau10 } from "d3-scale-chromatic";
import type { Dataset } from "../../src/client/index.js";
import {
  type ColourScale,
  colourScale,
  type MapClass,
  type MapStyle,
  NO_VALUE,
  RAMPS,
  type Symbology,
  scaleLabels,
  shareOn,
} from "../../src/core/map-styles.js";
import { shown } from "../words.js";

export interface Shown {
  dataset: Dataset;
  symbology: Symbology;
}

export interface Colouring {
  colourOf(value: unknown): string;
  ramp?: { colours: string[] } & ReturnType<typeof scaleLabels>;
  classes: readonly MapClass[];
}

function classes(entries: readonly MapClass[]): Colouring {
  const colours = new Map(entries.map(([value, , colour]) => [value, colour]));
  return { colourOf: (value) => colours.get(value) ?? NO_VALUE, classes: entries };
}

function ramp(interpolate: (share: number) => string, scale: ColourScale): Colouring {
  const colours = Array.from({ length: 256 }, (_, step) => interpolate(step / 255));
  return {
    colourOf: (value) =>
      value === null || value === undefined ? NO_VALUE : colours[Math.round(255 * shareOn(scale, Number(value)))],
    ramp: { colours: colours.filter((_, step) => step % 17 === 0), ...scaleLabels(scale, shown) },
    classes: [],
  };
}

/** More colours than this cannot be told apart, so the rarest categories share one. */
const MAX_CATEGORIES = 30;
/** Hues that are this share of a turn apart never come back to the same one. */
const GOLDEN_SHARE = 0.618;

function categories(values: unknown[]): Colouring {
  const counts = new Map<unknown, number>();
  for (const value of values)
    if (value !== null && value !== undefined) counts.set(value, (counts.get(value) ?? 0) + 1);
  const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MAX_CATEGORIES);
  const entries = commonest.map(
    ([value], i): MapClass => [value, shown(value), schemeTableau10[i] ?? RAMPS.cyclic(GOLDEN_SHARE * i)],
  );
  if (counts.size > entries.length) entries.push([undefined, `${counts.size - entries.length} others`, NO_VALUE]);
  return classes(entries);
}

/** Colours for a band or numeric field, on one scale for all these maps. `extremes` are the true ones. */
export function colouringOfNumbers(style: MapStyle, maps: ArrayLike<number>[], extremes: number[] = []): Colouring {
  const interpolate = RAMPS[style.ramp ?? "sequential"];
  const scale = colourScale(maps, style.ramp === "diverging", extremes);
  if (style.isStepped) {
    const most = Math.max(scale.max, 2);
    return classes(
      Array.from({ length: most }, (_, i) => [i + 1, String(i + 1), interpolate(0.05 + (0.9 * i) / (most - 1))]),
    );
  }
  const [low, high] = style.range ?? [scale.low, scale.high];
  if (!style.classes) return ramp(interpolate, { ...scale, low, high });
  // The extremes may be codes that are not on the ramp.
  const others = ramp(interpolate, { ...scale, low, high, min: low, max: high });
  const own = new Map(style.classes.map(([value, , colour]) => [value, colour]));
  return { ...others, colourOf: (value) => own.get(value) ?? others.colourOf(value), classes: style.classes };
}

export function colouringOfField(style: MapStyle, values: unknown[]): Colouring {
  if (style.classes && !style.ramp) return classes(style.classes);
  if (values.some((value) => value !== null && typeof value !== "number")) return categories(values);
  return colouringOfNumbers(style, [values.map((value) => (value ?? NaN) as number)]);
}
