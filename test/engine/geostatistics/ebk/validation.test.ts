// Slow statistical checks, on simulated fields whose truth is known.
import { beforeEach, describe, expect, test } from "vitest";
import { fitEbk } from "../../../../src/engine/geostatistics/ebk/fit.js";
import { overlappingSubsets } from "../../../../src/engine/geostatistics/ebk/subsets.js";
import { createPredictor } from "../../../../src/engine/interpolation/model.js";
import { mean } from "../../../../src/engine/math/statistics.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { ebkRequest, survey } from "../../../support/ebk.js";
import { fitTo, indexed, search } from "../../../support/interpolate.js";

// The exact tests beside this file must catch a planted fault on their own. Vitest would start with this, the slowest.
beforeEach(({ skip }) => skip(Boolean(process.env.PLANTED_FAULT)));

async function ebk(rows, changes = {}, neighbors = {}) {
  const samples = indexed(rows);
  const asked = ebkRequest(changes);
  const subsets = overlappingSubsets(samples.tree, 100, 1);
  const { settings } = await fitEbk(samples, subsets, asked, { search: search(neighbors) }, singleThread);
  return createPredictor({ settings, samples });
}

const plugIn = async (rows) => createPredictor({ settings: (await fitTo(rows)).settings, samples: indexed(rows) });

function score(predictor, targets) {
  const scores = targets.map(([x, y, truth]) => {
    const error = predictor.predict(x, y, 0, -1) - truth;
    return {
      error,
      isCovered: Math.abs(predictor.distribution.cdf(truth) - 0.5) < 0.45,
      crps: predictor.distribution.crps(truth),
    };
  });
  return {
    coverage: mean(scores.map(({ isCovered }) => Number(isCovered))),
    crps: mean(scores.map(({ crps }) => crps)),
    rmse: Math.sqrt(mean(scores.map(({ error }) => error ** 2))),
  };
}

describe("90% intervals", () => {
  test.each([
    ["power", "none", "none"],
    ["linear", "none", "none"],
    ["thin_plate_spline", "none", "all"],
    ["exponential", "empirical", "none"],
    ["whittle", "logempirical", "horizontal"],
    ["k_bessel", "logempirical", "none"],
  ])("hold with %s and transformation %s", async (family, transformation, trend) => {
    const [rows, targets] = survey(2, 400, 1000, (level) =>
      transformation === "none" ? level : Math.exp(0.7 * level),
    );
    const { coverage, rmse } = score(await ebk(rows, { family, transformation, trend }), targets);
    expect(Math.abs(coverage - 0.9)).toBeLessThan(0.035);
    expect(rmse).toBeLessThan(1.08 * score(await plugIn(rows), targets).rmse);
  });
});

test("where the variance changes across the map, local models beat one semivariogram", async () => {
  const [rows, targets] = survey(3, 1000, 1000, (level, x) => level * Math.exp(x / 300));

  expect(score(await ebk(rows), targets).crps).toBeLessThan(0.93 * score(await plugIn(rows), targets).crps);
});

test("with a smooth neighbourhood, nothing jumps at the borders of subsets", async () => {
  const [rows] = survey(4, 600, 0, (level, x) => level * (1 + x / 200));
  const predictor = await ebk(rows, {}, { smoothing: 0.5, maxNeighbors: 20 });
  const largestStep = (step) => {
    const line = Array.from({ length: 400 / step }, (_, i) => [
      predictor.predict(300 + i * step, 480, 0, -1),
      predictor.distribution.standardError,
    ]);
    return Math.max(...line.slice(1).flatMap((now, i) => now.map((value, k) => Math.abs(value - line[i][k]))));
  };
  expect(largestStep(0.1)).toBeLessThan(0.2 * largestStep(1));
});

test("a sample with a large measurement error barely counts", async () => {
  const [rows, targets] = survey(6, 100, 300);
  const spoiled = rows.map(([x, y, value], i) =>
    i % 10 ? [x, y, value, 0] : [x, y, value + 30 * (-1) ** (i / 10), 900],
  );
  const { rmse, coverage } = score(await ebk(spoiled), targets);
  expect(rmse).toBeLessThan(1.15 * score(await ebk(rows), targets).rmse);
  expect(Math.abs(coverage - 0.9)).toBeLessThan(0.07);
});
