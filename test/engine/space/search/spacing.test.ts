import { expect, test } from "vitest";
import { medianSpacing } from "../../../../src/engine/space/search/spacing.js";
import { expectClose } from "../../../support/data.js";
import { byDistance, cloud, treeOf } from "../../../support/space.js";

test("the spacing is the median distance to the nearest other sample, or 1 for a lone sample", () => {
  const points = cloud(1, 51);
  const gaps = points.map((point) => Math.sqrt(byDistance(points, ...point)[1].squared)).sort((a, b) => a - b);
  expectClose(medianSpacing(treeOf(points)), gaps[25]);
  expect(medianSpacing(treeOf([[3, 4]]))).toBe(1);
});
