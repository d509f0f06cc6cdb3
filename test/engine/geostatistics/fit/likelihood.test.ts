import { expect, test } from "vitest";
import { Likelihood } from "../../../../src/engine/geostatistics/fit/likelihood.js";
import { ranksByScale, vecchiaTerms } from "../../../../src/engine/geostatistics/fit/vecchia.js";
import { closedFormOf } from "../../../../src/engine/geostatistics/model/families.js";
import { expectClose, scatter } from "../../../support/data.js";
import { indexed } from "../../../support/interpolate.js";
import { apart, plainKriging, total } from "../../../support/plain-interpolation.js";

const rows = scatter(1, 40, 1000).map((row, i) => [...row, 0.05 * (i % 3)]);
const samples = indexed(rows);
const terms = vecchiaTerms(samples, ranksByScale(40, 100), 6);
const likelihood = new Likelihood(samples, terms);
const parameters = Float64Array.of(-2, 0.3, 5, 0.4, -0.7, -1, 4);

const formOf = (shape) => closedFormOf({ model: "k_bessel", shape });
const MATERN = { 0.5: () => 1, 1.5: (u) => 1 + u, 2.5: (u) => 1 + u + (u * u) / 3 };

/** Each term's error and its variance, by the textbook equations. */
function plainTerms([nugget, sill, scale, a, b, secondSill, secondScale], order) {
  function covariance(p, q) {
    const [east, north] = [p[0] - q[0], p[1] - q[1]];
    const distance = apart(p, q);
    const u =
      Math.sqrt(Math.hypot(1, a, b) * distance ** 2 + a * (east ** 2 - north ** 2) + 2 * b * east * north) /
      Math.exp(scale);
    return (
      Math.exp(sill - u) * MATERN[order](u) +
      Math.exp(secondSill - distance / Math.exp(secondScale)) +
      (distance ? 0 : Math.exp(nugget))
    );
  }
  return terms.map((term) => {
    const members = Array.from(term, (slot) => rows[samples.tree.ids[slot]]);
    const own = members.pop();
    const { prediction, standard_error } = plainKriging(members, own, covariance);
    return { error: own[2] - prediction, variance: standard_error ** 2 + own[3] };
  });
}

const devianceOf = (parts) => total(parts.map(({ error, variance }) => Math.log(variance) + error ** 2 / variance));

test.each([0.5, 1.5, 2.5])(
  "of order %d, the deviance, its gradient and its information are those of the terms' kriging",
  (order) => {
    const parts = plainTerms(parameters, order);
    const moved = [...parameters.keys()].map((p) =>
      [1e-5, -1e-5].map((step) => plainTerms(parameters.with(p, parameters[p] + step), order)),
    );
    const slope = (p, k, name) => (moved[p][0][k][name] - moved[p][1][k][name]) / 2e-5;
    const information = (p, q) =>
      total(
        parts.map(
          ({ variance }, k) =>
            (slope(p, k, "variance") * slope(q, k, "variance")) / variance ** 2 +
            (2 * slope(p, k, "error") * slope(q, k, "error")) / variance,
        ),
      );
    expectClose(
      likelihood.evaluate(parameters, formOf(order)),
      {
        deviance: devianceOf(parts),
        gradient: moved.map(([up, down]) => (devianceOf(up) - devianceOf(down)) / 2e-5),
        information: moved.flatMap((_, p) => moved.map((_, q) => information(p, q))),
      },
      1e-6,
    );
  },
);

test("a second sill of zero leaves one structure, and a singular system has no likelihood", () => {
  const single = parameters.with(5, -Infinity);
  expectClose(likelihood.evaluate(single, formOf(1.5)).deviance, devianceOf(plainTerms(single, 1.5)));
  const exact = new Likelihood({ ...samples, errorVariances: null }, terms);
  expect(exact.evaluate(Float64Array.of(-99, 0, 30, 0, 0, -Infinity, 0), formOf(2.5)).deviance).toBe(Infinity);
});
