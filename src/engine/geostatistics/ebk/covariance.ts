import { heap } from "../../simd/heap.js";
import type { Covariance } from "../system/system.js";
import type { SystemRows } from "../system/system-rows.js";
import type { Component, LocalModel } from "./settings.js";
import { type EbkFamily, isUnbounded, Structure } from "./structure.js";

/** A thin plate spline leaves its slopes free. Beside its scale of 1, this variance is as good as infinite. */
const FREE_SLOPE_VARIANCE = 3000;
/** The constant starts at this multiple of the greatest semivariance, and is raised by as much while it is too small. */
const CONSTANT_FACTOR = 30;

/**
 * One of a subset's semivariograms as a covariance. A generalised covariance becomes a true one by adding a large
 * constant, which weights that sum to 1 do not see.
 */
export class ComponentCovariance implements Covariance {
  readonly scale: number;
  // The constant takes up some digits, so these are nearer to rounding than those of a bounded covariance.
  readonly singularShare = 1e-13;
  readonly rescueShare = 1e-11;
  readonly fadingNoise: number;
  readonly regularize: (() => void) | undefined;
  private readonly structure: Structure;
  private readonly nugget: number;
  private readonly slopeVariance: number;
  private constant = 0;

  constructor(
    family: EbkFamily,
    private readonly model: LocalModel,
    component: Component,
  ) {
    this.scale = component.scale;
    this.structure = new Structure(family, model.spacing, component);
    this.nugget = component.nugget / component.scale;
    this.fadingNoise = 3 * (1 + this.nugget);
    this.slopeVariance = family === "thin_plate_spline" ? FREE_SLOPE_VARIANCE / model.spacing ** 2 : 0;
    if (!isUnbounded(family)) return;
    this.constant = CONSTANT_FACTOR * (1 + Math.abs(this.structure.semivariance(model.span * model.spacing)));
    this.regularize = () => {
      this.constant *= CONSTANT_FACTOR;
    };
  }

  fill(rows: SystemRows, from: number, count: number, at: number): void {
    const lags = rows.lagsFrom(from);
    this.structure.fill(lags, count, this.constant, at);
    const out = heap.doubles;
    for (let row = 0; lags.hasZero && row < count; row++)
      if (out[lags.distances + row] === 0) out[at + row] += this.nugget;
    for (let row = 0; this.slopeVariance > 0 && row < count; row++)
      out[at + row] += this.slopeCovariance(rows, from, row);
  }

  varianceAt(rows: SystemRows, row: number): number {
    return (
      this.structure.atZero + this.constant + this.nugget + (this.slopeVariance && this.slopeCovariance(rows, row, row))
    );
  }

  private slopeCovariance({ points }: SystemRows, a: number, b: number): number {
    const { centre } = this.model;
    let product = 0;
    for (let axis = 0; axis < 3; axis++)
      product += (points[3 * a + axis] - centre[axis]) * (points[3 * b + axis] - centre[axis]);
    return this.slopeVariance * product;
  }
}
