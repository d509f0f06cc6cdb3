import { type Curve, correlationOf, type FamilyName } from "../model/families.js";
import { isotropic, type Semivariogram, type Structure } from "../model/semivariogram.js";

export const UNBOUNDED_FAMILIES = ["power", "linear", "thin_plate_spline"] as const;
export const EBK_FAMILIES = [...UNBOUNDED_FAMILIES, "exponential", "whittle", "k_bessel", "nugget"] as const;
export type EbkFamily = (typeof EBK_FAMILIES)[number];

/**
 * The default model's family: the structures of the whole map's semivariogram, and then those that a subset may take
 * in their place. Each shape rises by 1 over the map's spacing.
 */
export type MapShapes = Structure[][];

export const isUnbounded = (family: EbkFamily | MapShapes): boolean =>
  UNBOUNDED_FAMILIES.some((name) => name === family);

export interface StructureShape {
  /** The power, the logarithm of the range in spacings, or a place among the map's shapes. */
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
export function candidateShapes(family: EbkFamily | MapShapes, span: number, orders = BESSEL_ORDERS): StructureShape[] {
  if (typeof family !== "string") return family.map((_, shape) => ({ shape, order: 1 }));
  const ranges = (order: number) => steps(9, 0, Math.log(3 * span)).map((shape) => ({ shape, order }));
  switch (family) {
    case "power":
      return steps(9, 0.25, 1.75).map((shape) => ({ shape, order: 1 }));
    case "exponential":
    case "whittle":
      return ranges(1);
    case "k_bessel":
      return orders.flatMap(ranges);
    default:
      return [{ shape: 1, order: 1 }];
  }
}

/**
 * The semivariogram nugget + scale · structure. Every structure but the spline's rises by 1 over the first spacing, so
 * one list of nugget ratios suits every shape.
 */
export function semivariogramOf(
  family: EbkFamily | MapShapes,
  spacing: number,
  { shape, order, nugget, scale }: StructureShape & { nugget: number; scale: number },
): Semivariogram<FamilyName> {
  if (typeof family !== "string")
    return { nugget, structures: family[shape].map((own) => ({ ...own, partialSill: scale * own.partialSill })) };
  if (family === "nugget") return { nugget: nugget + scale, structures: [] };
  if (isUnbounded(family)) {
    const curve: Curve = family === "thin_plate_spline" ? { model: family, shape: null } : { model: "power", shape };
    return { nugget, structures: [{ ...curve, ...isotropic(spacing), partialSill: scale }] };
  }
  const curve: Curve = family === "exponential" ? { model: family, shape: null } : { model: "k_bessel", shape: order };
  const rise = 1 - correlationOf(curve, true)(Math.exp(-shape));
  return { nugget, structures: [{ ...curve, ...isotropic(spacing * Math.exp(shape)), partialSill: scale / rise }] };
}
