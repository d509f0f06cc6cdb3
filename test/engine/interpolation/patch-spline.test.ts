import { expect, test } from "vitest";
import { sequence } from "../../../src/core/arrays.js";
import { createPatchSpline } from "../../../src/engine/interpolation/patch-spline.js";
import { radialFunction, SplineSystem } from "../../../src/engine/interpolation/spline-system.js";
import { expectClose, scatter } from "../../support/data.js";
import { column, indexed } from "../../support/interpolate.js";
import { LAYOUTS, largestJump, maternField, rootMeanSquareOf, sampled } from "../../support/layouts.js";
import { without } from "../../support/plain-interpolation.js";

const field = maternField(1, 100, 2.5);
const shape = { method: "spline", type: "thin_plate", weight: 0, spacing: 20 };
const along = (predictor, targets) => targets.map(([x, y]) => predictor.predict(x, y, 0, -1));

test.each(LAYOUTS)("on %s samples, the blend is close to one spline through them all", (layout) => {
  const rows = sampled(layout, 1, 500, (x, y) => field(x, y));
  const samples = indexed(rows);
  const whole = new SplineSystem(samples, sequence(500), radialFunction(shape), shape.spacing);
  const targets = scatter(2, 100, 1000);
  const blend = createPatchSpline(shape, samples);
  const error = rootMeanSquareOf(targets.map(([x, y]) => whole.at(x, y, 0) - field(x, y)));
  expect(
    rootMeanSquareOf(along(blend, targets).map((value, i) => value - whole.at(targets[i][0], targets[i][1], 0))),
  ).toBeLessThan(0.2 * error);
  expectClose(along(blend, rows), column(rows, 2), 1e-6);
  expect(
    largestJump(
      along(
        blend,
        Array.from({ length: 4000 }, (_, step) => [step / 4, 30 + step / 5]),
      ),
    ),
  ).toBeLessThan(1e-3);
});

test("a sample that is left out is predicted as by the others", () => {
  const rows = sampled("even", 3, 60, (x, y) => field(x, y));
  const samples = indexed(rows);
  const [x, y] = rows[5];
  expectClose(
    createPatchSpline(shape, samples).predict(x, y, 0, samples.tree.ids.indexOf(5)),
    createPatchSpline(shape, indexed(without(rows, 5))).predict(x, y, 0, -1),
    1e-8,
  );
});

test("samples on one line, but for their rounding, give no slope across it", () => {
  const rows = Array.from({ length: 40 }, (_, i) => [
    25 * i,
    Number((25 * i * Math.SQRT1_2).toFixed(2)),
    Math.sin(i / 5),
  ]);
  const [left, right] = along(
    createPatchSpline(shape, indexed(rows)),
    [1, -1].map((side) => [500 + side * 200 * Math.SQRT1_2, 500 * Math.SQRT1_2 - side * 200]),
  );
  expectClose(left, right, 1e-3);
});
