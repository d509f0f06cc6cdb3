import type { Ellipsoid } from "../../../core/crs.js";
import { SharedSills } from "../../simd/covariances.js";
import type { Span } from "../../simd/span.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { isotropic } from "../model/semivariogram.js";
import type { SystemRows } from "../system/system-rows.js";
import { type Coregionalization, type Shape, semivariogramOf, totalSill } from "./coregionalization.js";

/** The routines need a structure to run on, so the nugget has one of no size. */
const POINT: Shape = { model: "spherical", shape: null, ...isotropic(1e-30) };

/** The correlation of a structure, or without one that of a nugget. */
export const correlationAlone = (ellipsoid: Ellipsoid | null, shape?: Shape): SemivariogramCovariance =>
  new SemivariogramCovariance(
    { nugget: shape ? 0 : 1, structures: [{ ...(shape ?? POINT), partialSill: shape ? 1 : 0 }] },
    ellipsoid,
  );

/** The covariance between rows of several variables, in units of the primary's sill. The target is of the primary. */
export class CoregionalCovariance extends SemivariogramCovariance {
  /** For two variables, their covariance at one place, and then each structure's share of it. */
  private readonly pairs: number[][][];
  private readonly sills: SharedSills;

  constructor(
    model: Coregionalization,
    ellipsoid: Ellipsoid | null,
    private readonly variableOf: Int32Array,
  ) {
    super(semivariogramOf(model, 0), ellipsoid);
    this.pairs = model.nugget.map((row, i) =>
      row.map((_, j) =>
        [totalSill(model, i, j), ...model.structures.map(({ partialSills }) => partialSills[i][j])].map(
          (sill) => sill / this.scale,
        ),
      ),
    );
    this.sills = new SharedSills(this.pairs, variableOf);
  }

  override fill(rows: SystemRows, from: number, count: number, out: Span): void {
    const { points, slots, run } = rows;
    const variable = this.variableAt(rows, from);
    if (this.forms) {
      run.coregional(this.forms, this.sills, slots, variable, from, count, out);
      return;
    }
    for (let row = 0; row < count; row++) {
      const sills = this.pairs[variable][this.variableOf[slots[row]]];
      const dx = points[3 * row] - points[3 * from];
      const dy = points[3 * row + 1] - points[3 * from + 1];
      const dz = points[3 * row + 2] - points[3 * from + 2];
      let total = 0;
      for (let k = 0; k < this.terms.length; k++) total += sills[k + 1] * this.correlationAt(k, dx, dy, dz);
      out.set(row, dx * dx + dy * dy + dz * dz === 0 ? sills[0] : total);
    }
  }

  protected override get isSumOfForms(): boolean {
    return false;
  }

  override varianceAt(rows: SystemRows, row: number): number {
    const variable = this.variableAt(rows, row);
    return this.pairs[variable][variable][0];
  }

  private variableAt(rows: SystemRows, row: number): number {
    return row === rows.target ? 0 : this.variableOf[rows.slots[row]];
  }
}
