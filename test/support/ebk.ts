import { fitEbk } from "../../src/engine/geostatistics/ebk/fit.js";
import { overlappingSubsets } from "../../src/engine/geostatistics/ebk/subsets.js";
import { indexSamples } from "../../src/engine/interpolation/samples.js";
import { singleThread } from "../../src/engine/parallel.js";
import { randomField, scatter } from "./data.js";
import { search } from "./interpolate.js";

export const ebkRequest = (changes = {}) => ({
  family: "power",
  transformation: "none",
  trend: "none",
  covariates: [],
  leastExplained: 1,
  simulations: 100,
  seed: 1,
  ...changes,
});

/** Rows of a noisy field, as those to fit and those to predict. */
export function survey(seed, count, targets, value = (level, _x) => level) {
  const field = randomField(seed, 500, 200);
  const rows = scatter(seed, count + targets, 1000, (x, y, random) => value(field(x, y) + 0.2 * random.normal(), x));
  return [rows.slice(0, count), rows.slice(count)];
}

/** Positive samples in the form that dense-kriging.ts takes, with the drift terms that `termsAt` gives. */
export const denseSurvey = (seed, count, termsAt = (_x, _y) => []) =>
  survey(seed, count, 0, (level) => 5 * Math.exp(0.4 * level))[0].map(([x, y, value]) => ({
    at: [x, y],
    value,
    terms: termsAt(x, y),
  }));

export const columnsOf = (samples) => ({
  x: Float64Array.from(samples, ({ at }) => at[0]),
  y: Float64Array.from(samples, ({ at }) => at[1]),
  ...(samples[0].at.length > 2 && { z: Float64Array.from(samples, ({ at }) => at[2]) }),
  values: Float64Array.from(samples, ({ value }) => value),
  errorVariances: "error" in samples[0] ? Float64Array.from(samples, ({ error }) => error) : null,
  recordIds: Float64Array.from(samples, (_, i) => i + 1),
});

/** Fits the engine to such samples. `members` and `owned` give its subsets back in the same form. */
export async function fitSamples(dense, changes = {}, neighbors = {}, subsetSize = 100) {
  const samples = indexSamples(columnsOf(dense), null);
  const { ids } = samples.tree;
  const subsets = overlappingSubsets(samples.tree, subsetSize, 1);
  const fit = await fitEbk(samples, subsets, ebkRequest(changes), { search: search(neighbors) }, singleThread);
  return {
    ...fit,
    samples,
    members: subsets.members.map((slots) => Array.from(slots, (slot) => dense[ids[slot]])),
    owned: dense.map((sample, i) => ({ ...sample, owner: subsets.owners[ids.indexOf(i)] })),
  };
}
