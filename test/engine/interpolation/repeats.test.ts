import { expect, test } from "vitest";
import { leastNugget, withRepeatErrors } from "../../../src/engine/interpolation/repeats.js";
import { sharedLocations } from "../../../src/engine/interpolation/samples.js";
import { Random } from "../../../src/engine/math/random.js";
import { expectClose } from "../../support/data.js";
import { samplesOf } from "../../support/interpolate.js";

function errorsOf(rows) {
  const samples = samplesOf(rows);
  return withRepeatErrors(samples, sharedLocations(samples, null)).errorVariances;
}
/** Each list is the values at one site. */
const errorsAt = (...sites) => errorsOf(sites.flatMap((values, x) => values.map((value) => [x, 0, value])));

test("the sites that disagree share their pooled variance, and the others stay exact", () => {
  expectClose(errorsAt([-1, 1], [-5, -3, -1], [4], [7, 7]), [...Array(5).fill(10 / 3), 0, 0, 0]);
  expect(errorsAt([0.1, 0.1, 0.1], [4])).toBeNull();
});

test("errors that grow with the values are pooled as shares of them", () => {
  expectClose(errorsAt([9, 11], [90, 110], [900, 1100]), [2, 2, 200, 200, 20_000, 20_000]);
});

test("a blunder keeps its own variance, and leaves the others theirs", () => {
  expectClose(errorsAt([45, 47], [44, 46], [47, 49], [46, 4646]).slice(4), [2, 2, 4600 ** 2 / 2, 4600 ** 2 / 2], 0.1);
});

test("stated errors are kept, and repeats that claim to be exact get one", () => {
  const rows = [
    [0, 0, 1, 0],
    [0, 0, 3, 0],
    [1, 0, 5, 0.5],
    [1, 0, 9, 0.25],
  ];
  expectClose(errorsOf(rows), [2, 2, 0.5, 0.25]);
});

test("many repeats give every measurement the noise that they were drawn with", () => {
  const random = new Random(3);
  const sites = Array.from({ length: 2000 }, (_, site) =>
    Array.from({ length: 1 + (site % 3) }, () => 20 + (site % 50) + 2 * random.normal()),
  );
  const errors = errorsAt(...sites);
  expectClose(
    errors.reduce((a, b) => Math.min(a, b)),
    4,
    0.1,
  );
});

test("the least nugget is the mean error for the single samples' share, and a blunder counts only as their variance", () => {
  const scores = Float64Array.of(-3, 3, -3, 3, 0);
  expectClose(leastNugget(scores, Float64Array.of(0, 0, 0, 0, 5)), 0.8);
  expectClose(leastNugget(scores, Float64Array.of(0, 0, 0, 0, 1e6)), (0.8 * 9) / 5);
  expect(leastNugget(scores, new Float64Array(5).fill(5))).toBe(0);
});
