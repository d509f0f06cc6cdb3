// Finds the rings and polygons that hold a point, by exact orientation tests. A tree of the rings' boxes picks the
// rings, and within a ring, boxes around runs of 8, 64, 512 and more edges pick the few edges that matter.

import { orient2d } from "robust-predicates";
import { sharedFloat64, sharedInt32 } from "../../../core/arrays.js";
import { familyOfCode, type Geometry } from "../../../core/geometry.js";
import { forEachInBox, indexSegments, type SegmentIndex } from "../search/segment-walk.js";

/** A run of one level is 2³ runs of the level below. */
const LEVEL_BITS = 3;
/** A polygon with no more rings is tested without the tree. */
const FEW_RINGS = 8;

const [OUTSIDE, INSIDE, ON_BORDER] = [0, 1, 2];

export interface RingIndex {
  geometry: Geometry;
  /** The rings' boxes, as their diagonals, whose owners are paths. */
  boxes: SegmentIndex;
  partOfPath: Int32Array;
  featureOfPart: Int32Array;
  /** For each level from 1, the west, south, east and north of each of its runs. */
  runs: Float64Array[];
}

/** For offsets such as `firstPart`, the index that owns each member. */
export function ownersOf(offsets: ArrayLike<number>): Int32Array {
  const owners = sharedInt32(offsets[offsets.length - 1]);
  for (let owner = 0; owner + 1 < offsets.length; owner++)
    for (let member = offsets[owner]; member < offsets[owner + 1]; member++) owners[member] = owner;
  return owners;
}

/** Writes the least x and y of the vertices from `from` up to `to` at `at`, and the greatest `stride` later. */
export function writeBox(
  { x, y }: Geometry,
  from: number,
  to: number,
  out: Float64Array,
  at: number,
  stride = 2,
): void {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (let v = from; v < to; v++) {
    if (x[v] < west) west = x[v];
    if (x[v] > east) east = x[v];
    if (y[v] < south) south = y[v];
    if (y[v] > north) north = y[v];
  }
  out[at] = west;
  out[at + 1] = south;
  out[at + stride] = east;
  out[at + stride + 1] = north;
}

/** With `isForHolds`, the index serves only `holds`, and is quicker to make. */
export function indexRings(geometry: Geometry, isForHolds = false): RingIndex {
  const { types, firstPart, firstPath, firstVertex, x } = geometry;
  const [partOfPath, featureOfPart] = [ownersOf(firstPath), ownersOf(firstPart)];
  const paths: number[] = [];
  let longest = 0;
  for (let path = 0; path < partOfPath.length; path++) {
    const part = partOfPath[path];
    if (familyOfCode(types[featureOfPart[part]]) !== "polygon") continue;
    longest = Math.max(longest, firstVertex[path + 1] - firstVertex[path]);
    if (!isForHolds || firstPath[part + 1] - firstPath[part] > FEW_RINGS) paths.push(path);
  }
  const diagonals = new Float64Array(6 * paths.length);
  for (let k = 0; k < paths.length; k++)
    writeBox(geometry, firstVertex[paths[k]], firstVertex[paths[k] + 1], diagonals, 6 * k, 3);
  const runs: Float64Array[] = [];
  for (let size = 1 << LEVEL_BITS; size < longest; size *= 1 << LEVEL_BITS) {
    const boxes = sharedFloat64(4 * Math.floor((x.length - 1) / size));
    for (let run = 0; 4 * run < boxes.length; run++)
      writeBox(geometry, run * size, (run + 1) * size + 1, boxes, 4 * run);
    runs.push(boxes);
  }
  return { geometry, boxes: indexSegments(diagonals, Int32Array.from(paths)), partOfPath, featureOfPart, runs };
}

const floorLog2 = (value: number): number => 31 - Math.clz32(value);

/**
 * Counts the ring's crossings of the ray that runs east from a point. A run whose box lies east of the point crosses
 * it an odd number of times just if its ends lie on different sides, so only boxes that hold the point are opened.
 */
function placeIn({ geometry, runs }: RingIndex, path: number, px: number, py: number): number {
  const { firstVertex, x, y } = geometry;
  let place = OUTSIDE;
  for (let v = firstVertex[path], last = firstVertex[path + 1] - 1; v < last; ) {
    // The longest run that starts here and ends within the ring.
    let level = (Math.min(floorLog2(last - v), v === 0 ? 30 : floorLog2(v & -v)) / LEVEL_BITS) | 0;
    let isEast = false;
    for (; level > 0; level--) {
      const boxes = runs[level - 1];
      const at = 4 * (v >> (LEVEL_BITS * level));
      isEast = boxes[at] > px;
      if (isEast || boxes[at + 1] > py || boxes[at + 2] < px || boxes[at + 3] < py) break;
    }
    const next = v + (1 << (LEVEL_BITS * level));
    const straddles = y[v] > py !== y[next] > py;
    if (level > 0 ? isEast : x[v] > px && x[next] > px) place ^= +straddles;
    else if (level === 0 && (x[v] >= px || x[next] >= px) && (straddles || y[v] === py || y[next] === py)) {
      const side = orient2d(x[v], y[v], x[next], y[next], px, py);
      if (side === 0) return ON_BORDER;
      if (straddles && side < 0 === y[next] > y[v]) place ^= INSIDE;
    }
    v = next;
  }
  return place;
}

/** A polygon holds a point that an odd number of its rings surround, or that lies on any of them. */
const joined = (place: number, another: number): number => (another === ON_BORDER ? place | another : place ^ another);

export class RingSearch {
  private readonly places: Uint8Array;
  private readonly parts: number[] = [];
  private count = 0;
  private x = 0;
  private y = 0;
  /** The one part that is asked about, or -1 for all. */
  private only = -1;

  constructor(private readonly index: RingIndex) {
    this.places = new Uint8Array(index.featureOfPart.length);
  }

  /** Visits each feature that holds a point, once for each of its parts that does. */
  forEachHolder(x: number, y: number, visit: (feature: number, part: number) => void, only = -1): void {
    const { places, parts, index } = this;
    this.x = x;
    this.y = y;
    this.only = only;
    this.count = 0;
    forEachInBox(index.boxes, x, y, x, y, this.meet);
    for (let k = 0; k < this.count; k++) {
      if (places[parts[k]] !== OUTSIDE) visit(index.featureOfPart[parts[k]], parts[k]);
      places[parts[k]] = OUTSIDE;
    }
  }

  holds(part: number, x: number, y: number): boolean {
    const { firstPath } = this.index.geometry;
    let place = OUTSIDE;
    if (firstPath[part + 1] - firstPath[part] > FEW_RINGS) this.forEachHolder(x, y, () => (place = INSIDE), part);
    else
      for (let path = firstPath[part]; path < firstPath[part + 1]; path++)
        place = joined(place, placeIn(this.index, path, x, y));
    return place !== OUTSIDE;
  }

  private readonly meet = (slot: number): void => {
    const { index } = this;
    const path = index.boxes.owners[slot];
    const part = index.partOfPath[path];
    if (this.only >= 0 && part !== this.only) return;
    const place = placeIn(index, path, this.x, this.y);
    if (place === OUTSIDE) return;
    this.places[part] = joined(this.places[part], place);
    this.parts[this.count++] = part;
  };
}
