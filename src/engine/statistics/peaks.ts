// The distances at which Moran's I peaks, and whether chance would give as high a peak among so many bands.

import { SIGNIFICANCE_LEVEL } from "../math/normal.js";
import { clamp } from "../math/statistics.js";
import type { Compute } from "../parallel.js";
import { type BandResult, type Series, SHUFFLES_PER_BATCH, shuffledSweepTask } from "./incremental.js";

/** A band on its own is significant above this, at 5% in a one-sided test. */
const LONE_BAND_Z = 1.65;
/** The shuffles visit about this many links in all, but there are from 40 to 1,000. Fewer still keep the level. */
const LINKS_TO_VISIT = 2e8;
/** Shuffled scores are in single precision, and a z-score that is this close to another ties with it. */
const TIE = 1e-4;

/** The bands above `least` where z has risen and next falls. On a level stretch, its first band counts. */
export function peaksOf(results: BandResult[], least: number): BandResult[] {
  return results.filter(({ z }, band) => {
    const next = results.slice(band + 1).find((later) => later.z !== z);
    return z > least && z > results[band - 1]?.z && next !== undefined && next.z < z;
  });
}

/** The z-score that the greatest of all the bands' passes in 5% of shuffles (Westfall and Young 1993). */
async function shuffledLimit(series: Series, results: BandResult[], compute: Compute): Promise<number> {
  const { links } = results[results.length - 1];
  const batches = clamp(Math.floor(LINKS_TO_VISIT / SHUFFLES_PER_BATCH / links), 2, 50);
  const greatest = (await compute.map(shuffledSweepTask, series, batches)).flatMap((crosses) =>
    Array.from({ length: SHUFFLES_PER_BATCH }, (_, shuffle) =>
      results.reduce((most, { z, expected, variance, weightSum }, band) => {
        const index = crosses[band * SHUFFLES_PER_BATCH + shuffle] / weightSum;
        return Number.isNaN(z) ? most : Math.max(most, (index - expected) / Math.sqrt(variance));
      }, -Infinity),
    ),
  );
  return greatest.sort((a, b) => b - a)[Math.floor(SIGNIFICANCE_LEVEL * (greatest.length + 1)) - 1] + TIE;
}

export interface Significance {
  /** Every band that is a peak, or that has the greatest z-score, is significant if it is above this. */
  least: number;
  /** Whether that is the test's own limit, and not only one that gives the same verdicts. */
  isLimit: boolean;
}

/** Judges each band `alone` by the normal curve, or else among all the bands, whatever the values' histogram. */
export async function significanceOf(
  series: Series,
  results: BandResult[],
  alone: boolean,
  compute: Compute,
): Promise<Significance> {
  if (alone) return { least: LONE_BAND_Z, isLimit: true };
  // By Cantelli's inequality, no distribution puts any of the bands above this more often than the level allows.
  const sure = Math.sqrt(results.length / SIGNIFICANCE_LEVEL - 1);
  const isInDoubt = results.some(
    ({ z }, band) => z > LONE_BAND_Z && z <= sure && !(results[band - 1]?.z > z || results[band + 1]?.z > z),
  );
  if (!isInDoubt) return { least: sure, isLimit: false };
  return { least: clamp(await shuffledLimit(series, results, compute), LONE_BAND_Z, sure), isLimit: true };
}
