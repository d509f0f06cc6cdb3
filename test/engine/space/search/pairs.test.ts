import { expect, test } from "vitest";
import { buildKdTree } from "../../../../src/engine/space/search/kd-tree.js";
import { areAllWithin, leastLinksWithin } from "../../../../src/engine/space/search/pairs.js";
import { distanceBetween, METRICS } from "../../../../src/engine/space/search/within.js";
import { scatter } from "../../../support/data.js";

const tree = buildKdTree(Float64Array.from(scatter(1, 1500, 100, () => 0).flat()));

test.each(METRICS)("the boxes tell what a visit of all pairs would, by %s distance", (metric) => {
  const distances = Float64Array.from({ length: 1500 ** 2 }, (_, pair) =>
    distanceBetween(tree.positions, pair % 1500, Math.floor(pair / 1500), metric),
  );
  const farthest = distances.reduce((a, b) => Math.max(a, b));
  expect([farthest, farthest * (1 - 1e-9)].map((radius) => areAllWithin(tree, radius, metric))).toEqual([true, false]);
  const links = distances.filter((distance) => distance <= 70).length - 1500;
  expect(leastLinksWithin(tree, 70, metric)).toBeLessThanOrEqual(links);
  expect(leastLinksWithin(tree, 70, metric)).toBeGreaterThan(0.6 * links);
  expect(leastLinksWithin(tree, 1000, metric)).toBe(1500 * 1499);
});
