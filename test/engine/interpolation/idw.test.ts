import fc from "fast-check";
import { expect, test } from "vitest";
import { extremes } from "../../../src/engine/math/statistics.js";
import { expectClose, scatter } from "../../support/data.js";
import { column, indexed, predictAt, search } from "../../support/interpolate.js";
import { few, searches } from "../../support/kriging-cases.js";
import { plainIdw, plainNeighbors } from "../../support/plain-interpolation.js";

test("IDW stays within the samples' range at any power", async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), searches, fc.constantFrom(0.1, 2, 100), async (seed, search, power) => {
      const rows = scatter(seed, 40, 1e6);
      const { prediction } = await predictAt(
        { method: "idw", power, search },
        indexed(rows),
        scatter(seed + 1, 100, 2e6),
      );
      const { min, max } = extremes(column(rows, 2));
      expect(prediction.every((value) => value >= min - 1e-12 && value <= max + 1e-12)).toBe(true);
    }),
    few,
  );
});

test.each([
  [0.5, 7],
  [2, 7],
  [3, 30],
])("IDW with power %d and %i neighbours is Shepard's mean, and exact at the samples", async (power, most) => {
  const rows = scatter(1, 30, 1000);
  const targets = scatter(2, 20, 1000);
  const settings = { method: "idw", power, search: search({ maxNeighbors: most }) };
  expectClose((await predictAt(settings, indexed(rows), [...targets, ...rows])).prediction, [
    ...targets.map((target) => plainIdw(plainNeighbors(rows, target, { most }), target, power)),
    ...column(rows, 2),
  ]);
});

test("a fading sample's weight is multiplied by its taper, and a target without samples has no prediction", async () => {
  const settings = { method: "idw", power: 1, search: search({ radius: 4, smoothing: 0.5 }) };
  const { prediction } = await predictAt(
    settings,
    indexed([
      [1, 0, 10],
      [0, 4, 19],
    ]),
    [
      [0, 0],
      [50, 50],
    ],
  );
  expectClose(prediction[0], (10 + (0.5 / 4) * 19) / (1 + 0.5 / 4));
  expect(prediction[1]).toBeNaN();
});
