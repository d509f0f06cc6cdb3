import type { Ellipsoid } from "../../../core/crs.js";
import type { Span } from "../../simd/span.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import type { SystemRows } from "../system/system-rows.js";
import type { Component, LocalModel } from "./settings.js";
import { type EbkFamily, isUnbounded, type MapShapes, semivariogramOf } from "./shapes.js";

/** A thin plate spline leaves its slopes free. Beside its scale of 1, this variance is as good as infinite. */
const FREE_SLOPE_VARIANCE = 3000;
/** The constant starts at this multiple of the greatest semivariance, and is raised by as much while it is too small. */
const CONSTANT_FACTOR = 30;

/** One of a subset's semivariograms as a covariance, with the constant and the slopes that an unbounded one needs. */
export class ComponentCovariance extends SemivariogramCovariance {
  // The constant takes up some digits, so these are nearer to rounding than those of a bounded covariance.
  override readonly singularShare = 1e-13;
  override readonly rescueShare = 1e-11;
  override readonly fadingNoise: number;
  private readonly slopeVariance: number;

  constructor(
    family: EbkFamily | MapShapes,
    private readonly model: LocalModel,
    component: Component,
    ellipsoid: Ellipsoid | null,
  ) {
    super(semivariogramOf(family, model.spacing, component), ellipsoid, component.scale);
    this.fadingNoise = 3 * (1 + component.nugget / component.scale);
    this.slopeVariance = family === "thin_plate_spline" ? FREE_SLOPE_VARIANCE / model.spacing ** 2 : 0;
    if (!isUnbounded(family)) return;
    this.constant = CONSTANT_FACTOR * (1 + Math.abs(this.at(model.span * model.spacing, 0, 0)));
    this.regularize = () => {
      this.constant *= CONSTANT_FACTOR;
    };
  }

  override fill(rows: SystemRows, from: number, count: number, out: Span): void {
    super.fill(rows, from, count, out);
    for (let row = 0; this.slopeVariance > 0 && row < count; row++)
      out.set(row, out.get(row) + this.slopeCovariance(rows, from, row));
  }

  override varianceAt(rows: SystemRows, row: number): number {
    return super.varianceAt(rows, row) + (this.slopeVariance && this.slopeCovariance(rows, row, row));
  }

  private slopeCovariance({ points }: SystemRows, a: number, b: number): number {
    const { centre } = this.model;
    let product = 0;
    for (let axis = 0; axis < 3; axis++)
      product += (points[3 * a + axis] - centre[axis]) * (points[3 * b + axis] - centre[axis]);
    return this.slopeVariance * product;
  }
}
