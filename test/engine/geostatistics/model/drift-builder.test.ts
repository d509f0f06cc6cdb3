import { expect, test } from "vitest";
import { sequence } from "../../../../src/core/arrays.js";
import { driftAt } from "../../../../src/engine/geostatistics/model/drift.js";
import { buildDrift } from "../../../../src/engine/geostatistics/model/drift-builder.js";
import { expectClose, expectWithin, scatter } from "../../../support/data.js";
import { inner } from "../../../support/dense-kriging.js";
import { indexed } from "../../../support/interpolate.js";

const COUNT = 24;
const rows = scatter(1, COUNT, 1000);

/** Waves of different frequencies have mean 0 and variance 1, and are uncorrelated. */
const wave = (frequency) =>
  Float64Array.from(rows, (_, i) => Math.SQRT2 * Math.cos((2 * Math.PI * frequency * i) / COUNT));

const driftFor = (samples, trend, columns = [], leastExplained = 1) =>
  buildDrift(samples, sequence(COUNT), { trend, covariates: columns.map((values) => ({ values })), leastExplained });

// The first two have a correlation of 0.8, so the eigenvalues are 1.8, 1 and 0.2.
const correlated = [
  wave(1).map((value) => 500 + 30 * value),
  wave(1).map((value, i) => (0.8 * value + 0.6 * wave(2)[i]) / 1000),
  wave(3),
];

test.each([
  [0, 1, 1.8 / 3],
  [0.6, 1, 1.8 / 3],
  [0.61, 2, 2.8 / 3],
  [0.95, 3, 1],
])("a share of %d takes %d principal components", (share, principalComponents, explained) => {
  const constant = wave(4).map((value) => -1e6 + 1e-9 * value);
  expectClose(driftFor(indexed(rows), "none", [...correlated, constant], share), { principalComponents, explained });
});

test("the first component of two correlated covariates is the sum of their standard scores", () => {
  const samples = indexed(rows);
  const [, component] = driftFor(samples, "none", correlated, 0).columns;
  const expected = Array.from(samples.tree.ids, (i) => (1.8 * wave(1)[i] + 0.6 * wave(2)[i]) / Math.sqrt(3.6));
  expectClose(Math.abs(inner(expected, component)) / COUNT, 1);
});

test("there are fewer than half as many components as samples", () => {
  const many = Array.from({ length: 15 }, (_, k) => Float64Array.from(scatter(k + 2, COUNT, 1), (row) => row[2]));
  expect(driftFor(indexed(rows), "none", many).principalComponents).toBe(11);
});

test("the columns are orthonormal, and their axes give them again from the regressors", () => {
  const samples = indexed(rows);
  const drift = driftFor(samples, "horizontal", correlated);
  expect(drift.columns).toHaveLength(6);
  for (const [k, column] of drift.columns.entries()) {
    for (const other of drift.columns) expectWithin(inner(column, other) / COUNT, Number(column === other), 1e-12);
    for (const [slot, i] of samples.tree.ids.entries())
      expectClose(
        driftAt(drift, k, [rows[i][0], rows[i][1], 0, ...correlated.map((values) => values[i])]),
        column[slot],
      );
  }
});

test.each([1e-6, 1, 1e6])("samples along a line get one slope, and those beside it two, at a scale of %d", (unit) => {
  const beside = (width) => indexed(rows.map(([x, y, value]) => [unit * x, unit * (2 * x + width * y), value]));
  expect(driftFor(beside(1e-5), "all").axes).toHaveLength(1);
  expect(driftFor(beside(1e-4), "all").axes).toHaveLength(2);
});

test("on the globe, a vertical trend points away from the centre and a horizontal one does not", () => {
  const places = rows.map(([x, y, value]) => [40 + x / 100, 30 + y / 100, value]);
  const samples = indexed(places, { semiMajorAxis: 6371000, flattening: 0 });
  const cosines = (trend) => {
    const { axes, centre } = driftFor(samples, trend);
    return axes.map((axis) => inner(axis, centre) / Math.hypot(...axis) / Math.hypot(...centre));
  };
  expectClose(cosines("vertical"), [1]);
  expectWithin(cosines("horizontal"), [0, 0], 1e-12);
});
