// Kriges each realisation's residuals at the data, a run of cells at a time. The weights are the same for all of them.

import type { IndexedSamples } from "../../interpolation/samples.js";
import { HeapArray, heap, roundUp, routines } from "../../simd/heap.js";
import type { SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { Patches } from "../../space/neighborhood/patches.js";
import { sectorCount } from "../../space/neighborhood/sectors.js";
import { ALL_SAMPLES_LIMIT, patchSolver } from "../predict/patch-kriger.js";
import type { KrigingSettings } from "../predict/predictor.js";
import { SearchKriger } from "../predict/search-kriger.js";
import { MAX_PATCH_ROWS } from "../system/patch-rows.js";
import type { SimulationGrid } from "./circulant.js";

/** The corrections of this many cells in a row, for every realisation, stay in the processor's cache. */
export const RUN_LENGTH = 256;

export interface ResidualKriger {
  restart(): void;
  /**
   * Gives the kriged residuals of a run of cells in one row, as a line of RUN_LENGTH for each realisation. Cells with 0
   * in `inside` are passed over. The lines hold until the next call.
   */
  krige(row: number, firstColumn: number, length: number): Float64Array;
}

export interface ResidualWork {
  settings: KrigingSettings;
  output: SimulationGrid;
  inside: Uint8Array | null;
  /** The number of realisations, and for each of them the residual at each datum. */
  count: number;
  residuals: Float64Array;
}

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
  const kriger = new SearchKriger(settings, { ...search, maxNeighbors }, data);
  const { rows, system } = kriger;
  const ends = new Int32Array(RUN_LENGTH);
  const slots = new Int32Array(RUN_LENGTH * rows.capacity);
  const weights = new Float64Array(slots.length);
  const corrections = new Float64Array((count + 1) * RUN_LENGTH);
  return {
    restart: () => kriger.restart(),
    krige(row, firstColumn, length) {
      for (let i = 0, used = 0; i < length; i++) {
        const isInside = inside?.[row * output.columns + firstColumn + i] !== 0;
        const found = isInside
          ? kriger.prepare((firstColumn + i) * output.cellWidth, -row * output.cellHeight, 0, -1)
          : 0;
        const solved = found > 0 ? system.simpleWeights() : weights;
        for (let k = 0; k < found; k++, used++) {
          slots[used] = rows.slots[k];
          weights[used] = solved[k];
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
          corrections[(realization + 1) * RUN_LENGTH + i] = b;
        }
      }
      return corrections;
    },
  };
}

/** The routine takes so many cells at a call, whose covariances stay in the fastest cache. */
const CELLS_AT_ONCE = 32;

/** A patch keeps K⁻¹ times each realisation's residuals, so a cell needs only its covariances, and no solve of its own. */
function byPatches({ settings, output, inside, count, residuals }: ResidualWork, data: IndexedSamples): ResidualKriger {
  const solve = patchSolver(settings, data);
  const realizations = roundUp(count, 4);
  const patches = new Patches(data.tree, ALL_SAMPLES_LIMIT, (patch) => {
    const { kriger, system, footprint } = solve(patch);
    const { rows } = kriger;
    const duals = new HeapArray(realizations * rows.size);
    const interleaved = duals.view();
    const own = new Float64Array(rows.size);
    for (let realization = 0; realization < count; realization++) {
      for (let row = 0; row < rows.size; row++) own[row] = residuals[realization * data.tree.count + rows.slots[row]];
      const dual = system.solve(own);
      for (let row = 0, at = (realization & ~3) * rows.size + (realization & 3); row < rows.size; row++, at += 4)
        interleaved[at] = dual[row];
    }
    return { rows, covariance: system.covariance, duals, footprint: footprint + duals.length };
  });
  const corrections = new HeapArray(realizations * RUN_LENGTH);
  const panel = new HeapArray(CELLS_AT_ONCE * (Math.max(ALL_SAMPLES_LIMIT, MAX_PATCH_ROWS) + 4));
  type Solution = (typeof patches.solutions)[number];

  /** `cells` alternates a place in the run with the patch's weight there. See assembly/conditioning.ts. */
  function addPatch({ rows, covariance, duals }: Solution, cells: number[], firstColumn: number, y: number): void {
    const stride = roundUp(rows.size + 2, 2);
    for (let from = 0; from < cells.length; from += 2 * CELLS_AT_ONCE) {
      const taken = Math.min(CELLS_AT_ONCE, (cells.length - from) / 2);
      const { at } = panel;
      for (let k = 0; k < taken; k++) {
        const cell = cells[from + 2 * k];
        heap.doubles[at + k * stride] = cell;
        heap.doubles[at + k * stride + 1] = cells[from + 2 * k + 1];
        rows.aimAt((firstColumn + cell) * output.cellWidth, y, 0);
        covariance.fill(rows, rows.target, rows.size, at + k * stride + 2);
      }
      const padded = roundUp(taken, 4);
      heap.doubles.fill(0, at + taken * stride, at + padded * stride);
      routines.addCorrections(
        8 * at,
        padded,
        stride,
        rows.size,
        8 * duals.at,
        realizations,
        8 * corrections.at,
        RUN_LENGTH,
      );
    }
  }

  return {
    restart() {},
    krige(row, firstColumn, length) {
      const y = -row * output.cellHeight;
      const cellsOf = new Map<Solution, number[]>();
      for (let cell = 0; cell < length; cell++) {
        if (inside?.[row * output.columns + firstColumn + cell] === 0) continue;
        for (let i = 0, found = patches.find((firstColumn + cell) * output.cellWidth, y, 0); i < found; i++) {
          const cells = cellsOf.get(patches.solutions[i]);
          if (cells) cells.push(cell, patches.weights[i]);
          else cellsOf.set(patches.solutions[i], [cell, patches.weights[i]]);
        }
      }
      corrections.view().fill(0);
      for (const [solution, cells] of cellsOf) addPatch(solution, cells, firstColumn, y);
      return corrections.view();
    },
  };
}
