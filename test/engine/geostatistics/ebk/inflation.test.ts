import { expect, test } from "vitest";
import { estimateInflation } from "../../../../src/engine/geostatistics/ebk/inflation.js";
import { Random } from "../../../../src/engine/math/random.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose, randomField, scatter } from "../../../support/data.js";
import { covarianceOf, leastSquares } from "../../../support/dense-kriging.js";
import { columnsOf, ebkRequest } from "../../../support/ebk.js";

const request = ebkRequest({ family: "linear" });
const random = new Random(1);
const places = scatter(1, 40, 1000).map(([x, y]) => [x, y, 50 * random.uniform()]);
const samplesWith = (value) => places.map((at) => ({ at, value: value(...at) }));
const estimate = (samples, unit = 1) => estimateInflation(columnsOf(samples), unit, 100, request, singleThread);

test.each([1, 0.3048])(
  "the factor is where a fine search finds the highest likelihood, in units of %d",
  async (unit) => {
    // These data are so smooth that the best nugget is 0 at every factor.
    const samples = samplesWith((x, y, z) => Math.sin(x / 400) + Math.cos(y / 500) + Math.sin(z / 20));
    function deviance(factor) {
      const stretched = samples.map(({ at: [x, y, z], value }) => ({ at: [x, y, factor * z], value }));
      const fit = leastSquares(stretched, covarianceOf("linear", 100, { nugget: 0, scale: 1 }));
      return fit.deviance - fit.form + 39 * Math.log(fit.form);
    }
    let best = 1;
    for (const step of [2, 1.1, 1.01, 1.001]) {
      while (deviance(best * step) < deviance(best)) best *= step;
      while (deviance(best / step) < deviance(best)) best /= step;
    }
    expectClose(unit * (await estimate(samples, unit)), best, 0.005);
  },
);

test("the factor stops at the ends of its range", async () => {
  const field = randomField(1, 3000, 20);
  expect(await estimate(samplesWith((x, y) => field(x, y) + x / 100))).toBe(1);
  expect(await estimate(samplesWith((_x, _y, z) => z))).toBe(1000);
});

test("each of the three rounds takes a third of the progress", async () => {
  const parts = [];
  const part = (from, to) => {
    parts.push([from, to]);
    return singleThread;
  };
  await estimateInflation(columnsOf(samplesWith((x, _y, z) => x + z)), 1, 100, request, { ...singleThread, part });
  expectClose(
    parts,
    [0, 1, 2].map((round) => [round / 3, (round + 1) / 3]),
  );
});
