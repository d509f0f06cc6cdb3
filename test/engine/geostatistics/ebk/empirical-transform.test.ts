import { describe, expect, test } from "vitest";
import { createEmpiricalTransform, fitKnots } from "../../../../src/engine/geostatistics/ebk/empirical-transform.js";
import { normalQuantile } from "../../../../src/engine/math/normal.js";
import { expectClose } from "../../../support/data.js";
import { average, invert, momentsOf, times, total, transformOf } from "../../../support/dense-kriging.js";

const scores = Array.from({ length: 50 }, (_, rank) => normalQuantile((rank + 0.5) / 50));
const KNOT_SCORES = [-2.4, -1.8, -1.2, -0.6, 0, 0.6, 1.2, 1.8, 2.4];
const knotsOf = (value, transformation) => fitKnots(Float64Array.from(scores, value).reverse(), transformation);
const rises = (knots) => knots.slice(1).map((knot, k) => knot - knots[k]);

test("normal values give a straight line, and so do lognormal ones under logempirical", () => {
  const line = (score) => 3 + 2 * score;
  expectClose(knotsOf(line, "empirical"), KNOT_SCORES.map(line));
  expectClose(
    knotsOf((score) => Math.exp(line(score)), "logempirical"),
    KNOT_SCORES.map(line),
  );
  expect(knotsOf(line, "none")).toBeNull();
});

test("each knot is the intercept of a weighted regression about its score", () => {
  const skewed = (score) => Math.exp(0.4 * score);
  const expected = KNOT_SCORES.map((at) => {
    const sum = (of) =>
      total(scores.map((score) => Math.exp(-0.5 * ((score - at) / 0.45) ** 2) * of(score, score - at)));
    const normal = [0, 1].map((i) => [0, 1].map((j) => sum((_, lag) => lag ** (i + j))));
    const right = [0, 1].map((i) => sum((score, lag) => skewed(score) * lag ** i));
    return times(invert(normal).inverse, right)[0];
  });
  expectClose(knotsOf(skewed, "empirical"), expected);
});

test.each([1, -1])("where values tie at the end with sign %d, the line keeps its least slopes", (sign) => {
  const tied = (score) => -10 * sign * Math.max(0, -sign * score - 1.5);
  const values = scores.map(tied);
  const deviation = Math.sqrt(average(values.map((value) => (value - average(values)) ** 2)));
  const slopes = rises(knotsOf(tied, "empirical")).map((rise) => rise / 0.6 / deviation);
  expectClose(sign > 0 ? slopes.slice(4) : slopes.slice(0, 4).reverse(), [0.03, 0.03, 0.03, 0.15]);
});

test.each([0, -500])("values that are all %d still give a rising line", (value) => {
  const slope = 1e-6 * (Math.abs(value) || 1);
  expectClose(
    rises(knotsOf(() => value, "empirical")).map((rise) => rise / 0.6 / slope),
    [0.15, 0.03, 0.03, 0.03, 0.03, 0.03, 0.03, 0.15],
    1e-6,
  );
});

describe.each(["empirical", "logempirical"])("%s", (transformation) => {
  const knots = [0.1, 0.3, 0.35, 0.6, 1, 1.1, 1.5, 1.7, 2.3];
  const transform = createEmpiricalTransform(knots, transformation);
  const plain = transformOf(knots, transformation);

  test("follows the line through the knots in both directions, also beyond its ends", () => {
    for (const score of [-2.6, -2.4, -1, 0.2, 1.9, 4]) {
      const value = plain.value(score);
      expectClose([transform.value(score), transform.score(value)], [value, score]);
      expectClose(transform.errorVariance(value, 0.2), plain.error({ value, error: 0.2 }));
    }
  });

  test.each([
    [0.3, 0],
    [0.3, 0.05],
    [-1, 0.7],
    [3, 1.5],
  ])("has the moments of a score of %d ± %d that quadrature gives", (mean, deviation) => {
    const moments = new Float64Array(2);
    transform.moments(mean, deviation, moments);
    expectClose([...moments], momentsOf(plain.value, mean, deviation ** 2, 0.001), 1e-6);
  });
});

test("logempirical gives no chance to values that are not positive", () => {
  const { scoreAtMost } = createEmpiricalTransform(KNOT_SCORES, "logempirical");
  expect([scoreAtMost(0), scoreAtMost(-1)]).toEqual([-Infinity, -Infinity]);
  expectClose(createEmpiricalTransform(KNOT_SCORES, "empirical").scoreAtMost(-1), -1);
});

test("very many values give the line of all", () => {
  const many = Float64Array.from({ length: 50_000 }, (_, rank) => 9 + normalQuantile((rank + 0.5) / 50_000));
  expectClose(
    fitKnots(many.reverse(), "empirical"),
    KNOT_SCORES.map((score) => 9 + score),
  );
});

test.each([1, 4])("a line through %d that stops at zero has the moments of quadrature, and nothing below", (middle) => {
  const knots = KNOT_SCORES.map((score) => middle + score + 0.1 * score ** 2);
  const stopped = createEmpiricalTransform(knots, "empirical", true);
  const plain = transformOf(knots, "empirical");
  const moments = new Float64Array(2);
  stopped.moments(-2.5, 1.5, moments);
  expectClose(
    [...moments],
    momentsOf((score) => Math.max(0, plain.value(score)), -2.5, 2.25, 0.001),
    1e-6,
  );
  expect([stopped.value(-20), stopped.scoreAtMost(-1e-9)]).toEqual([0, -Infinity]);
  expectClose(stopped.scoreAtMost(0), plain.score(0));
});
