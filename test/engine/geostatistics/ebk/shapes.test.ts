import { expect, test } from "vitest";
import { candidateShapes, EBK_FAMILIES, semivariogramOf } from "../../../../src/engine/geostatistics/ebk/shapes.js";
import { semivarianceFunction } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { expectClose } from "../../../support/data.js";
import { structureOf } from "../../../support/dense-kriging.js";

test.each(EBK_FAMILIES)("the semivariances of %s follow its formula, for every shape that is tried", (family) => {
  for (const shape of candidateShapes(family, 12)) {
    const covariance = structureOf(family, 40, shape);
    const semivariance = semivarianceFunction(semivariogramOf(family, 40, { ...shape, nugget: 0, scale: 1 }));
    // At the shortest lag, the difference of two covariances has few digits left.
    for (const lag of [0.01, 3, 40, 700])
      expectClose(semivariance(lag, null), covariance(0) - covariance(lag), 1e-7, { floor: 1e-12 });
  }
});

test("powers run from 0.25 to 1.75, and ranges from one spacing to three spans", () => {
  const shapes = (family) => candidateShapes(family, 256 / 3).map(({ shape }) => shape);
  expectClose(shapes("power"), [0.25, 0.4375, 0.625, 0.8125, 1, 1.1875, 1.375, 1.5625, 1.75]);
  expectClose(shapes("exponential").map(Math.exp), [1, 2, 4, 8, 16, 32, 64, 128, 256]);
  expect(shapes("k_bessel")).toHaveLength(45);
});
