// Ordinary cokriging is kriging of the joined samples, with another covariance and a drift column for each secondary.

import type { Predictor } from "../../interpolation/predictor.js";
import {
  type IndexedSamples,
  indexSamples,
  type Joined,
  type Samples,
  stretchOf,
} from "../../interpolation/samples.js";
import { sum } from "../../math/statistics.js";
import { NearestSearch } from "../../space/search/nearest.js";
import type { Regression } from "../model/drift.js";
import { ALL_SAMPLES_LIMIT, Kriger } from "../predict/kriger.js";
import { LocalKriger } from "../predict/local-kriger.js";
import { type Plan, patchPlan } from "../predict/plan.js";
import { createKrigingPredictor, type KrigingSettings, krigedScores } from "../predict/predictor.js";
import { type Coregionalization, semivariogramOf } from "./coregionalization.js";
import { CoregionalCovariance } from "./covariance.js";
import { join, joinedSlot, ordinaryView } from "./joined.js";
import { JointNeighbors } from "./neighbors.js";

/** The model's samples are the primary's, and what it has of kriging's settings describes those. */
export interface CokrigingSettings
  extends Pick<KrigingSettings, "mean" | "transform" | "latent" | "widening" | "vertical"> {
  method: "cokriging";
  /** Their values are scores: transformed, centred, and brought to about the size of the primary's. */
  secondary: { field: string; samples: Samples }[];
  /** It describes those scores. */
  coregionalization: Coregionalization;
  /** The variables' means, for the patches. It is null if every prediction uses all the samples, and finds them itself. */
  means: Regression | null;
}

/** Whether variables with so many samples make a single system: each as in kriging, and all together up to twice that. */
export const usesAllSamples = (counts: number[]): boolean =>
  Math.max(...counts) <= ALL_SAMPLES_LIMIT && sum(counts) <= 2 * ALL_SAMPLES_LIMIT;

function ofPrimary({ secondary: _, means: _means, coregionalization, ...own }: CokrigingSettings): KrigingSettings {
  const semivariogram = semivariogramOf(coregionalization, 0);
  return { ...own, method: "kriging", type: "ordinary", search: null, semivariogram };
}

/** Indexes the secondaries, and joins them to the primary. A job does that before it starts threads. */
export function joinedTo(primary: IndexedSamples, settings: CokrigingSettings): Joined {
  const secondary = settings.secondary.map(({ samples }) =>
    indexSamples(samples, primary.ellipsoid, stretchOf(settings.vertical)),
  );
  return join([krigedScores(primary, ofPrimary(settings)), ...secondary], settings.mean);
}

function cokrigingPlan({ coregionalization, means }: CokrigingSettings, joined: Joined): Plan {
  const view = ordinaryView(joined);
  const newCovariance = () => new CoregionalCovariance(coregionalization, joined.samples.ellipsoid, joined.variableOf);
  const shared = newCovariance();
  return patchPlan(joined.samples, {
    wholeLimit: means ? 0 : Infinity,
    neighbors: new JointNeighbors(joined),
    setUp(_, rows) {
      const kriger = new LocalKriger(view, rows);
      kriger.addSystem(shared.turnsWithPlace ? newCovariance() : shared, means ? 0 : kriger.drift.length, means);
      return { krigers: [kriger], weights: [1] };
    },
  });
}

/** Its callers know only the primary's own slots. A sample that is left out leaves the secondaries at its place. */
export class Cokriger extends Kriger {
  private readonly nearest: NearestSearch;

  constructor(
    settings: CokrigingSettings,
    private readonly joined: Joined,
    wantsVariance: boolean,
  ) {
    const { covariates } = ordinaryView(joined);
    super({ ...ofPrimary(settings), covariates }, joined.samples, wantsVariance, cokrigingPlan(settings, joined));
    this.nearest = new NearestSearch(joined.variables[0].tree, 1);
  }

  override krige(x: number, y: number, z: number, without: number): boolean {
    return super.krige(x, y, z, without < 0 ? -1 : joinedSlot(this.joined, 0, without));
  }

  override slotOnTarget(): number {
    const { points, target } = this.plan.krigers[0].rows;
    this.nearest.find(points[3 * target], points[3 * target + 1], points[3 * target + 2], 1);
    return this.nearest.squaredDistances[0] === 0 ? this.nearest.slots[0] : -1;
  }
}

export function createCokrigingPredictor(
  settings: CokrigingSettings,
  samples: IndexedSamples,
  wantsVariance: boolean,
): Predictor {
  const all = samples.joined ?? joinedTo(samples, settings);
  /** A fold of a validation has fewer primary samples. Patches never choose the others, but a single system must lose them. */
  function joinedWith(scores: IndexedSamples): Joined {
    if (scores.tree.count === all.variables[0].tree.count) return all;
    const variables = all.variables.with(0, scores);
    return settings.means ? { ...all, variables } : join(variables, settings.mean);
  }
  const krigerOf = (scores: IndexedSamples, needsVariance: boolean) =>
    new Cokriger(settings, joinedWith(scores), needsVariance);
  // The drift's columns are the system's own, so a caller has none to write.
  return { ...createKrigingPredictor(ofPrimary(settings), samples, wantsVariance, krigerOf), covariates: undefined };
}
