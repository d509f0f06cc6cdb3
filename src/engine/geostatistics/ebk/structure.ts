import { heap, routines } from "../../simd/heap.js";
import { type Correlation, correlationOf } from "../model/semivariogram.js";
import type { Lags } from "../system/system-rows.js";

export const UNBOUNDED_FAMILIES = ["power", "linear", "thin_plate_spline"] as const;
export const EBK_FAMILIES = [...UNBOUNDED_FAMILIES, "exponential", "whittle", "k_bessel", "nugget"] as const;
export type EbkFamily = (typeof EBK_FAMILIES)[number];

export const isUnbounded = (family: EbkFamily): boolean => (UNBOUNDED_FAMILIES as readonly string[]).includes(family);

export interface StructureShape {
  /** The power, or the logarithm of the range in spacings. */
  shape: number;
  /** The order of the Bessel function in a Matérn covariance. Other families ignore it. */
  order: number;
}

const steps = (count: number, from: number, to: number): number[] =>
  Array.from({ length: count }, (_, step) => from + ((to - from) * step) / (count - 1));

/** These run from rougher than the exponential model (½) to twice differentiable. Each adds nine shapes to a fit. */
export const BESSEL_ORDERS = [0.25, 0.5, 1, 1.5, 2.5];

/**
 * Lists the shapes to try on a subset that is `span` spacings across. Each costs one O(n³) reduction, so there are only
 * nine. Powers stay clear of 0 and 2, where the model degenerates. Ranges run from one spacing to three spans, since
 * the samples can hardly tell shorter ones apart, or longer ones.
 */
export function candidateShapes(family: EbkFamily, span: number): StructureShape[] {
  const ranges = (order: number) => steps(9, 0, Math.log(3 * span)).map((shape) => ({ shape, order }));
  switch (family) {
    case "power":
      return steps(9, 0.25, 1.75).map((shape) => ({ shape, order: 1 }));
    case "exponential":
    case "whittle":
      return ranges(1);
    case "k_bessel":
      return BESSEL_ORDERS.flatMap(ranges);
    default:
      return [{ shape: 1, order: 1 }];
  }
}

/**
 * A covariance without its nugget; for the unbounded families a generalised one (Chilès and Delfiner 2012). With h in
 * spacings it is -h^power, -h, h²·ln h, or a correlation divided by 1 minus its value at h = 1. So all but the spline
 * fall by 1 over the first spacing, and one list of nugget ratios suits every shape.
 */
export class Structure {
  readonly atZero: number;
  private readonly perRange: number;
  private readonly logSpacing: number;
  private readonly correlation: Correlation;

  constructor(
    private readonly family: EbkFamily,
    private readonly spacing: number,
    private readonly shape: StructureShape,
  ) {
    this.logSpacing = Math.log(spacing);
    this.perRange = Math.exp(-shape.shape) / spacing;
    this.correlation =
      family === "whittle" || family === "k_bessel"
        ? correlationOf({ model: "k_bessel", shape: shape.order }, true)
        : (t) => Math.exp(-3 * t);
    if (isUnbounded(family)) this.atZero = 0;
    else this.atZero = family === "nugget" ? 1 : 1 / (1 - this.correlation(spacing * this.perRange));
  }

  /** Writes the covariances for `count` lags, plus a constant, to the heap from `at` on. It may write one number more. */
  fill({ distances, logs }: Lags, count: number, constant: number, at: number): void {
    const { family, atZero, perRange, logSpacing } = this;
    if (family === "power")
      routines.exponentialCovariances(8 * logs, count, this.shape.shape, logSpacing, -1, constant, 8 * at);
    else if (family === "exponential")
      routines.exponentialCovariances(8 * distances, count, -3 * perRange, 0, atZero, constant, 8 * at);
    else {
      const { doubles } = heap;
      for (let i = 0; i < count; i++)
        doubles[at + i] = constant + this.covariance(doubles[distances + i], doubles[logs + i]);
    }
  }

  semivariance(distance: number): number {
    return this.atZero - this.covariance(distance, Math.log(distance));
  }

  private covariance(distance: number, log: number): number {
    const reduced = distance / this.spacing;
    switch (this.family) {
      case "power":
        return -(reduced ** this.shape.shape);
      case "linear":
        return -reduced;
      case "thin_plate_spline":
        return distance && reduced * reduced * (log - this.logSpacing);
      case "nugget":
        return distance ? 0 : 1;
      default:
        return this.atZero * this.correlation(this.perRange * distance);
    }
  }
}
