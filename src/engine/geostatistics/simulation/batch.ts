// What the two steps of a batch of realisations share.

import type { Cells } from "../../../core/raster.js";
import type { KrigingSettings } from "../predict/predictor.js";
import { boundsOf } from "../transform/tails.js";
import { createTransform, normalScores, type Transform } from "../transform/transform.js";
import type { Tallies } from "./cell-statistics.js";
import type { Conditioning, Domain } from "./conditioning.js";
import type { SimulationGrid } from "./grid.js";
import type { Doubt, Parameters } from "./parameters.js";
import type { FieldSource } from "./source.js";

export interface Simulation {
  /** Those of simple kriging. The doubt has the mean and the semivariogram. */
  settings: KrigingSettings;
  doubt: Doubt;
  output: SimulationGrid;
  /** This is 1 for each cell of a field that is wanted, or null for all. */
  inside: Uint8Array | null;
  domain: Domain;
  conditioning: Conditioning | null;
  seed: number;
  /** Whether the values need doubles. */
  isDouble: boolean;
}

export interface Batch extends Simulation {
  source: FieldSource;
  tallies: Tallies | null;
  numbers: number[];
  count: number;
  parameters: Parameters[];
  fields: Cells[];
  /** For each realisation, each datum's score less the unconditional field there. */
  residuals: Float64Array;
  /** Working memory for each pair, where that is too large to leave to the garbage collector. */
  workspaces: Float32Array[];
}

/** Gives a function for a realisation's transformation, which is null if there is none. */
export function transformsOf({ settings: { transform } }: Batch): (own: Parameters) => Transform | null {
  const fitted = transform.type === "none" ? null : createTransform(transform);
  if (!("scores" in transform)) return () => fitted;
  const bounds = boundsOf(transform);
  return ({ scores }) => (scores ? normalScores({ values: transform.values, scores }, bounds) : fitted);
}
