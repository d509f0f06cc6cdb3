import { type Fallbacks, noFallbacks } from "../../interpolation/predictor.js";
import type { IndexedSamples } from "../../interpolation/samples.js";
import { dot } from "../../math/vectors.js";
import { createNeighborhood, type Neighborhood, type SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { Compass } from "../../space/sphere/positions.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { NO_DRIFT } from "../model/drift.js";
import type { KrigingSystem } from "../system/system.js";
import { SystemRows } from "../system/system-rows.js";
import type { Kriger, KrigerSettings } from "./kriger.js";
import { LocalKriger } from "./local-kriger.js";

/**
 * Neighbours do not determine a plane if their squared spread across their line is under this share of the whole.
 * They are then 100,000 times longer than wide, and a slope across them would be mostly noise.
 */
const COLLINEAR = 1e-10;

/** Kriging with a classical search: each target has its own neighbours, and estimates any trend from them. */
export class SearchKriger implements Kriger {
  mean = NaN;
  variance = NaN;
  lagrange = NaN;
  readonly fallbacks: Fallbacks = noFallbacks();
  readonly rows: SystemRows;
  readonly system: KrigingSystem;
  private readonly neighborhood: Neighborhood;
  private readonly covariance: SemivariogramCovariance;
  private readonly local: LocalKriger;
  private readonly compass: Compass;
  private mayKeep = false;

  constructor(
    private readonly settings: Omit<KrigerSettings, "search">,
    search: SearchSettings,
    samples: IndexedSamples,
  ) {
    const { tree, ellipsoid } = samples;
    this.neighborhood = createNeighborhood(tree, ellipsoid, search);
    this.rows = new SystemRows(tree, this.neighborhood.capacity);
    this.covariance = new SemivariogramCovariance(settings.semivariogram, ellipsoid);
    this.compass = new Compass(ellipsoid);
    // The two columns of a plane are written anew for each target.
    const drift = settings.type === "universal" ? { ...NO_DRIFT, axes: [[], []] } : NO_DRIFT;
    this.local = new LocalKriger({ samples, offset: settings.mean, drift, covariates: [] }, this.rows);
    this.system = this.local.addSystem(this.covariance, Number(settings.type !== "simple"), null);
  }

  restart(): void {
    Object.assign(this.fallbacks, noFallbacks());
    // A whole global factor is the same whatever came before, and too dear to redo.
    if (this.neighborhood.isGlobal && this.rows.size === this.rows.capacity) return;
    this.rows.extend(0, 0);
    this.mayKeep = false;
  }

  /** Finds a target's neighbours and factors their system. Returns how many there are. */
  prepare(x: number, y: number, z: number, without: number): number {
    const { neighborhood, covariance, rows } = this;
    const count = neighborhood.gather(x, y, z, without);
    if (count === 0) return 0;
    if (covariance.turnsWithPlace) covariance.turnTo(x, y, z);
    rows.arrange(neighborhood, count);
    rows.aimAt(x, y, z);
    this.local.update(this.mayKeep);
    this.mayKeep = !covariance.turnsWithPlace && !neighborhood.tapers;
    return count;
  }

  krige(x: number, y: number, z: number, without: number): boolean {
    const { system, settings } = this;
    if (this.prepare(x, y, z, without) === 0) return false;
    if (system.isRescued) this.fallbacks.regularized++;
    if (settings.type === "universal" && !this.estimatePlane(x, y, z)) {
      this.fallbacks.trendDropped++;
      system.estimateColumns(1);
    }
    system.krige();
    this.mean = settings.mean + system.mean;
    this.variance = system.variance;
    this.lagrange = system.lagrange;
    return true;
  }

  slotOnTarget(): number {
    return this.rows.slotOnTarget();
  }

  /** Makes the drift 1, east and north, as those are at the target. Returns false if the neighbours cannot tell them. */
  private estimatePlane(x: number, y: number, z: number): boolean {
    const { points, size, target } = this.rows;
    const { drift, targetDrift } = this.local;
    const compass = this.compass.moveTo(x, y, z);
    // Coordinates are taken from the first neighbour, which keeps the columns apart however far off the target is.
    const eastOf = (row: number) => compass.eastward(points[3 * row] - points[0], points[3 * row + 1] - points[1]);
    const northOf = (row: number) =>
      compass.northward(points[3 * row] - points[0], points[3 * row + 1] - points[1], points[3 * row + 2] - points[2]);
    for (let row = 0; row < size; row++) {
      drift[1][row] = eastOf(row);
      drift[2][row] = northOf(row);
    }
    targetDrift[1] = eastOf(target);
    targetDrift[2] = northOf(target);
    this.system.updateDrift(1);
    const factor = this.system.estimateColumns(3);
    if (!factor) return false;
    // The packed factor's second and third rows hold the two columns, and their last entries what is new in each.
    const slopes = factor.subarray(1, 6);
    return Math.min(factor[2], factor[5]) ** 2 >= COLLINEAR * dot(slopes, slopes);
  }
}
