import { expect, test } from "vitest";
import { correlationOf, SEMIVARIOGRAM_MODELS } from "../../../../src/engine/geostatistics/model/families.js";
import { SequentialPairs, sequenceOf } from "../../../../src/engine/geostatistics/simulation/sequential.js";
import { indexSamples } from "../../../../src/engine/interpolation/samples.js";
import { Random } from "../../../../src/engine/math/random.js";
import { mean, sum } from "../../../../src/engine/math/statistics.js";
import { FftPair } from "../../../../src/engine/simd/fft.js";
import { column, samplesOf, semivariogram } from "../../../support/interpolate.js";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const EVEN = { columns: 40, rows: 33, cellWidth: 10, cellHeight: 13, levels: times(17, (k) => -2 * k) };
const UNEVEN = { ...EVEN, levels: [-7, 0, -0.5, -30, -1, -2, -3.5, -12, -12.1, -19, -60] };
const TURNED = { range: 220, minorRange: 110, direction: 30, verticalRange: 25 };

/** Three holes, of which one lies beside the grid and all reach below it. */
const holes = [
  [103, -171],
  [108, -175],
  [-25, -300],
].flatMap((place) => times(14, (k) => [...place, 0, 0.3 - 3.1 * k]));
const loose = indexSamples({ ...samplesOf(holes), errorVariances: null, z: column(holes, 3) }, null);

function correlationIn(structure) {
  const { range, minorRange, direction, verticalRange } = structure;
  const [sine, cosine] = [Math.sin, Math.cos].map((of) => of((direction * Math.PI) / 180));
  const curve = correlationOf(structure);
  return ([x, y, z]) =>
    curve(Math.hypot((x * sine + y * cosine) / range, (x * cosine - y * sine) / minorRange, z / verticalRange));
}

const placeOf = (grid, [i, j, k]) => [i * grid.cellWidth, -j * grid.cellHeight, grid.levels[k]];
const lagOf = (from, to) => to.map((at, axis) => at - from[axis]);

/** The variance of a weighted sum of the frame's nodes, by the eigenvalues that its torus really has. */
function frameVariance({ axes: [east, north, up], pitch, embedding: { width, height, amplitudes } }, weights) {
  const [across, down] = [new FftPair(width), new FftPair(height)];
  const columns = times(width / 2 + 1, () => new Float64Array(2 * height));
  for (let line = 0; line < north.count * up.count; line++) {
    const row = new Float64Array(2 * width);
    for (let i = 0; i < east.count; i++) row[2 * i] = weights[line * east.count + i];
    const waves = across.transformLine(row);
    const at = 2 * (Math.floor(line / north.count) * pitch + (line % north.count));
    for (let i = 0; i < columns.length; i++) {
      columns[i][at] = waves[2 * i];
      columns[i][at + 1] = waves[2 * i + 1];
    }
  }
  let variance = 0;
  for (const [i, own] of columns.entries()) {
    const waves = down.transformLine(own);
    const copies = i === 0 || 2 * i === width ? 1 : 2;
    for (let j = 0; j < height; j++)
      variance += copies * amplitudes[i * height + j] ** 2 * (waves[2 * j] ** 2 + waves[2 * j + 1] ** 2);
  }
  return variance;
}

/** Gives the exact variance of a weighted sum of nodes, by following its weights back to the noise and the frame. */
function varianceIn({ frame, stencils: all, firstOfFrame, firstLoose, shared }) {
  const order = all.passes.flatMap(({ nodes, stencils }) =>
    [...nodes[2]].flatMap((layer, k) =>
      [...nodes[1]].flatMap((row, j) =>
        [...nodes[0]].map((own, i) => [layer + row + own, stencils[2][k] + stencils[1][j] + stencils[0][i]]),
      ),
    ),
  );
  order.reverse();
  return (terms) => {
    const weights = new Float64Array(firstLoose + holes.length);
    for (const [node, weight] of terms) weights[node] += weight;
    let variance = 0;
    for (const [node, stencil] of order) {
      const own = weights[node];
      if (own === 0) continue;
      variance += (own * all.deviations[stencil]) ** 2;
      for (let k = all.starts[stencil]; k < all.starts[stencil + 1]; k++)
        weights[node + all.offsets[k]] += own * all.weights[k];
    }
    const [xs, ys, zs] = shared.map(({ inLattice, inFrame }) => inLattice.map((own, k) => [own, inFrame[k]]));
    for (const z of zs)
      for (const y of ys) for (const x of xs) weights[x[1] + y[1] + z[1]] += weights[x[0] + y[0] + z[0]];
    return variance + frameVariance(frame, weights.subarray(firstOfFrame));
  };
}

const DIRECTIONS = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
  [1, 1, 0],
  [1, -1, 1],
];

/** The worst errors of the variance and of the semivariance, as shares of the sill, and of the latter as its own share. */
function errorsOf(grid, changes) {
  const model = semivariogram(changes);
  const correlation = correlationIn(model.structures[0]);
  const [part] = sequenceOf(grid, loose, model).parts;
  const varianceOf = varianceIn(part);
  const random = new Random(1);
  const counts = [grid.columns, grid.rows, grid.levels.length];
  const cell = (at) => ({ node: at[0] + part.counts[0] * (at[1] + part.counts[1] * at[2]), place: placeOf(grid, at) });
  const point = (slot) => ({
    node: part.firstLoose + slot,
    place: [...loose.tree.positions.subarray(3 * slot, 3 * slot + 3)],
  });
  const pairs = DIRECTIONS.flatMap((direction) =>
    [1, 3, 10].map((lag) => {
      const from = direction.map(
        (step, axis) => random.below(counts[axis] - lag * Math.abs(step)) + (step < 0 ? lag : 0),
      );
      return [cell(from), cell(from.map((at, axis) => at + lag * direction[axis]))];
    }),
  );
  for (let slot = 0; slot < holes.length; slot += 14) {
    const { place } = point(slot);
    const beside = [Math.max(0, Math.round(place[0] / grid.cellWidth)), Math.round(-place[1] / grid.cellHeight), 4];
    pairs.push([point(slot), point(slot + 1)], [point(slot), cell(beside)]);
  }
  const worst = { variance: 0, semivariance: 0, relative: 0 };
  for (const [k, [a, b]] of pairs.entries()) {
    const stated = 1 - correlation(lagOf(a.place, b.place));
    const error = Math.abs(
      varianceOf([
        [a.node, 1],
        [b.node, -1],
      ]) /
        2 -
        stated,
    );
    if (k % 5 === 0) worst.variance = Math.max(worst.variance, Math.abs(varianceOf([[a.node, 1]]) - 1));
    worst.semivariance = Math.max(worst.semivariance, error);
    worst.relative = Math.max(worst.relative, error / stated);
  }
  return worst;
}

const LONG = { range: 3000, verticalRange: 300 };
const SHAPES = { stable: 1.5, k_bessel: 2.5 };
const FAMILIES = SEMIVARIOGRAM_MODELS.filter((model) => model !== "hole_effect" && model !== "j_bessel");

test.each([
  ...FAMILIES.map((model) => [model, "a turned ellipse on uneven levels", UNEVEN, TURNED]),
  ...["spherical", "exponential", "gaussian"].flatMap((model) => [
    [model, "ranges far beyond the grid", EVEN, LONG],
    [model, "thin beds", EVEN, { ...LONG, verticalRange: 4 }],
    [model, "ranges of a few cells", UNEVEN, { range: 30, verticalRange: 3 }],
  ]),
])("the %s covariance holds along every axis, and at loose points, with %s", (model, _, grid, ranges) => {
  const worst = errorsOf(grid, { model, shape: SHAPES[model] ?? null, ...ranges });
  // A few neighbours screen the rational quadratic's long tail least well.
  const [ofSill, ofItself] = model === "rational_quadratic" ? [0.04, 0.11] : [0.025, 0.06];
  expect(worst.variance).toBeLessThan(ofSill);
  expect(worst.semivariance).toBeLessThan(ofSill);
  expect(worst.relative).toBeLessThan(ofItself);
});

test("drawn fields add a nugget and two structures, and the two of a pair are independent", () => {
  const grid = { ...UNEVEN, columns: 20, rows: 15 };
  const beds = semivariogram({ model: "spherical", partialSill: 2, range: 60, verticalRange: 4 }).structures[0];
  const model = semivariogram({ nugget: 0.3, model: "pentaspherical", ...TURNED }, beds);
  const sequence = sequenceOf(grid, loose, model);
  const [pairs, workspace] = [new SequentialPairs(sequence, grid), new Float32Array(sequence.workspaceLength)];
  const fields = times(60, (pair) => {
    const both = [[], []];
    pairs.draw(new Random(1, pair), workspace, (_, ...lines) => {
      for (const [k, line] of lines.entries()) both[k].push(...line);
    });
    return both;
  });
  const stated = (lag) => 0.3 + sum(model.structures.map((own) => own.partialSill * (1 - correlationIn(own)(lag))));
  const [broad, plane] = [grid.columns, grid.columns * grid.rows];
  const starts = times(16 * 11, (k) => [k % 16, 2 + Math.floor(k / 16), 4]);
  const cellOf = ([i, j, k]) => i + broad * j + plane * k;
  for (const direction of DIRECTIONS)
    for (const lag of [1, 2]) {
      const moved = (at) => at.map((own, axis) => own + lag * direction[axis]);
      const squares = fields
        .flat()
        .flatMap((field) => starts.map((at) => (field[cellOf(moved(at))] - field[cellOf(at)]) ** 2));
      const expected = stated(lagOf(placeOf(grid, starts[0]), placeOf(grid, moved(starts[0]))));
      expect(Math.abs(mean(squares) / 2 / expected - 1)).toBeLessThan(0.07);
    }
  expect(mean(fields.flat().flatMap((field) => field.slice(-holes.length).map((own) => own ** 2)))).toBeCloseTo(3.3, 0);
  expect(Math.abs(mean(fields.flatMap(([a, b]) => a.map((own, cell) => own * b[cell]))))).toBeLessThan(0.1);
});
