// The least time that kinds of work can take. Each figure is about half of the best that docs/performance.md implies, so
// that a request is refused only if a faster machine could not finish it either.
import { cellsAtOnce } from "../../engine/geostatistics/simulation/cell-statistics.js";
import type { Cost, RequestSize } from "../declare/process.js";

const NANOSECOND = 1e-9;

/** Each permutation moves every record. */
export const permutationCost = ({ permutations = 0 }: { permutations?: number }, { records }: RequestSize): Cost => ({
  shared: 5 * NANOSECOND * permutations * records,
  input: "permutations",
});

/** A mask may leave few cells to predict. */
export const krigingCost = ({ mask }: { mask?: unknown }, { cells }: RequestSize): Cost => ({
  shared: mask ? 0 : 100 * NANOSECOND * cells,
  input: "cell_size",
  remedy: "Use larger cells, or a smaller extent",
});

/** Each simulation is multiplied at least once by a matrix of the subset's size, which is 20 or more. */
export function ebkCost(
  inputs: { mask?: unknown; number_of_simulations: number; subset_size?: number },
  size: RequestSize,
): Cost {
  const fitting =
    0.1 * NANOSECOND * inputs.number_of_simulations * size.records * Math.min(size.records, inputs.subset_size ?? 20);
  const mapping = krigingCost(inputs, size);
  return {
    ...(fitting > mapping.shared ? { input: "number_of_simulations" } : mapping),
    shared: fitting + mapping.shared,
  };
}

/** Quantiles read every realisation back in runs of cells, and the more realisations, the shorter the runs. */
export function simulationCost(
  {
    number_of_realizations: count,
    output_elevations,
  }: { number_of_realizations: number; output_elevations?: number[] },
  { cells: plane, outputs }: RequestSize,
): Cost {
  const cells = plane * (output_elevations?.length ?? 1);
  const hasQuantiles = ["quartile1", "median", "quartile3", "quantile"].some((output) => outputs.includes(output));
  const reads = hasQuantiles ? count * Math.ceil(cells / cellsAtOnce(count)) : 0;
  return {
    shared: (hasQuantiles ? 50 : 15) * NANOSECOND * count * cells,
    serial: 6000 * NANOSECOND * reads,
    input: "number_of_realizations",
  };
}
