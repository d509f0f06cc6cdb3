import { test } from "vitest";
import { besselJCorrelation, besselK, maternOfOrder, tabulateMatern } from "../../../src/engine/math/bessel.js";
import scipy from "../../peers/scipy_values.json";
import { expectClose, expectWithin } from "../../support/data.js";

test("the Bessel functions and their correlations agree with scipy", () => {
  for (const [order, u, value] of scipy.bessel_k) expectClose(besselK(order, u), value, 1e-12);
  for (const [order, u, value] of scipy.bessel_j) expectClose(besselJCorrelation(order, u), value, 1e-9);
  for (const [order, u, value] of scipy.matern) {
    expectClose(maternOfOrder(order)(u), value, 1e-12);
    // The table is made to be this exact as a share of the sill.
    expectWithin(tabulateMatern(order)(u), value, 1e-9);
  }
});

test("the table of order 1/2 gives exp(-u), inside its span and beyond both ends", () => {
  const fast = tabulateMatern(0.5);
  for (const u of [0, 1e-12, 1e-4, 0.37, 2.9, 79, 500]) expectWithin(fast(u), Math.exp(-u), 1e-9);
});
