// Slow textbook versions of the interpolators, which share no code with the engine. A sample is [x, y, value], and may
// have its error variance as a fourth entry.

export const total = (values) => values.reduce((sum, value) => sum + value, 0);
export const average = (values) => total(values) / values.length;
export const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
export const without = (rows, index) => rows.filter((_, other) => other !== index);

/** Solves A·x = b by Gauss-Jordan elimination. */
export function plainSolve(matrix, vector) {
  const rows = matrix.map((row, i) => [...row, vector[i]]);
  for (let k = 0; k < rows.length; k++) {
    for (let i = k + 1; i < rows.length; i++)
      if (Math.abs(rows[i][k]) > Math.abs(rows[k][k])) [rows[i], rows[k]] = [rows[k], rows[i]];
    for (const row of rows) {
      if (row === rows[k]) continue;
      const factor = row[k] / rows[k][k];
      for (let j = k; j < row.length; j++) row[j] -= factor * rows[k][j];
    }
  }
  return rows.map((row, i) => row.at(-1) / row[i]);
}

export const plainDensity = (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);

/** Integrates by Simpson's rule. */
export function integral(f, from, to, steps = 1000) {
  const width = (to - from) / steps;
  let sum = f(from) + f(to);
  for (let i = 1; i < steps; i++) sum += (i % 2 ? 4 : 2) * f(from + i * width);
  return (sum * width) / 3;
}

export const plainCdf = (x) => 0.5 + integral(plainDensity, 0, Math.max(-9, Math.min(9, x)));

export function plainQuantile(p) {
  let x = 0;
  for (let step = 0; step < 15; step++) x -= (plainCdf(x) - p) / plainDensity(x);
  return x;
}

/** The continuous ranked probability score of a normal, in the closed form of Gneiting and Raftery (2007). */
export function plainCrps(error, deviation) {
  const z = error / deviation;
  return deviation * (z * (2 * plainCdf(z) - 1) + 2 * plainDensity(z) - 1 / Math.sqrt(Math.PI));
}

/** Gives the covariance between two places. `correlation` takes the distance in ranges, and is exponential if absent. */
export function covarianceOf(
  { nugget = 0, partialSill = 1, range = 300, minorRange = range, direction = 0 },
  correlation = (t) => Math.exp(-3 * t),
) {
  const sine = Math.sin((direction * Math.PI) / 180);
  const cosine = Math.cos((direction * Math.PI) / 180);
  return (a, b) => {
    const east = a[0] - b[0];
    const north = a[1] - b[1];
    const t = Math.hypot((east * sine + north * cosine) / range, (east * cosine - north * sine) / minorRange);
    return t === 0 ? nugget + partialSill : partialSill * correlation(t);
  };
}

/** Solves the kriging equations with their Lagrange multipliers. */
export function plainSystem(rows, target, covariance, type = "ordinary") {
  const terms = { simple: 0, ordinary: 1, universal: 3 }[type];
  const drift = ([x, y]) => [1, x - target[0], y - target[1]].slice(0, terms);
  const matrix = [
    ...rows.map((a) => [...rows.map((b) => covariance(a, b) + (a === b ? (a[3] ?? 0) : 0)), ...drift(a)]),
    ...drift(target).map((_, k) => [...rows.map((row) => drift(row)[k]), ...Array(terms).fill(0)]),
  ];
  const known = [...rows.map((row) => covariance(row, target)), ...drift(target)];
  return { known, weights: plainSolve(matrix, known) };
}

export function plainKriging(rows, target, covariance, type = "ordinary", mean = 0) {
  const { known, weights } = plainSystem(rows, target, covariance, type);
  const variance = covariance(target, target) - total(weights.map((weight, i) => weight * known[i]));
  return {
    prediction: mean + total(rows.map((row, i) => weights[i] * (row[2] - mean))),
    standard_error: Math.sqrt(Math.max(0, variance)),
  };
}

export function plainIdw(rows, target, power = 2, taper = (_row) => 1) {
  const weights = rows.map((row) => taper(row) / apart(row, target) ** power);
  return total(rows.map((row, i) => weights[i] * row[2])) / total(weights);
}

/** Takes the `most` nearest samples in each sector within the radius, and beyond it as many as make `least`. */
export function plainNeighbors(rows, target, { most, least = 0, radius = Infinity, sectors = 1, angle = 0 }) {
  const azimuth = (row) => (Math.atan2(row[0] - target[0], row[1] - target[1]) * 180) / Math.PI;
  const sectorOf = (row) => Math.floor((((azimuth(row) - angle + 720) % 360) * sectors) / 360);
  const sorted = rows
    .map((row) => ({ row, distance: apart(row, target) }))
    .sort((a, b) => a.distance - b.distance)
    .map(({ row }) => row);
  return Array.from({ length: sectors }, (_, sector) =>
    sorted
      .filter((row) => sectors === 1 || sectorOf(row) === sector)
      .slice(0, most)
      .filter((row, rank) => rank < least || apart(row, target) <= radius),
  ).flat();
}

/** Predicts a sample by ordinary kriging from the `most` nearest others. */
export const plainLeftOut = (rows, index, covariance, most) =>
  plainKriging(plainNeighbors(without(rows, index), rows[index], { most }), rows[index], covariance);

/** Gives each occupied cell the same weight, on five grids shifted along the diagonal. The weights average 1. */
export function plainCellWeights(rows, size) {
  const corner = [0, 1].map((axis) => Math.min(...rows.map((row) => row[axis])));
  // The ground is the hull, widened by an octagon that is as wide as the samples' even spacing.
  const side = Math.sqrt(hullArea(rows) / rows.length) / 2;
  const short = side * Math.tan(Math.PI / 8);
  const offsets = [-1, 1].flatMap((a) =>
    [-1, 1].flatMap((b) => [
      [a * side, b * short],
      [a * short, b * side],
    ]),
  );
  const ground = plainHull(plainHull(rows).flatMap(([x, y]) => offsets.map(([dx, dy]) => [x + dx, y + dy])));
  const shares = [0.1, 0.3, 0.5, 0.7, 0.9].map((shift) => {
    const cells = rows.map((row) => corner.map((from, axis) => Math.floor((row[axis] - from) / size + shift)));
    const weights = cells.map((cell) => {
      const [left, bottom] = cell.map((at, axis) => corner[axis] + size * (at - shift));
      const expected = (rows.length * areaInSquare(ground, left, bottom, size)) / hullArea(ground);
      return expected / (1 - Math.exp(-expected)) / cells.filter((other) => other.join() === cell.join()).length;
    });
    return weights.map((weight) => weight / average(weights));
  });
  return rows.map((_, i) => average(shares.map((share) => share[i])));
}

/** The hull's corners, counter-clockwise, by wrapping. */
function plainHull(points) {
  const hull = [points.reduce((a, b) => ((b[0] - a[0] || b[1] - a[1]) < 0 ? b : a))];
  for (;;) {
    const [x, y] = hull.at(-1);
    const next = points.reduce((a, b) => {
      const turn = (a[0] - x) * (b[1] - y) - (a[1] - y) * (b[0] - x);
      return (turn || Math.hypot(a[0] - x, a[1] - y) - Math.hypot(b[0] - x, b[1] - y)) < 0 ? b : a;
    });
    if (next === hull[0]) return hull;
    hull.push(next);
  }
}

const edgesOf = (ring) => ring.map((from, i) => [from, ring[(i + 1) % ring.length]]);
const ringArea = (ring) => total(edgesOf(ring).map(([a, b]) => ((a[0] - b[0]) * (a[1] + b[1])) / 2));
const hullArea = (points) => ringArea(plainHull(points));

/** Presses a ring into a square. Each edge is first cut where it crosses the lines of the square's sides. */
function areaInSquare(ring, left, bottom, size) {
  const low = [left, bottom];
  const pressed = edgesOf(ring).flatMap(([a, b]) =>
    [0, ...[0, 1].flatMap((axis) => [0, size].map((to) => (low[axis] + to - a[axis]) / (b[axis] - a[axis])))]
      .filter((t) => t >= 0 && t < 1)
      .sort((s, t) => s - t)
      .map((t) => low.map((from, axis) => Math.min(size, Math.max(0, a[axis] + t * (b[axis] - a[axis]) - from)))),
  );
  return ringArea(pressed);
}

export const weightedMean = (rows, weights) => total(rows.map((row, i) => weights[i] * row[2])) / total(weights);

/** Takes longitude and latitude to EPSG:3857, which is Mercator's projection of a sphere. */
export const toMercator = ([longitude, latitude, ...rest]) => [
  (6378137 * longitude * Math.PI) / 180,
  6378137 * Math.asinh(Math.tan((latitude * Math.PI) / 180)),
  ...rest,
];

/** Gives Var(Ŷ) - Cov(Ŷ, Y) for ordinary kriging. A lognormal prediction is too high by its exponential. */
export function plainLagrange(rows, target, covariance) {
  const weights = rows.map(
    (own) =>
      plainKriging(
        rows.map((row) => [row[0], row[1], Number(row === own)]),
        target,
        covariance,
      ).prediction,
  );
  return total(
    rows.map((a, i) => weights[i] * (total(rows.map((b, j) => weights[j] * covariance(a, b))) - covariance(a, target))),
  );
}
