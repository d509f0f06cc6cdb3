// Moran's I for a series of fixed distance bands, all in the same two sweeps over the pairs.

import { sharedFloat64 } from "../../core/arrays.js";
import { Random } from "../math/random.js";
import { type Compute, defineTask } from "../parallel.js";
import { BandSums } from "../simd/band-sums.js";
import { type KdTree, repeatsPlace } from "../space/search/kd-tree.js";
import { inclusiveBand, type Metric, WithinSearch } from "../space/search/within.js";
import { eachRun, rowChunks } from "../weights/weights.js";
import { moranTest, type Standardized, type ZTest } from "./global.js";

export interface Bands {
  first: number;
  step: number;
  count: number;
}

export interface Series {
  tree: KdTree;
  metric: Metric;
  bands: Bands;
  /** By slot. */
  deviations: Standardized;
  isRowStandardized: boolean;
}

/** A sweep serves this many shuffles of the scores. */
export const SHUFFLES_PER_BATCH = 20;

/** The place of each sum among those that are kept for a band. */
const [CROSS, S0, S1, S2, ISOLATED, LINKS] = [0, 1, 2, 3, 4, 5];
const SUMS_PER_BAND = 6;

const edgesOf = ({ tree, bands }: Series): Float64Array =>
  Float64Array.from({ length: bands.count }, (_, band) => inclusiveBand(tree, bands.first + band * bands.step));

/** `scales` has what each slot's row is multiplied by in each band. */
type SweepWork = Series & { scales: Float64Array };

/**
 * Gives the sums that need only a feature's own row, and writes the scales. A point at the place of the one before has
 * the same neighbours, but for the two trading roles.
 */
function sumRows(work: SweepWork, near: BandSums, from: number, to: number): Float64Array {
  const { tree, deviations, isRowStandardized, scales } = work;
  const { scores } = deviations;
  const { counts, totals } = near;
  const bands = counts.length;
  const sums = new Float64Array(SUMS_PER_BAND * bands);
  for (let slot = from; slot < to; slot++) {
    if (slot === from || !repeatsPlace(tree, slot)) near.find(slot);
    else for (let band = 0; band < bands; band++) totals[band] += scores[slot - 1] - scores[slot];
    for (let band = 0; band < bands; band++) {
      const count = counts[band];
      const scale = count === 0 ? 0 : isRowStandardized ? 1 / count : 1;
      const at = SUMS_PER_BAND * band;
      scales[slot * bands + band] = scale;
      sums[at + CROSS] += scale * scores[slot] * totals[band];
      sums[at + S0] += scale * count;
      sums[at + S1] += isRowStandardized ? scale : 2 * count;
      sums[at + S2] += isRowStandardized ? 0 : 4 * count * count;
      sums[at + ISOLATED] += +(count === 0);
      sums[at + LINKS] += count;
    }
  }
  return sums;
}

/** Standardised rows make the weights asymmetric, so their column sums take a sweep of their own. */
function sumColumns({ tree, scales }: SweepWork, near: BandSums, from: number, to: number): Float64Array {
  const { totals: columns } = near;
  const bands = columns.length;
  const sums = new Float64Array(SUMS_PER_BAND * bands);
  for (let slot = from; slot < to; slot++) {
    if (slot === from || !repeatsPlace(tree, slot)) near.find(slot);
    for (let band = 0; band < bands; band++) {
      const scale = scales[slot * bands + band];
      sums[SUMS_PER_BAND * band + S1] += scale * columns[band];
      sums[SUMS_PER_BAND * band + S2] += (+(scale > 0) + columns[band]) ** 2;
    }
  }
  return sums;
}

export const sweepTask = defineTask(import.meta.url, "sweepTask", (work: SweepWork & { of: "rows" | "columns" }) => {
  const { tree, metric, scales, deviations } = work;
  const isOfColumns = work.of === "columns";
  const near = new BandSums(tree, metric, edgesOf(work), isOfColumns ? scales : deviations.scores, isOfColumns);
  return eachRun(tree, (from, to) => (isOfColumns ? sumColumns : sumRows)(work, near, from, to));
});

/** With many values to a point, it pays to find each neighbour's first band, and to add them there alone. */
class ShuffledSweep {
  private readonly search: WithinSearch;
  private readonly edges: Float64Array;
  /** For each neighbour of the current point, the first band that holds it. */
  private readonly firstBands: Uint8Array;
  private readonly counts: Int32Array;

  constructor(private readonly work: Series) {
    const { tree, metric, bands } = work;
    this.search = new WithinSearch(tree, metric);
    this.edges = edgesOf(work);
    this.firstBands = new Uint8Array(tree.count);
    this.counts = new Int32Array(bands.count);
  }

  /** Gives ΣΣ wᵢⱼ zᵢ zⱼ for each band and then each shuffle. `shuffled` has the scores by slot and then by shuffle. */
  sumShuffled(shuffled: Float32Array): Float64Array {
    const { counts, firstBands } = this;
    const { slots } = this.search;
    const totals = new Float64Array(counts.length * SHUFFLES_PER_BATCH);
    const [crosses, lags] = [totals.slice(), new Float64Array(SHUFFLES_PER_BATCH)];
    for (let slot = 0; slot < this.work.tree.count; slot++) {
      const isRepeat = slot > 0 && repeatsPlace(this.work.tree, slot);
      if (isRepeat)
        for (let k = 0, at = slot * SHUFFLES_PER_BATCH; k < SHUFFLES_PER_BATCH; k++, at++)
          totals[k] += shuffled[at - SHUFFLES_PER_BATCH] - shuffled[at];
      else totals.fill(0);
      for (let i = 0, found = isRepeat ? 0 : this.find(slot); i < found; i++) {
        const into = firstBands[i] * SHUFFLES_PER_BATCH;
        const from = slots[i] * SHUFFLES_PER_BATCH;
        for (let k = 0; k < SHUFFLES_PER_BATCH; k++) totals[into + k] += shuffled[from + k];
      }
      for (let band = 0, count = 0; band < counts.length; band++) {
        count += counts[band];
        const scale = count > 0 && this.work.isRowStandardized ? 1 / count : 1;
        for (let k = 0, at = band * SHUFFLES_PER_BATCH; k < SHUFFLES_PER_BATCH; k++, at++) {
          lags[k] = totals[at] + (band ? lags[k] : 0);
          crosses[at] += scale * shuffled[slot * SHUFFLES_PER_BATCH + k] * lags[k];
        }
      }
    }
    return crosses;
  }

  /** Finds a point's neighbours, and counts them by their first band. */
  private find(slot: number): number {
    const { search, edges, firstBands, counts } = this;
    const { distances } = search;
    const last = edges.length - 1;
    const perUnit = 1 / this.work.bands.step;
    const first = edges[0];
    for (let band = 0; band <= last; band++) counts[band] = 0;
    const found = search.find(slot, edges[last]);
    for (let i = 0; i < found; i++) {
      const guess = distances[i] > first ? ((distances[i] - first) * perUnit) | 0 : 0;
      const band = guess < last ? guess + +(distances[i] > edges[guess]) : last;
      firstBands[i] = band;
      counts[band]++;
    }
    return found;
  }
}

/** Sweeps one batch of shuffles. They are the same for any data of this size, so a result repeats without a seed. */
export const shuffledSweepTask = defineTask(import.meta.url, "shuffledSweepTask", (series: Series) => {
  const sweep = new ShuffledSweep(series);
  const { scores } = series.deviations;
  const shuffled = new Float32Array(scores.length * SHUFFLES_PER_BATCH);
  return (batch) => {
    const [random, dealt] = [new Random(1, batch), scores.slice()];
    for (let k = 0; k < SHUFFLES_PER_BATCH; k++) {
      random.shuffle(dealt);
      for (let slot = 0; slot < dealt.length; slot++) shuffled[slot * SHUFFLES_PER_BATCH + k] = dealt[slot];
    }
    return sweep.sumShuffled(shuffled);
  };
});

export interface BandResult extends ZTest {
  distance: number;
  /** How many features have no neighbour in this band. */
  isolated: number;
  links: number;
  weightSum: number;
}

/** Tests Moran's I in each band. A band that links no pair, or every pair, has NaN for z. */
export async function incrementalMoran(series: Series, compute: Compute): Promise<BandResult[]> {
  const { tree, bands, deviations, isRowStandardized } = series;
  const work = { ...series, scales: sharedFloat64(tree.count * bands.count) };
  const parts = await compute
    .part(0, isRowStandardized ? 0.5 : 1)
    .map(sweepTask, { ...work, of: "rows" }, rowChunks(tree));
  const columnParts = isRowStandardized
    ? await compute.part(0.5, 1).map(sweepTask, { ...work, of: "columns" }, rowChunks(tree))
    : [];
  return Array.from({ length: bands.count }, (_, band) => {
    const total = (sum: number) =>
      [...parts, ...columnParts].reduce((running, part) => running + part[SUMS_PER_BAND * band + sum], 0);
    const test = moranTest(total(CROSS), { s0: total(S0), s1: total(S1), s2: total(S2) }, deviations);
    const linksAll = total(LINKS) === tree.count * (tree.count - 1);
    return {
      ...test,
      ...(linksAll && { variance: 0, z: NaN, p: NaN }),
      distance: bands.first + band * bands.step,
      isolated: total(ISOLATED),
      links: total(LINKS),
      weightSum: total(S0),
    };
  });
}
