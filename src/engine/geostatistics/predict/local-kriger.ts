import type { IndexedSamples } from "../../interpolation/samples.js";
import type { SemivariogramCovariance } from "../model/covariance.js";
import { type Covariate, type Drift, driftAt, type Regression, readRegressors } from "../model/drift.js";
import { KrigingSystem, type Observations } from "../system/system.js";
import type { SystemRows } from "../system/system-rows.js";
import type { Transform } from "../transform/transform.js";

/** How a model sees the samples. */
export interface ScoreView {
  samples: IndexedSamples;
  /** The samples' values are already scores, unless there is a transform. */
  transform?: Transform;
  /** This is subtracted from the scores, so that large ones lose no digits. */
  offset: number;
  drift: Drift;
  covariates: Covariate[];
}

/** The current rows as one model sees them, and a system for each of the model's covariances. */
export class LocalKriger implements Observations {
  readonly scores: Float64Array;
  readonly errorVariances: Float64Array;
  readonly drift: Float64Array[];
  readonly targetDrift: Float64Array;
  readonly systems: KrigingSystem[] = [];
  /** These are the rows as they were at the last update. */
  private readonly slots: Int32Array;
  private size = 0;
  private restarts = 0;
  private readonly regressors: Float64Array;

  constructor(
    readonly view: ScoreView,
    readonly rows: SystemRows,
  ) {
    const vector = () => new Float64Array(rows.capacity);
    this.scores = vector();
    this.errorVariances = vector();
    this.drift = [vector().fill(1), ...view.drift.axes.map(vector)];
    this.targetDrift = new Float64Array(this.drift.length).fill(1);
    this.slots = new Int32Array(rows.capacity);
    this.regressors = new Float64Array(3 + view.covariates.length);
  }

  addSystem(covariance: SemivariogramCovariance, freeColumns: number, regression: Regression | null): KrigingSystem {
    const system = new KrigingSystem(this, covariance, freeColumns, regression);
    this.systems.push(system);
    return system;
  }

  /** Turns the covariances' axes to a place, and says whether that changed them. */
  turnTo(x: number, y: number, z: number): boolean {
    let hasTurned = false;
    for (const { covariance } of this.systems) {
      if (covariance.turnsWithPlace) covariance.turnTo(x, y, z);
      hasTurned ||= covariance.turnsWithPlace;
    }
    return hasTurned;
  }

  /** Brings the first `count` systems up to date with the rows. Without `mayKeep`, nothing of their factors still holds. */
  update(mayKeep = true, count = this.systems.length): void {
    const { rows, slots } = this;
    const { samples, transform, offset } = this.view;
    const most = mayKeep && this.restarts === rows.restarts ? Math.min(this.size, rows.size) : 0;
    let kept = 0;
    while (kept < most && slots[kept] === rows.slots[kept]) kept++;
    for (let row = kept; row < rows.size; row++) {
      const slot = rows.slots[row];
      slots[row] = slot;
      const value = samples.values[slot];
      const error = samples.errorVariances ? samples.errorVariances[slot] : 0;
      this.scores[row] = (transform ? transform.score(value) : value) - offset;
      this.errorVariances[row] = transform && error > 0 ? transform.errorVariance(value, error) : error;
    }
    this.size = rows.size;
    this.restarts = rows.restarts;
    this.writeDrift(kept);
    for (let k = 0; k < count; k++) this.systems[k].update(kept);
  }

  /** Takes up the view's drift again, after its centre or axes have changed. */
  updateDrift(): void {
    this.writeDrift(0);
    for (const system of this.systems) system.updateDrift(1);
  }

  private writeDrift(from: number): void {
    const { drift, regressors, view } = this;
    for (let row = from; drift.length > 1 && row < this.size; row++) {
      readRegressors(view.samples, view.covariates, this.slots[row], regressors);
      for (let column = 1; column < drift.length; column++)
        drift[column][row] = driftAt(view.drift, column, regressors);
    }
  }

  get isRescued(): boolean {
    return this.systems.some((system) => system.isRescued);
  }

  /** Sets the target's drift, from its position and covariates. */
  aimAt(regressors: Float64Array): void {
    for (let column = 1; column < this.targetDrift.length; column++)
      this.targetDrift[column] = driftAt(this.view.drift, column, regressors);
  }
}
