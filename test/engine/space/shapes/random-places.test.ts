import { expect, test } from "vitest";
import { geometryOf } from "../../../../src/core/geometry.js";
import { Random } from "../../../../src/engine/math/random.js";
import { randomPlaces, tileRegion } from "../../../../src/engine/space/shapes/random-places.js";

test("random places follow a long edge beside a detailed one", () => {
  const coast = Array.from({ length: 3000 }, (_, i) => [i / 3, i / 3000 - 1]);
  const ring = [...coast, [1000, 0], [0, 1000], coast[0]];
  const tiling = tileRegion(geometryOf([{ type: "Polygon", parts: [[ring]] }]), null);
  const { x, y } = randomPlaces(tiling, 5000, new Random(1));
  expect(Math.max(...x.map((east, i) => east + y[i]))).toBeLessThan(1000.2);
});
