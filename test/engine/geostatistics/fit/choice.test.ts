import { expect, test } from "vitest";
import { isClearlyBetter, mapDistanceTerms, scoreTerms } from "../../../../src/engine/geostatistics/fit/choice.js";
import { expectClose, randomField } from "../../../support/data.js";
import { indexed, semivariogram } from "../../../support/interpolate.js";
import { sampled } from "../../../support/layouts.js";
import { apart, average, covarianceOf, plainCrps, plainKriging } from "../../../support/plain-interpolation.js";

test("a trial's score is the CRPS of ordinary kriging from its neighbours", () => {
  const rows = sampled("lines", 1, 200, randomField(1, 300)).map((row) => [...row, 0.1]);
  const samples = indexed(rows);
  const terms = mapDistanceTerms(samples).slice(95, 105);
  const members = terms.map((term) => Array.from(term, (slot) => rows[samples.tree.ids[slot]]));
  expectClose(
    scoreTerms(samples, terms, semivariogram()),
    members.map((term) => {
      const { prediction, standard_error } = plainKriging(term.slice(0, -1), term.at(-1), covarianceOf({}));
      return plainCrps(prediction - term.at(-1)[2], Math.sqrt(standard_error ** 2 + 0.1));
    }),
    1e-7,
  );
});

test("between lines 200 apart, the trials lie some 50 from their nearest sample", () => {
  const rows = sampled("lines", 1, 900, () => 0);
  const samples = indexed(rows);
  const distances = mapDistanceTerms(samples).map((term) => {
    const [own, ...others] = Array.from(term, (slot) => rows[samples.tree.ids[slot]]).reverse();
    return Math.min(...others.map((other) => apart(own, other)));
  });
  expectClose(average(distances), 50, 0.15);
});

test.each([
  [0.75, true],
  [0.65, false],
  [-5, false],
])("a mean gain of %d with a standard error of 0.47 is clear: %s", (gain, isClear) => {
  expect(isClearlyBetter(Float64Array.of(5, 5, 5), Float64Array.of(4 + gain, 5 + gain, 6 + gain))).toBe(isClear);
});
