// What kriging, EBK and simulation need of samples with non-detects, and what they say of them.

import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, rounded } from "../../core/wording.js";
import { nonDetectCount, type Samples } from "../../engine/interpolation/samples.js";
import { extremes } from "../../engine/math/statistics.js";

/** Limits give no scale. It takes this many different measurements to fit a spread and a shape. */
const FEWEST_MEASURED = 3;

/** If the samples have non-detects, and fewer different measurements than are `needed`, this says so. */
export function lackOfMeasured(samples: Samples, needed = FEWEST_MEASURED): string | undefined {
  const { values, sides } = samples;
  const limited = nonDetectCount(samples);
  if (limited === 0) return undefined;
  const distinct = new Set<number>();
  for (let i = 0; i < values.length && distinct.size < needed; i++) if (!sides?.[i]) distinct.add(values[i]);
  if (distinct.size >= needed) return undefined;
  return limited === values.length
    ? `all ${counted(limited, "sample")} are non-detects, so nothing says how far beyond their limits the values lie`
    : `${limited} of the ${values.length} samples are non-detects, and the others have only ${counted(distinct.size, "different value")}, where a fit needs ${needed}`;
}

export function requireMeasured(samples: Samples, needed?: number): void {
  const cause = lackOfMeasured(samples, needed);
  if (!cause) return;
  throw new Refusal(
    `field: ${cause}. Add samples with measured values, or give the whole model: kriging with kriging_type simple, mean, and a semivariogram with model, nugget, partial_sill and range.`,
  );
}

function limitsInWords({ values, sides }: Samples, side: number): string[] {
  const limits = values.filter((_, i) => sides?.[i] === side);
  if (limits.length === 0) return [];
  const { min, max } = extremes(limits);
  const range = min === max ? rounded(min, 6) : `limits from ${rounded(min, 6)} to ${rounded(max, 6)}`;
  return [`${limits.length.toLocaleString("en-US")} ${side < 0 ? "below" : "above"} ${range}`];
}

/** With more than this share of non-detects, most of the histogram is an extrapolation. */
const MOSTLY = 0.8;

/** Says how the non-detects among these `points` were used, and gives their number for the summary. */
export function reportNonDetects(samples: Samples, messages: Messages, points = "sample"): { non_detects: number } {
  const count = nonDetectCount(samples);
  const { length } = samples.values;
  if (count > 0)
    messages.info(
      `Of the ${counted(length, points)}, the model takes each non-detect as a value somewhere beyond its limit: ${[-1, 1].flatMap((side) => limitsInWords(samples, side)).join(", and ")}.`,
    );
  if (count > MOSTLY * length)
    messages.warn(
      `${Math.round((100 * count) / length)}% of the ${points}s are non-detects. How far beyond the limits the values lie rests on the shape of the few measurements, so trust the chance of passing a limit more than a value beyond it.`,
    );
  return { non_detects: count };
}
