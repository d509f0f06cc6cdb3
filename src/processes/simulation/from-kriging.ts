import type { Ran } from "../declare/process.js";

/** Kriging's inputs that a simulation takes as they are. */
const SHARED_INPUTS = [
  "classes",
  "returns",
  "extent",
  "cell_size",
  "snap_raster",
  "mask",
  "output_elevations",
  "quantile",
  "threshold",
];
const LEVELS = ["quantile", "threshold"];
/** Those that shape only its maps, and not its model. */
const MAP_INPUTS = [
  "extent",
  "cell_size",
  "snap_raster",
  "mask",
  "output_elevations",
  "predict_at",
  "support",
  "blocks",
  "quantile",
  "threshold",
  "threshold_type",
];

const only = (inputs: Ran["inputs"], isKept: (name: string) => boolean) =>
  Object.fromEntries(Object.entries(inputs).filter(([name]) => isKept(name)));

/**
 * A workflow that simulates what a kriging job mapped, conditional on its samples. If the job has no model that a
 * simulation takes, a first step makes one from the same inputs. What was fitted is never passed on, as if it were known.
 */
export function simulationFromKriging({ inputs, links }: Ran, label?: string) {
  if (inputs.for_each || inputs.kriging_type === "indicator" || inputs.drift_fields || inputs.drift_rasters) return [];
  const isUniversal = inputs.kriging_type === "universal";
  const href = isUniversal ? undefined : links?.model;
  const model = {
    process: "kriging",
    inputs: {
      // Universal kriging's semivariogram leaves out the trend, which a simulation does not have.
      ...only(inputs, (name) => !MAP_INPUTS.includes(name) && !(isUniversal && name === "semivariogram")),
      ...(isUniversal && { kriging_type: "ordinary" }),
    },
    outputs: { model: {} },
  };
  const simulation = {
    process: "gaussian-simulation",
    label: label && `${label.slice(0, 180)}, simulated`,
    inputs: {
      // A simulation takes one quantile and one threshold.
      ...only(
        inputs,
        (name) => SHARED_INPUTS.includes(name) && !(LEVELS.includes(name) && Array.isArray(inputs[name])),
      ),
      model: href ? { href } : { step: "model", output: "model" },
      conditioning_features: inputs.features,
      conditioning_field: inputs.field,
      ...(inputs.blocks !== undefined && { statistics_polygons: inputs.blocks }),
    },
  };
  return [{ title: "Simulate from these samples", steps: { ...(!href && { model }), simulation } }];
}
