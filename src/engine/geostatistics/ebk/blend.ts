// How much each subset speaks for a place. The weights change smoothly with the place, and not from patch to patch, so
// the standard error shows the borders of neither.

import { mean } from "../../math/statistics.js";
import { buildKdTree, type KdTree } from "../../space/search/kd-tree.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { NearestWalk } from "../../space/search/nearest-walk.js";
import { createEmpiricalTransform } from "./empirical-transform.js";
import type { EbkSettings, LocalModel } from "./settings.js";

/** Up to this many subsets of one thinning speak for a place. In 3D a place has more around it. */
const MOST_SUBSETS = { plane: 6, solid: 9 };
/**
 * A subset speaks until its centre is this many times as far off as the nearest two together. That is about the distance between centres. The subsets of a named model
 * have no system in common, so each one more costs more.
 */
const REACH = { automatic: 1, named: 0.8 };
/** Drawn subsets may have any shape, so this many of the nearest samples stand for them. */
const VOTERS = 16;
/** A subset with no variation at all would otherwise silence every other. See `Blender.temper`. */
const LEAST_DAMPER_SHARE = 0.05;

/** The subsets of one thinning, and the points that stand for them. */
interface Level {
  /** Places this far from the nearest sample take half their weight from this thinning and the coarser ones. */
  spacing: number;
  walk: NearestWalk;
  most: number;
  reach: number;
  modelOf(slot: number): number;
}

export class Blender {
  /** The subsets of all the samples, and then those of each thinning. */
  readonly models: LocalModel[];
  /** After `find`, places in `models`, which may repeat, and their weights, which sum to 1. */
  readonly chosen: number[] = [];
  readonly weights: number[] = [];
  private count = 0;
  private readonly levels: Level[];
  private readonly nearest: NearestSearch;
  /** The root of the size of each model's errors. */
  private readonly dampers: Float64Array;

  constructor(
    settings: EbkSettings,
    private readonly tree: KdTree,
  ) {
    const { family, subsets, thinnings = [], owners } = settings;
    const isNamed = typeof family === "string";
    this.models = [];
    this.nearest = new NearestSearch(tree, 1);
    this.levels = [{ spacing: 0, subsets }, ...thinnings].map(({ spacing, subsets: own }) => {
      const first = this.models.length;
      for (const model of own) this.models.push(model);
      const [points, most, reach] =
        settings.blend === "samples"
          ? [tree, VOTERS, Infinity]
          : [
              buildKdTree(Float64Array.from(own.flatMap(({ centre }) => centre.slice(0, 3)))),
              MOST_SUBSETS[settings.vertical ? "solid" : "plane"],
              REACH[isNamed ? "named" : "automatic"],
            ];
      const modelOf = (slot: number) => (points === tree ? owners[tree.ids[slot]] : first + points.ids[slot]);
      return { spacing, walk: new NearestWalk(points, most + 1), most, reach, modelOf };
    });
    this.dampers = Float64Array.from(this.models, ({ components, spacing, knots, offset }) => {
      const rise = mean(
        components.map(({ nugget, scale }) => nugget + scale),
        components.map(({ weight }) => weight),
      );
      if (!isNamed) return rise ** 0.25;
      // A named model's scale is over the subset's own spacing, and in its own scores.
      const { value } = createEmpiricalTransform(knots, knots ? "empirical" : "none");
      return (rise / spacing) ** 0.25 * Math.sqrt(value(offset + 2) - value(offset - 2));
    });
  }

  /** Fills `chosen` and `weights` for a place, as if the slot `without` held no sample. Returns how many there are. */
  find(x: number, y: number, z: number, without: number): number {
    const { levels } = this;
    const squared = levels.length > 1 ? this.squaredGap(x, y, z, without) : 0;
    this.count = 0;
    for (let k = 0, left = 1; left > 0; k++) {
      const coarser = k + 1 < levels.length ? shareBeyond(squared, levels[k + 1].spacing) : 0;
      if (left > coarser) this.addLevel(levels[k], x, y, z, left - coarser);
      left = Math.min(left, coarser);
    }
    this.temper();
    return this.count;
  }

  /** The squared distance to the nearest sample, or 0 if the last one found is near enough to rule out every thinning. */
  private squaredGap(x: number, y: number, z: number, without: number): number {
    const { nearest } = this;
    const { positions } = this.tree;
    const last = nearest.slots[0];
    const squared =
      (positions[3 * last] - x) ** 2 + (positions[3 * last + 1] - y) ** 2 + (positions[3 * last + 2] - z) ** 2;
    if (last !== without && shareBeyond(squared, this.levels[1].spacing) === 0) return 0;
    nearest.find(x, y, z, 1, without);
    return nearest.squaredDistances[0];
  }

  /** A point's weight falls as (1 - distance² / limit²)³, where the limit itself changes without a step. */
  private addLevel({ walk, most, reach, modelOf }: Level, x: number, y: number, z: number, share: number): void {
    const { chosen, weights } = this;
    const { squaredDistances } = walk;
    const found = walk.moveTo(x, y, z);
    const next = found > most ? squaredDistances[most] : Infinity;
    const isLimited = reach < Infinity && found > 1;
    const across = isLimited ? reach * (Math.sqrt(squaredDistances[0]) + Math.sqrt(squaredDistances[1])) : Infinity;
    // The margin leaves a weight to points that all lie equally far off, or on the place itself.
    const squaredLimit = (1 + 1e-9) * Math.min(next, across * across) + Number.MIN_VALUE;
    const from = this.count;
    let total = 0;
    for (let i = 0; i < Math.min(most, found) && squaredDistances[i] < squaredLimit; i++) {
      const closeness = 1 - squaredDistances[i] / squaredLimit;
      const weight = closeness * closeness * closeness;
      chosen[this.count] = modelOf(walk.slots[i]);
      weights[this.count++] = weight;
      total += weight;
    }
    for (let i = from; i < this.count; i++) weights[i] *= share / total;
  }

  /**
   * In a plain mixture, the least trace of a far wider model would swamp the variance, and so draw its outline. Weights
   * divided by the models' errors would give the geometric mean halfway, which is too low. So the root divides them.
   */
  private temper(): void {
    const { chosen, weights, dampers, count } = this;
    let least = 0;
    for (let i = 0; i < count; i++) least += LEAST_DAMPER_SHARE * weights[i] * dampers[chosen[i]];
    let total = 0;
    for (let i = 0; i < count; i++) {
      weights[i] /= dampers[chosen[i]] + least;
      total += weights[i];
    }
    for (let i = 0; i < count; i++) weights[i] /= total;
  }
}

/** Rises smoothly from 0 to 1 while the distance doubles, and is 1/2 at the spacing. */
function shareBeyond(squaredDistance: number, spacing: number): number {
  const ratio = squaredDistance / (spacing * spacing);
  if (ratio <= 0.5) return 0;
  const t = Math.min(1, (1 + Math.log2(ratio)) / 2);
  return t * t * (3 - 2 * t);
}
