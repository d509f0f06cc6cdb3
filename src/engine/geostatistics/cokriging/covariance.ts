import type { Ellipsoid } from "../../../core/crs.js";
import type { Span } from "../../simd/span.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { isotropic } from "../model/semivariogram.js";
import type { SystemRows } from "../system/system-rows.js";
import { type Coregionalization, matricesOf, type Shape, semivariogramOf } from "./coregionalization.js";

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
  private readonly parts: { correlation: SemivariogramCovariance; sills: Float64Array[] }[];
  private readonly variances: number[];
  private correlations = new Float64Array(0);
  private totals = new Float64Array(0);

  constructor(
    model: Coregionalization,
    ellipsoid: Ellipsoid | null,
    private readonly variableOf: Int32Array,
  ) {
    super(semivariogramOf(model, 0), ellipsoid);
    this.parts = matricesOf(model).map((matrix, k) => ({
      correlation: correlationAlone(ellipsoid, model.structures[k - 1]),
      sills: matrix.map((row) => Float64Array.from(row, (sill) => sill / this.scale)),
    }));
    this.variances = model.nugget.map((_, v) => this.parts.reduce((total, { sills }) => total + sills[v][v], 0));
  }

  override turnTo(x: number, y: number, z: number): this {
    // The base class turns once before there are any parts.
    for (const { correlation } of this.parts ?? []) if (correlation.turnsWithPlace) correlation.turnTo(x, y, z);
    return this;
  }

  override fill(rows: SystemRows, from: number, count: number, out: Span): void {
    if (this.totals.length < rows.capacity)
      [this.totals, this.correlations] = [0, 1].map(() => new Float64Array(rows.capacity));
    const { totals, correlations, variableOf, parts } = this;
    const { slots } = rows;
    const variable = this.variableAt(rows, from);
    for (let k = 0; k < parts.length; k++) {
      const sills = parts[k].sills[variable];
      parts[k].correlation.fill(rows, from, count, out);
      out.read(correlations, count);
      for (let row = 0; row < count; row++)
        totals[row] = (k > 0 ? totals[row] : 0) + correlations[row] * sills[variableOf[slots[row]]];
    }
    out.write(totals, count);
  }

  override varianceAt(rows: SystemRows, row: number): number {
    return this.variances[this.variableAt(rows, row)];
  }

  private variableAt(rows: SystemRows, row: number): number {
    return row === rows.target ? 0 : this.variableOf[rows.slots[row]];
  }
}
