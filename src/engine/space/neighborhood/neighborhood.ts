import type { Ellipsoid } from "../../../core/crs.js";
import type { KdTree } from "../search/kd-tree.js";
import { NearestSearch, type SearchRegion } from "../search/nearest.js";
import { NearestWalk } from "../search/nearest-walk.js";
import { LineOfSight } from "./barriers.js";
import { Sectors, type SectorType, sectorCount } from "./sectors.js";

/** The most neighbours that a target may have, over all sectors. A kriging system of this size takes 32 MB. */
export const MAX_NEIGHBORS = 2000;

export interface SearchSettings {
  /** Both counts are per sector. A sector below its minimum takes the nearest samples beyond the radius. */
  maxNeighbors: number;
  minNeighbors: number;
  radius: number | null;
  sectorType: SectorType;
  sectorAngle: number;
  /** Samples fade out between (1 - smoothing) and (1 + smoothing) times the radius. Null for a hard edge. */
  smoothing: number | null;
  /** Segments across which no sample counts: both ends of each, as x, y, z triples. */
  barriers?: Float64Array;
}

/** The samples that a prediction at one target uses, nearest first unless it is global. */
export interface Neighborhood {
  /** The most samples that `gather` can find. */
  readonly capacity: number;
  /** Whether every target gets all the samples, in slot order. */
  readonly isGlobal?: boolean;
  readonly slots: Int32Array;
  readonly squaredDistances: Float64Array;
  /** In a smooth neighbourhood, each sample's share of its full influence. */
  readonly tapers: Float64Array | null;
  /** Fills the arrays for a target, leaving out the slot `without` unless it is -1. Returns the count. */
  gather(x: number, y: number, z: number, without: number): number;
}

export function createNeighborhood(
  tree: KdTree,
  ellipsoid: Ellipsoid | null,
  settings: SearchSettings,
  mayBeGlobal = true,
): Neighborhood {
  const sight = settings.barriers && new LineOfSight(tree, ellipsoid, settings.barriers);
  if (settings.smoothing !== null) return smooth(tree, settings, settings.smoothing, sight);
  if (mayBeGlobal && !sight && settings.radius === null && settings.maxNeighbors >= tree.count) return everything(tree);
  return sectorCount(settings.sectorType) > 1
    ? bySector(tree, ellipsoid, settings, sight)
    : new NearestNeighborhood(tree, settings, sight);
}

/** Finds the nearest samples in sight. It searches afresh each time, since one step can change the whole view. */
class SightedWalk extends NearestSearch {
  constructor(
    tree: KdTree,
    private readonly wanted: number,
    private readonly sight: LineOfSight,
  ) {
    super(tree, wanted);
  }

  moveTo(x: number, y: number, z: number, without: number): number {
    this.find(x, y, z, this.wanted, without, Infinity, this.sight.moveTo(x, y, z));
    return this.count;
  }
}

const walkOf = (tree: KdTree, wanted: number, sight?: LineOfSight) =>
  sight ? new SightedWalk(tree, wanted, sight) : new NearestWalk(tree, wanted);

const squaredRadius = ({ radius }: SearchSettings): number => (radius === null ? Infinity : radius * radius);

function everything({ count, positions }: KdTree): Neighborhood {
  const slots = new Int32Array(count);
  const squaredDistances = new Float64Array(count);
  function gather(x: number, y: number, z: number, without: number): number {
    let found = 0;
    for (let slot = 0; slot < count; slot++) {
      if (slot === without) continue;
      const dx = positions[3 * slot] - x;
      const dy = positions[3 * slot + 1] - y;
      const dz = positions[3 * slot + 2] - z;
      slots[found] = slot;
      squaredDistances[found++] = dx * dx + dy * dy + dz * dz;
    }
    return found;
  }
  return { capacity: count, isGlobal: true, slots, squaredDistances, tapers: null, gather };
}

class NearestNeighborhood implements Neighborhood {
  readonly capacity: number;
  readonly slots: Int32Array;
  readonly squaredDistances: Float64Array;
  readonly tapers = null;
  private readonly walk: ReturnType<typeof walkOf>;
  private readonly least: number;
  private readonly limit: number;

  constructor(tree: KdTree, settings: SearchSettings, sight?: LineOfSight) {
    this.capacity = Math.min(settings.maxNeighbors, tree.count);
    this.walk = walkOf(tree, this.capacity, sight);
    this.slots = this.walk.slots;
    this.squaredDistances = this.walk.squaredDistances;
    this.least = settings.minNeighbors;
    this.limit = squaredRadius(settings);
  }

  gather(x: number, y: number, z: number, without: number): number {
    let count = this.walk.moveTo(x, y, z, without);
    while (count > this.least && this.squaredDistances[count - 1] > this.limit) count--;
    return count;
  }
}

function bySector(
  tree: KdTree,
  ellipsoid: Ellipsoid | null,
  settings: SearchSettings,
  sight?: LineOfSight,
): Neighborhood {
  const { maxNeighbors, minNeighbors } = settings;
  const sectors = new Sectors(tree, ellipsoid, settings.sectorType, settings.sectorAngle);
  const capacity = Math.min(maxNeighbors * sectors.count, tree.count);
  // More candidates leave fewer sectors to search on their own, but take longer to find. The result is the same.
  const candidates = Math.min(2 * capacity, tree.count);
  const walk = walkOf(tree, candidates, sight);
  const region: SearchRegion = !sight
    ? sectors
    : {
        reaches: (node) => sectors.reaches(node) && sight.reaches(node),
        contains: (slot) => sectors.contains(slot) && sight.contains(slot),
      };
  const search = new NearestSearch(tree, maxNeighbors);
  const slots = new Int32Array(capacity);
  const squaredDistances = new Float64Array(capacity);
  const filled = new Int32Array(sectors.count);
  const limit = squaredRadius(settings);
  let count = 0;

  /** Takes a point that a search has found, if its sector has room, and keeps the neighbours in order of distance. */
  function offer(sector: number, from: NearestSearch, index: number): void {
    const distance = from.squaredDistances[index];
    if (filled[sector] >= (distance > limit ? minNeighbors : maxNeighbors)) return;
    filled[sector]++;
    let at = count++;
    for (; at > 0 && squaredDistances[at - 1] > distance; at--) {
      slots[at] = slots[at - 1];
      squaredDistances[at] = squaredDistances[at - 1];
    }
    slots[at] = from.slots[index];
    squaredDistances[at] = distance;
  }

  function gather(x: number, y: number, z: number, without: number): number {
    count = 0;
    filled.fill(0);
    sectors.moveTo(x, y, z);
    // The nearest points overall fill most sectors; only the rest need a search of their own.
    const found = walk.moveTo(x, y, z, without);
    for (let i = 0; i < found; i++) offer(sectors.sectorOf(walk.slots[i]), walk, i);
    if (candidates === tree.count || found < candidates) return count;
    const wanted = walk.squaredDistances[found - 1] > limit ? minNeighbors : maxNeighbors;
    for (let sector = 0; sector < sectors.count; sector++) {
      if (filled[sector] >= wanted) continue;
      sectors.current = sector;
      search.find(x, y, z, wanted, without, filled[sector] < minNeighbors ? Infinity : limit, region);
      for (let i = filled[sector]; i < search.count; i++) offer(sector, search, i);
    }
    return count;
  }
  return { capacity, slots, squaredDistances, tapers: null, gather };
}

/**
 * Samples fade to nothing at an outer circle. That circle shrinks to the first sample past the maximum, or grows to the
 * first one past the minimum. Both distances vary continuously with the target, and so does the surface.
 */
function smooth(tree: KdTree, settings: SearchSettings, smoothing: number, sight?: LineOfSight): Neighborhood {
  const { minNeighbors, radius } = settings;
  const capacity = Math.min(settings.maxNeighbors, tree.count);
  const walk = walkOf(tree, Math.min(capacity + 1, tree.count), sight);
  const { slots, squaredDistances } = walk;
  const tapers = new Float64Array(capacity);
  function gather(x: number, y: number, z: number, without: number): number {
    const found = walk.moveTo(x, y, z, without);
    const distanceAt = (index: number) => (index < found ? Math.sqrt(squaredDistances[index]) : Infinity);
    const widest = radius === null ? Infinity : radius * (1 + smoothing);
    const outer = Math.max(Math.min(widest, distanceAt(capacity)), minNeighbors ? distanceAt(minNeighbors) : 0);
    const inner = (outer * (1 - smoothing)) / (1 + smoothing);
    const most = Math.min(found, capacity);
    let count = 0;
    for (; count < most && distanceAt(count) < outer * (1 - 1e-9); count++) {
      const inside = outer === Infinity ? 1 : Math.min(1, (outer - distanceAt(count)) / (outer - inner));
      tapers[count] = inside * inside * (3 - 2 * inside);
    }
    // When the nearest samples all lie on the outer circle, none is to be preferred.
    if (count === 0 && most > 0 && (minNeighbors > 0 || distanceAt(0) < widest)) {
      tapers.fill(1);
      return most;
    }
    return count;
  }
  return { capacity, slots, squaredDistances, tapers, gather };
}

/** The plainest classical search: so many nearest samples. */
export const nearestSearch = (maxNeighbors: number): SearchSettings => ({
  maxNeighbors,
  minNeighbors: 0,
  radius: null,
  sectorType: "one_sector",
  sectorAngle: 0,
  smoothing: null,
});
