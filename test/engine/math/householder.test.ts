import { expect, test } from "vitest";
import { makeReflection, reflect } from "../../../src/engine/math/householder.js";
import { expectClose } from "../../support/data.js";

test.each([
  [[2, 3, 6], -7],
  [[-2, 3, 6], 7],
  [[5, 0, 0], -5],
  [[0, 0, 0], 0],
])("the reflection made from %j takes it to %d on its first axis", (entries, image) => {
  const reflection = Float64Array.from(entries);
  expect(makeReflection(reflection)).toBe(image);
  const longer = Float64Array.of(9, ...entries);
  reflect(reflection, longer);
  expectClose(longer, [9, image, 0, 0], 1e-9, { floor: 1e-12 });
});
