// Names what a place's run of hot and cold steps shows.

/** A pattern's category is its place in this list, from 1. It is negative for a cold spot, and 0 for no pattern. */
export const PATTERN_KINDS = [
  "new",
  "consecutive",
  "intensifying",
  "persistent",
  "diminishing",
  "sporadic",
  "oscillating",
  "historical",
] as const;
export type PatternKind = (typeof PATTERN_KINDS)[number];

export const categoryOf = (kind: PatternKind, side: number): number => side * (1 + PATTERN_KINDS.indexOf(kind));

export const stepsOn = (sides: Float64Array, side: number): number =>
  sides.reduce((count, own) => count + Number(own === side), 0);

/**
 * `sides` has 1 for a hot step, -1 for a cold one and 0 for neither, and leaves out those that were not tested. A spot
 * that lasts is `persistent`, until `withTrend` says more.
 */
export function patternOf(sides: Float64Array): number {
  const last = sides[sides.length - 1];
  for (const side of [1, -1])
    if (10 * stepsOn(sides, side) >= 9 * sides.length)
      return categoryOf(last === side ? "persistent" : "historical", side);
  if (last === 0) return 0;
  if (sides.includes(-last)) return categoryOf("oscillating", last);
  const run = sides.length - 1 - sides.lastIndexOf(0);
  return categoryOf(run < stepsOn(sides, last) ? "sporadic" : run > 1 ? "consecutive" : "new", last);
}

export const isPersistent = (category: number): boolean => Math.abs(category) === categoryOf("persistent", 1);

/** The category of a lasting spot whose values have a significant trend. A cold spot intensifies as they fall. */
export const withTrend = (category: number, trend: number): number =>
  categoryOf(category * trend > 0 ? "intensifying" : "diminishing", Math.sign(category));
