import type { Dataset } from "../../src/client/index.js";
import { fixedLegend, legendOfCategories, legendOfNumbers } from "../../src/core/colours.js";
import { colourerOf, type Legend } from "../../src/core/legend.js";
import {
  colourScale,
  type MapClass,
  type MapStyle,
  NO_VALUE,
  type Symbology,
  scaleLabels,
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

export function colouringOf(legend: Legend): Colouring {
  const { ramp, classes, others } = legend;
  return {
    colourOf: colourerOf(legend),
    ramp: ramp && { colours: ramp.colours.filter((_, step) => step % 17 === 0), ...scaleLabels(ramp, shown) },
    classes: others ? [...classes, [undefined, `${others} others`, NO_VALUE]] : classes,
  };
}

function legendOfValues(style: MapStyle, values: unknown[]): Legend {
  if (values.every((value) => value === null || typeof value === "number"))
    return legendOfNumbers(style, colourScale([values.map((value) => value ?? NaN)]));
  const counts = new Map<unknown, number>();
  for (const value of values)
    if (value !== null && value !== undefined) counts.set(value, (counts.get(value) ?? 0) + 1);
  return legendOfCategories(counts, shown);
}

export const colouringOfField = (style: MapStyle, values: unknown[]): Colouring =>
  colouringOf(fixedLegend(style) ?? legendOfValues(style, values));
