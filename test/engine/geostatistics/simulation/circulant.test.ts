import { expect, test } from "vitest";
import { semivarianceFunction } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { correlationReach, embedCovariance } from "../../../../src/engine/geostatistics/simulation/circulant.js";
import { Random } from "../../../../src/engine/math/random.js";
import { mean } from "../../../../src/engine/math/statistics.js";
import { FftPair } from "../../../../src/engine/simd/fft.js";
import { FieldPairs } from "../../../../src/engine/simd/field-pairs.js";
import { expectClose } from "../../../support/data.js";
import { parameters, parametersOf, semivariogram } from "../../../support/interpolate.js";

const CORRELATIONS = {
  spherical: (t) => (t < 1 ? 1 - 1.5 * t + 0.5 * t ** 3 : 0),
  exponential: (t) => Math.exp(-3 * t),
  gaussian: (t) => Math.exp(-3 * t * t),
};

function covarianceAt({ model, nugget, partialSill, range, minorRange, direction }, east, north) {
  const turn = Math.atan2(east, north) - (direction * Math.PI) / 180;
  const t = Math.hypot(east, north) * Math.hypot(Math.cos(turn) / range, Math.sin(turn) / minorRange);
  return partialSill * CORRELATIONS[model](t) + (t === 0 ? nugget : 0);
}

/** Gives a function that draws a pair of fields, as rows in which the two alternate. */
function drawer(embedding, size) {
  const pairs = new FieldPairs(embedding, size);
  const workspace = new Float32Array(2 * embedding.width * size.rows);
  return (random) => {
    const rows = [];
    pairs.draw(random, workspace, (row, real, imaginary) => {
      rows[row] = [...real].flatMap((value, column) => [value, imaginary[column]]);
    });
    return rows;
  };
}

/**
 * The fields are linear in their noise, so their covariances are sums over draws in which one deviate is 1 and the
 * rest are 0. This gives those of the number at `origin` with every number, where the two fields alternate.
 */
function exactCovariances(embedding, { columns, rows }, origin) {
  const draw = drawer(embedding, { columns, rows });
  const sums = new Float64Array(2 * columns * rows);
  const fields = new Float64Array(sums.length);
  for (let deviate = 0, drawn = 1; deviate < drawn; deviate++) {
    drawn = 0;
    const fillNormal = (out) => {
      for (let i = 0; i < out.length; i++) out[i] = Number(drawn++ === deviate);
    };
    const fillNormalSpan = (out, count) => {
      for (let i = 0; i < count; i++) out.set(i, Number(drawn++ === deviate));
    };
    fields.set(draw({ fillNormal, fillNormalSpan }).flat());
    for (let at = 0; at < sums.length; at++) sums[at] += fields[origin] * fields[at];
  }
  return sums;
}

test.each([
  [{ model: "spherical", range: 35, nugget: 0.5, partialSill: 2 }, 1e-6],
  [{ model: "spherical", range: 40, minorRange: 15, direction: 120 }, 1e-6],
  [{ model: "exponential", range: 18, minorRange: 9, direction: 40, nugget: 0.1 }, 1e-4],
  [{ model: "gaussian", range: 65, partialSill: 3 }, 6e-4],
  [{ model: "exponential", range: 300, minorRange: 140, direction: 70, nugget: 0.1 }, 1e-5],
  // Far inside its range the covariance is a cone, whose negative eigenvalues would grow with the torus.
  [{ model: "spherical", range: 40_000, partialSill: 3 }, 1e-5],
])("both fields of a pair have the covariance %j, and none with each other", (changes, tolerance) => {
  const model = semivariogram(changes);
  const grid = { columns: 8, rows: 6, cellWidth: 10, cellHeight: 12 };
  const embedding = embedCovariance(grid, model);
  for (const part of [0, 1]) {
    // The first field is seen from its top left cell, and the second from its top right one.
    const column = 7 * part;
    const covariances = exactCovariances(embedding, grid, 2 * column + part);
    for (const [at, covariance] of covariances.entries()) {
      const expected = covarianceAt(parametersOf(model), 10 * (((at >> 1) % 8) - column), -12 * (at >> 4));
      expect(Math.abs(covariance - (at % 2 === part ? expected : 0))).toBeLessThan(tolerance);
    }
    expectClose(
      covariances[2 * column + part],
      model.nugget + model.structures[0].partialSill,
      embedding.smooth ? 3e-5 : 1e-6,
    );
  }
});

test("the negative share is that of the eigenvalues by the Fourier sum", () => {
  const model = semivariogram({ model: "gaussian", range: 42, partialSill: 3, nugget: 1e-6 });
  const { width, height, negativeShare, smooth } = embedCovariance(
    { columns: 8, rows: 6, cellWidth: 10, cellHeight: 12 },
    model,
  );
  expect(smooth).toBeNull();
  const cells = Array.from({ length: width * height }, (_, cell) => [cell % width, Math.floor(cell / width)]);
  const covariances = cells.map(([i, j]) =>
    covarianceAt(parametersOf(model), 10 * Math.min(i, width - i), 12 * Math.min(j, height - j)),
  );
  const eigenvalues = cells.map(([u, v]) =>
    cells.reduce(
      (sum, [i, j], cell) => sum + covariances[cell] * Math.cos(2 * Math.PI * ((u * i) / width + (v * j) / height)),
      0,
    ),
  );
  const expected = mean(eigenvalues.map((value) => Math.max(0, -value))) / mean(eigenvalues);
  expect(expected).toBeLessThan(1e-4);
  expectClose(negativeShare / expected, 1, 1e-6);
});

test("the torus is the grid plus the correlation's reach, and at most twice the grid", () => {
  const grid = { columns: 20, rows: 8, cellWidth: 10, cellHeight: 2 };
  const model = semivariogram({ model: "spherical", range: 38, nugget: 20 });
  expect(embedCovariance(grid, model)).toMatchObject({ width: 24, height: 16, negativeShare: 0 });
});

test("a long range of any smoothness and direction fits a torus of twice the grid", () => {
  const random = new Random(5);
  for (let round = 0; round < 60; round++) {
    const range = 200 * 50 ** random.uniform();
    const changes = { range, minorRange: range / (1 + random.uniform()), direction: 180 * random.uniform() };
    const model = semivariogram({ ...changes, model: "k_bessel", shape: 0.5 + (round % 3) });
    const embedding = embedCovariance({ columns: 32, rows: 24, cellWidth: 10, cellHeight: 12 }, model);
    expect(
      [embedding.width <= 64, embedding.height <= 48, embedding.negativeShare < 1e-4],
      JSON.stringify(changes),
    ).toEqual([true, true, true]);
  }
});

test("a correlation reaches as far as it stays above the level, to a twentieth of a range", () => {
  expectClose(correlationReach(parameters(), Math.exp(-3 * 2.02)), 2.05);
  expectClose(correlationReach(parameters({ model: "spherical" }), 1e-4), 1);
  expect(correlationReach(parameters({ model: "hole_effect" }), 1e-4)).toBe(Infinity);
});

const lattice = { columns: 40, rows: 30, cellWidth: 10, cellHeight: 12 };

test.each([
  { model: "spherical", range: 120, nugget: 0.2 },
  { model: "exponential", range: 200, minorRange: 60, direction: 40 },
  { model: "gaussian", range: 500 },
  { model: "k_bessel", shape: 1.5, range: 900, minorRange: 500, direction: 110 },
])("realisations reproduce a $model semivariogram in every direction", (changes) => {
  const model = semivariogram(changes);
  const embedding = embedCovariance(lattice, model);
  expect(embedding.negativeShare).toBeLessThan(1e-4);
  const draw = drawer(embedding, lattice);
  const lags = [
    [1, 0],
    [0, 2],
    [3, 3],
    [-3, 3],
    [15, 0],
  ];
  const halves = lags.map(() => []);
  for (let stream = 0; stream < 1200; stream++) {
    const rows = draw(new Random(1, stream));
    for (const [k, [east, south]] of lags.entries())
      for (let row = 0; row < 27; row += 6)
        for (let at = 6; at < 50; at++) halves[k].push((rows[row][at] - rows[row + south][at + 2 * east]) ** 2 / 2);
  }
  for (const [k, [east, south]] of lags.entries()) {
    const expected = semivarianceFunction(model)(
      Math.hypot(10 * east, 12 * south),
      (Math.atan2(10 * east, -12 * south) * 180) / Math.PI,
    );
    expectClose(mean(halves[k]) / expected, 1, 0.08);
  }
});

test.each([
  [7, 5],
  [40, 33],
  [75, 66],
])("a pair of %i by %i cells is the plain transform of its scaled noise", (columns, rows) => {
  const embedding = embedCovariance(
    { ...lattice, columns, rows },
    semivariogram({ range: 25, minorRange: 11, direction: 30 }),
  );
  const { width, height, amplitudes } = embedding;
  const random = new Random(4);
  const transformed = Array.from({ length: width }, (_, column) => {
    const line = new Float64Array(2 * height);
    random.fillNormal(line);
    const amplitude = (row) =>
      2 * column > width
        ? amplitudes[(width - column) * height + ((height - row) % height)]
        : amplitudes[column * height + row];
    return Float32Array.from(new FftPair(height).transformLine(line.map((noise, at) => noise * amplitude(at >> 1))));
  });
  const expected = Array.from({ length: rows }, (_, row) => {
    const line = Float64Array.from(transformed.flatMap((column) => [column[2 * row], column[2 * row + 1]]));
    return [...new FftPair(width).transformLine(line).subarray(0, 2 * columns)];
  });
  expectClose(drawer(embedding, { columns, rows })(new Random(4)), expected, 1e-12);
});
