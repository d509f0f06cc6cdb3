// Which pieces each zoom shows. A tile shows all its pieces if they are few enough. Otherwise it is cut into cells, and one
// piece stands in for the small ones in each, beside the rarest. So sparse ground stays whole, however dense the rest.
import { groupByKey } from "../../core/arrays.js";
import type { Box } from "../../core/box.js";
import { clamp } from "../math/statistics.js";
import type { Pieces } from "./pieces.js";
import { luckOf } from "./rarity.js";

/** Tiles are a few metres wide here. Pieces that still crowd one are stood in for at all deeper zooms. */
export const LAST_THINNED = 22;
/** The finest cells are the 2⁹ = 512 pixels of a tile as MapLibre draws it. */
const FINEST_DEPTH = 9;
/** Beside its cells' own, a tile shows at most this share more of rare pieces, from different cells. */
const RARE_SHARE = 1 / 8;
/** So many of a tile's very rarest are shown even if they share cells. */
const RAREST = 64;
export const NEVER = 255;

export interface StandIn {
  piece: number;
  /** How many pieces it stands for, itself included, and for several lines or polygons the box around them. */
  count: number;
  box?: Box;
}

export interface Thinning {
  /** The pieces along a Z-order curve. */
  order: Int32Array;
  /** The zoom from which each piece is shown as itself. */
  firstZooms: Uint8Array;
  /** For each zoom, up to the last that has any. */
  standIns: StandIn[][];
}

const SPREAD = Uint16Array.from({ length: 256 }, (_, byte) =>
  [0, 1, 2, 3, 4, 5, 6, 7].reduce((bits, bit) => bits | (((byte >> bit) & 1) << (2 * bit)), 0),
);

/** A radix sort, by eight bits of each axis at a time. */
function zOrder(x: Uint32Array, y: Uint32Array): Int32Array {
  const keys = new Int32Array(x.length);
  let order: Int32Array | undefined;
  for (let shift = 0; shift < 32; shift += 8) {
    for (let i = 0; i < keys.length; i++)
      keys[i] = SPREAD[(x[i] >>> shift) & 255] | (SPREAD[(y[i] >>> shift) & 255] << 1);
    order = groupByKey(keys, 2 ** 16, order).items;
  }
  return order as Int32Array;
}

/** `rarity` is by row, and below 1 for rare ones. A tile has at most `most` cells. */
export function thin(pieces: Pieces, rarity: Float32Array, most: number): Thinning {
  const { boxes, rows } = pieces;
  const [x, y] = [0, 1].map((axis) =>
    new Uint32Array(rows.length).map((_, piece) =>
      clamp(2 ** 31 * (boxes[4 * piece + axis] + boxes[4 * piece + axis + 2]), 0, 2 ** 32 - 1),
    ),
  );
  const order = zOrder(x, y);
  // These are all in the curve's order, so that the passes below read them from end to end.
  const crowded = new Int32Array(order);
  const [east, south] = [x, y].map((axis) => axis.map((_, at) => axis[order[at]]));
  const sizes = new Float32Array(order.length).map((_, at) => {
    const first = 4 * order[at];
    return Math.max(boxes[first + 2] - boxes[first], boxes[first + 3] - boxes[first + 1]);
  });
  const ranks = sizes.map((_, at) => (rarity[rows[order[at]]] < 1 ? rarity[rows[order[at]]] - 1 : luckOf(order[at])));
  /** The deepest level of the quadtree at which each piece shares a cell with the one before it. */
  const shared = new Uint8Array(order.length);
  const firstZooms = new Uint8Array(rows.length).fill(NEVER);
  const standIns: StandIn[][] = [];
  const coarsestDepth = Math.floor(Math.log2(most) / 2);

  let count = order.length;
  /** Keeps in the crowd only those that have no zoom yet. */
  function pack(isKept: (at: number) => boolean): void {
    let kept = 0;
    for (let at = 0; at < count; at++) {
      if (!isKept(at)) continue;
      crowded[kept] = crowded[at];
      east[kept] = east[at];
      south[kept] = south[at];
      sizes[kept] = sizes[at];
      ranks[kept] = ranks[at];
      shared[kept] = kept > 0 ? Math.clz32((east[kept] ^ east[kept - 1]) | (south[kept] ^ south[kept - 1])) : 0;
      kept++;
    }
    count = kept;
  }
  const settled = new Uint8Array(order.length);
  for (let zoom = 0; zoom <= LAST_THINNED; zoom++) {
    const cell = 2 ** -(zoom + coarsestDepth);
    pack((at) => {
      if (!settled[at] && sizes[at] >= cell) firstZooms[crowded[at]] = zoom;
      return !settled[at] && sizes[at] < cell;
    });
    settled.fill(0);
    const shown: StandIn[] = [];
    for (const [from, to] of runsOf(shared, 0, count, zoom)) {
      if (to - from > most) {
        const cells = runsOf(shared, from, to, finestDepth(shared.subarray(from + 1, to), zoom, most));
        chooseStandIns(pieces, crowded, ranks, cells, most, shown);
      } else for (let at = from; at < to; settled[at++] = 1) firstZooms[crowded[at]] = zoom;
    }
    if (shown.length === 0) break;
    standIns.push(shown);
  }
  return { order, firstZooms, standIns };
}

type Run = [from: number, to: number];

/** The runs of pieces that share a cell at this depth. */
function runsOf(shared: Uint8Array, from: number, to: number, depth: number): Run[] {
  const runs: Run[] = [];
  for (let start = from, at = from + 1; at <= to; at++) {
    if (at < to && shared[at] >= depth) continue;
    runs.push([start, at]);
    start = at;
  }
  return runs;
}

/** The greatest depth at which a tile's pieces take up no more than `most` cells. */
function finestDepth(shared: Uint8Array, zoom: number, most: number): number {
  const splits = new Int32Array(33);
  for (let at = 0; at < shared.length; at++) splits[shared[at]]++;
  let depth = zoom;
  for (let cells = 1; depth < zoom + FINEST_DEPTH && cells + splits[depth] <= most; depth++) cells += splits[depth];
  return depth;
}

/** A cell's stand-in is drawn by lot, so that the map stays a fair sample. The rarest pieces stand only for themselves. */
function chooseStandIns(
  { family, boxes }: Pieces,
  crowded: Int32Array,
  ranks: Float32Array,
  cells: Run[],
  most: number,
  shown: StandIn[],
): void {
  const rare: number[] = [];
  const rarestOfCells: number[] = [];
  for (const [from, to] of cells) {
    let rarest = -1;
    for (let at = from; at < to; at++) {
      if (ranks[at] >= 0) continue;
      rare.push(at);
      if (rarest < 0 || ranks[at] < ranks[rarest]) rarest = at;
    }
    if (rarest >= 0) rarestOfCells.push(rarest);
  }
  const first = (places: number[], count: number) => places.sort((a, b) => ranks[a] - ranks[b]).slice(0, count);
  const kept = new Set([...first(rare, RAREST), ...first(rarestOfCells, RARE_SHARE * most)]);
  for (const [from, to] of cells) {
    const box: Box | undefined = family === "point" ? undefined : [Infinity, Infinity, -Infinity, -Infinity];
    let [piece, best, count] = [-1, Infinity, 0];
    for (let at = from; at < to; at++) {
      if (ranks[at] < 0 && kept.has(at)) continue;
      count++;
      const luck = ranks[at] < 0 ? luckOf(crowded[at]) : ranks[at];
      if (luck < best) {
        best = luck;
        piece = crowded[at];
      }
      for (let side = 0; box && side < 2; side++) {
        box[side] = Math.min(box[side], boxes[4 * crowded[at] + side]);
        box[side + 2] = Math.max(box[side + 2], boxes[4 * crowded[at] + side + 2]);
      }
    }
    if (count > 0) shown.push({ piece, count, box: count > 1 ? box : undefined });
  }
  for (const at of [...kept].sort((a, b) => a - b)) shown.push({ piece: crowded[at], count: 1 });
}
