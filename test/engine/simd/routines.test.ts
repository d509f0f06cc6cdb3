// Each routine against a plain version. The Fourier transform's is in test/engine/geostatistics/simulation/circulant.test.ts.
import fc from "fast-check";
import { expect, test } from "vitest";
import { SemivariogramCovariance } from "../../../src/engine/geostatistics/model/covariance.js";
import { SystemRows } from "../../../src/engine/geostatistics/system/system-rows.js";
import { cholesky, solveLower, solveUpper } from "../../../src/engine/math/cholesky.js";
import { makeReflection, reflect } from "../../../src/engine/math/householder.js";
import { Random } from "../../../src/engine/math/random.js";
import { dot } from "../../../src/engine/math/vectors.js";
import { runsBefore } from "../../../src/engine/simd/covariances.js";
import { bandStart, Factor, LANES } from "../../../src/engine/simd/factor.js";
import { weightedGram } from "../../../src/engine/simd/gram.js";
import { HeapArray, heap, routines } from "../../../src/engine/simd/heap.js";
import { Span } from "../../../src/engine/simd/span.js";
import { SymmetricMatrix, TurnedVectors } from "../../../src/engine/simd/symmetric-matrix.js";
import { expectClose } from "../../support/data.js";
import { parameters, semivariogram } from "../../support/interpolate.js";

const range = (length) => Array.from({ length }, (_, i) => i);
const noise = (length, random) => Float64Array.from({ length }, () => random.normal());
const sizeAndSeed = (most, check, numRuns = 40) =>
  fc.assert(
    fc.property(fc.integer({ min: 1, max: most }), fc.nat(), (size, seed) => void check(size, new Random(seed))),
    { numRuns },
  );
const rowsOf = (positions) =>
  new SystemRows({ positions }, positions.length / 3).assign(Int32Array.from(range(positions.length / 3)));

/** A positive definite matrix, whole and row by row. */
function covariances(size, random) {
  const places = noise(size, random);
  return Float64Array.from(
    { length: size * size },
    (_, at) => Math.exp(-Math.abs(places[Math.floor(at / size)] - places[at % size])) + (at % (size + 1) ? 0 : 0.1),
  );
}

test("arrays keep their numbers while the heap is emptied and grown, and new ones are zeros", () => {
  const kept = range(30).map((k) => {
    const array = new HeapArray(300_000);
    expect(array.view().some(Boolean)).toBe(false);
    array.view().fill(k + 1);
    return array;
  });
  expect(heap.doubles.length).toBeLessThan(5e6);
  kept[3].resize(300_002);
  expect([...kept[3].view(299_999)]).toEqual([4, 0, 0]);
  expect(kept.map((array, k) => array.view(0, 300_000).every((value) => value === k + 1))).not.toContain(false);
});

test("the exponential and the logarithm are right to rounding", () => {
  const numbers = new HeapArray(8);
  const bytes = (at) => 8 * (numbers.at + at);
  fc.assert(
    fc.property(fc.integer({ min: -149e6, max: 700e6 }), (millionths) => {
      const x = millionths / 1e6;
      numbers.view().set([x, -Infinity]);
      routines.exponentialCovariances(bytes(0), 2, 1, 0, 1, 0, bytes(2));
      expect([Math.abs(numbers.view()[2] / Math.exp(x) - 1) < 5e-16, numbers.view()[3]]).toEqual([true, 0]);
      const distance = Math.exp(x / 3);
      // Two points on the x axis: one at that distance, and the origin, to which the lags are measured.
      numbers.view().set([distance, 0, 0, 0, 0, 0]);
      expect(routines.measureLags(bytes(0), 2, 1, 1, bytes(6))).toBe(0);
      // Near 1, the rounding of the squared distance outweighs that of its logarithm.
      expectClose(numbers.view()[6], Math.log(distance), 5e-16, { floor: 2e-16 });
      expect(routines.measureLags(bytes(0), 2, 1, 2, bytes(6))).not.toBe(0);
    }),
    { numRuns: 2000 },
  );
});

test.each([
  { model: "exponential" },
  { model: "spherical", minorRange: 1, direction: 30 },
  { model: "pentaspherical" },
  { model: "k_bessel", shape: 2.5, range: 0.3, further: [parameters({ model: "exponential", range: 0.2 })] },
  { model: "k_bessel", shape: 1.5, minorRange: 1, direction: 100 },
  {
    model: "k_bessel",
    shape: 2.5,
    further: [parameters({ model: "spherical", range: 2, minorRange: 1, direction: 70 }), parameters()],
  },
  { model: "exponential", minorRange: 2, direction: 30, verticalRange: 0.5 },
  { model: "power", shape: 1.3 },
])("a run of covariances of %j is the model's at each offset", ({ further = [], ...changes }) => {
  const covariance = new SemivariogramCovariance(
    semivariogram({ range: 3, nugget: 0.2, ...changes }, ...further),
    null,
  );
  sizeAndSeed(20, (size, random) => {
    const positions = noise(3 * size, random);
    const [rows, out] = [rowsOf(positions), new HeapArray(size + 1)];
    const [x, y, z] = positions.slice(-3);
    rows.aimAt(x, y, z);
    covariance.fill(rows, rows.target, size, new Span(out));
    const plain = range(size).map((i) =>
      covariance.at(positions[3 * i] - x, positions[3 * i + 1] - y, positions[3 * i + 2] - z),
    );
    expectClose(out.view(0, size), plain, 1e-14, { floor: 1e-15 });

    const [first, runs] = [random.below(size), Span.of(runsBefore(size) + 1)];
    covariance.fillRuns(rows, first, size, runs);
    const pairs = range(size).flatMap((row) => (row < first ? [] : range(row).map((other) => [row, other])));
    if (size === 1) return;
    expectClose(
      pairs.map(([row, other]) => runs.get(runsBefore(row) - runsBefore(first) + other)),
      pairs.map(([row, other]) =>
        covariance.at(...range(3).map((k) => positions[3 * other + k] - positions[3 * row + k])),
      ),
      1e-14,
      { floor: 1e-15 },
    );
  });
});

test("a factor that grows by rows, and is partly redone, solves as the plain one does", () => {
  sizeAndSeed(70, (size, random) => {
    const [matrix, other] = [covariances(size, random), covariances(size, random)];
    const [column, vector] = [noise(size, random), noise(size, random)];
    const factor = new Factor(2, size);
    const runs = {
      fillRuns(source, from, to, out) {
        for (let row = from; row < to; row++)
          out.after(runsBefore(row) - runsBefore(from)).write(source.subarray(row * size), row);
      },
    };
    const pivots = [];
    const append = (source, kept, to) => {
      const from = bandStart(kept);
      factor.makeRoom(to);
      factor.set(0, column, from, to);
      for (let row = from; row < to; row++) factor.vector.set(row, source[row * (size + 1)]);
      factor.appendRows(runs, source, from, to, 1);
      for (let row = from; row < to; row++) pivots[row] = factor.vector.get(row);
    };
    const kept = random.below(size);
    append(other, 0, kept);
    append(matrix, 0, kept);
    append(matrix, kept, size);
    cholesky(matrix, size, size);
    expectClose(
      pivots,
      range(size).map((row) => matrix[row * (size + 1)] ** 2),
      1e-12,
    );
    factor.whiten(1, vector, size);
    const [solved, products, crossed] = [size, 2, 4].map((length) => new Float64Array(length));
    factor.vector.write(vector, size);
    factor.solve(size, solved);
    factor.vector.write(vector, size);
    const part = 1 + random.below(size);
    factor.project(part, 1, products);
    factor.cross(part, 2, crossed);
    for (const plain of [column, vector]) solveLower(matrix, size, size, plain);
    const [cc, cv, vv] = [dot(column, column, part), dot(column, vector, part), dot(vector, vector, part)];
    expectClose(
      [products, crossed],
      [
        [cv, vv],
        [cc, cv, cv, vv],
      ],
      1e-11,
    );
    const lanes = range(LANES).map((lane) => noise(size, random).fill(0, 0, (size >> 1) + lane));
    for (const [lane, own] of lanes.entries()) {
      factor.vector.write(own, size);
      factor.keep(lane);
    }
    factor.projectKept(size, 1);
    for (const [lane, own] of lanes.entries()) {
      factor.readProjected(lane, 1, products);
      solveLower(matrix, size, size, own);
      expectClose(products, [dot(column, own), dot(own, own)], 1e-11, { floor: 1e-13 });
    }
    solveUpper(matrix, size, size, vector);
    expectClose(solved, vector, 1e-11, { floor: 1e-13 });
  });
});

test("after a reflection and the reduction, determinants and quadratic forms are those of the plain trailing block", () => {
  sizeAndSeed(30, (count, random) => {
    const size = count + 1;
    const whole = covariances(size, random);
    const drift = noise(size, random);
    makeReflection(drift);
    const matrix = new SymmetricMatrix(size);
    for (const row of range(size)) matrix.row(row).write(whole.subarray(row * size), row + 1);
    matrix.reflect(drift);
    const reduction = matrix.reduce(1, [-size - 1, 0.3]);
    const [none, logDeterminant] = reduction.logDeterminants;
    expect(none).toBeNaN();
    const [given, found, vectors] = [noise(8 * count, random), new Float64Array(8), new TurnedVectors(count)];
    vectors.turn(given, reduction);
    vectors.quadraticForms(reduction, 1, found);
    const restored = vectors.turnedBack(vectors.numbers.view(0, given.length).slice(), reduction);

    const reflected = (line) => [reflect(drift, line), line][1];
    const half = range(size).map((row) => reflected(whole.slice(row * size, (row + 1) * size)));
    const block = Float64Array.from(
      range(count).flatMap((i) => [...reflected(Float64Array.from(half, (line) => line[i + 1])).slice(1)]),
    );
    for (const i of range(count)) block[i * (count + 1)] += 0.3;
    cholesky(block, count, count);
    const forms = range(8).map((lane) => {
      const vector = given.filter((_, at) => at % 8 === lane);
      solveLower(block, count, count, vector);
      return dot(vector, vector);
    });
    expectClose([restored, found], [given, forms], 1e-11, { floor: 1e-13 });
    expectClose(
      logDeterminant,
      range(count).reduce((total, i) => total + 2 * Math.log(block[i * (count + 1)]), 0),
      1e-11,
    );
  });
});

test("the conditioning product adds each cell's weighted sums", () => {
  sizeAndSeed(25, (size, random) => {
    const [cells, duals, out] = [new HeapArray(8 * 30), new HeapArray(8 * size), new HeapArray(8 * 10)];
    for (const array of [cells, duals, out]) array.view().set(noise(array.length, random));
    const expected = out.view().slice();
    for (const k of range(8)) {
      const cell = cells.view(30 * k);
      cell[0] = random.below(10);
      for (const realization of range(8))
        for (const row of range(size))
          expected[10 * realization + cell[0]] +=
            cell[1] * cell[2 + row] * duals.view()[(realization & 4) * size + 4 * row + (realization & 3)];
    }
    routines.addCorrections(8 * cells.at, 8, 30, size, 8 * duals.at, 8, 8 * out.at, 10);
    expectClose(out.view(), expected, 1e-12);
  });
});

test("normal draws are those of the plain ziggurat, and leave the generator where that does", () => {
  const [tail, area] = [3.442619855899, 9.91256303526217e-3];
  const bell = (x) => Math.exp(-0.5 * x * x);
  const widths = [area / bell(tail), tail];
  while (widths.length < 128) widths.push(Math.sqrt(-2 * Math.log(area / widths.at(-1) + bell(widths.at(-1)))));
  widths.push(0);
  const [quick, plain] = [new Random(9, 2), new Random(9, 2)];
  function draw() {
    const bits = plain.bits();
    const [width, next] = widths.slice(bits & 127);
    const x = (((bits >> 7) + 0.5) / 2 ** 24) * width;
    if (Math.abs(x) < next) return x;
    while ((bits & 127) === 0) {
      const beyond = -Math.log(plain.uniform()) / tail;
      if (-2 * Math.log(plain.uniform()) > beyond ** 2) return Math.sign(x) * (tail + beyond);
    }
    return bell(width) + plain.uniform() * (bell(next) - bell(width)) < bell(x) ? x : draw();
  }
  const draws = new Float64Array(20_001);
  quick.fillNormal(draws);
  expect(draws.filter((x) => Math.abs(x) > tail).length).toBeGreaterThan(3);
  expect(draws.findIndex((x) => Math.abs(x - draw()) > 1e-12)).toBe(-1);
  expect(quick.bits()).toBe(plain.bits());
});

test("a weighted Gram matrix has the plain sums, over several blocks of rows", () => {
  sizeAndSeed(1200, (rows, random) => {
    const columns = range(1 + random.below(5)).map(() => noise(rows, random));
    const [centres, weights] = [[...noise(columns.length, random)], noise(rows, random).map(Math.abs)];
    const centred = columns.map((column, j) => column.map((value) => value - centres[j]));
    const plain = centred.flatMap((a) =>
      centred.map((b) =>
        dot(
          a.map((value, i) => value * weights[i]),
          b,
        ),
      ),
    );
    expectClose(weightedGram(columns, centres, weights), plain, 1e-11);
  });
});
