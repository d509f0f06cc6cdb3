import { expect, test } from "vitest";
import { expectClose } from "../../../support/data.js";
import { average, covarianceOf, inner, leastSquares, total, transformOf } from "../../../support/dense-kriging.js";
import { denseSurvey, fitSamples } from "../../../support/ebk.js";

const plane = (x, y) => [x / 1000, y / 1000];

test.each([
  ["power", "none", "none", 0],
  ["thin_plate_spline", "all", "none", 0],
  ["exponential", "horizontal", "none", 0],
  ["exponential", "none", "none", 0.04],
  ["exponential", "none", "logempirical", 0],
  ["k_bessel", "none", "empirical", 0],
  ["nugget", "horizontal", "none", 0],
])(
  "simulated %s semivariograms are weighted by the data's likelihood (trend %s, transformation %s, error %d)",
  async (family, trend, transformation, error) => {
    const samples = denseSurvey(1, 24, trend === "none" ? undefined : plane).map((sample) => ({ ...sample, error }));
    const [{ model, draws }] = (await fitSamples(samples, { family, trend, transformation, simulations: 30 })).fitted;
    const { score } = transformOf(model.knots, transformation);
    const scores = samples.map((sample) => ({ ...sample, value: score(sample.value) }));
    const likelihoods = draws.map((draw) =>
      Math.exp(-leastSquares(scores, covarianceOf(family, model.spacing, draw)).deviance / 2),
    );
    expect(draws).toHaveLength(30);
    expectClose(
      draws.map(({ weight }) => weight),
      likelihoods.map((likelihood) => likelihood / total(likelihoods)),
      1e-7,
    );
    expectClose(model.offset, average(scores.map(({ value }) => value)));
    for (const name of ["nugget", "scale", "shape"]) {
      const weighted = (parts) => total(parts.map((part) => part.weight * part[name]));
      expectClose(weighted(model.components), weighted(draws), 1e-6);
    }
  },
);

test("with unequal errors, the weights are close to those of the exact likelihood", async () => {
  const samples = denseSurvey(1, 60).map((sample, i) => ({
    ...sample,
    value: sample.value + 2 * Math.sin(i * i) + (i % 3 ? 0 : 3 * Math.cos(i * i)),
    error: i % 3 ? 0.1 : 4,
  }));
  const [{ model, draws }] = (await fitSamples(samples, { family: "linear", simulations: 30 })).fitted;
  const likelihoods = draws.map((draw) =>
    Math.exp(-leastSquares(samples, covarianceOf("linear", model.spacing, draw)).deviance / 2),
  );
  // Each sample's share of the noise is fixed at the estimated nugget, so other nuggets are weighted only roughly.
  expect(total(draws.map(({ weight }, i) => Math.abs(weight - likelihoods[i] / total(likelihoods))))).toBeLessThan(0.1);
});

test.each(["exponential", "whittle", "nugget", "power"])(
  "each %s semivariogram carries the regression that generalised least squares gives",
  async (family) => {
    const samples = denseSurvey(2, 30).map((sample, i) => ({ ...sample, error: 0.05 * (i % 4) }));
    const [model] = (await fitSamples(samples, { family, trend: "horizontal" })).settings.subsets;
    const inModelTerms = samples.map((sample) => ({
      ...sample,
      value: sample.value - model.offset,
      terms: model.axes.map((axis) =>
        inner(
          sample.at.map((value, k) => value - model.centre[k]),
          axis,
        ),
      ),
    }));
    expect(model.axes).toHaveLength(2);
    for (const component of model.components) {
      const { coefficients, covariance } = leastSquares(inModelTerms, covarianceOf(family, model.spacing, component));
      expectClose(component.coefficients, coefficients, 1e-7);
      // Without a sill, the intercept has no variance of its own.
      const first = family === "power" ? 1 : 0;
      expectClose(component.covariance.slice(first), covariance.flat().slice(first), 1e-7);
    }
  },
);

test.each([
  [20, 12],
  [50, 8],
  [120, 4],
])("a subset of %d samples keeps %d semivariograms", async (count, kept) => {
  const { subsets } = (await fitSamples(denseSurvey(3, count), { simulations: 200 }, {}, count)).settings;
  expect(subsets.map(({ components }) => components.length)).toEqual([kept]);
});

test("the subsets share the hundred semivariograms that are kept to show", async () => {
  const { fitted } = await fitSamples(denseSurvey(3, 80), { family: "linear" }, {}, 20);
  expect(fitted.map(({ draws }) => draws.length)).toEqual([25, 25, 25, 25]);
});
