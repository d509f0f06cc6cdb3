import { expect, test } from "vitest";
import { empiricalSemivariogram } from "../../../../src/engine/geostatistics/fit/empirical.js";
import { Random, sampleIndices } from "../../../../src/engine/math/random.js";
import { expectClose, expectWithin, scatter } from "../../../support/data.js";
import { column, indexed } from "../../../support/interpolate.js";
import { apart, total } from "../../../support/plain-interpolation.js";

function diagonalOf(rows) {
  const side = (axis) => Math.max(...column(rows, axis)) - Math.min(...column(rows, axis));
  return Math.hypot(side(0), side(1));
}

function pairsOf(rows, weights) {
  return rows.flatMap((a, i) =>
    rows.slice(0, i).map((b, j) => ({
      distance: apart(a, b),
      azimuth: (((Math.atan2(a[0] - b[0], a[1] - b[1]) * 180) / Math.PI + 375) % 180) - 15,
      semivariance: ((a[2] - b[2]) ** 2 - (a[3] ?? 0) - (b[3] ?? 0)) / 2,
      weight: weights ? weights[i] * weights[j] : 1,
    })),
  );
}

function lagOf(pairs, directional = false) {
  const meanOf = (name) =>
    total(pairs.map((pair) => pair.weight * pair[name])) / total(pairs.map((pair) => pair.weight));
  return {
    distance: meanOf("distance"),
    azimuth: directional ? (meanOf("azimuth") + 180) % 180 : null,
    semivariance: Math.max(0, meanOf("semivariance")),
    pairs: pairs.length,
    weight: pairs.length / meanOf("distance") ** 2,
  };
}

const between = (pairs, from, to) => pairs.filter(({ distance }) => distance > from && distance <= to);
const lagsOf = (pairs, cutoff, directional = false) =>
  Array.from({ length: 15 }, (_, lag) => between(pairs, (lag * cutoff) / 15, ((lag + 1) * cutoff) / 15))
    .filter((held) => held.length > 0)
    .map((held) => lagOf(held, directional));

/** The weights are too small for an absolute tolerance, so they are compared as ratios too. */
function expectLags(found, expected) {
  expectClose(found, expected);
  expectClose(
    found.map(({ weight }, i) => weight / expected[i].weight),
    expected.map(() => 1),
  );
}

test("lags are weighted means over their pairs, less the measurement error", () => {
  const rows = scatter(1, 70, 1000).map((row, i) => [...row, 0.1 * (i % 4)]);
  const weights = rows.map((_, i) => 0.5 + (i % 3));
  const samples = indexed(rows);
  const bySlot = Float64Array.from(samples.tree.ids, (sample) => weights[sample]);
  expectLags(empiricalSemivariogram(samples, bySlot, false), lagsOf(pairsOf(rows, weights), diagonalOf(rows) / 3));
});

test("measurement errors above the differences give a semivariance of zero", () => {
  const lags = empiricalSemivariogram(indexed(scatter(1, 30, 1000).map((row) => [...row, 50])), null, false);
  expect(new Set(lags.map(({ semivariance }) => semivariance))).toEqual(new Set([0]));
});

test("directional lags are in sectors of 30 degrees, the first of them about north", () => {
  const rows = scatter(2, 70, 1000);
  const weights = rows.map(([x]) => 1 + x / 500);
  const samples = indexed(rows);
  const pairs = pairsOf(rows, weights);
  const expected = [0, 30, 60, 90, 120, 150].flatMap((middle) =>
    lagsOf(
      pairs.filter(({ azimuth }) => Math.abs(azimuth - middle) < 15),
      diagonalOf(rows) / 3,
      true,
    ),
  );
  expectLags(
    empiricalSemivariogram(
      samples,
      Float64Array.from(samples.tree.ids, (sample) => weights[sample]),
      true,
    ),
    expected,
  );
});

test("a sparse sample is paired up to its whole diagonal", () => {
  const rows = [
    [0, 0, 1],
    [20, 10, 4],
    [70, 65, 2],
    [100, 100, 8],
  ];
  expectLags(empiricalSemivariogram(indexed(rows), null, false), lagsOf(pairsOf(rows), 1.000001 * diagonalOf(rows)));
});

test("on the globe, distances are chords and azimuths are from the local north", () => {
  const radius = 6371000;
  const rows = [40, 40.1, 40.32, 43].map((latitude, i) => [25, latitude, i * i]);
  const lags = empiricalSemivariogram(indexed(rows, { semiMajorAxis: radius, flattening: 0 }), null, true);
  expectClose(
    lags.map(({ distance }) => distance),
    [0.1, 0.22, 0.32].map((degrees) => 2 * radius * Math.sin((degrees * Math.PI) / 360)),
  );
  for (const { azimuth } of lags) expectWithin(Math.sin((azimuth * Math.PI) / 180), 0, 1e-12);
});

test("a crowded first lag is split at halvings of its width, into parts of 400 pairs or more", () => {
  const rows = [...scatter(3, 75, 40, (x, y) => x + y), ...scatter(4, 20, 1000), [1000, 1000, 0]];
  const pairs = pairsOf(rows);
  const width = diagonalOf(rows) / 45;
  const edges = [0];
  for (let halvings = 15; halvings >= 0; halvings--)
    if (between(pairs, edges.at(-1), width / 2 ** halvings).length >= 400) edges.push(width / 2 ** halvings);
  const [first, ...rest] = lagsOf(pairs, 15 * width);
  const parts = edges.slice(1).map((edge, i) => lagOf(between(pairs, edges[i], edge)));
  expect([parts.length > 1, edges.at(-1)]).toEqual([true, width]);
  expectLags(empiricalSemivariogram(indexed(rows), null, false), [
    ...parts.map((part) => ({ ...part, weight: first.weight * (first.semivariance / part.semivariance) ** 2 })),
    ...rest,
  ]);
});

test("past 3,000 samples, pairs come from a subset, and close pairs from its members' 24 neighbours too", () => {
  const rows = scatter(5, 3600, 1000, (x) => x);
  const samples = indexed(rows);
  const width = diagonalOf(rows) / 45;
  const isChosen = new Uint8Array(rows.length);
  for (const slot of sampleIndices(rows.length, 3000, new Random(1))) isChosen[samples.tree.ids[slot]] = 1;
  const [x, y] = [0, 1].map((axis) => column(rows, axis));
  const counts = new Int32Array(15);
  for (let a = 0; a < rows.length; a++) {
    let close = 0;
    for (let b = 0; isChosen[a] && b < rows.length; b++) {
      const lag = Math.floor(Math.sqrt((x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2) / width);
      if (lag === 0 && a !== b) close++;
      if (lag < 15 && b < a && isChosen[b]) counts[lag]++;
    }
    counts[0] += Math.min(24, close);
  }
  const lags = empiricalSemivariogram(samples, null, false);
  const pairs = lags.map((lag) => lag.pairs);
  expect([total(pairs.slice(0, -14)), ...pairs.slice(-14)]).toEqual([...counts]);
  // Over all directions, a unit slope has the semivariance h² / 4.
  for (const { distance, semivariance } of lags) expectClose((4 * semivariance) / distance ** 2, 1, 0.15);
});
