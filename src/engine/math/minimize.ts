export interface Minimum {
  point: number[];
  value: number;
  converged: boolean;
}

/** Finds the x between `low` and `high` where `f`, positive at `low` and negative at `high`, crosses zero. */
export function bisect(f: (x: number) => number, low: number, high: number, steps = 50): number {
  let from = low;
  let to = high;
  for (let step = 0; step < steps; step++) {
    const middle = (from + to) / 2;
    if (f(middle) > 0) from = middle;
    else to = middle;
  }
  return (from + to) / 2;
}

/**
 * As `bisect`, in about ten steps where `f` is smooth and dear. It is the false position, which halves the value at an end
 * that has stayed twice (Dowell and Jarratt 1971).
 */
export function findRoot(f: (x: number) => number, low: number, high: number): number {
  let [kept, atKept, last, atLast] = [low, f(low), high, f(high)];
  for (let step = 0; step < 100 && Math.abs(last - kept) > 1e-14 * Math.abs(last) && Math.abs(atLast) > 1e-16; step++) {
    const next = last - (atLast * (last - kept)) / (atLast - atKept);
    const atNext = f(next);
    if (atNext > 0 === atLast > 0) atKept /= 2;
    else [kept, atKept] = [last, atLast];
    [last, atLast] = [next, atNext];
  }
  return last;
}

/**
 * Minimises `f` by the simplex search of Nelder and Mead (1965). It has converged when the simplex is narrower than
 * `tolerance` steps along every axis. It gives up after 500 iterations for each axis, well above the usual need.
 */
export function nelderMead(
  f: (point: number[]) => number,
  start: number[],
  steps: number[],
  tolerance = 1e-6,
): Minimum {
  const at = (point: number[]) => ({ point, value: f(point) });
  const simplex = [at(start), ...start.map((_, axis) => at(start.with(axis, start[axis] + steps[axis])))];
  const last = start.length;
  for (let iteration = 0; iteration < 500 * last + 1; iteration++) {
    simplex.sort((a, b) => a.value - b.value);
    const best = simplex[0];
    const isNear = ({ point }: typeof best) =>
      point.every((x, axis) => Math.abs(x - best.point[axis]) <= tolerance * Math.abs(steps[axis]));
    if (simplex.every(isNear)) return { ...best, converged: true };

    const worst = simplex[last];
    const centre = start.map(
      (_, axis) => simplex.slice(0, last).reduce((sum, { point }) => sum + point[axis], 0) / last,
    );
    const along = (t: number) => at(centre.map((x, axis) => x + t * (x - worst.point[axis])));
    const reflected = along(1);
    if (reflected.value < best.value) {
      const expanded = along(2);
      simplex[last] = expanded.value < reflected.value ? expanded : reflected;
    } else if (reflected.value < simplex[last - 1].value) {
      simplex[last] = reflected;
    } else {
      const contracted = along(reflected.value < worst.value ? 0.5 : -0.5);
      if (contracted.value < Math.min(reflected.value, worst.value)) simplex[last] = contracted;
      else
        for (let i = 1; i <= last; i++) simplex[i] = at(simplex[i].point.map((x, axis) => (x + best.point[axis]) / 2));
    }
  }
  return { ...simplex.reduce((a, b) => (b.value < a.value ? b : a)), converged: false };
}
