import { expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { SemivariogramCovariance } from "../../../../src/engine/geostatistics/model/covariance.js";
import { expectClose } from "../../../support/data.js";
import { parameters, semivariogram } from "../../../support/interpolate.js";

const layered = semivariogram({ range: 400, minorRange: 100, direction: 90, verticalRange: 10 });

test("each of the three axes has its own range", () => {
  const covariance = new SemivariogramCovariance(layered, null);
  expectClose(covariance.at(80, 30, 4), Math.exp(-3 * Math.hypot(80 / 400, 30 / 100, 4 / 10)));
});

test("on the globe the vertical turns with the place", () => {
  // At 90° east on the equator, up is y and east is -x.
  const covariance = new SemivariogramCovariance(layered, WGS84.ellipsoid).turnTo(0, 6378137, 0);
  expect(covariance.turnsWithPlace).toBe(true);
  expectClose(covariance.at(-80, 4, 30), Math.exp(-3 * Math.hypot(80 / 400, 30 / 100, 4 / 10)));
});

test("any number of structures add up, in units of their sill", () => {
  const further = [
    parameters({ model: "gaussian", partialSill: 2, range: 50 }),
    parameters({ partialSill: 3, range: 90 }),
  ];
  const covariance = new SemivariogramCovariance(semivariogram({ nugget: 4 }, ...further), null);
  expectClose([covariance.scale, covariance.at(0, 0, 0)], [10, 1]);
  expectClose(covariance.at(30, 0, 0), (Math.exp(-0.3) + 2 * Math.exp(-3 * 0.36) + 3 * Math.exp(-1)) / 10);
});
