import { evenlySpaced } from "../../../core/arrays.js";
import { type IndexedSamples, indexSamples, nonDetectCount, type Samples } from "../../interpolation/samples.js";
import { clamp, sum } from "../../math/statistics.js";
import { type Compute, defineTask } from "../../parallel.js";
import { toScores } from "../transform/transform.js";
import { estimateSubset } from "./estimate.js";
import { MIN_MAP_SAMPLES } from "./fit.js";
import { latentInflation } from "./latent.js";
import type { EbkRequest } from "./settings.js";
import { overlappingSubsets } from "./subsets.js";
import { thinnedSubsets } from "./thinnings.js";

/** The search runs from 1 to this factor, as it does in ArcGIS. */
export const MAX_INFLATION = 1000;
/** These two bound the time of the search, which is cubic in a subset's size, at some cost in its precision. */
const TRIED_SUBSETS = 16;
const LARGEST_SUBSET = 150;
/** Each round tries this many factors. An odd count puts the last round's winner among them. */
const STEPS = 9;

/** The default model's shapes. On smooth ground a power is too rough, and makes up for that with too low a factor. */
const ROUGH_OR_SMOOTH = { family: "k_bessel" as const, orders: [0.5, 1.5] };

const withinRange = (inflation: number): number => clamp(Number(inflation.toPrecision(4)), 1, MAX_INFLATION);

interface Trial {
  samples: IndexedSamples;
  members: Int32Array[];
  /** Each step multiplies the samples' heights by one of these. */
  stretches: number[];
  request: EbkRequest;
}

export const inflationTask = defineTask(import.meta.url, "inflationTask", (work: Trial) => (step) => {
  const { samples, members, stretches, request } = work;
  const positions = samples.tree.positions.map((value, at) => (at % 3 === 2 ? value * stretches[step] : value));
  const stretched = { ...samples, tree: { ...samples.tree, positions } };
  return sum(members.map((slots) => estimateSubset(stretched, slots, request).lattice.best.deviance));
});

/**
 * Finds the factor with the highest restricted likelihood, summed over subsets. Subsets depend on the factor, so a
 * search over the whole range is followed by two closer ones, each on the subsets of the last winner.
 */
export async function estimateInflation(
  samples: Samples,
  unit: number,
  subsetSize: number,
  asked: EbkRequest,
  compute: Compute,
): Promise<number> {
  if (nonDetectCount(samples) > 0) return withinRange(await latentInflation(samples, unit, asked, compute));
  const isAutomatic = asked.isAutomatic && samples.values.length >= MIN_MAP_SAMPLES;
  const request = isAutomatic ? { ...asked, ...ROUGH_OR_SMOOTH } : asked;
  const tried = isAutomatic ? TRIED_SUBSETS / ROUGH_OR_SMOOTH.orders.length : TRIED_SUBSETS;
  const top = Math.log(MAX_INFLATION);
  let best = top / 2;
  for (const [round, reach] of [top / 2, top / 4, top / 10].entries()) {
    const indexed = toScores(indexSamples(samples, null, unit * Math.exp(best)), request.curve ?? { type: "none" });
    const size = Math.min(subsetSize, LARGEST_SUBSET);
    const all = overlappingSubsets(indexed.tree, size, 1).members;
    // A subset of close samples may hold only two or three boreholes, and so say little about level distances.
    const thinned = isAutomatic
      ? thinnedSubsets(indexed, size)
          .slice(0, 1)
          .map((level) => level.members)
      : [];
    const members = [all, ...thinned].flatMap((level, _, { length }) =>
      Array.from(evenlySpaced(level.length, tried / length), (subset) => level[subset]),
    );
    const low = Math.max(0, best - reach);
    const high = Math.min(top, best + reach);
    const step = (high - low) / (STEPS - 1);
    const stretches = Array.from({ length: STEPS }, (_, i) => Math.exp(low + i * step - best));
    const deviances = await compute
      .part(round / 3, (round + 1) / 3)
      .map(inflationTask, { samples: indexed, members, stretches, request }, STEPS);
    const least = deviances.indexOf(Math.min(...deviances));
    const before = deviances[least - 1];
    const at = deviances[least];
    const after = deviances[least + 1];
    // The best step moves to the vertex of the parabola through it and its two neighbours, unless it is at an end.
    best = low + step * (least + ((before - after) / (2 * (before - 2 * at + after)) || 0));
  }
  return withinRange(Math.exp(best));
}
