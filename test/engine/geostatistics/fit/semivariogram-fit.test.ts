import { expect, test } from "vitest";
import { fitSemivariogram } from "../../../../src/engine/geostatistics/fit/semivariogram-fit.js";
import { SEMIVARIOGRAM_MODELS, shapeBounds } from "../../../../src/engine/geostatistics/model/families.js";
import { semivarianceFunction } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { expectClose } from "../../../support/data.js";
import { parameters, parametersOf, semivariogram } from "../../../support/interpolate.js";
import { plainSolve, total } from "../../../support/plain-interpolation.js";

function fitted(...given) {
  const found = fitSemivariogram(...given);
  return { ...found, semivariogram: parametersOf(found.semivariogram) };
}

function exactLags(truth, azimuths = [null]) {
  const semivariance = semivarianceFunction(semivariogram(truth));
  return azimuths.flatMap((azimuth) =>
    Array.from({ length: 15 }, (_, i) => ({
      distance: 30 * i + 20,
      azimuth,
      semivariance: semivariance(30 * i + 20, azimuth),
      pairs: 100,
      weight: 1 / (i + 1),
    })),
  );
}

test.each(SEMIVARIOGRAM_MODELS)("the fit recovers a %s model from its own curve", (model) => {
  const truth = parameters({
    model,
    nugget: 2e4,
    partialSill: 9e4,
    range: 260,
    shape: shapeBounds(model) ? 1.4 : null,
  });
  const { semivariogram: found, converged } = fitted(exactLags(truth), model, {}, false);
  expect(converged).toBe(true);
  expectClose(found, truth, 1e-3);
});

test("the fit recovers anisotropy, and keeps what is given", () => {
  const truth = parameters({ nugget: 0.1, range: 400, minorRange: 130, direction: 170 });
  const lags = exactLags(truth, [0, 30, 60, 90, 120, 150]);
  expectClose(fitted(lags, "exponential", {}, true).semivariogram, truth, 1e-3);
  expect(fitted(lags, "exponential", { nugget: 0.3, minorRange: 90 }, true).semivariogram).toMatchObject({
    nugget: 0.3,
    minorRange: 90,
  });
});

const lagsFrom = (semivariance) =>
  Array.from({ length: 15 }, (_, i) => ({
    distance: 30 * i + 20,
    azimuth: null,
    semivariance: semivariance(30 * i + 20),
    pairs: 100,
    weight: 1 / (i + 1),
  }));
const rise = (distance) => 1 - Math.exp((-3 * distance) / 200);
const bumpy = lagsFrom((distance) => 2 + 5 * rise(distance) + Math.sin(distance));
const weighted = (lags, term) => total(lags.map((lag) => lag.weight * term(rise(lag.distance), lag.semivariance)));
const sillsOf = (lags, given) => fitted(lags, "exponential", { range: 200, ...given }, false).semivariogram;

test("with the range given, the sills solve the weighted normal equations", () => {
  const [ones, rises, squares, values, products] = [() => 1, (r) => r, (r) => r * r, (_, g) => g, (r, g) => r * g].map(
    (term) => weighted(bumpy, term),
  );
  const [nugget, partialSill] = plainSolve(
    [
      [ones, rises],
      [rises, squares],
    ],
    [values, products],
  );
  expectClose(sillsOf(bumpy, {}), { nugget, partialSill });
  expectClose(sillsOf(bumpy, { nugget: 1.5 }), { nugget: 1.5, partialSill: (products - 1.5 * rises) / squares });
  expectClose(sillsOf(bumpy, { partialSill: 3 }), { nugget: (values - 3 * rises) / ones, partialSill: 3 });
  expectClose(sillsOf(bumpy, { nugget: 1, partialSill: 3 }), { nugget: 1, partialSill: 3 });
});

test("neither sill is ever negative", () => {
  const late = lagsFrom((distance) => 5 * rise(distance) - 1);
  expectClose(sillsOf(late, {}), {
    nugget: 0,
    partialSill: weighted(late, (r, g) => r * g) / weighted(late, (r) => r * r),
  });
  const falling = lagsFrom((distance) => 9 - rise(distance));
  expectClose(sillsOf(falling, {}), {
    nugget: weighted(falling, (_, g) => g) / weighted(falling, () => 1),
    partialSill: 0,
  });
  expectClose([sillsOf(bumpy, { nugget: 50 }).partialSill, sillsOf(bumpy, { partialSill: 50 }).nugget], [0, 0]);
});

test("lags that keep rising take the range to ten times the longest, unless it is given", () => {
  const rising = lagsFrom((distance) => distance);
  expectClose(
    fitted(rising, "exponential", {}, false),
    { semivariogram: { range: 4400 }, converged: false, unbounded: true },
    1e-5,
  );
  expectClose(fitted(rising, "exponential", { range: 1e5 }, false), { converged: true, unbounded: false });
  expectClose(
    fitted(
      lagsFrom(() => 3),
      "exponential",
      {},
      false,
    ),
    { semivariogram: { nugget: 3, partialSill: 0 }, unbounded: false },
    1e-9,
    { floor: 1e-12 },
  );
});

test("the range is at least half the shortest lag", () => {
  const lags = lagsFrom((distance) => 1 - Math.exp(-distance));
  expectClose(fitted(lags, "exponential", { nugget: 0 }, false).semivariogram.range, 10, 1e-5);
});

test.each([{ direction: 40 }, { minorRange: 130 }, { range: 400 }, { shape: 1.3 }])(
  "given %j, the rest of an anisotropic model is found",
  (given) => {
    const truth = parameters({
      model: "stable",
      shape: 1.3,
      nugget: 0.1,
      range: 400,
      minorRange: 130,
      direction: 40,
    });
    expectClose(fitted(exactLags(truth, [0, 45, 90, 135]), "stable", given, true).semivariogram, truth, 1e-3);
  },
);

test("the shape and the ratio of the axes stay within their bounds", () => {
  const tooSmooth = lagsFrom((distance) => 1 - Math.exp(-((distance / 200) ** 3)));
  // At its bound the stable model is the Gaussian, so the other parameters must still reach that model's best.
  const { semivariogram: gaussian } = fitted(tooSmooth, "gaussian", {}, false);
  expectClose(
    fitted(tooSmooth, "stable", {}, false),
    { semivariogram: { ...gaussian, model: "stable", shape: 2 }, converged: true },
    1e-5,
  );
  const narrow = exactLags(parameters({ range: 2000, minorRange: 40 }), [0, 30, 60, 90]);
  const { range, minorRange } = fitted(narrow, "exponential", { direction: 0 }, true).semivariogram;
  expectClose(range / minorRange, 20, 1e-4);
});
