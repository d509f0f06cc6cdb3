import { expect, test } from "vitest";
import { drawTableScores, pairsByPoint } from "../../../../src/engine/geostatistics/simulation/parameters.js";
import { fitScoreTable } from "../../../../src/engine/geostatistics/transform/score-table.js";
import { normalCdf } from "../../../../src/engine/math/normal.js";
import { Random } from "../../../../src/engine/math/random.js";
import { mean, variance } from "../../../../src/engine/math/statistics.js";
import { expectClose, expectWithin } from "../../../support/data.js";
import { semivariogram } from "../../../support/interpolate.js";

const pointOf = (weight, meanVariance = 0) => ({ weight, semivariogram: semivariogram(), mean: 0, meanVariance });
const scoresOf = (count) =>
  fitScoreTable(
    Float64Array.from({ length: count }, (_, i) => i),
    null,
  ).scores;

test("each point gets its share of the pairs, and a limit on their number is kept", () => {
  const posterior = { points: [0.1, 0.2, 0.3, 0.15, 0.25].map((weight) => pointOf(weight)), degrees: null };
  const dealt = pairsByPoint(posterior, 3, 200);
  for (const [point, pairs] of dealt) expectWithin(pairs.length, 200 * posterior.points[point].weight, 2.5);
  expect([...dealt.values()].flat().sort((a, b) => a - b)).toEqual([...Array(200).keys()]);
  const seen = new Set();
  for (let seed = 1; seed < 30; seed++) {
    const few = pairsByPoint(posterior, seed, 200, 2);
    expect([...few.values()].map(({ length }) => length)).toEqual([100, 100]);
    for (const point of few.keys()) seen.add(point);
  }
  expect(seen.size).toBe(5);
});

test.each([
  [9, 0],
  [9, 6],
  [5000, 150],
])("of %d samples, the share below knot %d is that of an order statistic", (count, knot) => {
  const scores = scoresOf(count);
  const doubt = { points: [pointOf(1)], degrees: null, histogramSamples: count };
  const random = new Random(2);
  const shares = Array.from({ length: 1500 }, () => normalCdf(drawTableScores(scores, doubt, random)[knot]));
  // It has the beta distribution.
  const share = normalCdf(scores[knot]);
  const spread = (share * (1 - share)) / (count + 2);
  expectWithin(mean(shares), share, 4 * Math.sqrt(spread / 1500));
  expectClose(variance(shares), spread, 0.2);
});

test("where the mean and the sill are drawn, the table changes only its shape", () => {
  const scores = scoresOf(30);
  const drawn = drawTableScores(
    scores,
    { points: [pointOf(1, 0.1)], degrees: 29, histogramSamples: 30 },
    new Random(1),
  );
  expectClose([mean(drawn), variance(drawn)], [0, variance(scores)], 1e-9, { floor: 1e-9 });
  expect(drawn).toEqual(drawn.toSorted());
  expect(variance(drawn.map((score, k) => score - scores[k]))).toBeGreaterThan(0.005);
});
