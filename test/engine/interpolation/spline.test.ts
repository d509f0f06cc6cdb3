import { describe, expect, test } from "vitest";
import { WGS84 } from "../../../src/core/crs.js";
import { radialFunction } from "../../../src/engine/interpolation/spline-system.js";
import { besselK } from "../../../src/engine/math/bessel.js";
import { medianSpacing } from "../../../src/engine/space/search/spacing.js";
import fields from "../../peers/fields.json";
import scipy from "../../peers/scipy_surfaces.json";
import { expectClose } from "../../support/data.js";
import { indexed, predictAt } from "../../support/interpolate.js";
import { SCATTERED, splineSettings, surface, valuesAt } from "../../support/surfaces.js";

const { samples, targets, spacing } = scipy;
const spline = (type, weight, search, rows = samples) => surface(splineSettings(type, weight, search, spacing), rows);

describe("one spline through all samples", () => {
  const all = { maxNeighbors: samples.length };

  test.each([
    ["thin_plate", 0],
    ["regularized", 0],
    ["tension", 0],
  ])("of type %s with weight %d is the thin plate spline of scipy and of fields", (type, weight) => {
    const found = valuesAt(spline(type, weight, all), targets);
    expectClose(found, scipy.global.thin_plate, 1e-8);
    expectClose(found, fields.thin_plate, 1e-8);
  });

  test.each([
    ["regularized", 0.1],
    ["regularized", 2],
    ["tension", 0.1],
    ["tension", 5],
  ])("of type %s with weight %d is a dense solve with scipy's Bessel function", (type, weight) => {
    expectClose(valuesAt(spline(type, weight, all), targets), scipy.global[type][weight], 1e-6);
  });

  test("leaves a sample out as scipy does by solving again", () => {
    const at = spline("thin_plate", 0, all);
    const found = samples.slice(0, 10).map(([x, y], row) => at(x, y, row));
    expectClose(found, scipy.global.thin_plate_left_out, 1e-8);
  });

  test("is level through one sample, and has nothing left without it", () => {
    const at = spline("regularized", 0.1, all, [[3, 4, 7]]);
    expect([at(50, -20), at(3, 4, 0)]).toEqual([7, NaN]);
  });

  test("is level across a line of samples", () => {
    const rows = [0, 10, 25, 30].map((along) => [along, 2 * along, 1 + along]);
    const at = spline("thin_plate", 0, all, rows);
    expectClose([at(15, 30), at(15 + 8, 30 - 4)], [16, 16], 1e-3);
  });
});

describe("a blend of local splines", () => {
  test.each([
    ["nearest_12", { maxNeighbors: 12 }],
    ["nearest_6", { maxNeighbors: 6 }],
    ["radius_30", { maxNeighbors: 12, radius: 30 }],
    ["radius_15_at_least_6", { maxNeighbors: 12, radius: 15, minNeighbors: 6 }],
    ["four_sectors", { maxNeighbors: 3, sectorType: "four_sectors" }],
    ["behind_wall", { maxNeighbors: 12, barriers: Float64Array.of(50, 42, 0, 50, 1000, 0) }],
  ])("with the search %s is that of scipy's thin plate splines", (name, search) => {
    expectClose(valuesAt(spline("thin_plate", 0, search), targets), scipy.local[name], 1e-7);
  });

  test("on the globe measures by chords, with a trend in each tangent plane", async () => {
    const inDegrees = (rows) => rows.map(([x, y, value]) => [10 + x / 10, 55 + y / 10, value]);
    const onGlobe = indexed(inDegrees(samples), WGS84.ellipsoid);
    const settings = splineSettings("tension", 5, { maxNeighbors: 12 }, medianSpacing(onGlobe.tree));
    const { prediction } = await predictAt(settings, onGlobe, inDegrees(targets));
    expectClose([...prediction], scipy.local.on_globe, 1e-6);
  });

  test.each([8, 3])("of only %d samples, each alone in its spline, weighs them by 1/d²", (count) => {
    const rows = samples.slice(0, count);
    const weights = rows.map(([x, y]) => 1 / ((x - 40) ** 2 + (y - 50) ** 2));
    const total = (of) => weights.reduce((sum, weight, i) => sum + weight * of(rows[i]), 0);
    const expected = total(([, , value]) => value) / total(() => 1);
    expectClose(spline("thin_plate", 0, { maxNeighbors: 1 }, rows)(40, 50), expected);
  });

  test("has no seams", () => {
    const at = surface(splineSettings("tension", 5, { maxNeighbors: 12 }), SCATTERED);
    const largest = (step) =>
      Math.max(
        ...Array.from({ length: 60 / step }, (_, i) => Math.abs(at(20 + (i + 1) * step, 47) - at(20 + i * step, 47))),
      );
    expect(largest(0.01)).toBeLessThan(0.15 * largest(0.1));
  });
});

test.each([0.01, 1, 8.9, 9, 20, 31])("the radial functions at %d are their Bessel formulas", (u) => {
  const level = Math.log(u / 2) + 0.5772156649015329;
  expectClose(radialFunction({ type: "tension", weight: 1 })(u * u), -besselK(0, u) - level, 1e-8);
  // Near zero the terms of the formula cancel.
  expectClose(
    radialFunction({ type: "regularized", weight: 1 })(u * u),
    besselK(0, u) + level + ((u * u) / 4) * (level - 1),
    1e-8,
    { floor: 1e-14 },
  );
});
