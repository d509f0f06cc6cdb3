import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { sum } from "../../math/statistics.js";
import { MultiscaleNeighbors } from "../../space/neighborhood/multiscale.js";
import { type Patch, Patches, type PatchSolution } from "../../space/neighborhood/patches.js";
import { firstRows, settleRows } from "../system/patch-rows.js";
import type { SystemRows } from "../system/system-rows.js";
import type { SubsetWeights } from "./search-weights.js";
import type { EbkSettings } from "./settings.js";
import { SubsetKriger } from "./subset-kriger.js";
import { subsetsByScale } from "./thinnings.js";

/** Up to this many samples, every prediction uses them all. It is lower than for kriging, which has one system. */
const ALL_SAMPLES_LIMIT = 120;
/** A subset with under this share of the leading one's votes is left out of a patch. The blend of patches hides that. */
const MIN_VOTE_SHARE = 0.35;
/** Each subset adds its systems to the cost of every target in the patch. */
const MAX_SUBSETS_PER_PATCH = 3;

interface EbkPatch extends PatchSolution {
  rows: SystemRows;
  krigers: SubsetKriger[];
  shares: number[];
}

/** A patch's first rows vote for their subsets, the more the nearer they are to its centre. */
function leadingSubsets(
  { centre, grain, isWhole }: Patch,
  { points, slots, size }: SystemRows,
  ownerOf: (slot: number) => number,
) {
  const votes = new Map<number, number>();
  for (let row = 0; row < size; row++) {
    const squared =
      (points[3 * row] - centre[0]) ** 2 +
      (points[3 * row + 1] - centre[1]) ** 2 +
      (points[3 * row + 2] - centre[2]) ** 2;
    const subset = ownerOf(slots[row]);
    votes.set(subset, (votes.get(subset) ?? 0) + (isWhole ? 1 : (1 + squared / grain ** 2) ** -2));
  }
  const ranked = [...votes].sort((a, b) => b[1] - a[1]).slice(0, MAX_SUBSETS_PER_PATCH);
  const leading = ranked.filter(([, vote]) => vote >= MIN_VOTE_SHARE * ranked[0][1]);
  const total = sum(leading.map(([, vote]) => vote));
  return leading.map(([subset, vote]) => ({ subset, share: vote / total }));
}

/** Without a search, each patch has one set of neighbours and its own few subsets, and the patches are blended. */
export function patchWeights(settings: EbkSettings, samples: IndexedSamples): SubsetWeights {
  const { tree } = samples;
  const search = new MultiscaleNeighbors(tree, maximinOf(samples));
  const subsetsAt = subsetsByScale(settings, tree);

  function solve(patch: Patch): EbkPatch {
    const rows = firstRows(patch, samples, search);
    const { models, ownerOf } = subsetsAt(patch.centre);
    const leading = leadingSubsets(patch, rows, ownerOf);
    const krigers = leading.map(({ subset }) => new SubsetKriger(settings, samples, models[subset], rows));
    const varianceRows = settleRows(patch, krigers[0].addComponents(1), search);
    for (const kriger of krigers) kriger.addComponents().update();
    const systems = krigers.flatMap((kriger) => kriger.systems);
    for (const system of systems) system.prepareDualWeights(varianceRows);
    rows.dropLags();
    const footprint = sum(systems.map((system) => system.footprint)) + 12 * rows.capacity;
    return { rows, krigers, shares: leading.map(({ share }) => share), footprint };
  }

  // A single patch would blur several local models into one.
  const patches = new Patches(
    tree,
    settings.subsets.length === 1 && !settings.thinnings?.length ? ALL_SAMPLES_LIMIT : 0,
    solve,
  );
  const krigers: SubsetKriger[] = [];
  const shares: number[] = [];

  function find(x: number, y: number, z: number): number {
    let count = 0;
    for (let i = 0, found = patches.find(x, y, z); i < found; i++) {
      const patch = patches.solutions[i];
      patch.rows.aimAt(x, y, z);
      for (let k = 0; k < patch.krigers.length; k++) {
        krigers[count] = patch.krigers[k];
        shares[count++] = patches.weights[i] * patch.shares[k];
      }
    }
    return count;
  }

  return { krigers, shares, find, restart() {} };
}
