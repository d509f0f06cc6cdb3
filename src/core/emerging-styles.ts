// The names and colours of the patterns of emerging hot spots.

import { type MapClass, SIGNIFICANCE } from "./map-styles.js";

/**
 * In the order of the categories, with a warm colour for a hot spot and a cool one for a cold spot. Lasting spots are
 * the darker the more they grow.
 */
export const PATTERN_STYLES = [
  ["New", "#ffd21f", "#3ee0e6"],
  ["Consecutive", "#f58518", "#12999e"],
  ["Intensifying", "#67000d", "#08245c"],
  ["Persistent", "#cb2026", "#2166c4"],
  ["Diminishing", "#f7998a", "#8fbcec"],
  ["Sporadic", "#f3d9a4", "#b5e2c6"],
  ["Oscillating", "#d6499f", "#7a5fc7"],
  ["Historical", "#94664d", "#64798c"],
] as const;

/** The classes of the field `pattern`, by category from -8 to 8. Its values are those that ArcGIS gives. */
const BY_CATEGORY: MapClass[] = [
  ...PATTERN_STYLES.map(([name, , cool]): MapClass => [`${name} Cold Spot`, `${name} cold spot`, cool]).reverse(),
  ["No Pattern Detected", "No pattern", SIGNIFICANCE[3]],
  ...PATTERN_STYLES.map(([name, warm]): MapClass => [`${name} Hot Spot`, `${name} hot spot`, warm]),
];

export const patternClass = (category: number): MapClass => BY_CATEGORY[category + PATTERN_STYLES.length];

/** In the order of a legend: hot, cold, and none. */
export const PATTERN_CATEGORIES = [...[1, -1].flatMap((side) => PATTERN_STYLES.map((_, at) => side * (at + 1))), 0];
