import type { Ellipsoid } from "../../../core/crs.js";
import { type Metric, NestedForms, type Power, runsBefore } from "../../simd/covariances.js";
import type { Span } from "../../simd/span.js";
import { Compass } from "../../space/sphere/positions.js";
import type { SystemRows } from "../system/system-rows.js";
import { type Correlation, closedFormOf, correlationOf, type FamilyName } from "./families.js";
import { type Semivariogram, type Structure, sillOf } from "./semivariogram.js";

/** One structure of a semivariogram, ready to be evaluated on offsets in space. */
interface Term {
  structure: Structure<FamilyName>;
  share: number;
  correlation: Correlation;
  /** Its axes are the minor one and the vertical. */
  metric: Metric;
}

function termOf(structure: Structure<FamilyName>, scale: number): Term {
  const { range, minorRange, verticalRange = range, partialSill } = structure;
  const perRange = range ** -2;
  const axes = [minorRange, verticalRange].map((own) => ({
    stretch: own ** -2 - perRange,
    direction: new Float64Array(3),
  }));
  return {
    structure,
    share: partialSill / scale,
    correlation: correlationOf(structure, true),
    metric: { perRange, axes },
  };
}

const isRound = ({ metric }: Term): boolean => metric.axes.every(({ stretch }) => stretch === 0);

/** The covariance of a semivariogram, in units of `scale`. */
export class SemivariogramCovariance {
  // A pivot below `singularShare` of its row's variance counts as singular, and `rescueShare` of it is then added.
  // Below this pivot five digits are left at best. The rescue is the least nugget that gives half of them back.
  readonly singularShare: number = 1e-11;
  readonly rescueShare: number = 1e-8;
  /** The noise variance of a sample with taper t is this times (1 - t)² / t. */
  readonly fadingNoise: number = 1;
  /** For a generalised covariance: raises the constant that makes it a true one. */
  regularize?: () => void;
  /** On the ellipsoid the axes of anisotropy turn from place to place, so `turnTo` must be told where the rows lie. */
  readonly turnsWithPlace: boolean;
  /** Whether it is 0 beyond some distance. */
  readonly isCompact: boolean;
  /** This is added to every covariance. It makes a generalised one a true one, and weights that sum to 1 do not see it. */
  protected constant = 0;
  private readonly atZero: number;
  readonly terms: Term[];
  private readonly compass: Compass;
  /** The same terms as the routines take them, if they can. */
  protected readonly forms: NestedForms | undefined;
  private readonly power: Power | undefined;

  constructor(
    semivariogram: Semivariogram<FamilyName>,
    ellipsoid: Ellipsoid | null,
    readonly scale = sillOf(semivariogram),
  ) {
    const terms = semivariogram.structures.map((structure) => termOf(structure, scale));
    this.terms = terms;
    this.atZero =
      terms.reduce((total, term) => total + term.structure.partialSill * term.correlation(0), semivariogram.nugget) /
      scale;
    this.turnsWithPlace = ellipsoid !== null && !terms.every(isRound);
    this.compass = new Compass(ellipsoid);
    const closed = terms.flatMap((term) => {
      const form = closedFormOf(term.structure);
      return form ? [{ ...term, form }] : [];
    });
    if (closed.length > 0 && closed.length === terms.length) this.forms = new NestedForms(closed);
    this.isCompact = this.forms !== undefined && closed.every(({ form }) => form.kind === "polynomial");
    if (terms.length === 1 && terms[0].structure.model === "power" && isRound(terms[0])) {
      const { shape, range } = terms[0].structure;
      this.power = { power: shape ?? NaN, logRange: Math.log(range), factor: -terms[0].share };
    }
    if (!terms.every(isRound)) this.turnTo(1, 0, 0);
  }

  turnTo(x: number, y: number, z: number): this {
    const compass = this.compass.moveTo(x, y, z);
    for (const { structure, metric } of this.terms) {
      compass.heading(structure.direction + 90, metric.axes[0].direction);
      compass.upward(metric.axes[1].direction);
    }
    this.forms?.update();
    return this;
  }

  /** Writes the covariances between a row, or the target, and the first `count` rows. It may write one number more. */
  fill(rows: Pick<SystemRows, "points" | "run">, from: number, count: number, out: Span): void {
    const { forms, power, constant } = this;
    if (forms && constant === 0) rows.run.nested(forms, this.atZero, from, count, out);
    else if (!power || !rows.run.powers(power, constant, from, count, out)) {
      const { points } = rows;
      const x = points[3 * from];
      const y = points[3 * from + 1];
      const z = points[3 * from + 2];
      for (let row = 0; row < count; row++)
        out.set(row, this.at(points[3 * row] - x, points[3 * row + 1] - y, points[3 * row + 2] - z));
    }
  }

  /** See `CovarianceRuns`. */
  fillRuns(rows: SystemRows, from: number, to: number, out: Span): void {
    if (this.forms && this.isSumOfForms) rows.run.nested(this.forms, this.atZero, from, from, out, to - from);
    else for (let row = from; row < to; row++) this.fill(rows, row, row, out.after(runsBefore(row) - runsBefore(from)));
  }

  /** Whether `fill` adds nothing to the closed forms. */
  protected get isSumOfForms(): boolean {
    return this.constant === 0;
  }

  /** The covariance across an offset. */
  at(dx: number, dy: number, dz: number): number {
    const squared = dx * dx + dy * dy + dz * dz;
    if (squared === 0) return this.atZero + this.constant;
    let total = this.constant;
    for (let k = 0; k < this.terms.length; k++) total += this.terms[k].share * this.correlationAt(k, dx, dy, dz);
    return total;
  }

  /** One structure's correlation across an offset. */
  protected correlationAt(structure: number, dx: number, dy: number, dz: number): number {
    const { correlation, metric } = this.terms[structure];
    let reduced = (dx * dx + dy * dy + dz * dz) * metric.perRange;
    for (let axis = 0; axis < 2; axis++) {
      const { stretch, direction } = metric.axes[axis];
      if (stretch !== 0) reduced += stretch * (dx * direction[0] + dy * direction[1] + dz * direction[2]) ** 2;
    }
    return correlation(Math.sqrt(reduced));
  }

  varianceAt(_rows: SystemRows, _row: number): number {
    return this.atZero + this.constant;
  }
}
