import type { Dataset, MapOptions } from "../../src/client/index.js";
import { fixedLegend, legendOfCategories, legendOfCodes, legendOfNumbers } from "../../src/core/colours.js";
import { colourerOf, type Legend } from "../../src/core/legend.js";
import { colourScale, type MapClass, type MapStyle, NO_VALUE, scaleLabels } from "../../src/core/map-styles.js";
import { service } from "../service.js";
import { shown } from "../words.js";

export interface Colouring {
  colourOf(value: unknown): string;
  ramp?: { colours: string[]; low: string; high: string };
  /** The greatest value, if they are numbers. */
  most?: number;
  note?: string;
  classes: readonly MapClass[];
}

export const NO_VALUES: Colouring = { colourOf: () => NO_VALUE, note: "No values", classes: [] };

export function colouringOf(legend: Legend): Colouring {
  const { ramp, classes, others } = legend;
  if (ramp?.isEmpty) return NO_VALUES;
  const colourOf = colourerOf(legend);
  if (ramp && ramp.min === ramp.max && ramp.low === ramp.high)
    return { colourOf, classes: [[ramp.min, `Always ${shown(ramp.min)}`, colourOf(ramp.min)], ...classes] };
  const labels = ramp && scaleLabels(ramp, shown);
  return {
    colourOf,
    ramp: labels && { ...labels, colours: ramp.colours.filter((_, step) => step % 17 === 0) },
    most: ramp?.max,
    note: labels?.range,
    classes: others ? [...classes, [undefined, `${others} others`, NO_VALUE]] : classes,
  };
}

/** The colours that the service draws its tiles in. */
export const servedLegend = async (dataset: Dataset, options: MapOptions): Promise<Legend> =>
  JSON.parse(await service.style(dataset, "json", options));

/** It has a key for missing values, if there are any. */
export function legendOfValues(style: MapStyle, values: unknown[]): Legend {
  const legend = fixedLegend(style) ?? legendOfPresent(style, values);
  const lacksKey = values.includes(null) && !legend.classes.some(([value]) => value === null);
  return lacksKey ? { ...legend, classes: [...legend.classes, [null, "No value", NO_VALUE]] } : legend;
}

function legendOfPresent(style: MapStyle, values: unknown[]): Legend {
  if (!style.codes && values.every((value) => value === null || typeof value === "number"))
    return legendOfNumbers(style, colourScale([values.map((value) => value ?? NaN)]));
  const counts = new Map<unknown, number>();
  for (const value of values) if (value !== null) counts.set(value, (counts.get(value) ?? 0) + 1);
  return style.codes ? legendOfCodes(style.codes, counts) : legendOfCategories(counts, shown);
}
