// A new sample lowers the kriging variance at a place by λ²·v, where λ is its weight there, and v the variance of its
// own prediction from the others (Emery 2009). Neither depends on its value. λ is the kriging of a 1 at the new sample
// and 0 at all others, so one system for each new sample serves every place.

import { sequence } from "../../../core/arrays.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { median } from "../../math/statistics.js";
import { MultiscaleNeighbors } from "../../space/neighborhood/multiscale.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { squaredDistance } from "../../space/sphere/positions.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { NO_DRIFT } from "../model/drift.js";
import { ALL_SAMPLES_LIMIT, type KrigerSettings } from "../predict/kriger.js";
import { LocalKriger } from "../predict/local-kriger.js";
import { MAX_PATCH_ROWS } from "../predict/patch-rows.js";
import { SystemRows } from "../system/system-rows.js";
import type { Places } from "./appraisal.js";

/** A new sample's system holds this many of the earlier new ones, the nearest first. */
const MAX_NEW_ROWS = 160;
/** Up to this many places, each is updated by itself. */
const EXACT_PLACES = 5000;
/** Of more, a far group falls by one share if that is right at three of its places to this part of the new sample's variance. */
const TOLERANCE = 1e-3;

/** The kriging variance at each place, as samples are added among them. */
export class Variances {
  private readonly kriger: LocalKriger;
  private readonly regressors: Float64Array;
  private readonly neighbors: MultiscaleNeighbors;
  private readonly nearest: NearestSearch;
  /** The samples, and after them the new ones. */
  private readonly pool: IndexedSamples & { errorVariances: Float64Array };
  private added = 0;

  /** `current` is by the places' slots, and is changed in place. `errors` are those of real measurements, as scores. */
  constructor(
    private readonly settings: KrigerSettings,
    private readonly scores: IndexedSamples,
    errors: Float64Array | null,
    private readonly places: Places,
    private readonly current: Float64Array,
    most: number,
  ) {
    const { tree } = scores;
    const size = tree.count + most;
    const extended = (values: Float64Array | null, length: number, rest = 0) => {
      const longer = new Float64Array(length).fill(rest, tree.count);
      longer.set(values ?? []);
      return longer;
    };
    const ids = sequence(size);
    ids.set(tree.ids);
    this.pool = {
      ellipsoid: scores.ellipsoid,
      tree: { ...tree, count: size, ids, positions: extended(tree.positions, 3 * size) },
      values: new Float64Array(size),
      errorVariances: extended(scores.errorVariances, size, errors ? median(errors) : 0),
    };
    const covariates = (settings.covariates ?? []).map(({ name, values }) => ({
      name,
      values: extended(values, size),
    }));
    const rows = new SystemRows(this.pool.tree, Math.min(tree.count, ALL_SAMPLES_LIMIT) + MAX_NEW_ROWS + 1);
    this.kriger = new LocalKriger(
      { samples: this.pool, offset: 0, drift: settings.trend ?? NO_DRIFT, covariates },
      rows,
    );
    this.kriger.addSystem(new SemivariogramCovariance(settings.semivariogram, scores.ellipsoid), 0, null);
    this.regressors = new Float64Array(3 + covariates.length);
    this.neighbors = new MultiscaleNeighbors(tree, maximinOf(scores));
    this.nearest = new NearestSearch(tree, 1);
  }

  /** Takes a sample at the place in a slot. */
  add(slot: number): void {
    const own = this.solveFor(slot);
    const [system] = this.kriger.systems;
    const fallAt = (other: number) => {
      this.aimAt(other);
      system.krige(false);
      return system.mean * system.mean * own;
    };
    this.lower(1, this.places.tree.positions.subarray(3 * slot, 3 * slot + 3), fallAt, TOLERANCE * own);
  }

  private aimAt(slot: number): void {
    const { kriger, regressors } = this;
    const { tree, covariates } = this.places;
    for (let axis = 0; axis < 3; axis++) regressors[axis] = tree.positions[3 * slot + axis];
    for (let k = 0; k < covariates.length; k++) regressors[3 + k] = covariates[k][tree.ids[slot]];
    kriger.rows.aimAt(regressors[0], regressors[1], regressors[2]);
    kriger.aimAt(regressors);
  }

  /** Sets up the system for a new sample's weights, and returns the variance of its measurement given the others. */
  private solveFor(slot: number): number {
    const { kriger, pool, places } = this;
    const { count } = this.scores.tree;
    const [system] = kriger.systems;
    const member = count + this.added++;
    const centre = places.tree.positions.subarray(3 * slot, 3 * slot + 3);
    pool.tree.positions.set(centre, 3 * member);
    for (const [k, { values }] of kriger.view.covariates.entries())
      values[member] = places.covariates[k][places.tree.ids[slot]];
    pool.values.fill(0, count).fill(1, member, member + 1);

    const distance = (other: number) => squaredDistance(pool.tree.positions, other, member);
    const earlier = sequence(member - count)
      .map((k) => count + k)
      .sort((a, b) => distance(a) - distance(b));
    kriger.rows.assign(Int32Array.of(...this.samplesAround(centre), ...earlier.subarray(0, MAX_NEW_ROWS), member));
    kriger.turnTo(centre[0], centre[1], centre[2]);
    system.use(system.covariance, null);
    kriger.update(false);
    if (this.settings.type !== "simple" && !system.estimateColumns(kriger.drift.length)) system.estimateColumns(1);
    this.aimAt(slot);
    system.krigeWithout(kriger.rows.size - 1);
    const own = system.variance + pool.errorVariances[member];
    system.prepareDualWeights(0);
    return own;
  }

  private samplesAround(centre: Float64Array): Int32Array {
    const { count } = this.scores.tree;
    if (count <= ALL_SAMPLES_LIMIT) return sequence(count);
    const slots = new Int32Array(MAX_PATCH_ROWS);
    this.nearest.find(centre[0], centre[1], centre[2], 1);
    const focus = { centre, halfSides: [0, 0, 0], reach: 0, grain: Math.sqrt(this.nearest.squaredDistances[0]) };
    return slots.subarray(0, this.neighbors.moveTo(focus).take(slots, 0, slots.length));
  }

  /** Lowers the variances under a node of the places' tree. */
  private lower(node: number, from: Float64Array, fallAt: (slot: number) => number, slack: number): void {
    const { current } = this;
    const { count, ranges, boxes, firstLeaf } = this.places.tree;
    const [first, end] = [ranges[2 * node], ranges[2 * node + 1]];
    let [width, gap] = [0, 0];
    for (let axis = 0; axis < 3; axis++) {
      const [low, high] = [boxes[6 * node + axis], boxes[6 * node + 3 + axis]];
      width += (high - low) ** 2;
      gap += Math.max(0, low - from[axis], from[axis] - high) ** 2;
    }
    if (count > EXACT_PLACES && gap > width) {
      const probes = [first, (first + end) >> 1, end - 1];
      const falls = probes.map(fallAt);
      const share = (falls[0] + falls[1] + falls[2]) / (current[probes[0]] + current[probes[1]] + current[probes[2]]);
      if (share < 1 && probes.every((probe, k) => Math.abs(falls[k] - share * current[probe]) <= slack)) {
        for (let slot = first; slot < end; slot++) current[slot] *= 1 - share;
        return;
      }
    }
    if (node < firstLeaf) for (const child of [2 * node, 2 * node + 1]) this.lower(child, from, fallAt, slack);
    else for (let slot = first; slot < end; slot++) current[slot] = Math.max(0, current[slot] - fallAt(slot));
  }
}
