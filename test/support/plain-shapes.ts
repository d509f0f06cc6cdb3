// Geometry by the book, for shapes with small whole coordinates, in which every product is exact.

const cross = ([ax, ay], [bx, by], [cx, cy]) => (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);

const edgesOf = (paths) =>
  paths.flatMap((path) => (path.length === 1 ? [[path[0], path[0]]] : path.slice(1).map((to, at) => [path[at], to])));

function distanceToEdge(p, [a, b]) {
  const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
  const along = dx * (p[0] - a[0]) + dy * (p[1] - a[1]);
  if (along > 0 && along < dx * dx + dy * dy) return Math.abs(cross(a, b, p)) / Math.hypot(dx, dy);
  return Math.min(...[a, b].map(([x, y]) => Math.hypot(p[0] - x, p[1] - y)));
}

const edgesCross = ([a, b], [c, d]) => cross(a, b, c) * cross(a, b, d) < 0 && cross(c, d, a) * cross(c, d, b) < 0;

/** Whether an odd number of the rings surround a point. */
export const surround = (rings, p) =>
  edgesOf(rings).filter(([a, b]) => a[1] > p[1] !== b[1] > p[1] && cross(a, b, p) > 0 === b[1] > a[1]).length % 2 === 1;

export function distanceBetween(one, other) {
  const holds = (outer, inner) =>
    outer.type.endsWith("Polygon") &&
    outer.parts.some((rings) => inner.parts.flat().some(([first]) => surround(rings, first)));
  if (holds(one, other) || holds(other, one)) return 0;
  let least = Infinity;
  for (const own of edgesOf(one.parts.flat()))
    for (const theirs of edgesOf(other.parts.flat())) {
      if (edgesCross(own, theirs)) return 0;
      least = Math.min(
        least,
        ...own.map((p) => distanceToEdge(p, theirs)),
        ...theirs.map((p) => distanceToEdge(p, own)),
      );
    }
  return least;
}
