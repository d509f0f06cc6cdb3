// EBK's default model. Each subset takes the map's semivariogram at a scale of its own, unless its samples speak
// clearly for another nugget or shape. Thinned subsets give that scale again at each longer distance.

import { normalQuantile } from "../../math/normal.js";
import { Random } from "../../math/random.js";
import { mean, variance } from "../../math/statistics.js";
import { type Compute, defineTask } from "../../parallel.js";
import { estimateSubset, type FittedSubset, shownDraws, withRegressions } from "./estimate.js";
import type { MapModel } from "./map-model.js";
import { hasDrift } from "./map-scores.js";
import { type LogScale, logScaleOf, nodePosteriors, shrinkScales } from "./prior.js";
import { NOISE_RATIOS } from "./reml.js";
import { type Component, type EbkRequest, type LocalModel, MAX_SPREAD } from "./settings.js";

/** A semivariogram with less of a subset's draws than this is not worth a kriging system. */
const MIN_SHARE = 0.2;

interface Work {
  members: Int32Array[];
  /** The first so many subsets are of all the samples, and the others of thinned ones. */
  unthinned: number;
  request: EbkRequest;
  map: MapModel;
}

/** What a subset's samples say of each node: each shape with each noise ratio. The first node is the map's own. */
export const evidenceTask = defineTask(import.meta.url, "evidenceTask", (work: Work) => (subset) => {
  const { map, members } = work;
  // Thinned samples would take the short structures for a nugget, so they are asked only for the scale.
  const isThinned = subset >= work.unthinned;
  const family = isThinned ? map.shapes.slice(0, 1) : map.shapes;
  const ratiosWith = (error: number) => [
    Math.max(NOISE_RATIOS[0], (map.nugget + error) / map.scale),
    ...(isThinned ? [] : NOISE_RATIOS),
  ];
  const { lattice, drift, ...rest } = estimateSubset(
    map.scores,
    members[subset],
    { ...work.request, family, transformation: "none" },
    ratiosWith,
  );
  const ratios = ratiosWith(rest.medianError);
  const deviances = new Float64Array(family.length * ratios.length).fill(Infinity);
  const scales = new Float64Array(deviances.length).fill(map.scale);
  for (const { node, scale, deviance } of lattice.estimates) {
    deviances[node.shape.shape * ratios.length + node.place] = deviance;
    scales[node.shape.shape * ratios.length + node.place] = scale;
  }
  const { principalComponents, explained } = drift;
  return { ...rest, ratios, deviances, scales, freedom: lattice.count, principalComponents, explained };
});

type Evidence = ReturnType<Awaited<ReturnType<typeof evidenceTask.prepare>>>;

/** One random number in each of so many equal parts of (0, 1), which leaves less to the seed than free ones would. */
const stratified = (count: number, random: Random): number[] =>
  Array.from({ length: count }, (_, part) => (part + random.uniform()) / count);

/** Draws nodes, and keeps the map's and the commonest other one, each with its share. The others count for the latter. */
function leadingNodes(posterior: Float64Array, simulations: number, random: Random) {
  const counts = new Int32Array(posterior.length);
  let [node, below] = [0, posterior[0]];
  for (const drawn of stratified(simulations, random)) {
    while (drawn > below && node < posterior.length - 1) below += posterior[++node];
    counts[node]++;
  }
  const share = counts[0] / simulations;
  const other = counts.indexOf(Math.max(...counts.subarray(1)), 1);
  if (share < MIN_SHARE || 1 - share < MIN_SHARE) return [{ node: share < MIN_SHARE ? other : 0, weight: 1 }];
  return [
    { node: 0, weight: share },
    { node: other, weight: 1 - share },
  ];
}

/** Simulates semivariograms from a subset's posterior, and merges those of each node. */
function simulateSubset(
  { request, map, members }: Work,
  subset: number,
  evidence: Evidence,
  posterior: Float64Array,
  multiple: LogScale,
): FittedSubset {
  const { ratios, medianError, nuggetFloor, frame, principalComponents, explained } = evidence;
  const random = new Random(request.seed, subset);
  const groups = leadingNodes(posterior, request.simulations, random).map(({ node, weight }) => {
    const doubt = node === 0 ? multiple : logScaleOf(evidence.scales[node] / map.scale, evidence.freedom);
    const scales = stratified(Math.round(weight * request.simulations), random).map(
      (p) => map.scale * Math.exp(doubt.mean + Math.sqrt(doubt.variance) * normalQuantile(p)),
    );
    const at = (scale: number) => ({
      weight,
      shape: Math.floor(node / ratios.length),
      order: 1,
      nugget: Math.max(1e-9 * scale, ratios[node % ratios.length] * scale - medianError, nuggetFloor),
      scale,
    });
    const scale = mean(scales);
    const component: Component = {
      ...at(scale),
      spread: Math.min(MAX_SPREAD, Math.sqrt(variance(scales)) / scale),
      coefficients: map.regression.coefficients,
      covariance: map.regression.covariance.map((entry) => (entry * scale) / map.scale),
      ...(node === 0 && { isMapWide: true }),
    };
    return { component, scales, at };
  });
  const all = groups.flatMap(({ scales, at }) => scales.map((scale) => ({ scale, at })));
  const draws = Array.from({ length: shownDraws(request.simulations, members.length) }, () => {
    const { scale, at } = all[random.below(all.length)];
    return at(scale);
  });
  const offset = hasDrift(request) ? frame.offset : map.offset;
  const model = { ...frame, offset, components: groups.map(({ component }) => component) };
  return { model, principalComponents, explained, draws };
}

export const regressionTask = defineTask(
  import.meta.url,
  "regressionTask",
  ({ work, models }: { work: Work; models: LocalModel[] }) =>
    (subset) => {
      const context = { ...work.request, family: work.map.shapes, transformation: "none" as const };
      return withRegressions(context, work.map.scores, models[subset], work.members[subset]);
    },
);

/** `levels` has the members of the subsets of all the samples, and then those of each thinning. */
export async function fitAroundMap(
  levels: Int32Array[][],
  request: EbkRequest,
  map: MapModel,
  compute: Compute,
): Promise<FittedSubset[]> {
  const members = levels.flat();
  const work: Work = { members, unthinned: levels[0].length, request, map };
  const evidence = await compute.part(0, 0.9).map(evidenceTask, work, members.length);
  const fitted: FittedSubset[] = [];
  for (const { length } of levels) {
    const first = fitted.length;
    const level = evidence.slice(first, first + length);
    const posteriors = nodePosteriors(
      level.map(({ deviances }) => deviances),
      map.scores.tree.count / members[first].length,
    );
    const multiples = shrinkScales(
      level.map(({ scales, freedom }) => logScaleOf(scales[0] / map.scale, freedom)),
      posteriors.map(([share]) => share),
    );
    for (const [k, own] of level.entries())
      fitted.push(simulateSubset(work, first + k, own, posteriors[k], multiples[k]));
  }
  const models = fitted.map(({ model }) => model);
  const regressed = hasDrift(request)
    ? await compute.part(0.9, 1).map(regressionTask, { work, models }, models.length)
    : models;
  // So far the models were of the scores. From here on they take the values.
  return fitted.map((subset, k) => ({ ...subset, model: { ...regressed[k], knots: map.knots } }));
}
