// Vecchia's (1988) approximation writes a likelihood as a product: each sample given its nearest predecessors. In
// max-min order (Guinness 2018), early terms speak of long distances and late ones of short distances.
import { reused } from "../../../core/reuse.js";
import { type IndexedSamples, maximinOf } from "../../interpolation/samples.js";
import { bisect } from "../../math/minimize.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { SemivariogramCovariance } from "../model/covariance.js";
import { NO_DRIFT } from "../model/drift.js";
import type { Semivariogram } from "../model/semivariogram.js";
import { LocalKriger } from "../predict/local-kriger.js";
import type { KrigingSystem } from "../system/system.js";
import { SystemRows } from "../system/system-rows.js";

/** Each term's slots: its neighbours, and last the sample itself. */
export type Terms = Int32Array[];

/** Gives the terms of the samples at these places in the max-min order. */
export function vecchiaTerms(samples: IndexedSamples, ranks: Iterable<number>, neighbors: number): Terms {
  const listed = [...ranks];
  return reused(`terms from rank ${listed[0]}`, [samples.tree.positions, listed, neighbors], () =>
    findTerms(samples, listed, neighbors),
  );
}

function findTerms(samples: IndexedSamples, ranks: number[], neighbors: number): Terms {
  const { tree } = samples;
  const { order, scales, nodeScales } = maximinOf(samples);
  const rankOf = new Int32Array(tree.count);
  for (let rank = 0; rank < order.length; rank++) rankOf[order[rank]] = rank;
  const search = new NearestSearch(tree, neighbors);
  return Array.from(ranks, (rank) => {
    const slot = order[rank];
    const [x, y, z] = tree.positions.subarray(3 * slot, 3 * slot + 3);
    const earlier = {
      reaches: (node: number) => nodeScales[node] >= scales[slot],
      contains: (other: number) => rankOf[other] < rank,
    };
    search.find(x, y, z, neighbors, -1, Infinity, earlier);
    return Int32Array.from([...search.slots.subarray(0, search.count), slot]);
  });
}

/** About `most` ranks from 1 up: all the first, and then equally many for each doubling, so every scale has its say. */
export function ranksByScale(count: number, most: number): number[] {
  const ranksWith = (dense: number) => {
    const ranks = [];
    for (let rank = 1; rank < count; rank += Math.max(1, rank / dense)) ranks.push(Math.floor(rank));
    return ranks;
  };
  if (count <= most) return ranksWith(Infinity);
  return ranksWith(bisect((dense) => most - dense * (1 + Math.log(count / dense)), 1, most));
}

/** Gives a function that sets up a term's kriging system, with its last sample as the target. */
export function termSolver(scores: IndexedSamples, semivariogram: Semivariogram, capacity: number, freeColumns: 0 | 1) {
  const rows = new SystemRows(scores.tree, capacity);
  const covariance = new SemivariogramCovariance(semivariogram, scores.ellipsoid);
  const kriger = new LocalKriger({ samples: scores, offset: 0, drift: NO_DRIFT, covariates: [] }, rows);
  const system = kriger.addSystem(covariance, freeColumns, null);
  return (term: Int32Array): KrigingSystem => {
    const slot = term[term.length - 1];
    const [x, y, z] = scores.tree.positions.subarray(3 * slot, 3 * slot + 3);
    covariance.turnTo(x, y, z);
    rows.assign(term.subarray(0, -1)).aimAt(x, y, z);
    kriger.update(false);
    return system;
  };
}
