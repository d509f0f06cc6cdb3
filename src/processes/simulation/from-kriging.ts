import type { Ran } from "../declare/process.js";

const KRIGING_INPUTS = [
  "features",
  "field",
  "classes",
  "returns",
  "crs",
  "mean",
  "declustering",
  "declustering_cell_size",
  "declustering_outline",
  "measurement_error_field",
];
const SIMULATION_INPUTS = ["classes", "returns", "extent", "cell_size", "mask", "quantile", "threshold"];

/**
 * A workflow that simulates what a kriging job mapped, conditional on its samples. A simulation needs simple kriging,
 * so it first makes that with the same semivariogram.
 */
export function simulationFromKriging({ inputs, summary }: Ran, label?: string) {
  const pick = (names: string[]) => Object.fromEntries(names.map((name) => [name, inputs[name]]));
  // Universal kriging's semivariogram leaves out the trend, which a simulation does not have.
  const semivariogram = summary.kriging_type === "universal" ? undefined : summary.semivariogram;
  // Declustering would only move the mean and the normal scores, since the semivariogram is given.
  const needsWeights = inputs.mean === undefined || summary.transformation === "normal_score";
  const steps = {
    model: {
      process: "kriging",
      inputs: {
        ...pick(KRIGING_INPUTS.filter((name) => needsWeights || !name.startsWith("declustering"))),
        kriging_type: "simple",
        // The semivariogram describes the values as they were transformed, which kriging may have chosen by itself.
        transformation: summary.transformation,
        semivariogram,
      },
      outputs: { model: {} },
    },
    simulation: {
      process: "gaussian-simulation",
      label: label && `${label.slice(0, 180)}, simulated`,
      inputs: {
        ...pick(SIMULATION_INPUTS),
        model: { step: "model", output: "model" },
        conditioning_features: inputs.features,
        conditioning_field: inputs.field,
        number_of_realizations: 100,
      },
    },
  };
  return [{ title: "Simulate from these samples", steps }];
}
