// Douglas and Peucker's simplification, for all tolerances at once.

/** Past this depth a run is cut in its middle. Stairs and spirals would otherwise take quadratic time. */
const DEEPEST = 32;

/**
 * Gives each vertex of a path the tolerance up to which it is kept. The ends are always kept, and so is the vertex of a
 * closed path that is farthest from them.
 */
export function rankVertices(x: Float64Array, y: Float64Array, first: number, last: number, ranks: Float64Array): void {
  function split(from: number, to: number, most: number, depth: number): void {
    if (to - from < 2) return;
    const dx = x[to] - x[from];
    const dy = y[to] - y[from];
    const length = dx * dx + dy * dy;
    let farthest = from + 1;
    let greatest = 0;
    for (let v = from + 1; v < to; v++) {
      const east = x[v] - x[from];
      const south = y[v] - y[from];
      const along = length > 0 ? Math.max(0, Math.min(1, (east * dx + south * dy) / length)) : 0;
      const squared = (east - along * dx) ** 2 + (south - along * dy) ** 2;
      if (squared <= greatest) continue;
      greatest = squared;
      farthest = v;
    }
    const at = depth < DEEPEST && greatest > 0 ? farthest : (from + to) >> 1;
    ranks[at] = depth === 0 && length === 0 ? Infinity : Math.min(most, Math.sqrt(greatest));
    split(from, at, ranks[at], depth + 1);
    split(at, to, ranks[at], depth + 1);
  }
  ranks[first] = ranks[last] = Infinity;
  split(first, last, Infinity, 0);
}
