import { expect, test } from "vitest";
import { semivarianceFunction, sillOf } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { withLatentSill } from "../../../../src/engine/geostatistics/transform/unit-sill.js";
import { expectClose } from "../../../support/data.js";
import { semivariogram } from "../../../support/interpolate.js";

const distances = { shortest: 5, longest: 100 };
const free = { keepsSill: false, keepsRange: false };

test("a model of another sill is brought to 1, and keeps its nugget and its slope near the origin", () => {
  const fitted = semivariogram({ nugget: 0.1, partialSill: 3, range: 6000 });
  const unit = withLatentSill(fitted, [], distances, free);
  expectClose(sillOf(unit), 1);
  for (const distance of [5, 30, 100])
    expectClose(semivarianceFunction(unit)(distance, 0) / semivarianceFunction(fitted)(distance, 0), 1, 0.02);
  expect(withLatentSill(fitted, [], distances, { ...free, keepsRange: true }).structures[0].range).toBe(6000);
});

test("a model whose sill is 1 stays as it is, with both its structures", () => {
  const second = { model: "spherical", partialSill: 0.3, range: 20, minorRange: 20, direction: 0, shape: null };
  const fitted = semivariogram({ nugget: 0.1, partialSill: 0.6, range: 200, minorRange: 90, direction: 30 }, second);
  expectClose(withLatentSill(fitted, [], distances, free), fitted, 0.01);
});
