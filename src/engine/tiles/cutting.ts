// Lines and polygons in a tile's own whole-number coordinates, simplified, and cut off beyond its buffer.
import {
  area,
  booleanOpWithPolyTree,
  ClipType,
  FillRule,
  type Path64,
  type Paths64,
  type PolyPath64,
  PolyTree64,
  rectClipLines,
} from "clipper2-ts";

export const EXTENT = 4096;
/** Shapes reach this far past the tile, so that the largest points and widest lines are drawn whole across its edges. */
export const BUFFER = 128;
/** A quarter of a pixel, in a tile that is drawn 512 wide. */
export const TOLERANCE = 2;
/** Half the width of what stands for a shape that is too small or thin to have one. */
const LEAST = 2;

const [LOW, HIGH] = [-BUFFER, EXTENT + BUFFER];
const FRAME = { left: LOW, top: LOW, right: HIGH, bottom: HIGH };
const OUTLINE = [
  [
    { x: LOW, y: LOW },
    { x: HIGH, y: LOW },
    { x: HIGH, y: HIGH },
    { x: LOW, y: HIGH },
  ],
];

/** A bit for each edge of the buffer that a place is beyond. */
export const sidesOf = ({ x, y }: Path64[number]): number =>
  +(x < LOW) | (+(x > HIGH) << 1) | (+(y < LOW) << 2) | (+(y > HIGH) << 3);

/** Where the tile's corner is on the square of web maps, and the units that it has to a side of that. */
export interface Frame {
  left: number;
  top: number;
  scale: number;
}

/**
 * `vertices` are the x, y and rank of each. A vertex that is beyond the same edge as both its neighbours changes nothing
 * within the buffer, and so a huge shape costs little once it has been walked.
 */
export function pathIn({ left, top, scale }: Frame, vertices: Float64Array, tolerance: number): Path64 {
  const path: Path64 = [];
  let [before, last] = [0, 0];
  for (let at = 0; at < vertices.length; at += 3) {
    if (vertices[at + 2] * scale <= tolerance) continue;
    const place = { x: Math.round((vertices[at] - left) * scale), y: Math.round((vertices[at + 1] - top) * scale) };
    const previous = path[path.length - 1];
    if (previous && previous.x === place.x && previous.y === place.y) continue;
    const sides = sidesOf(place);
    if (before & last & sides) path.pop();
    else before = last;
    last = sides;
    path.push(place);
  }
  return path;
}

const isInside = (path: Path64): boolean => path.every((place) => sidesOf(place) === 0);

export function cutLine(path: Path64): Paths64 {
  if (!isInside(path)) return rectClipLines(FRAME, [path]).filter(({ length }) => length > 1);
  return [path.length > 1 ? path : [path[0], { x: path[0].x + 2 * LEAST, y: path[0].y }]];
}

/** A thin strip from a ring's start to its farthest vertex. */
function stripAlong(ring: Path64): Path64 {
  const [start] = ring;
  const reach = ({ x, y }: Path64[number]) => Math.hypot(x - start.x, y - start.y);
  const end = ring.reduce((a, b) => (reach(b) > reach(a) ? b : a));
  const isFlat = Math.abs(end.x - start.x) >= Math.abs(end.y - start.y);
  const [from, to] =
    reach(end) < 2 * LEAST ? [-LEAST, LEAST].map((by) => ({ ...start, x: start.x + by })) : [start, end];
  const beside = ({ x, y }: Path64[number], by: number) => (isFlat || to !== end ? { x, y: y + by } : { x: x + by, y });
  return [beside(from, -LEAST), beside(to, -LEAST), beside(to, LEAST), beside(from, LEAST)];
}

const turned = (ring: Path64, isHole: boolean): Path64 => (area(ring) < 0 === isHole ? ring : ring.toReversed());

/** Whether it turns the same way at every corner. Most cells of a mesh do, and need no mending. */
function isConvex(ring: Path64): boolean {
  let [least, most, reversals] = [0, 0, 0];
  for (let at = 0; at < ring.length; at++) {
    const a = ring[at];
    const b = ring[(at + 1) % ring.length];
    const c = ring[(at + 2) % ring.length];
    const turn = (b.x - a.x) * (c.y - b.y) - (b.y - a.y) * (c.x - b.x);
    if (turn === 0) return false;
    least = Math.min(least, turn);
    most = Math.max(most, turn);
    if (b.x > a.x !== c.x > b.x) reversals++;
  }
  // A star turns one way too, but goes to and fro more than once.
  return least * most === 0 && reversals <= 2;
}

/** Each outer ring, followed by its holes. */
function ringsUnder(parent: PolyPath64): Paths64 {
  const childrenOf = (node: PolyPath64) => Array.from({ length: node.count }, (_, at) => node.child(at));
  return childrenOf(parent).flatMap((outer) => [
    outer.poly as Path64,
    ...childrenOf(outer).map(({ poly }) => poly as Path64),
    ...childrenOf(outer).flatMap(ringsUnder),
  ]);
}

/**
 * Gives open rings, of which the outer ones have a positive area, as vector tiles ask. Simplifying can make rings cross,
 * which Clipper mends if `mends` is set, and wherever it has to cut them.
 */
export function cutPolygon(closed: Paths64, mends: boolean): Paths64 {
  const rings = closed.map((ring) => {
    const [first, last] = [ring[0], ring[ring.length - 1]];
    return ring.length > 1 && first.x === last.x && first.y === last.y ? ring.slice(0, -1) : ring;
  });
  const isWhole = rings.every(isInside);
  const solid = rings.filter((ring) => ring.length > 2);
  let cut: Paths64;
  if (isWhole && (!mends || (rings.length === 1 && isConvex(rings[0]))))
    cut = area(rings[0]) === 0 ? [] : solid.filter((ring) => area(ring) !== 0).map((ring, at) => turned(ring, at > 0));
  else {
    const tree = new PolyTree64();
    booleanOpWithPolyTree(
      isWhole ? ClipType.Union : ClipType.Intersection,
      solid,
      isWhole ? null : OUTLINE,
      tree,
      FillRule.EvenOdd,
    );
    cut = ringsUnder(tree);
  }
  return cut.length === 0 && isWhole ? [turned(stripAlong(rings[0]), false)] : cut;
}
