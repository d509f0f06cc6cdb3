// Kriges a target with the semivariograms that the blend gives it. Those that differ only in scale have the same
// kriging weights, and so share one system.

import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { MultiscaleNeighbors } from "../../space/neighborhood/multiscale.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { Patches } from "../../space/neighborhood/patches.js";
import { firstRows, settleRows } from "../predict/patch-rows.js";
import { type Plan, searchPlan } from "../predict/plan.js";
import type { SystemRows } from "../system/system-rows.js";
import { Blender } from "./blend.js";
import { type EbkSettings, type LocalModel, MAX_SPREAD, wholeLimitOf } from "./settings.js";
import { KeptKrigers, SubsetKriger } from "./subset-kriger.js";

/** Each kriger has one system. The true variance is `factor` times that system's, give or take `spread` of that. */
export interface BlendedPlan extends Plan<SubsetKriger> {
  readonly factors: number[];
  readonly spreads: number[];
}

/** The distinct systems that a model needs, and the part that each plays at a place. */
class Systems {
  /** After `find`, the numbers of the systems, and for each what `BlendedPlan` says. */
  readonly found: number[] = [];
  readonly weights: number[] = [];
  readonly factors: number[] = [];
  readonly spreads: number[] = [];
  private readonly blender: Blender;
  /** For each system, a model with its one semivariogram. */
  private readonly models: LocalModel[] = [];
  /** For each of the blender's models, its semivariograms as multiples of the systems'. */
  private readonly parts: { system: number; weight: number; factor: number; spread: number }[][];

  constructor(
    private readonly settings: EbkSettings,
    private readonly samples: IndexedSamples,
  ) {
    const { family } = settings;
    const { tree, errorVariances } = samples;
    this.blender = new Blender(settings, tree);
    const hasErrors = errorVariances?.some((error) => error > 0);
    const known = new Map<unknown, number>();
    this.parts = this.blender.models.map((model) =>
      model.components.map((component) => {
        const { weight, shape, nugget, scale, spread, isMapWide } = component;
        // Measurement errors do not grow with the scale, and a regression is the subset's own.
        const mayShare = typeof family !== "string" && !hasErrors && model.axes.length === 0;
        const key = mayShare ? `${isMapWide} ${shape} ${(nugget / scale).toPrecision(8)}` : component;
        const system = known.get(key) ?? this.models.push({ ...model, components: [{ ...component, weight: 1 }] }) - 1;
        known.set(key, system);
        return { system, weight, factor: scale / this.models[system].components[0].scale, spread };
      }),
    );
  }

  newKriger(system: number, rows: SystemRows): SubsetKriger {
    return new SubsetKriger(this.settings, this.samples, this.models[system], rows);
  }

  /** Fills the four lists for a place, and returns how many systems there are. */
  find(x: number, y: number, z: number, without: number): number {
    const { blender, found, weights, factors, spreads } = this;
    let count = 0;
    for (let i = 0, chosen = blender.find(x, y, z, without); i < chosen; i++) {
      for (const { system, weight, factor, spread } of this.parts[blender.chosen[i]]) {
        let at = 0;
        while (at < count && found[at] !== system) at++;
        if (at === count) {
          found[count++] = system;
          weights[at] = factors[at] = spreads[at] = 0;
        }
        const share = blender.weights[i] * weight;
        weights[at] += share;
        factors[at] += share * factor;
        spreads[at] += share * factor * factor * (1 + spread * spread);
      }
    }
    for (let at = 0; at < count; at++) {
      factors[at] /= weights[at];
      const variation = spreads[at] / (weights[at] * factors[at] * factors[at]) - 1;
      spreads[at] = Math.min(MAX_SPREAD, Math.sqrt(Math.max(0, variation)));
    }
    return count;
  }
}

/** A patch sets a system up when a target first needs it. The leading one at its centre decides how many rows it takes. */
function byPatches(systems: Systems, samples: IndexedSamples, wholeLimit: number): BlendedPlan {
  const search = new MultiscaleNeighbors(samples.tree, maximinOf(samples));
  const patches = new Patches(samples.tree, wholeLimit, (patch) => {
    const [x, y, z] = Array.from(patch.centre);
    const rows = firstRows(patch, samples, search);
    const count = systems.find(x, y, z, -1);
    const leading = systems.found[systems.weights.indexOf(Math.max(...systems.weights.slice(0, count)))];
    const first = systems.newKriger(leading, rows);
    first.turnTo(x, y, z);
    const varianceRows = settleRows(patch, first, search);
    first.systems[0].prepareDualWeights(varianceRows);
    const kept = new Map([[leading, first]]);
    function setUp(system: number): SubsetKriger {
      const kriger = systems.newKriger(system, rows);
      kriger.turnTo(x, y, z);
      kriger.update();
      kriger.systems[0].prepareDualWeights(varianceRows);
      kept.set(system, kriger);
      return kriger;
    }
    // Away from its centre a patch meets a system or two more, and it keeps the lags that they share.
    const footprint = (count + 2) * first.systems[0].footprint + 10 * rows.capacity;
    return { rows, footprint, krigerOf: (system: number) => kept.get(system) ?? setUp(system) };
  });
  const plan: BlendedPlan = { krigers: [], weights: [], factors: [], spreads: [], find, restart() {} };

  function find(x: number, y: number, z: number, without: number): number {
    // Solving a patch uses the systems' lists, so that comes first.
    const patchCount = patches.find(x, y, z);
    const systemCount = systems.find(x, y, z, without);
    let count = 0;
    for (let i = 0; i < patchCount; i++) {
      const { rows, krigerOf } = patches.solutions[i];
      for (let k = 0; k < systemCount; k++) {
        plan.krigers[count] = krigerOf(systems.found[k]);
        plan.weights[count] = patches.weights[i] * systems.weights[k];
        plan.factors[count] = systems.factors[k];
        plan.spreads[count++] = systems.spreads[k];
      }
      rows.aimAt(x, y, z);
    }
    return count;
  }

  return plan;
}

function bySearch(systems: Systems, samples: IndexedSamples, search: SearchSettings): BlendedPlan {
  let count = 0;
  const plan = searchPlan<SubsetKriger>(samples, search, (rows) => {
    const kept = new KeptKrigers(rows, (system) => systems.newKriger(system, rows));
    return (_, { krigers, weights }) => {
      for (let k = 0; k < count; k++) {
        krigers[k] = kept.get(systems.found[k]);
        weights[k] = systems.weights[k];
      }
      return count;
    };
  });
  function find(x: number, y: number, z: number, without: number): number {
    count = systems.find(x, y, z, without);
    return plan.find(x, y, z, without);
  }
  return { ...plan, factors: systems.factors, spreads: systems.spreads, find };
}

export function blendedPlan(settings: EbkSettings, samples: IndexedSamples): BlendedPlan {
  const systems = new Systems(settings, samples);
  return settings.search
    ? bySearch(systems, samples, settings.search)
    : byPatches(systems, samples, wholeLimitOf(settings));
}
