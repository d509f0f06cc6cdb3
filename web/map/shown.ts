import type { Dataset } from "../../src/client/index.js";
import type { Symbology } from "../../src/core/map-styles.js";

/** One group's run of a batch's records or bands. */
export interface Part {
  from: number;
  count: number;
  /** Whether it takes a colour scale of its own, since the other groups are of other fields. */
  isApart: boolean;
}

/** What a map shows: a dataset, or a part of it. */
export interface Shown {
  dataset: Dataset;
  symbology: Symbology;
  part?: Part;
}

/** The name of a code, such as a lidar class. */
export const nameOfCode = (symbology: Symbology, field: string, value: unknown): string | undefined =>
  symbology.find((style) => style.field === field)?.codes?.find(([code]) => code === value)?.[1];
