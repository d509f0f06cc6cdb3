import type { Messages } from "../../core/messages.js";
import { boundingMass } from "../../engine/geostatistics/transform/score-table.js";

/**
 * Decides `transformation: auto`. A normal distribution would spread to both sides of a floor, such as the zeros of dry
 * gauges. Normal scores keep the results on its one side.
 */
export function takesNormalScores(values: Float64Array, name: string, messages: Messages): boolean {
  const mass = boundingMass(values);
  if (mass)
    messages.info(
      `${Math.round((100 * mass.count) / values.length)}% of the samples equal ${mass.value}, and none lies beyond it. So the transformation is ${name}, which keeps the results from passing that value.`,
    );
  return mass !== null;
}
