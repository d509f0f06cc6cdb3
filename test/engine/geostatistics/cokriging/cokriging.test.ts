import { expect, test } from "vitest";
import { estimateMeans } from "../../../../src/engine/geostatistics/cokriging/allowance.js";
import { flawOf, matricesOf } from "../../../../src/engine/geostatistics/cokriging/coregionalization.js";
import { formOf } from "../../../../src/engine/geostatistics/cokriging/form.js";
import { join } from "../../../../src/engine/geostatistics/cokriging/joined.js";
import { JointLikelihood, STEP } from "../../../../src/engine/geostatistics/cokriging/likelihood.js";
import { jointTerms } from "../../../../src/engine/geostatistics/cokriging/terms.js";
import { validate } from "../../../../src/engine/interpolation/cross-validation.js";
import { Random } from "../../../../src/engine/math/random.js";
import { rootMeanSquare } from "../../../../src/engine/math/statistics.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose, randomField, scatter } from "../../../support/data.js";
import { indexed, predictAt, samplesOf } from "../../../support/interpolate.js";

const [shared, own] = [randomField(1, 400), randomField(2, 400)];
const primaryAt = (x, y, random) => shared(x, y) + 0.5 * own(x, y) + 0.2 * random.normal();
const secondaryAt = (x, y, random) => shared(x, y) + 0.2 * random.normal();
const shape = { model: "exponential", shape: null, range: 400, minorRange: 400, direction: 0 };

function nestedForm(size) {
  const shapes = [
    { ...shape, minorRange: 200, direction: 40 },
    { ...shape, model: "spherical", range: 100, minorRange: 100 },
  ];
  const setting = { given: {}, anisotropic: null, variance: 1, nuggetFloors: [0, 0, 0, 0], distances: [10, 1400] };
  return formOf({ shapes, variances: Array(size).fill([0.1, 0.5, 0.3]) }, setting);
}

test("any coordinates give a valid model", () => {
  const random = new Random(1);
  const { coordinates, at } = nestedForm(4);
  for (let trial = 0; trial < 200; trial++) {
    const values = Float64Array.from(coordinates, ({ bounds: [low, high] }) => low + (high - low) * random.uniform());
    expect(matricesOf(at(values)).map(flawOf)).toEqual([undefined, undefined, undefined]);
  }
});

test("the likelihood's gradient is that of its deviance", () => {
  const primary = scatter(1, 30, 1000, primaryAt);
  const others = [[...primary.slice(10), ...scatter(2, 30, 1000, secondaryAt)], scatter(3, 25, 1000, secondaryAt)];
  const joined = join(
    [primary, ...others].map((rows) => indexed(rows)),
    0,
  );
  const likelihood = new JointLikelihood(joined, jointTerms(joined), 1);
  const { coordinates, at } = nestedForm(3);
  const random = new Random(2);
  const values = Float64Array.from(coordinates, ({ start }) => start + 0.3 * random.normal());
  const moved = (step) => coordinates.map((_, p) => at(values.with(p, values[p] + step)));
  const [above, below] = [1e-4, -1e-4].map((step) => moved(step).map((model) => likelihood.evaluate(model).deviance));
  const slopes = above.map((deviance, p) => (deviance - below[p]) / 2e-4);
  expectClose(likelihood.evaluate(at(values), moved(STEP)).gradient, slopes, 1e-3, { floor: 1e-3 });
});

test.each([
  ["a scarce primary among a dense secondary", 40, 1200, true],
  ["variables at different places", 500, 500, false],
])("patches come close to using all the samples, for %s", async (_, count, more, isShared) => {
  const primary = scatter(1, count, 1000, primaryAt);
  const random = new Random(5);
  const twins = isShared ? primary.map(([x, y]) => [x, y, secondaryAt(x, y, random)]) : [];
  const secondary = [...twins, ...scatter(2, more, 1000, secondaryAt)];
  const coregionalization = {
    nugget: [
      [0.04, 0],
      [0, 0.04],
    ],
    structures: [
      {
        ...shape,
        partialSills: [
          [1.25, 1],
          [1, 1],
        ],
      },
    ],
  };
  const joined = join([indexed(primary), indexed(secondary)], 0);
  const whole = {
    method: "cokriging",
    mean: 0,
    transform: { type: "none" },
    secondary: [{ field: "s", samples: samplesOf(secondary) }],
    coregionalization,
    means: null,
  };
  const patched = { ...whole, means: estimateMeans(joined, jointTerms(joined), coregionalization) };
  const samples = { ...indexed(primary), joined };
  const targets = [...scatter(3, 200, 1000), ...primary.slice(0, 5)];
  const [exact, near] = await Promise.all([whole, patched].map((settings) => predictAt(settings, samples, targets)));
  const off = exact.prediction.slice(0, 200).map((value, i) => (near.prediction[i] - value) / exact.standardError[i]);
  expect(rootMeanSquare(off)).toBeLessThan(0.1);
  expectClose(near.standardError, exact.standardError, 0.03, { floor: 1e-6 });
  expectClose(near.prediction.slice(200), exact.prediction.slice(200), 1e-8);

  // A fold's withheld samples are gone from both.
  const folds = [{ slots: Int32Array.of(3), withheld: Int32Array.of(0, 1, 2, 4, 5) }];
  const id = samples.tree.ids[3];
  const kept = primary.filter((_, row) => !samples.tree.ids.subarray(0, 6).includes(row));
  const without = await predictAt(whole, indexed(kept), [primary[id]]);
  for (const [settings, tolerance] of [
    [whole, 1e-8],
    [patched, 0.03],
  ]) {
    const { uncertainty } = await validate({ settings, samples }, folds, singleThread);
    expectClose(uncertainty.standardError[id], without.standardError[0], tolerance);
  }
});
