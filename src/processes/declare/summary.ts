// The parts of the summaries' schemas.
import { z } from "zod";

const each =
  <Type extends z.ZodType>(type: Type) =>
  <const Name extends string>(...names: Name[]) =>
    Object.fromEntries(names.map((name) => [name, type])) as Record<Name, Type>;

export const numbers = each(z.number());
/** A figure that is not defined is null. */
export const numbersOrNull = each(z.number().nullable());
export const optionalNumbers = each(z.number().optional());
export const texts = each(z.string());

export const gridKeys = { crs: z.string(), ...numbers("cell_size", "columns", "rows"), extent: z.array(z.number()) };

/** What a predicted or simulated map says as a whole. */
export const overallKeys = {
  field: z.string().optional(),
  exceedance: z.array(z.object(numbers("threshold", "expected_share", "likely_share"))).optional(),
  mapped_area: z.number().optional(),
  polygon_means: z.object({ ...numbers("count", "min", "max"), likely: z.array(z.number()) }).optional(),
  units: z.object(each(z.string().optional())("value", "distance", "cell_size", "elevation", "area")).optional(),
};

/** The grid is there only if a raster was made. */
export const predictionKeys = {
  ...z.object(gridKeys).partial().shape,
  crs: z.string(),
  output_elevations: z.array(z.number()).optional(),
  ...overallKeys,
  ...each(z.union([z.number(), z.array(z.number())]).optional())("quantile", "threshold"),
};

export const surfaceKeys = { ...numbers("count", "locations"), ...predictionKeys };

export const weightsKeys = {
  ...texts("conceptualization", "standardization"),
  ...numbersOrNull("distance_band"),
  ...optionalNumbers("number_of_neighbors"),
};
