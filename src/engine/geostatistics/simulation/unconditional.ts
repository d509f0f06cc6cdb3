// The first step of a batch: each realisation's unconditional field, and how far that lies from the data.

import { Random } from "../../math/random.js";
import { defineTask } from "../../parallel.js";
import { createTransform } from "../transform/transform.js";
import { type Batch, transformsOf } from "./batch.js";
import type { Conditioning } from "./conditioning.js";
import { linesOf } from "./grid.js";
import type { Parameters } from "./parameters.js";
import { pairsFrom, workspaceLength } from "./source.js";

/** Gives a function that writes the data's scores, less the mean, as a realisation has them. */
function scoreWriter(batch: Batch, { data, values }: Conditioning) {
  const transformOf = transformsOf(batch);
  const fitted = createTransform(batch.settings.transform);
  // The latent score of a datum on a point mass keeps its distance from the score of its value.
  const offsets = batch.doubt.histogramSamples
    ? values.map((value, slot) => data.values[slot] - fitted.score(value))
    : [];
  return (own: Parameters, out: Float64Array): void => {
    const drawn = own.scores && transformOf(own);
    for (let slot = 0; slot < values.length; slot++)
      out[slot] = (drawn ? drawn.score(values[slot]) + offsets[slot] : data.values[slot]) - own.mean;
  };
}

export const unconditionalTask = defineTask(import.meta.url, "unconditionalTask", (batch: Batch) => {
  const { output, domain, conditioning, fields, residuals } = batch;
  const dataCount = conditioning?.rows.length ?? 0;
  const slotsInRow = Array.from({ length: linesOf(domain) + 1 }, (): number[] => []);
  for (const [slot, row] of conditioning?.rows.entries() ?? []) slotsInRow[row].push(slot);
  const own = new Float32Array(batch.workspaces.length > 0 ? 0 : workspaceLength(batch.source, domain));
  const pairs = pairsFrom(batch.source, domain);
  const writeScores = conditioning && scoreWriter(batch, conditioning);
  return (pair): void => {
    const random = new Random(batch.seed, batch.numbers[2 * pair] / 2);
    const parameters = batch.parameters.slice(2 * pair, 2 * pair + 2);
    for (const [part, drawn] of parameters.entries())
      writeScores?.(drawn, residuals.subarray((2 * pair + part) * dataCount));
    pairs.draw(random, batch.workspaces[pair] ?? own, (row, ...lines) => {
      for (let part = 0; part < parameters.length; part++) {
        const { spread } = parameters[part];
        const line = lines[part];
        for (let column = 0; spread !== 1 && column < line.length; column++) line[column] *= spread;
      }
      for (const slot of slotsInRow[row]) {
        for (let part = 0; conditioning && part < 2; part++) {
          const { errorVariances } = conditioning.data;
          const error = errorVariances ? Math.sqrt(errorVariances[slot]) * random.normal() : 0;
          residuals[(2 * pair + part) * dataCount + slot] -= lines[part][conditioning.columns[slot]] + error;
        }
      }
      const line = row - domain.firstRow;
      if (line < 0 || line >= linesOf(output)) return;
      for (let part = 0; part < 2; part++)
        fields[2 * pair + part].set(
          lines[part].subarray(domain.firstColumn, domain.firstColumn + output.columns),
          line * output.columns,
        );
    });
  };
});
