import { describe, expect, test } from "vitest";
import { createPredictor } from "../../../../src/engine/interpolation/model.js";
import { indexSamples } from "../../../../src/engine/interpolation/samples.js";
import { expectClose } from "../../../support/data.js";
import { covarianceOf, denseEbk, fadingAround, krige, mixtureOf, nearestTo } from "../../../support/dense-kriging.js";
import { columnsOf, denseSurvey, fitSamples } from "../../../support/ebk.js";

const plane = (x, y) => [x / 1000, y / 1000];
const noTerms = () => [];

/** Some lie close together and share neighbours. The last lies outside, where the drift's variance is large. */
const PLACES = [
  [480, 510],
  [500, 530],
  [540, 560],
  [130, 820],
  [1300, -200],
];
const targetsWith = (termsAt) => PLACES.map((at) => ({ at, terms: termsAt(...at) }));

function expectPrediction(predictor, { at: [x, y, z = 0] }, expected, tolerance, without = -1) {
  expectClose(
    [predictor.predict(x, y, z, without), predictor.distribution.standardError, predictor.distribution.cdf(5.5)],
    [expected.mean, expected.standardError, expected.cdf(5.5)],
    tolerance,
  );
}

describe.each([
  ["power", "none", 1e-7],
  ["power", "horizontal", 1e-7],
  ["linear", "none", 1e-7],
  // The spline's free slopes have a large variance, not an infinite one.
  ["thin_plate_spline", "all", 1e-3],
  ["exponential", "none", 1e-7],
  ["exponential", "horizontal", 1e-7],
  ["whittle", "horizontal", 1e-7],
  ["k_bessel", "none", 1e-7],
  ["nugget", "horizontal", 1e-7],
])("%s with trend %s", (family, trend, tolerance) => {
  const termsAt = trend === "none" ? noTerms : plane;
  const samples = denseSurvey(1, 26, termsAt);

  test("is a mixture of universal kriging when every sample is a neighbour", async () => {
    const fit = await fitSamples(samples, { family, trend, simulations: 30 }, { maxNeighbors: 26 });
    const [{ spacing, components }] = fit.settings.subsets;
    const predictor = createPredictor(fit);
    for (const target of targetsWith(termsAt).slice(-2)) {
      const parts = components.flatMap((component) => {
        const { mean, variance } = krige(samples, covarianceOf(family, spacing, component), target);
        const weight = component.weight / 2;
        return [-1, 1].map((sign) => ({ weight, mean, variance: variance * (1 + sign * component.spread) }));
      });
      expectPrediction(predictor, target, mixtureOf(parts), tolerance);
    }
  });

  test("takes its mean from the subset's regression when the neighbours are few", async () => {
    const fit = await fitSamples(samples, { family, trend, simulations: 30 }, { maxNeighbors: 8 });
    const predictor = createPredictor(fit);
    const dense = denseEbk(fit.settings, fit.members);
    for (const target of targetsWith(termsAt))
      expectPrediction(predictor, target, dense(target, nearestTo(target, samples, 8)), 1e-7);
  });
});

const withErrors = (samples) => samples.map((sample, i) => ({ ...sample, error: 0.1 * (i % 3) }));

test.each([
  ["power", "none", 1e-7],
  ["exponential", "empirical", 1e-5],
  ["exponential", "logempirical", 1e-5],
])(
  "neighbours vote among subsets, with errors, %s and transformation %s",
  async (family, transformation, tolerance) => {
    const samples = withErrors(denseSurvey(2, 60));
    const fit = await fitSamples(samples, { family, transformation, simulations: 30 }, { maxNeighbors: 12 }, 20);
    const predictor = createPredictor(fit);
    const dense = denseEbk(fit.settings, fit.members);
    // A sample with an error is no more certain than its neighbours make it.
    const targets = [...targetsWith(noTerms).slice(1, 3), { at: samples[1].at }];
    expect(new Set(nearestTo(targets[0], fit.owned, 11).map(({ owner }) => owner)).size).toBeGreaterThan(1);
    for (const target of targets)
      expectPrediction(predictor, target, dense(target, nearestTo(target, fit.owned, 12)), tolerance);

    // A sample that is left out is predicted as a new measurement, with its own error.
    const [left, ...others] = nearestTo(samples[2], fit.owned, 13);
    expectPrediction(predictor, left, dense(left, others), tolerance, fit.samples.tree.ids.indexOf(2));
  },
);

test.each(["power", "exponential"])(
  "with %s, a fading neighbour is a noisy one with a smaller vote",
  async (family) => {
    const search = { maxNeighbors: 60, radius: 200, smoothing: 0.5 };
    const fit = await fitSamples(denseSurvey(2, 60), { family, simulations: 30 }, search, 20);
    const predictor = createPredictor(fit);
    const dense = denseEbk(fit.settings, fit.members);
    for (const target of targetsWith(noTerms).slice(0, 3))
      expectPrediction(predictor, target, dense(target, fadingAround(target, fit.owned, 200, 0.5)), 1e-7);
  },
);

test("covariates are part of the drift, for a target and for a sample that is left out", async () => {
  const termsAt = (x, y) => [Math.sin(x / 90), (x * y) / 1e6];
  const samples = denseSurvey(3, 30, termsAt);
  const covariates = [0, 1].map((k) => ({
    name: `c${k}`,
    values: Float64Array.from(samples, ({ terms }) => terms[k]),
  }));
  const fit = await fitSamples(samples, { family: "exponential", covariates }, { maxNeighbors: 8 });
  const predictor = createPredictor(fit);
  const dense = denseEbk(fit.settings, fit.members);
  for (const target of targetsWith(termsAt)) {
    predictor.covariates.set(target.terms);
    expectPrediction(predictor, target, dense(target, nearestTo(target, samples, 8)), 1e-7);
  }
  const [left, ...others] = nearestTo(samples[0], samples, 9);
  expectPrediction(predictor, left, dense(left, others), 1e-7, fit.samples.tree.ids.indexOf(0));
});

test.each([
  ["power", "vertical"],
  ["thin_plate_spline", "all"],
])("in three dimensions, %s takes the trend %s", async (family, trend) => {
  const lifted = ({ at: [x, y], value }, i) => {
    const z = 400 * Math.sin(i + 1);
    return { at: [x, y, z], value: value + z / 200, terms: trend === "all" ? [x, y, z] : [z] };
  };
  const samples = denseSurvey(4, 30).map(lifted);
  const fit = await fitSamples(samples, { family, trend, simulations: 30 }, { maxNeighbors: 10 });
  const predictor = createPredictor(fit);
  const dense = denseEbk(fit.settings, fit.members);
  for (const target of targetsWith(noTerms).slice(0, 4).map(lifted))
    expectPrediction(predictor, target, dense(target, nearestTo(target, samples, 10)), 1e-7);
});

test("a sample without error is predicted as its value, and a place out of reach not at all", async () => {
  const samples = denseSurvey(1, 26);
  const predictor = createPredictor(await fitSamples(samples, {}, { maxNeighbors: 8, radius: 300 }));
  expect(predictor.predict(...samples[3].at, 0, -1)).toBe(samples[3].value);
  expect(predictor.distribution.standardError).toBe(0);
  expect(predictor.predict(5000, 5000, 0, -1)).toBeNaN();
  expect(predictor.fallbacks.regularized).toBe(0);
});

test("a lone neighbour, whose vote fades to nothing, still gives its value", async () => {
  const samples = denseSurvey(1, 26);
  const fit = await fitSamples(samples, {}, { maxNeighbors: 1 });
  expectClose(createPredictor(fit).predict(500, 500, 0, -1), nearestTo({ at: [500, 500] }, samples)[0].value);
});

test("a subset whose values are all equal predicts that value, with next to no error", async () => {
  for (const value of [0, 7000]) {
    const samples = denseSurvey(1, 20).map((sample) => ({ ...sample, value }));
    const predictor = createPredictor(await fitSamples(samples, {}, { maxNeighbors: 8 }));
    expectClose([predictor.predict(500, 500, 0, -1), predictor.distribution.standardError], [value, 0], 1e-8, {
      floor: 1e-8,
    });
  }
});

describe("a system that cannot be factored at first", async () => {
  const samples = denseSurvey(1, 20);
  const withoutNugget = async (family, changes) => {
    const { settings } = await fitSamples(samples, { family }, { maxNeighbors: 21 });
    const [model] = settings.subsets;
    const component = { ...model.components[0], weight: 1, nugget: 0, spread: 0, ...changes };
    return { ...settings, subsets: [{ ...model, components: [component] }], owners: new Int32Array(21) };
  };
  const target = { at: [500, 500] };

  test("is solved with a negligible nugget where two samples all but coincide, and that is counted", async () => {
    const settings = await withoutNugget("k_bessel", { order: 2.5, shape: 1, coefficients: [0], covariance: [0] });
    const twin = { ...samples[0], at: [samples[0].at[0] + 1e-9, samples[0].at[1]] };
    const predictor = createPredictor({ settings, samples: indexSamples(columnsOf([...samples, twin]), null) });
    const [{ spacing, components }] = settings.subsets;
    const { variance } = krige(samples, covarianceOf("k_bessel", spacing, components[0]), target, noTerms);
    predictor.predict(...target.at, 0, -1);
    expectClose(predictor.distribution.standardError, Math.sqrt(variance), 1e-6);
    expect(predictor.fallbacks.regularized).toBe(1);
    predictor.restart();
    expect(predictor.fallbacks.regularized).toBe(0);
  });

  test("is solved exactly where a neighbour lies far beyond the subset", async () => {
    const settings = await withoutNugget("power", { shape: 1.75 });
    const all = [...samples, { at: [2e4, 0], value: 9 }];
    const predictor = createPredictor({ settings, samples: indexSamples(columnsOf(all), null) });
    const [{ spacing, components }] = settings.subsets;
    const expected = krige(all, covarianceOf("power", spacing, components[0]), target);
    expectPrediction(predictor, target, mixtureOf([{ ...expected, weight: 1 }]), 1e-7);
    expect(predictor.fallbacks.regularized).toBe(0);
  });
});
