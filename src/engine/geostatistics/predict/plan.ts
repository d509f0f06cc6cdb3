// Says for each target which kriging systems speak for it, and with what weights. Kriging, EBK and the conditioning of
// simulations differ only in the models that they set up on the rows.

import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { sum } from "../../math/statistics.js";
import { MultiscaleNeighbors, type RankedNeighbors } from "../../space/neighborhood/multiscale.js";
import { createNeighborhood, type Neighborhood, type SearchSettings } from "../../space/neighborhood/neighborhood.js";
import { type Patch, Patches } from "../../space/neighborhood/patches.js";
import { SystemRows } from "../system/system-rows.js";
import type { LocalKriger } from "./local-kriger.js";
import { firstRows, settleRows } from "./patch-rows.js";

/** Models, each on its own rows and with a system for each of its covariances, and weights that sum to 1. */
export interface Blend<Kriger extends LocalKriger> {
  readonly krigers: Kriger[];
  readonly weights: number[];
}

export interface Plan<Kriger extends LocalKriger = LocalKriger> extends Blend<Kriger> {
  /** Fills the two lists for a target, with the systems factored and the rows aimed at it. Returns how many there are. */
  find(x: number, y: number, z: number, without: number): number;
  /** Drops whatever earlier targets left behind that could change a later result's last digits. */
  restart(): void;
}

export interface PatchModels<Kriger extends LocalKriger> {
  /** Up to this many samples make a single patch. */
  wholeLimit: number;
  /** Sets up the models on a patch's first rows. The first system of the first one decides how many rows it takes. */
  setUp(patch: Patch, rows: SystemRows): Blend<Kriger>;
  /** How many numbers the caller keeps for each row of a patch, which count towards the patches' memory. */
  keptPerRow?: number;
  /** By default they are ranked by distance and scale alone. */
  neighbors?: RankedNeighbors;
}

/** Comes close to using every sample: each patch has one set of neighbours, and the patches around a target are blended. */
export function patchPlan<Kriger extends LocalKriger>(
  samples: IndexedSamples,
  { wholeLimit, setUp, keptPerRow = 0, neighbors }: PatchModels<Kriger>,
): Plan<Kriger> {
  const search = neighbors ?? new MultiscaleNeighbors(samples.tree, maximinOf(samples));
  const patches = new Patches(samples.tree, wholeLimit, (patch) => {
    const rows = firstRows(patch, samples, search);
    const { krigers, weights } = setUp(patch, rows);
    for (const kriger of krigers) kriger.turnTo(patch.centre[0], patch.centre[1], patch.centre[2]);
    const varianceRows = settleRows(patch, krigers[0], search);
    for (const kriger of krigers) kriger.update();
    const systems = krigers.flatMap((kriger) => kriger.systems);
    for (const system of systems) system.prepareDualWeights(varianceRows, patch.isWhole);
    rows.run.dropLags();
    const footprint = sum(systems.map((system) => system.footprint)) + 10 * rows.capacity + keptPerRow * rows.size;
    return { rows, krigers, weights, footprint };
  });
  const krigers: Kriger[] = [];
  const weights: number[] = [];

  function find(x: number, y: number, z: number): number {
    let count = 0;
    for (let i = 0, found = patches.find(x, y, z); i < found; i++) {
      const patch = patches.solutions[i];
      patch.rows.aimAt(x, y, z);
      for (let k = 0; k < patch.krigers.length; k++) {
        krigers[count] = patch.krigers[k];
        weights[count++] = patches.weights[i] * patch.weights[k];
      }
    }
    return count;
  }

  return { krigers, weights, find, restart() {} };
}

/** Writes the models for a target with so many neighbours to the blend, and returns how many there are. */
type ChooseModels<Kriger extends LocalKriger> = (neighbors: number, blend: Blend<Kriger>) => number;

/** The classical search: each target has its own neighbours. `setUp` is called once, on the rows that all targets share. */
export function searchPlan<Kriger extends LocalKriger>(
  { tree, ellipsoid }: IndexedSamples,
  search: SearchSettings,
  setUp: (rows: SystemRows, neighborhood: Neighborhood) => ChooseModels<Kriger>,
): Plan<Kriger> {
  const neighborhood = createNeighborhood(tree, ellipsoid, search);
  const rows = new SystemRows(tree, neighborhood.capacity);
  const choose = setUp(rows, neighborhood);
  const blend: Blend<Kriger> = { krigers: [], weights: [] };

  function find(x: number, y: number, z: number, without: number): number {
    const neighbors = neighborhood.gather(x, y, z, without);
    if (neighbors === 0) return 0;
    rows.arrange(neighborhood, neighbors);
    rows.aimAt(x, y, z);
    const count = choose(neighbors, blend);
    for (let i = 0; i < count; i++) {
      const hasTurned = blend.krigers[i].turnTo(x, y, z);
      blend.krigers[i].update(!hasTurned && !neighborhood.tapers);
    }
    return count;
  }

  function restart(): void {
    // A whole global factor is the same whatever came before, and too dear to redo.
    if (!neighborhood.isGlobal || rows.size < rows.capacity) rows.extend(0, 0);
  }

  return { ...blend, find, restart };
}
