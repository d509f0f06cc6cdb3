// Textbook kriging on dense matrices, which the tests of EBK and simulation compare against. Nothing here is fast.
// A sample is { at: [x, y, z], value, error, terms }: `error` is a variance, and `terms` the drift beside the intercept.
import { normalCdf } from "../../src/engine/math/normal.js";
import { average, total } from "./plain-interpolation.js";

export { average, total };
export const inner = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
export const times = (matrix, vector) => matrix.map((row) => inner(row, vector));
export const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));

/** Gauss-Jordan elimination with row pivoting. The logarithm is that of the determinant's absolute value. */
export function invert(matrix) {
  const size = matrix.length;
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  let logDeterminant = 0;
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    [rows[k], rows[best]] = [rows[best], rows[k]];
    const lead = rows[k];
    const pivot = lead[k];
    logDeterminant += Math.log(Math.abs(pivot));
    for (let j = k; j < 2 * size; j++) lead[j] /= pivot;
    for (const row of rows) {
      const factor = row === lead ? 0 : row[k];
      for (let j = k; j < 2 * size; j++) row[j] -= factor * lead[j];
    }
  }
  return { inverse: rows.map((row) => row.slice(size)), logDeterminant };
}

/** The matrix [C X; Xᵀ 0] of universal kriging. */
const bordered = (matrix, drift) => [
  ...matrix.map((row, i) => [...row, ...drift[i]]),
  ...drift[0].map((_, k) => [...drift.map((row) => row[k]), ...drift[0].map(() => 0)]),
];

function remembered(compute) {
  const known = new Map();
  return (key) => known.get(key) ?? known.set(key, compute(key)).get(key);
}

/** The Matérn correlation, as ∫ s^(order - 1)·exp(-s - u²/4s) ds over its value at 0. It falls to 0.05 at t = 1. */
const maternOf = remembered((order) => {
  function integral(u) {
    let sum = 0;
    for (let s = 50; s > (u * u) / 160 && s > 1e-60; s *= 0.75) sum += s ** order * Math.exp(-s - (u * u) / (4 * s));
    return sum;
  }
  const atZero = integral(0);
  let practical = 0;
  for (let step = 8; step > 1e-13; step /= 2) if (integral(practical + step) > 0.05 * atZero) practical += step;
  return remembered((t) => integral(practical * t) / atZero);
});

/** EBK's covariance without nugget, as a function of distance. */
export function structureOf(family, spacing, { shape, order }) {
  if (family === "power") return (h) => -((h / spacing) ** shape);
  if (family === "linear") return (h) => -h / spacing;
  if (family === "thin_plate_spline") return (h) => h && (h / spacing) ** 2 * Math.log(h / spacing);
  if (family === "nugget") return (h) => Number(h === 0);
  const correlation = family === "exponential" ? (t) => Math.exp(-3 * t) : maternOf(family === "whittle" ? 1 : order);
  const range = spacing * Math.exp(shape);
  return (h) => correlation(h / range) / (1 - correlation(spacing / range));
}

export function covarianceOf(family, spacing, semivariogram) {
  const structure = structureOf(family, spacing, semivariogram);
  return (h) => semivariogram.scale * structure(h) + (h === 0 ? semivariogram.nugget : 0);
}

export const covarianceMatrix = (samples, covariance) =>
  samples.map((a) => samples.map((b) => covariance(distance(a.at, b.at)) + (a === b ? (a.error ?? 0) : 0)));

const valuesOf = (samples) => samples.map(({ value }) => value);
const driftOf = ({ terms = [] }) => [1, ...terms];

/**
 * Generalised least squares. The deviance is minus twice the restricted log-likelihood without its constant:
 * ln|C| + ln|XᵀC⁻¹X| - ln|XᵀX| + zᵀPz, where P is the `projection`.
 */
export function leastSquares(samples, covariance) {
  const { length } = samples;
  const drift = samples.map(driftOf);
  const values = valuesOf(samples);
  const { inverse, logDeterminant } = invert(bordered(covarianceMatrix(samples, covariance), drift));
  const gram = drift[0].map((_, i) => drift[0].map((_, j) => total(drift.map((row) => row[i] * row[j]))));
  const projection = inverse.slice(0, length).map((row) => row.slice(0, length));
  const form = inner(values, times(projection, values));
  return {
    coefficients: inverse.slice(length).map((row) => inner(values, row)),
    covariance: inverse.slice(length).map((row) => row.slice(length).map((entry) => -entry)),
    projection,
    form,
    deviance: logDeterminant - invert(gram).logDeterminant + form,
  };
}

/** Kriging whose weights reproduce `exact(sample)`: nothing for simple kriging, [1] for ordinary, the drift for universal. */
export function krige(samples, covariance, target, exact = driftOf) {
  const right = [...samples.map(({ at }) => covariance(distance(at, target.at))), ...exact(target)];
  const solution = times(invert(bordered(covarianceMatrix(samples, covariance), samples.map(exact))).inverse, right);
  const weights = solution.slice(0, samples.length);
  return { weights, mean: inner(weights, valuesOf(samples)), variance: covariance(0) - inner(solution, right) };
}

/** The line through the knots, which lie at scores from -2.4 to 2.4, continued straight at both ends. */
export function transformOf(knots, transformation) {
  if (!knots) return { value: (score) => score, score: (value) => value, error: ({ error = 0 }) => error };
  const scores = knots.map((_, k) => 0.6 * (k - 4));
  const along = (from, to) => (at) => {
    const k = from.slice(1, -1).filter((knot) => knot < at).length;
    return to[k] + ((at - from[k]) * (to[k + 1] - to[k])) / (from[k + 1] - from[k]);
  };
  const up = along(scores, knots);
  const down = along(knots, scores);
  const isLog = transformation === "logempirical";
  return {
    value: (score) => (isLog ? Math.exp(up(score)) : up(score)),
    score: (value) => down(isLog ? Math.log(value) : value),
    error({ value, error = 0 }) {
      const base = isLog ? Math.log(value) : value;
      const step = Math.sqrt(isLog ? Math.log(1 + error / value ** 2) : error);
      return ((down(base + step) - down(base - step)) / 2) ** 2;
    },
  };
}

/** The mean and standard deviation of `value(score)` for a normal score, by the midpoint rule. */
export function momentsOf(value, mean, variance, step = 0.004) {
  let first = 0;
  let second = 0;
  for (let u = step / 2 - 9; u < 9; u += step) {
    const mass = (step * Math.exp(-0.5 * u * u)) / Math.sqrt(2 * Math.PI);
    const at = value(mean + u * Math.sqrt(variance));
    first += mass * at;
    second += mass * at * at;
  }
  return [first, Math.sqrt(Math.max(0, second - first * first))];
}

/** A mixture of parts { weight, mean, variance }, each normal after its `transform` if it has one. */
export function mixtureOf(parts) {
  const moments = parts.map(({ mean, variance, transform }) =>
    transform ? momentsOf(transform.value, mean, variance) : [mean, Math.sqrt(variance)],
  );
  const weights = parts.map(({ weight }) => weight);
  const centre = total(moments.map(([mean], i) => weights[i] * mean));
  const standardError = Math.sqrt(total(moments.map(([mean, sd], i) => weights[i] * (sd ** 2 + (mean - centre) ** 2))));
  const cdf = (value) =>
    total(
      parts.map(
        ({ weight, mean, variance, transform }) =>
          weight * normalCdf(((transform?.score(value) ?? value) - mean) / Math.sqrt(variance)),
      ),
    );
  return {
    mean: centre,
    standardError,
    cdf,
    quantile(p) {
      let low = centre - 16 * standardError;
      for (let step = 16 * standardError; step > 1e-12; step /= 2) if (!(cdf(low + step) >= p)) low += step;
      return low;
    },
    /** The integral of (cdf - step at the measured value)², by the midpoint rule. */
    crps(measured, steps = 400) {
      const width = (8 * standardError + Math.abs(measured - centre)) / steps;
      const offsets = Array.from({ length: steps }, (_, i) => (i + 0.5) * width);
      return width * total(offsets.map((by) => cdf(measured - by) ** 2 + (1 - cdf(measured + by)) ** 2));
    },
  };
}

/** These families use ordinary kriging among the neighbours. The others use simple kriging about the subset's mean. */
const UNBOUNDED = ["power", "linear", "thin_plate_spline"];

/** The spline's slopes have a variance of 3000 scales, which to weights that sum to 1 is a covariance of -1500·h². */
const slopeCovariance = (family, spacing, { scale }, h) =>
  family === "thin_plate_spline" ? -1500 * scale * (h / spacing) ** 2 : 0;

/**
 * EBK's predictive distribution as the manual describes it. Of the settings it takes only the semivariograms and the
 * knots; each subset's regression is fitted afresh to its `members`. A neighbour may have an `owner` and a `taper`.
 */
export function denseEbk({ family, transformation, stopsAtZero, subsets }, members) {
  const models = subsets.map(({ knots, spacing, components }, subset) => {
    const line = transformOf(knots, transformation);
    const transform = stopsAtZero ? { ...line, value: (score) => Math.max(0, line.value(score)) } : line;
    const scored = (sample) => ({ ...sample, value: transform.score(sample.value), error: transform.error(sample) });
    const fits = components.map((component) => {
      const own = covarianceOf(family, spacing, component);
      const covariance = (h) => own(h) + slopeCovariance(family, spacing, component, h);
      return { ...component, covariance, regression: leastSquares(members[subset].map(scored), covariance) };
    });
    return { transform: knots && transform, scored, fits };
  });

  return (target, neighbors) => {
    const lags = neighbors.map(({ at }) => distance(at, target.at));
    const votes = neighbors.map(({ taper = 1 }, i) => taper * (1 - (lags[i] / Math.max(...lags)) ** 2));
    const parts = models.flatMap(({ transform, scored, fits }, subset) => {
      const share = total(votes.filter((_, i) => (neighbors[i].owner ?? 0) === subset)) / total(votes);
      return fits.flatMap(({ weight, spread, nugget, scale, covariance, regression }) => {
        const faded = neighbors.map(scored).map(({ taper = 1, error, ...sample }) => ({
          ...sample,
          error: error + (3 * (nugget + scale) * (1 - taper) ** 2) / taper,
        }));
        const kriged = krige(faded, covariance, target, () => (UNBOUNDED.includes(family) ? [1] : []));
        const leftOver = driftOf(target).map(
          (term, k) => term - total(faded.map((sample, i) => kriged.weights[i] * driftOf(sample)[k])),
        );
        const variance = kriged.variance + inner(leftOver, times(regression.covariance, leftOver));
        return [1 - spread, 1 + spread].map((factor) => ({
          weight: (share * weight) / 2,
          mean: kriged.mean + inner(leftOver, regression.coefficients),
          variance: factor * variance + (target.error ? scored(target).error : 0),
          transform,
        }));
      });
    });
    return mixtureOf(parts);
  };
}

export const nearestTo = (target, samples, count = Infinity) =>
  samples
    .map((sample) => ({ sample, lag: distance(sample.at, target.at) }))
    .sort((a, b) => a.lag - b.lag)
    .slice(0, count)
    .map(({ sample }) => sample);

/** The samples within (1 + factor) times the radius, fading by a smoothstep from (1 - factor) times the radius on. */
export const fadingAround = (target, samples, radius, factor) =>
  samples.flatMap((sample) => {
    const t = Math.min(1, (1 + factor - distance(sample.at, target.at) / radius) / (2 * factor));
    return t > 0 ? [{ ...sample, taper: t * t * (3 - 2 * t) }] : [];
  });
