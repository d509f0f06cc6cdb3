// Covariances from one point to a run of others. See assembly/covariance.ts.
import { HeapArray, heap, roundUp, routines } from "./heap.js";
import { Scratch, type Span } from "./span.js";

/** A correlation in u = rate·t that the routines know: (a + b·u + c·u²)·e⁻ᵘ, or 1 - u·(a + b·u² + c·u⁴) up to u = 1. */
export interface ClosedForm {
  kind: "exponential" | "polynomial";
  rate: number;
  coefficients: [a: number, b: number, c: number];
}

/** An offset d is t ranges long, where t² = perRange·d² + Σ stretch·(d·direction)² over the two axes. */
export interface Metric {
  perRange: number;
  axes: { stretch: number; direction: Float64Array }[];
}

const STRUCTURE_NUMBERS = 14;

const lagScratch = new Scratch();

/** How many numbers the rows before this one take, if each has a run to those before it, filled up to whole pairs. */
export const runsBefore = (row: number): number => Math.floor((row * row) / 2);

/** A sum of structures, each with a closed form. */
export class NestedForms {
  readonly numbers: HeapArray;

  constructor(readonly structures: { form: ClosedForm; share: number; metric: Metric }[]) {
    this.numbers = new HeapArray(STRUCTURE_NUMBERS * structures.length);
    this.update();
  }

  /** Takes up the metrics again, after their axes have turned. */
  update(): void {
    let { at } = this.numbers;
    const { doubles } = heap;
    for (const { form, share, metric } of this.structures) {
      const squaredRate = form.rate ** 2;
      doubles[at++] = Number(form.kind === "polynomial");
      doubles[at++] = share;
      doubles[at++] = squaredRate * metric.perRange;
      for (const coefficient of form.coefficients) doubles[at++] = coefficient;
      for (const { stretch, direction } of metric.axes) {
        doubles[at++] = squaredRate * stretch;
        for (let axis = 0; axis < 3; axis++) doubles[at++] = direction[axis];
      }
    }
  }
}

/** The sills of several variables that share some structures, as `coregionalCovariances` takes them. */
export class SharedSills {
  readonly numbers: HeapArray;
  /** How many numbers a pair of variables has, and how many one variable has with all. */
  readonly perPair: number;
  readonly perVariable: number;

  /** `pairs[i][j]` has the covariance of two variables at distance 0, and then each structure's share of it. */
  constructor(
    pairs: number[][][],
    readonly variableOf: Int32Array,
  ) {
    this.perPair = pairs[0][0].length;
    this.perVariable = pairs.length * this.perPair;
    this.numbers = new HeapArray(pairs.length * this.perVariable);
    const { at } = this.numbers;
    heap.doubles.set(pairs.flat(2), at);
  }
}

/**
 * The routines' copy of some points, and of a target after them. Each method writes from one of those to the first
 * `count`, and may write one number more.
 */
export class PointRun {
  /** Runs of x, y and z, and after them the logarithms of the lags to the target. */
  private readonly copy: HeapArray;
  private readonly room: number;
  /** The logarithms of each point's lags to those before it. All powers share them. */
  private between = new HeapArray(0);
  /** Each point's place among `SharedSills`, and how many points that is up to date for. */
  private owners: HeapArray | undefined;
  private owned = 0;
  private size = 0;
  /** How many points the copy and the two kinds of lags are up to date for. */
  private copied = 0;
  private measured = 0;
  private measuredToTarget = 0;
  private touchesTarget = false;

  /** `points` has x, y and z of each, and those of the target at the place `capacity`. */
  constructor(
    private readonly points: Float64Array,
    private readonly capacity: number,
  ) {
    this.room = roundUp(capacity + 1, 2);
    this.copy = new HeapArray(4 * this.room);
  }

  /** There are now `size` points, which are new from `from` on. */
  changed(size: number, from: number): void {
    this.size = size;
    this.copied = Math.min(this.copied, from);
    this.owned = Math.min(this.owned, from);
    this.measured = Math.min(this.measured, from);
    this.measuredToTarget = 0;
  }

  targetMoved(): void {
    this.copyPoints(this.capacity, this.capacity + 1);
    this.measuredToTarget = 0;
  }

  /**
   * Writes the sum of the structures, or `atZero` where two points coincide. With more `runs`, those from each next point
   * to one more follow, each from an even place.
   */
  nested({ numbers, structures }: NestedForms, atZero: number, from: number, count: number, out: Span, runs = 1): void {
    const points = this.pointsAt();
    routines.nestedCovariances(
      8 * numbers.at,
      structures.length,
      atZero,
      8 * points,
      this.room,
      from,
      count,
      runs,
      8 * lagScratch.take(runs * (count + runs)).at,
      8 * out.at,
    );
  }

  /** As `nested`, for points of several variables, which `slots` tell. The point `from` is of `variable`. */
  coregional(
    forms: NestedForms,
    sills: SharedSills,
    slots: Int32Array,
    variable: number,
    from: number,
    count: number,
    out: Span,
  ): void {
    this.owners ??= new HeapArray(this.room);
    const points = this.pointsAt();
    const { at } = this.owners;
    for (; this.owned < this.size; this.owned++)
      heap.doubles[at + this.owned] = 8 * sills.perPair * sills.variableOf[slots[this.owned]];
    routines.coregionalCovariances(
      8 * forms.numbers.at,
      forms.structures.length,
      8 * (sills.numbers.at + variable * sills.perVariable),
      8 * at,
      8 * points,
      this.room,
      from,
      count,
      8 * lagScratch.take(2 * count + 2).at,
      8 * out.at,
    );
  }

  /** Writes constant + factor·(distance / range)^power. Gives false, and writes nothing, if a point is on the target. */
  powers({ power, logRange, factor }: Power, constant: number, from: number, count: number, out: Span): boolean {
    const logs = from === this.capacity ? this.logsToTarget() : this.logsBetween(from);
    if (from === this.capacity && this.touchesTarget) return false;
    routines.exponentialCovariances(8 * logs, count, power, logRange, factor, constant, 8 * out.at);
    return true;
  }

  /** Frees the lags between the points. */
  dropLags(): void {
    this.between = new HeapArray(0);
    this.measured = 0;
  }

  private copyPoints(from: number, to: number): void {
    const { points, room } = this;
    const { at } = this.copy;
    const { doubles } = heap;
    for (let row = from; row < to; row++) {
      doubles[at + row] = points[3 * row];
      doubles[at + room + row] = points[3 * row + 1];
      doubles[at + 2 * room + row] = points[3 * row + 2];
    }
  }

  private pointsAt(): number {
    if (this.copied < this.size) this.copyPoints(this.copied, this.size);
    this.copied = this.size;
    return this.copy.at;
  }

  private logsToTarget(): number {
    const { room, size } = this;
    const points = this.pointsAt();
    if (this.measuredToTarget < size)
      this.touchesTarget = routines.measureLags(8 * points, room, this.capacity, size, 8 * (points + 3 * room)) !== 0;
    this.measuredToTarget = size;
    return points + 3 * room;
  }

  private logsBetween(from: number): number {
    // Point r takes r + 1 numbers.
    const startOf = (row: number) => (row * (row + 1)) / 2;
    const points = this.pointsAt();
    const needed = startOf(this.size);
    if (this.between.length < needed) this.between.resize(Math.max(needed, 2 * this.between.length));
    const { at } = this.between;
    for (; this.measured <= from; this.measured++)
      routines.measureLags(8 * points, this.room, this.measured, this.measured, 8 * (at + startOf(this.measured)));
    return at + startOf(from);
  }
}

export interface Power {
  power: number;
  logRange: number;
  factor: number;
}
