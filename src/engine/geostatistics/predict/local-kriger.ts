import type { IndexedSamples } from "../../interpolation/samples.js";
import { type Covariate, type Drift, driftAt, type Regression, readRegressors } from "../model/drift.js";
import { type Covariance, KrigingSystem, type Observations } from "../system/system.js";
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

  addSystem(covariance: Covariance, freeColumns: number, regression: Regression | null): KrigingSystem {
    const system = new KrigingSystem(this, covariance, freeColumns, regression);
    this.systems.push(system);
    return system;
  }

  /** Brings the systems up to date with the rows. Without `mayKeep`, nothing of their factors still holds. */
  update(mayKeep = true): void {
    const { rows, slots, regressors, drift } = this;
    const { samples, transform, offset, covariates } = this.view;
    let kept = 0;
    while (mayKeep && kept < this.size && kept < rows.size && slots[kept] === rows.slots[kept]) kept++;
    for (let row = kept; row < rows.size; row++) {
      const slot = rows.slots[row];
      slots[row] = slot;
      const value = samples.values[slot];
      const error = samples.errorVariances ? samples.errorVariances[slot] : 0;
      this.scores[row] = (transform ? transform.score(value) : value) - offset;
      this.errorVariances[row] = transform && error > 0 ? transform.errorVariance(value, error) : error;
      if (drift.length > 1) readRegressors(samples, covariates, slot, regressors);
      for (let column = 1; column < drift.length; column++)
        drift[column][row] = driftAt(this.view.drift, column, regressors);
    }
    this.size = rows.size;
    for (const system of this.systems) system.update(kept);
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
