// Chooses new sites one after another, each where the most is still unknown.

import { evenlySpaced, sharedValues } from "../../../core/arrays.js";
import { distancesToSamples } from "../../interpolation/map-distances.js";
import {
  covariatesOf,
  type Interpolator,
  transformationOf,
  verticalOf,
  verticalScaleOf,
} from "../../interpolation/model.js";
import { positionsOf } from "../../interpolation/samples.js";
import type { Targets } from "../../interpolation/surfaces.js";
import { normalCdf, normalQuantile } from "../../math/normal.js";
import { median } from "../../math/statistics.js";
import type { Compute } from "../../parallel.js";
import { buildSharedTree } from "../../space/search/kd-tree.js";
import { positionsAt, squaredDistance, toPositions } from "../../space/sphere/positions.js";
import { fitKriging, PLAIN_KRIGING } from "../fit/fit.js";
import { estimateTrend } from "../fit/trend.js";
import { type KrigingSettings, krigedScores } from "../predict/predictor.js";
import { toScores } from "../transform/transform.js";
import { appraise } from "./appraisal.js";
import { Variances } from "./variances.js";

export interface DesignRequest {
  /** The candidates, which all have a place and their covariates. */
  sites: Targets;
  /** Each site is a borehole with a sample at each of these elevations, if there are any. */
  levels?: number[];
  count: number;
  threshold?: number;
  /** No two sites are closer than this on the ground. */
  leastDistance?: number;
}

export interface Design {
  /** The sites in the order chosen. There are fewer than were asked for if nothing is left unknown. */
  chosen: number[];
  /** Each one's standard error given those before it. */
  standardErrors: number[];
  /** The mean standard error over all candidates: at first, and after each site. */
  meanErrors: number[];
  /** What the model itself says of every site. A borehole has the mean of its samples. */
  before: Record<"prediction" | "standardError" | "above", Float64Array>;
}

/** The kriging whose variances are followed: the model's own without any classical search, or else one that is fitted. */
async function guideOf({ settings, samples }: Interpolator, compute: Compute): Promise<KrigingSettings> {
  if (settings.method !== "kriging") {
    const transformation = transformationOf(settings) === "none" ? "none" : "normal_score";
    const shape = { covariates: covariatesOf(settings), vertical: verticalOf(settings) ?? undefined };
    return (await fitKriging(samples, { ...PLAIN_KRIGING, ...shape, transformation }, compute)).settings;
  }
  const own = { ...settings, search: null };
  return own.type === "simple" || own.trend ? own : { ...own, trend: estimateTrend(krigedScores(samples, own), own) };
}

/** A place with less than this share of its variance left is as good as sampled. */
const SAMPLED_SHARE = 1e-9;
/** A class is never taken as surer than this, so that the standard error still ranks the places where it is. */
const LEAST_DOUBT = 1e-12;

/** The samples' spacing is twice the median distance to them from this many places. */
const SPACING_PLACES = 500;

export async function densify(model: Interpolator, request: DesignRequest, compute: Compute): Promise<Design> {
  const { sites, levels, threshold, leastDistance = 0 } = request;
  const { samples } = model;
  const each = levels?.length ?? 1;
  const repeated = (values: Float64Array) => sharedValues(each * values.length, (id) => values[Math.floor(id / each)]);
  const z = levels ? sharedValues(each * sites.x.length, (id) => levels[id % each]) : sites.z;
  const points = { x: repeated(sites.x), y: repeated(sites.y), z };
  const tree = await buildSharedTree(
    positionsOf(points, samples.ellipsoid, verticalScaleOf(model.settings)),
    compute.part(0, 0),
  );
  const places = { tree, covariates: (sites.covariates ?? []).map(repeated) };
  const guide = { settings: await guideOf(model, compute.part(0, 0.1)), samples };
  const judged = model.settings.method === "kriging" ? guide : model;
  const appraisal = await appraise({ model: judged, guide, places, threshold }, compute.part(0.1, 1));
  const { variance, standardError, above } = appraisal;

  const current = variance.slice();
  const errors = toScores(samples, guide.settings.transform).errorVariances;
  const variances = new Variances(
    guide.settings,
    krigedScores(samples, guide.settings),
    errors,
    places,
    current,
    each * request.count,
  );
  const margins = above.map((p) => normalQuantile(Math.max(LEAST_DOUBT, Math.min(p, 1 - p))));
  const slotOf = new Int32Array(tree.count);
  for (let slot = 0; slot < tree.count; slot++) slotOf[tree.ids[slot]] = slot;
  /** The share of its worth that each site keeps, beside the chosen ones. */
  const kept = new Float64Array(sites.x.length).fill(1);
  const ground = toPositions(samples.ellipsoid, sites.x, sites.y);
  // No sample lowers its neighbours' nugget, so on a class boundary the sites would crowd at one spot.
  const somePlaces = positionsAt(tree.positions, evenlySpaced(tree.count, SPACING_PLACES));
  const spacing = threshold === undefined || sites.z ? 0 : 2 * median(distancesToSamples(samples.tree, somePlaces));
  function take(chosen: number): void {
    kept[chosen] = 0;
    for (let site = 0; leastDistance + spacing > 0 && site < kept.length; site++) {
      const distance = Math.sqrt(squaredDistance(ground, site, chosen));
      if (distance < leastDistance) kept[site] = 0;
      else if (distance < spacing) kept[site] = Math.min(kept[site], distance / spacing);
    }
  }
  /** The model's standard error shrinks as the kriging deviation does. */
  const shrinkage = (slot: number) =>
    current[slot] > SAMPLED_SHARE * variance[slot] ? Math.sqrt(current[slot] / variance[slot]) : 0;

  /** A site's worth is its standard error, times its chance of being in the wrong class if there is a threshold. */
  function survey() {
    const best = { site: -1, worth: 0, error: 0 };
    let total = 0;
    for (let site = 0; site < kept.length; site++) {
      let [error, worth] = [0, 0];
      for (let id = site * each; id < (site + 1) * each; id++)
        error += standardError[slotOf[id]] * shrinkage(slotOf[id]);
      total += error;
      if (kept[site] * error <= best.worth) continue;
      if (threshold === undefined) worth = error;
      else
        for (const slot of slotOf.subarray(site * each, (site + 1) * each)) {
          const share = shrinkage(slot);
          if (share > 0)
            worth += 2 * share * standardError[slot] * Math.max(LEAST_DOUBT, normalCdf(margins[slot] / share));
        }
      worth *= kept[site];
      if (worth > best.worth) Object.assign(best, { site, worth, error: error / each });
    }
    return { ...best, meanError: total / tree.count };
  }

  const design = { chosen: [] as number[], standardErrors: [] as number[], meanErrors: [] as number[] };
  for (let best = survey(); ; best = survey()) {
    design.meanErrors.push(best.meanError);
    if (best.site < 0 || design.chosen.length === request.count) break;
    design.chosen.push(best.site);
    design.standardErrors.push(best.error);
    take(best.site);
    for (const slot of slotOf.subarray(best.site * each, (best.site + 1) * each))
      if (shrinkage(slot) > 0) variances.add(slot);
  }
  function bySite(values: Float64Array): Float64Array {
    const means = new Float64Array(kept.length);
    for (let slot = 0; slot < tree.count; slot++) means[Math.floor(tree.ids[slot] / each)] += values[slot] / each;
    return means;
  }
  return {
    ...design,
    before: { prediction: bySite(appraisal.prediction), standardError: bySite(standardError), above: bySite(above) },
  };
}
