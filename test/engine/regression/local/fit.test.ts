import { expect, test } from "vitest";
import { Random } from "../../../../src/engine/math/random.js";
import { rootMeanSquare } from "../../../../src/engine/math/statistics.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { buildModel, fitGlobal, fitLocal } from "../../../../src/engine/regression/local/fit.js";
import { Kernel } from "../../../../src/engine/regression/local/kernel.js";
import { fitMultiscale } from "../../../../src/engine/regression/local/multiscale.js";
import { buildKdTree } from "../../../../src/engine/space/search/kd-tree.js";
import { expectClose, expectWithin } from "../../../support/data.js";

function modelOf(count, family = "continuous") {
  const random = new Random(1);
  const tree = buildKdTree(new Float64Array(3 * count).map((_, at) => (at % 3 === 2 ? 0 : random.uniform() ** 1.5)));
  const a = new Float64Array(count).map(() => random.normal());
  const b = a.map((value) => 0.6 * value + 0.8 * random.normal());
  const values = a.map((value, slot) => value * tree.positions[3 * slot] + random.normal());
  const model = buildModel(
    tree,
    family,
    family === "binary" ? values.map((value) => +(value > 0)) : values,
    [a, b],
    null,
  );
  return { ...model, start: fitGlobal(model).start };
}

test.each([5, 60, 700])(
  "a kernel of %d neighbours has the weights that sorting gives, wherever it was before",
  (size) => {
    const { tree } = modelOf(700);
    const kernel = new Kernel(tree, { isAdaptive: true, size });
    const random = new Random(2);
    let [x, y] = [0.5, 0.5];
    for (let move = 0; move < 60; move++) {
      const step = [0, 0.003, 0.5][move % 3];
      [x, y] = [x + step * random.normal(), y + step * random.normal()];
      kernel.moveTo(x, y, 0);
      const distances = Array.from(tree.ids, (_, slot) =>
        Math.hypot(tree.positions[3 * slot] - x, tree.positions[3 * slot + 1] - y),
      );
      const radius = 1.0000001 * distances.toSorted((a, b) => a - b)[size - 1];
      const roots = distances.filter((distance) => distance < radius).map((distance) => 1 - (distance / radius) ** 2);
      expectWithin([...kernel.roots.subarray(0, kernel.count)], roots, 1e-12);
    }
  },
);

test.each(["continuous", "binary"])(
  "a blended %s fit is within a small share of the exact one's errors",
  async (family) => {
    const model = modelOf(1500, family);
    const smoothing = { tree: model.tree, bandwidth: { isAdaptive: true, size: 1400 } };
    const [exact, blended] = await Promise.all(
      [0, 1 / 6].map((coarseness) => fitLocal(model, { ...smoothing, coarseness }, singleThread)),
    );
    expect([exact.isBlended, blended.isBlended]).toEqual([false, true]);
    const gaps = exact.coefficients[1].map(
      (value, slot) => (blended.coefficients[1][slot] - value) / exact.errors[1][slot],
    );
    expect(rootMeanSquare(gaps)).toBeLessThan(0.03);
    expectClose([...blended.errors[1]], [...exact.errors[1]], 0.02);
    expectClose(blended.goodness.trace, exact.goodness.trace, 0.02);
  },
);

test("chunks give the same bits in any order", async () => {
  const model = modelOf(3300, "binary");
  const smoothing = { tree: model.tree, bandwidth: { isAdaptive: true, size: 80 }, coarseness: 0 };
  const backwards = {
    async map(task, input, chunks) {
      const run = await task.prepare(input);
      return Array.from({ length: chunks }, (_, chunk) => run(chunks - 1 - chunk)).reverse();
    },
  };
  const [one, other] = [await fitLocal(model, smoothing, singleThread), await fitLocal(model, smoothing, backwards)];
  expect(Buffer.compare(...[one, other].map(({ errors }) => new Uint8Array(errors[1].buffer)))).toBe(0);
  expect(other.goodness).toEqual(one.goodness);
});

test("with kernels that take in everything, random probes give the global model's errors", async () => {
  const model = modelOf(300);
  const bandwidths = model.design.map(() => ({ isAdaptive: false, size: 1000 }));
  const { errors, coefficients, goodness } = await fitMultiscale(model, bandwidths, singleThread);
  const global = fitGlobal(model);
  expectClose(
    coefficients.map(([first]) => first),
    global.coefficients,
    1e-3,
  );
  expectClose(
    errors.map(([first]) => first),
    global.errors,
    0.1,
  );
  expectWithin(goodness.trace, 3, 0.3);
});
