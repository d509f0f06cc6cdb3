import { expect, test } from "vitest";
import {
  cellQuantiles,
  createTallies,
  finishTallies,
  tally,
} from "../../../../src/engine/geostatistics/simulation/cell-statistics.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose } from "../../../support/data.js";

const doubles = (length) => new Float64Array(length);

function statisticsOf(fields, withExtremes, threshold) {
  const tallies = createTallies(3, doubles, withExtremes, threshold);
  for (const [i, values] of fields.entries()) {
    tally(tallies, [Float64Array.from(values)], 0, 1, i === 0);
    tally(tallies, [Float64Array.from(values)], 1, 3, i === 0);
  }
  return finishTallies(tallies, fields.length);
}

test("each cell gets its extremes, mean, deviation and share above the threshold, and NoData gets none", () => {
  const fields = [
    [3, NaN, 1e9 + 8],
    [1, NaN, 1e9],
    [9, NaN, 1e9],
    [7, NaN, 1e9],
  ];
  const { rasters, convergence } = statisticsOf(fields, true, 7);
  expect(Object.fromEntries(Object.entries(rasters).map(([name, cells]) => [name, [...cells]]))).toEqual({
    min: [1, NaN, 1e9],
    max: [9, NaN, 1e9 + 8],
    mean: [5, NaN, 1e9 + 2],
    stddev: [Math.sqrt(40 / 3), NaN, 4],
    p_thrshld: [25, NaN, 100],
  });
  expectClose(convergence, Math.sqrt((40 / 3 + 16) / 2) / Math.sqrt(4));
});

test("one realisation has no spread and no convergence, and what was not asked for is absent", () => {
  expect(statisticsOf([[3, 4, 5]], false, null)).toEqual({
    rasters: { mean: Float64Array.of(3, 4, 5), stddev: doubles(3) },
    convergence: null,
  });
});

test("of four realisations, the k-th is the quantile k / 5, and those between are interpolated", async () => {
  const cells = 2500;
  const read = (realization, from, into) => into.set(into.map((_, i) => (from + i) * [9, 1, 5, 2][realization]));
  const quantiles = await cellQuantiles(read, { cells, count: 4, allocate: doubles }, [0.25, 0.5, 1], singleThread);
  expect(quantiles).toEqual([1.25, 3.5, 9].map((factor) => doubles(cells).map((_, cell) => factor * cell)));
});

test("realisations that do not fit in memory together are read in blocks, which join up", async () => {
  const cells = 250_010;
  const starts = new Set();
  const read = (realization, from, into) => {
    starts.add(from);
    for (let i = 0; i < into.length; i++) into[i] = from + i + realization;
  };
  const allocate = (length) => new Float32Array(length);
  const progress = [];
  const part = (from, to) => {
    progress.push(from, to);
    return singleThread;
  };
  const [medians] = await cellQuantiles(read, { cells, count: 64, allocate }, [0.5], { ...singleThread, part });
  expect(progress).toEqual([0, 250_000 / cells, 250_000 / cells, 1]);
  expect([...starts]).toEqual([0, 250_000]);
  expect([medians.length, medians.findIndex((median, cell) => median !== cell + 31.5)]).toEqual([cells, -1]);
});
