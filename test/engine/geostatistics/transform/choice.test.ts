import { expect, test } from "vitest";
import { curveBesideMass, fitCurve, worthwhileCurve } from "../../../../src/engine/geostatistics/transform/choice.js";
import { boundingMass } from "../../../../src/engine/geostatistics/transform/score-table.js";
import { boundsOf } from "../../../../src/engine/geostatistics/transform/tails.js";
import { normalCdf } from "../../../../src/engine/math/normal.js";
import { HISTOGRAMS, times, World } from "../../../calibration/world.js";
import { expectClose } from "../../../support/data.js";
import { samplesOf } from "../../../support/interpolate.js";

const problemOf = (places, values, covariates = []) => ({
  samples: samplesOf(places.map((place, row) => [...place, values[row]])),
  ellipsoid: null,
  covariates: covariates.map((own) => ({ name: "", values: Float64Array.from(own) })),
});

/** `valueAt` gets a standard normal score, the sample's row and its place. */
function ground(seed, count, valueAt) {
  const world = new World(seed);
  const [places, scoreAt] = [world.places(count), world.matern(60, 0.5)];
  return problemOf(
    places,
    places.map((place, row) => valueAt(scoreAt(place), row, place)),
  );
}

const kindOf = (curve) => (!curve ? "none" : curve.low === 0 && curve.high === Infinity ? "log" : "curve");

test.each([
  ["lognormal values", HISTOGRAMS.lognormal, "log"],
  ["lognormal values with a slipped decimal point", (score, row) => Math.exp(score) * (row ? 1 : 1e6), "log"],
  ["gamma values, which logarithms overshoot", HISTOGRAMS.gamma, "curve"],
  ["a few zeros among skewed values", (score) => Math.max(0, score + 2) ** 3, "curve"],
  ["percentages", (score) => 100 * normalCdf(score), "curve"],
  ["left-skewed values", (score) => 20 - Math.exp(score), "curve"],
  [
    "a plume over a background",
    (score, _, [x, y]) => 1 + score / 9 + 99 * Math.exp(-((Math.hypot(x - 500, y - 500) / 150) ** 2)),
    "curve",
  ],
  ["normal values", HISTOGRAMS.normal, "none"],
  ["temperatures around zero", (score) => 2 + 5 * score, "none"],
  ["mildly skewed elevations", (score) => 600 + 500 * Math.exp(0.35 * score), "none"],
  ["a plane with noise", (score, _, [x]) => 300 + x + 5 * score, "none"],
  ["normal values with a gross outlier", (score, row) => (row ? 50 + 4 * score : 500), "none"],
  ["normal values with outliers on both sides", (score, row) => [-90, 200, 210][row] ?? 50 + 4 * score, "none"],
])("the choice for %s", (_, valueAt, kind) => {
  const kinds = times(5, (seed) => kindOf(worthwhileCurve(ground(seed + 1, 250, valueAt))));
  expect(kinds.filter((own) => own === kind).length).toBeGreaterThanOrEqual(kind === "none" ? 5 : 4);
});

test("a few normal samples are left alone, and a handful of any", () => {
  expect(times(30, (seed) => worthwhileCurve(ground(seed + 1, 12, HISTOGRAMS.normal))).filter(Boolean)).toEqual([]);
  expect(worthwhileCurve(ground(1, 7, (score) => Math.exp(3 * score)))).toBeNull();
});

test("the fitted ends are near the true ones, in any unit", () => {
  const { low, high } = fitCurve(ground(2, 600, (score) => 1e-6 * (40 + Math.exp(0.7 * score))));
  expect([Math.abs(low / 1e-6 - 40) < 0.15, high]).toEqual([true, Infinity]);
  expect(fitCurve(ground(2, 600, (score) => 100 / (1 + Math.exp(-1.5 * score))))).toMatchObject({ low: 0, high: 100 });
});

test("values that are skewed only because a covariate is are left alone", () => {
  const { samples } = ground(3, 200, HISTOGRAMS.lognormal);
  const world = new World(4);
  const places = times(200, (row) => [samples.x[row], samples.y[row]]);
  const values = samples.values.map((height) => 3 + 10 * height + 0.3 * world.normal());
  expect(worthwhileCurve(problemOf(places, values))).not.toBeNull();
  expect(worthwhileCurve(problemOf(places, values, [samples.values]))).toBeNull();
});

test("of many samples a part is judged, and the table still spans all", () => {
  const world = new World(5);
  const values = times(20_000, () => Math.exp(world.normal()));
  const { table, low } = worthwhileCurve(problemOf(world.places(20_000), values));
  expect(low).toBe(0);
  expectClose([table.values[0], table.values.at(-1)], [Math.min(...values), Math.max(...values)]);
});

test("any samples of two values or more give a rising, finite table", () => {
  const shapes = [
    Math.sign,
    Math.round,
    (score) => 1e12 + score,
    (score) => Math.exp(30 * score),
    (_, row) => 5 * !row,
  ];
  for (let round = 0; round < 40; round++) {
    const valueAt = (score, row) => shapes[round % shapes.length](score, row) + Number(row === 1);
    const problem = ground(round + 1, 2 + round, valueAt);
    if (new Set(problem.samples.values).size < 2) continue;
    const { values, scores } = fitCurve(problem).table;
    for (const knots of [values, scores])
      expect(knots.every((knot, at) => Number.isFinite(knot) && !(knot < knots[at - 1]))).toBe(true);
  }
});

test.each([
  ["rain", HISTOGRAMS.floored, false],
  ["lognormal values with a detection limit", (score) => Math.max(0.4, Math.exp(1.5 * score)), false],
  [
    "a plume whose background is cut by one",
    (_, row, [x, y]) =>
      Math.max(1.8, 2 + Math.sin(row ** 2) / 2 + 300 * Math.exp(-((Math.hypot(x - 500, y - 500) / 130) ** 2))),
    true,
  ],
])("beside a point mass, the choice for %s", (_, valueAt, isCurve) => {
  for (const seed of [1, 2, 3]) {
    const problem = ground(seed, 200, valueAt);
    const { value, count } = boundingMass(problem.samples.values);
    const curve = curveBesideMass(problem, count);
    expect(curve && boundsOf(curve.table).low).toBe(isCurve ? value : null);
  }
});
