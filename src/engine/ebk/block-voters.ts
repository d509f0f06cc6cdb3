import { type IndexedSamples, maximinOf } from "../interpolation/samples.js";
import { firstRows, settleRows } from "../kriging/block-rows.js";
import type { SystemRows } from "../kriging/system-rows.js";
import { sum } from "../math/statistics.js";
import { type Block, type BlockSolution, Blocks } from "../space/blocks.js";
import { NearAndFar } from "../space/near-and-far.js";
import type { Voters } from "./search-voters.js";
import type { EbkSettings } from "./settings.js";
import { SubsetKriger } from "./subset-kriger.js";
import { electorates } from "./thinnings.js";

/** Up to this many samples, every prediction uses them all. It is lower than for kriging, which has one system. */
const ALL_SAMPLES_LIMIT = 120;
/** A subset with under this share of the leading one's votes is left out of a block. The blend of blocks hides that. */
const MIN_VOTE_SHARE = 0.35;
/** Each subset adds its systems to the cost of every target in the block. */
const MAX_SUBSETS_PER_BLOCK = 3;

interface EbkBlock extends BlockSolution {
  rows: SystemRows;
  krigers: SubsetKriger[];
  shares: number[];
}

/** A block's first rows vote for their subsets, the more the nearer they are to its centre. */
function leadingSubsets(
  { centre, grain, isWhole }: Block,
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
  const ranked = [...votes].sort((a, b) => b[1] - a[1]).slice(0, MAX_SUBSETS_PER_BLOCK);
  const leading = ranked.filter(([, vote]) => vote >= MIN_VOTE_SHARE * ranked[0][1]);
  const total = sum(leading.map(([, vote]) => vote));
  return leading.map(([subset, vote]) => ({ subset, share: vote / total }));
}

/** Without a search, each block has one set of neighbours and its own few subsets, and the blocks are blended. */
export function blockVoters(settings: EbkSettings, samples: IndexedSamples): Voters {
  const { tree } = samples;
  const search = new NearAndFar(tree, maximinOf(samples));
  const electorateAt = electorates(settings, tree);

  function solve(block: Block): EbkBlock {
    const rows = firstRows(block, samples, search);
    const { models, ownerOf } = electorateAt(block.centre);
    const leading = leadingSubsets(block, rows, ownerOf);
    const krigers = leading.map(({ subset }) => new SubsetKriger(settings, samples, models[subset], rows));
    const varianceRows = settleRows(block, krigers[0].addComponents(1), search);
    for (const kriger of krigers) kriger.addComponents().update();
    const systems = krigers.flatMap((kriger) => kriger.systems);
    for (const system of systems) system.condense(varianceRows);
    rows.dropLags();
    const footprint = sum(systems.map((system) => system.footprint)) + 12 * rows.capacity;
    return { rows, krigers, shares: leading.map(({ share }) => share), footprint };
  }

  // A single block would blur several local models into one.
  const blocks = new Blocks(
    tree,
    settings.subsets.length === 1 && !settings.thinnings?.length ? ALL_SAMPLES_LIMIT : 0,
    solve,
  );
  const krigers: SubsetKriger[] = [];
  const shares: number[] = [];

  function find(x: number, y: number, z: number): number {
    let count = 0;
    for (let i = 0, found = blocks.find(x, y, z); i < found; i++) {
      const block = blocks.solutions[i];
      block.rows.aimAt(x, y, z);
      for (let k = 0; k < block.krigers.length; k++) {
        krigers[count] = block.krigers[k];
        shares[count++] = blocks.weights[i] * block.shares[k];
      }
    }
    return count;
  }

  return { krigers, shares, find, restart() {} };
}
