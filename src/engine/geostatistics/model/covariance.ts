import type { Ellipsoid } from "../../../core/crs.js";
import { HeapArray, heap, routines } from "../../simd/heap.js";
import { Compass } from "../../space/sphere/positions.js";
import type { Covariance } from "../system/system.js";
import type { SystemRows } from "../system/system-rows.js";
import {
  type Correlation,
  correlationOf,
  type ExponentialForm,
  exponentialFormOf,
  isAnisotropic,
  type NestedStructure,
  type Semivariogram,
  type SemivariogramModel,
  sillOf,
  structuresOf,
} from "./semivariogram.js";

/** These models rise as t·(a + b·t² + c·t⁴) up to their range. */
const POLYNOMIALS: Partial<Record<SemivariogramModel, number[]>> = {
  spherical: [1.5, -0.5, 0],
  pentaspherical: [15 / 8, -5 / 4, 3 / 8],
};
/** A structure takes this many numbers in the routine's memory, and its minor axis starts at the fifth. */
const ROUTINE_NUMBERS = 10;
const ROUTINE_AXIS = 4;

/** One structure of a semivariogram, ready to be evaluated on offsets in space. */
class StructureCovariance {
  readonly minorAxis = new Float64Array(3);
  private readonly form: ExponentialForm | null;
  private readonly correlation: Correlation;
  private readonly inverseSquaredRange: number;
  /** d² / range² + stretch · (the part of d along the minor axis)² is the squared distance in ranges. */
  private readonly stretch: number;

  constructor(
    readonly structure: NestedStructure,
    private readonly share: number,
  ) {
    this.form = exponentialFormOf(structure);
    this.correlation = correlationOf(structure, true);
    this.inverseSquaredRange = structure.range ** -2;
    this.stretch = structure.minorRange ** -2 - this.inverseSquaredRange;
  }

  at(dx: number, dy: number, dz: number, squared: number): number {
    let reduced = squared * this.inverseSquaredRange;
    if (this.stretch !== 0) {
      const across = dx * this.minorAxis[0] + dy * this.minorAxis[1] + dz * this.minorAxis[2];
      reduced += this.stretch * across * across;
    }
    return this.share * this.correlation(Math.sqrt(reduced));
  }

  /** The structure as assembly/covariance.ts takes it, or null if it has no form that the routine knows. */
  forRoutine(): number[] | null {
    const { form, share, inverseSquaredRange, stretch, minorAxis } = this;
    const polynomial = POLYNOMIALS[this.structure.model];
    if (polynomial) return [1, share, inverseSquaredRange, stretch, ...minorAxis, ...polynomial];
    return (
      form && [
        0,
        share,
        form.rate ** 2 * inverseSquaredRange,
        form.rate ** 2 * stretch,
        ...minorAxis,
        1,
        form.linear,
        form.quadratic,
      ]
    );
  }
}

/** The covariance of a semivariogram, in units of its sill. */
export class SemivariogramCovariance implements Covariance {
  readonly scale: number;
  // Below this pivot five digits are left at best. The rescue is the least nugget that gives half of them back.
  readonly singularShare = 1e-11;
  readonly rescueShare = 1e-8;
  readonly fadingNoise = 1;
  /** On the ellipsoid the axes of anisotropy turn from place to place, and with them every covariance. */
  readonly turnsWithPlace: boolean;
  private readonly first: StructureCovariance;
  private readonly second: StructureCovariance | undefined;
  private readonly compass: Compass;
  private readonly forms: HeapArray | null;

  constructor(semivariogram: Semivariogram, ellipsoid: Ellipsoid | null) {
    this.scale = sillOf(semivariogram);
    const structures = structuresOf(semivariogram);
    [this.first, this.second] = structures.map(
      (structure) => new StructureCovariance(structure, structure.partialSill / this.scale),
    );
    this.turnsWithPlace = ellipsoid !== null && structures.some(isAnisotropic);
    this.compass = new Compass(ellipsoid);
    const forms = [this.first, this.second ?? []].flat().map((structure) => structure.forRoutine());
    this.forms = forms.includes(null) ? null : new HeapArray(ROUTINE_NUMBERS * forms.length);
    this.forms?.view().set(forms.flatMap((form) => form ?? []));
    this.turnTo(1, 0, 0);
  }

  /** Takes the directions of the axes as they are at a position. */
  turnTo(x: number, y: number, z: number): this {
    this.compass.moveTo(x, y, z).heading(this.first.structure.direction + 90, this.first.minorAxis);
    if (this.second) this.compass.heading(this.second.structure.direction + 90, this.second.minorAxis);
    if (!this.forms) return this;
    const { at } = this.forms;
    heap.doubles.set(this.first.minorAxis, at + ROUTINE_AXIS);
    if (this.second) heap.doubles.set(this.second.minorAxis, at + ROUTINE_NUMBERS + ROUTINE_AXIS);
    return this;
  }

  fill(rows: SystemRows, from: number, count: number, at: number): void {
    const { forms } = this;
    if (forms) {
      routines.nestedCovariances(
        8 * forms.at,
        this.second ? 2 : 1,
        8 * rows.pointsAt(),
        rows.room,
        from,
        count,
        8 * at,
      );
      return;
    }
    const { points } = rows;
    const out = heap.doubles;
    const x = points[3 * from];
    const y = points[3 * from + 1];
    const z = points[3 * from + 2];
    for (let row = 0; row < count; row++)
      out[at + row] = this.at(points[3 * row] - x, points[3 * row + 1] - y, points[3 * row + 2] - z);
  }

  /** The covariance across an offset. */
  at(dx: number, dy: number, dz: number): number {
    const squared = dx * dx + dy * dy + dz * dz;
    if (squared === 0) return 1;
    const first = this.first.at(dx, dy, dz, squared);
    return this.second ? first + this.second.at(dx, dy, dz, squared) : first;
  }

  varianceAt(): number {
    return 1;
  }
}
