// Kriges each realisation's residuals at the data, a run of cells at a time. The weights are the same for all of them.

import type { IndexedSamples } from "../../interpolation/samples.js";
import { Corrections, Duals } from "../../simd/corrections.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { sectorCount } from "../../space/neighborhood/sectors.js";
import { ALL_SAMPLES_LIMIT, krigingPlan } from "../predict/kriger.js";
import type { LocalKriger } from "../predict/local-kriger.js";
import { MAX_PATCH_ROWS } from "../predict/patch-rows.js";
import type { KrigingSettings } from "../predict/predictor.js";
import type { SimulationGrid } from "./grid.js";

/** The corrections of this many cells in a row, for every realisation, stay in the processor's cache. */
export const RUN_LENGTH = 256;

export interface ResidualKriger {
  restart(): void;
  /**
   * Writes the kriged residuals of a run of cells in one row, as a line of RUN_LENGTH for each realisation. Cells with 0
   * in `inside` are passed over.
   */
  krige(layer: number, row: number, firstColumn: number, length: number, out: Float64Array): void;
}

export interface ResidualWork {
  settings: KrigingSettings;
  output: SimulationGrid;
  inside: Uint8Array | null;
  /** The number of realisations, and for each of them the residual at each datum. */
  count: number;
  residuals: Float64Array;
}

/** A row's first cell in a field, and its place. */
const lineAt = ({ columns, rows, cellHeight, levels }: SimulationGrid, layer: number, row: number) => ({
  start: (layer * rows + row) * columns,
  y: -row * cellHeight,
  z: levels?.[layer] ?? 0,
});

export function createResidualKriger(work: ResidualWork, data: IndexedSamples): ResidualKriger {
  const { search } = work.settings;
  return search ? bySearch(work, search, data) : byPatches(work, data);
}

/**
 * Data that is left out of a cell's neighbourhood distorts the covariance between cells, so conditioning takes more
 * neighbours than a map does. The count trades that distortion against the time of the kriging.
 */
const MIN_NEIGHBORS = 48;

function bySearch(
  { settings, output, inside, count, residuals }: ResidualWork,
  search: SearchSettings,
  data: IndexedSamples,
): ResidualKriger {
  const maxNeighbors = Math.max(search.maxNeighbors, Math.ceil(MIN_NEIGHBORS / sectorCount(search.sectorType)));
  const plan = krigingPlan({ ...settings, search: { ...search, maxNeighbors } }, data);
  const ends = new Int32Array(RUN_LENGTH);
  let [slots, weights] = [new Int32Array(0), new Float64Array(0)];
  return {
    restart: plan.restart,
    krige(layer, row, firstColumn, length, corrections) {
      const { start, y, z } = lineAt(output, layer, row);
      for (let i = 0, used = 0; i < length; i++) {
        const isInside = inside?.[start + firstColumn + i] !== 0;
        if (isInside && plan.find((firstColumn + i) * output.cellWidth, y, z, -1) > 0) {
          const { rows, systems } = plan.krigers[0];
          if (slots.length === 0)
            [slots, weights] = [
              new Int32Array(RUN_LENGTH * rows.capacity),
              new Float64Array(RUN_LENGTH * rows.capacity),
            ];
          systems[0].simpleWeights(weights.subarray(used));
          for (let k = 0; k < rows.size; k++) slots[used++] = rows.slots[k];
        }
        ends[i] = used;
      }
      // Realisations come in pairs, which share the reading of the weights.
      for (let realization = 0; realization < count; realization += 2) {
        const first = realization * data.tree.count;
        const second = first + data.tree.count;
        for (let i = 0, k = 0; i < length; i++) {
          let a = 0;
          let b = 0;
          for (const end = ends[i]; k < end; k++) {
            a += weights[k] * residuals[first + slots[k]];
            b += weights[k] * residuals[second + slots[k]];
          }
          corrections[realization * RUN_LENGTH + i] = a;
          if (realization + 1 < count) corrections[(realization + 1) * RUN_LENGTH + i] = b;
        }
      }
    },
  };
}

/** A patch keeps K⁻¹ times each realisation's residuals, so a cell needs only its covariances, and no solve of its own. */
function byPatches({ settings, output, inside, count, residuals }: ResidualWork, data: IndexedSamples): ResidualKriger {
  const plan = krigingPlan(settings, data, count);
  const corrections = new Corrections(count, RUN_LENGTH, Math.max(ALL_SAMPLES_LIMIT, MAX_PATCH_ROWS));
  const known = new WeakMap<LocalKriger, Duals>();

  function solveDuals(kriger: LocalKriger): Duals {
    const { rows, systems } = kriger;
    const duals = new Duals(count, rows.size);
    const own = new Float64Array(rows.size);
    for (let realization = 0; realization < count; realization++) {
      for (let row = 0; row < rows.size; row++) own[row] = residuals[realization * data.tree.count + rows.slots[row]];
      systems[0].solve(own);
      duals.set(realization, own);
    }
    known.set(kriger, duals);
    return duals;
  }

  return {
    restart() {},
    krige(layer, row, firstColumn, length, out) {
      const xOf = (cell: number) => (firstColumn + cell) * output.cellWidth;
      const { start, y, z } = lineAt(output, layer, row);
      const cellsOf = new Map<LocalKriger, number[]>();
      for (let cell = 0; cell < length; cell++) {
        if (inside?.[start + firstColumn + cell] === 0) continue;
        for (let i = 0, found = plan.find(xOf(cell), y, z, -1); i < found; i++) {
          const cells = cellsOf.get(plan.krigers[i]);
          if (cells) cells.push(cell, plan.weights[i]);
          else cellsOf.set(plan.krigers[i], [cell, plan.weights[i]]);
        }
      }
      for (const [kriger, cells] of cellsOf) {
        const { rows, systems } = kriger;
        corrections.add(known.get(kriger) ?? solveDuals(kriger), cells, (cell, covariances) => {
          rows.aimAt(xOf(cell), y, z);
          systems[0].covariance.fill(rows, rows.target, rows.size, covariances);
        });
      }
      corrections.moveTo(out);
    },
  };
}
