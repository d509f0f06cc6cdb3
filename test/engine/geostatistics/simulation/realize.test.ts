import { expect, test } from "vitest";
import { dropSpareCells, handBackCells, takeCells } from "../../../../src/core/spare-cells.js";
import { createTallies, finishTallies } from "../../../../src/engine/geostatistics/simulation/cell-statistics.js";
import { placeData } from "../../../../src/engine/geostatistics/simulation/conditioning.js";
import { batchPiece, realize } from "../../../../src/engine/geostatistics/simulation/realize.js";
import { fitScoreTable } from "../../../../src/engine/geostatistics/transform/score-table.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose } from "../../../support/data.js";
import { average, inner, krige, nearestTo } from "../../../support/dense-kriging.js";
import { krigingSettings, samplesOf, search, semivariogram } from "../../../support/interpolate.js";

const model = { type: "simple", mean: 2, semivariogram: semivariogram({ range: 80, nugget: 0.2, partialSill: 1.5 }) };
const covariance = (h) => 1.5 * Math.exp((-3 * h) / 80) + (h === 0 ? 0.2 : 0);
const gridOf = (columns, rows) => ({ columns, rows, cellWidth: 10, cellHeight: 13.7 });
const placeOf = (column, row) => ({ at: [10 * column, 13.7 * row] });
const simple = () => [];

/** Each datum is [column, row, value], and perhaps the variance of its error. */
async function simulationOf(output, data, changes = {}, open = {}) {
  const settings = krigingSettings({ ...model, ...changes });
  const points = [{ weight: 1, semivariogram: settings.semivariogram, mean: settings.mean, meanVariance: 0 }];
  const doubt = { points, degrees: null, histogramSamples: 0, ...open };
  const { domain, conditioning } = await placeData(samplesOf(data), output, settings, doubt.points, singleThread);
  return { settings, doubt, output, inside: null, domain, conditioning, seed: 7, isDouble: true };
}

async function draw(simulation, total, compute = singleThread) {
  const { columns, rows } = simulation.output;
  const tallies = createTallies(columns * rows, (length) => new Float64Array(length), false, null);
  const fields = [];
  const keep = (field, number) => {
    fields[number] = field.slice();
  };
  await realize(simulation, total, tallies, keep, compute);
  return { fields, ...finishTallies(tallies, total).rasters };
}

/** The same fields before conditioning, over the whole domain, as functions of the output's column and row. */
async function unconditioned(simulation, total) {
  const { columns, firstColumn, firstRow } = simulation.domain;
  const domain = { ...simulation.domain, firstColumn: 0, firstRow: 0 };
  const { fields } = await draw({ ...simulation, conditioning: null, output: domain, domain }, total);
  return fields.map((field) => (column, row) => field[(row + firstRow) * columns + column + firstColumn]);
}

function expectConditioned(fields, before, data, { columns }, cell, neighbors) {
  const column = cell % columns;
  const row = Math.floor(cell / columns);
  const target = placeOf(column, row);
  const all = data.map((datum) => ({ ...placeOf(...datum), datum }));
  const near = nearestTo(target, all, neighbors);
  const { weights } = krige(near, covariance, target, simple);
  for (const [i, field] of before.entries()) {
    const residuals = near.map(({ datum: [x, y, value] }) => value - field(x, y));
    expectClose(fields[i][cell], field(column, row) + inner(weights, residuals));
  }
}

const data = [
  [3, 1, 4],
  [5, 2, -1],
  [66, 5, 3],
  [-2, 3, 0.5],
  [30, -1, 5],
  [71, 7, 1],
];

test.each([
  ["a search", search()],
  ["patches", null],
])("with %s, a realisation is its unconditional field plus the simple kriging of its residuals", async (_, search) => {
  const output = gridOf(70, 6);
  const simulation = await simulationOf(output, data, { search });
  const { fields } = await draw(simulation, 5);
  const before = await unconditioned(simulation, 5);
  expect(fields.map(({ length }) => length)).toEqual([420, 420, 420, 420, 420]);
  for (let cell = 0; cell < 420; cell++) expectConditioned(fields, before, data, output, cell);
  for (const field of fields) expectClose([field[73], field[145], field[416]], [4, -1, 3]);
});

test.each([
  [5, 48],
  [55, 55],
])("a model with %d neighbours conditions on %d", async (maxNeighbors, used) => {
  const output = gridOf(12, 10);
  const many = Array.from({ length: 60 }, (_, i) => [
    (i % 6) * 2 + (Math.floor(i / 6) % 2),
    Math.floor(i / 6),
    Math.sin(i),
  ]);
  const simulation = await simulationOf(output, many, { search: search({ maxNeighbors }) });
  const { fields } = await draw(simulation, 2);
  // From a corner, no two data are equally far.
  expectConditioned(fields, await unconditioned(simulation, 2), many, output, 11, used);
});

test("data in many patches is honoured by every realisation, along rows of several runs", async () => {
  const many = Array.from({ length: 450 }, (_, i) => [
    2 * (i % 150) + (Math.floor(i / 150) % 2),
    2 * Math.floor(i / 150),
    Math.sin(i),
  ]);
  for (const field of (await draw(await simulationOf(gridOf(300, 5), many, { search: null }), 6)).fields)
    expectClose(
      many.map(([column, row]) => field[300 * row + column]),
      many.map(([, , value]) => value),
      1e-8,
      { floor: 1e-12 },
    );
});

test("a datum on a point mass gives its cell its value, unless the cell is masked or outside", async () => {
  // Each zero lies between high values, so its noisy score often rises above the point mass.
  const mixed = Array.from({ length: 20 }, (_, i) => [250.5 + i, 1, i % 2 ? 0 : 50 + i]);
  const transform = { type: "normal_score", ...fitScoreTable(samplesOf(mixed).values, null) };
  const changes = { mean: 0, semivariogram: semivariogram(), transform, latent: {} };
  const inside = new Uint8Array(3 * 266).fill(1).fill(0, 266 + 251, 266 + 252);
  const { fields } = await draw({ ...(await simulationOf(gridOf(266, 3), mixed, changes)), inside }, 20);
  for (const field of fields)
    expect([251, 253, 255, 257, 265].map((column) => field[266 + column])).toEqual([NaN, 0, 0, 0, 0]);
  // The zero in column 267 must not wrap around into the next row.
  expect(fields.some((field) => field[266 + 267] > 0)).toBe(true);
});

test("with measurement errors, the mean and variance of each cell are those of kriging with errors", async () => {
  const noisy = [
    [0, 0, 6, 3],
    [2, 1, -1, 0.3],
  ];
  const count = 4000;
  const { mean, stddev } = await draw(await simulationOf(gridOf(3, 2), noisy), count);
  const samples = noisy.map(([column, row, value, error]) => ({ ...placeOf(column, row), value: value - 2, error }));
  for (const cell of mean.keys()) {
    const kriged = krige(samples, covariance, placeOf(cell % 3, Math.floor(cell / 3)), simple);
    expect(Math.abs(mean[cell] - 2 - kriged.mean)).toBeLessThan(4 * Math.sqrt(kriged.variance / count));
    expectClose(stddev[cell] ** 2 / kriged.variance, 1, 4 * Math.sqrt(2 / count));
  }
});

test("a mask blanks its cells alone, and the transformation is undone last", async () => {
  const output = gridOf(70, 6);
  const inside = new Uint8Array(420).map((_, cell) => Number(cell % 11 > 2));
  const raised = data.map(([column, row, value]) => [column, row, Math.exp(value)]);
  const [scores] = (await draw(await simulationOf(output, data), 1)).fields;
  const [field] = (await draw({ ...(await simulationOf(output, raised, { transform: { type: "log" } })), inside }, 1))
    .fields;
  for (const [cell, value] of field.entries()) {
    if (inside[cell]) expectClose(value, Math.exp(scores[cell]));
    else expect(value).toBeNaN();
  }
});

test("realisations all differ, and do not depend on their number or on who draws their batch", async () => {
  const simulation = await simulationOf(gridOf(7, 5), data.slice(0, 2));
  const { fields, mean } = await draw(simulation, 261);
  expect(new Set(fields.map((field) => field[0])).size).toBe(261);
  expectClose(
    [...mean],
    Array.from(mean, (_, cell) => average(fields.map((field) => field[cell]))),
  );
  expect((await draw(simulation, 3)).fields).toEqual(fields.slice(0, 3));
  const piece = async (number) =>
    (await batchPiece.run({ simulation, total: 261, size: 6 }, number, singleThread)).fields;
  expect(await piece(2)).toEqual(fields.slice(12, 18));
  expect(await piece(43)).toEqual(fields.slice(258));
});

const twoPoints = [
  {
    weight: 0.25,
    semivariogram: semivariogram({ range: 30, nugget: 0.1, partialSill: 0.9 }),
    mean: -1,
    meanVariance: 0.5,
  },
  { weight: 0.75, semivariogram: semivariogram({ range: 90, partialSill: 3 }), mean: 1, meanVariance: 0.2 },
];

test("with drawn parameters, a cell has the mean and variance of the mixture of their krigings", async () => {
  const count = 6000;
  const { mean, stddev } = await draw(
    await simulationOf(gridOf(3, 1), [[0, 0, 4]], {}, { points: twoPoints, degrees: 10 }),
    count,
  );
  const parts = twoPoints.map(
    ({
      weight,
      semivariogram: {
        nugget,
        structures: [{ partialSill, range }],
      },
      ...level
    }) => {
      const sill = nugget + partialSill;
      const pull = (partialSill * Math.exp(-60 / range)) / sill;
      // The sill's factor has the mean 10 / (10 - 2).
      const variance = 1.25 * (sill * (1 - pull ** 2) + (1 - pull) ** 2 * level.meanVariance);
      return { weight, centre: level.mean + pull * (4 - level.mean), variance };
    },
  );
  const expected = (of) => parts.reduce((total, part) => total + part.weight * of(part), 0);
  const centre = expected((part) => part.centre);
  const variance = expected((part) => part.variance + (part.centre - centre) ** 2);
  expect(Math.abs(mean[2] - centre)).toBeLessThan(4 * Math.sqrt(variance / count));
  expectClose(stddev[2] ** 2, variance, 0.07);
  expectClose([mean[0], stddev[0]], [4, 0], 1e-9, { floor: 1e-6 });
});

test("with a drawn table every realisation still passes through the data, and is the same from any worker", async () => {
  const transform = { type: "normal_score", ...fitScoreTable(samplesOf(data).values, null) };
  const open = { points: twoPoints, degrees: 5, histogramSamples: data.length };
  const simulation = await simulationOf(gridOf(70, 6), data, { transform }, open);
  const { fields } = await draw(simulation, 9);
  for (const field of fields) expectClose([field[73], field[145], field[416]], [4, -1, 3], 1e-7);
  const pieces = [];
  for (let number = 0; pieces.length < 9; number++)
    pieces.push(...(await batchPiece.run({ simulation, total: 9, size: 2 }, number, singleThread)).fields);
  const byFirstCell = (a, b) => a[0] - b[0];
  expect(pieces.sort(byFirstCell)).toEqual(fields.sort(byFirstCell));
});

test("each batch takes its share of the progress", async () => {
  const parts = [];
  const part = (from, to) => {
    parts.push([from, to]);
    return singleThread;
  };
  await draw(await simulationOf(gridOf(2, 2), [[0, 0, 1]]), 320, { ...singleThread, part });
  expect(parts).toEqual([
    [0, 0.8],
    [0.8, 1],
  ]);
});

test("fields are single precision unless doubles are needed", async () => {
  const simulation = await simulationOf(gridOf(7, 5), data.slice(0, 2));
  const [single] = (await draw({ ...simulation, isDouble: false }, 1)).fields;
  expect(single).toBeInstanceOf(Float32Array);
  expectClose([...single], [...(await draw(simulation, 1)).fields[0]], 1e-6);
});

/** Stands in for other workers. It notes each request, and answers with two constant fields. */
function otherWorkers(cells) {
  const requests = [];
  async function* share(_piece, { total, size }, pieces) {
    requests.push({ total, size, pieces });
    yield { fields: [3, 5].map((value) => new Float64Array(cells).fill(value)), negativeShare: 0 };
  }
  return { requests, compute: { ...singleThread, share } };
}

test("a small job is not shared, even in several batches", async () => {
  const { requests, compute } = otherWorkers(4);
  expect((await draw(await simulationOf(gridOf(2, 2), [[0, 0, 1]]), 300, compute)).fields).toHaveLength(300);
  expect(requests).toEqual([]);
});

test.each([
  // A pair of realisations takes 16 bytes for each cell and each datum.
  { cells: 150_000, data: 10_000, margin: 0, size: 200, pieces: 5 },
  // A large torus adds its working memory, 8 bytes for each of its columns in each row of the domain.
  { cells: 100_000, data: 0, margin: 300, size: 14, pieces: 72 },
])("a large job is shared in batches of 256 MB, and tallied as they arrive: %j", async (job) => {
  const output = gridOf(job.cells / 10, 10);
  const conditioning = job.data ? { rows: new Float64Array(job.data) } : null;
  const domain = { ...output, rows: 10 + job.margin, columns: output.columns + 10 * job.margin };
  const simulation = {
    ...(await simulationOf(output, [[0, 0, 1]], { semivariogram: semivariogram({ range: 1 }) })),
    domain,
    conditioning,
  };
  const { requests, compute } = otherWorkers(job.cells);
  const tallies = createTallies(job.cells, (length) => new Float64Array(length), false, null);
  const seen = [];
  await realize({ ...simulation, isDouble: true }, 1000, tallies, (_, number) => seen.push(number), compute);
  expect([requests, seen]).toEqual([[{ total: 1000, size: job.size, pieces: job.pieces }], [0, 1]]);
  expect([tallies.first.at(-1), finishTallies(tallies, 2).rasters.mean.at(-1)]).toEqual([3, 4]);
});

test("what an earlier simulation left in the spare cells does not reach the next", async () => {
  const simulation = await simulationOf({ columns: 9, rows: 7, cellWidth: 10, cellHeight: 13.7 }, [[2, 3, 1.5]]);
  dropSpareCells();
  const clean = await draw(simulation, 5);
  handBackCells(takeCells(6, 63, true).map((cells) => cells.fill(NaN)));
  expect(await draw(simulation, 5)).toEqual(clean);
});
