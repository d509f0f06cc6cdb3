import { expect, test } from "vitest";
import { sequence } from "../../../src/core/arrays.js";
import { mapDistanceFolds } from "../../../src/engine/interpolation/buffered-folds.js";
import { validate } from "../../../src/engine/interpolation/cross-validation.js";
import { matchDistances, placesInHull } from "../../../src/engine/interpolation/map-distances.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { expectClose, scatter } from "../../support/data.js";
import { indexed, krigingSettings, search } from "../../support/interpolate.js";
import { sampled } from "../../support/layouts.js";
import { apart, average, covarianceOf, plainKriging } from "../../support/plain-interpolation.js";

const positionsIn = (rows) => Float64Array.from(rows.flatMap(([x, y]) => [x, y, 0]));

test("places are spread evenly over the samples' hull", () => {
  const corners = [
    [0, 0, 0],
    [900, 0, 0],
    [900, 300, 0],
    [0, 900, 0],
    [100, 100, 0],
  ];
  const places = placesInHull(indexed(corners), 4000);
  const [x, y] = [0, 1].map((axis) => places.filter((_, at) => at % 3 === axis));
  expect(x.every((east, i) => east >= 0 && east <= 900 && y[i] >= 0 && y[i] <= 900 - (2 * east) / 3 + 1e-9)).toBe(true);
  expectClose([average(x), average(y)], [375, 325], 0.03);
});

test.each(["lines", "gaps", "even"])(
  "on %s samples, the folds leave samples as far from the rest as the map's places are",
  (layout) => {
    const rows = sampled(layout, 1, 600, () => 0);
    const { tree } = indexed(rows);
    const places = scatter(2, 1000, 1000);
    const { folds, count, distance } = mapDistanceFolds(tree, positionsIn(places), 3000);
    const nearest = (place, others) => Math.min(...others.map((other) => apart(place, other)));
    const tried = folds
      .flatMap(({ slots, withheld }) => {
        const gone = new Set(Array.from(withheld, (slot) => tree.ids[slot]));
        expect(gone.size).toBeLessThanOrEqual(300);
        return Array.from(slots, (slot) => {
          const own = tree.ids[slot];
          expect(gone.has(own)).toBe(false);
          return nearest(
            rows[own],
            rows.filter((_, i) => i !== own && !gone.has(i)),
          );
        });
      })
      .sort((a, b) => a - b);
    const wanted = places.map((place) => nearest(place, rows)).sort((a, b) => a - b);
    expect([tried.length, count]).toEqual([600, 600]);
    for (const share of [0.25, 0.5, 0.9]) expectClose(tried[600 * share], wanted[1000 * share], 0.2);
    expectClose(distance, (tried[299] + tried[300]) / 2);
  },
);

test("however far the map lies, half of the samples remain", () => {
  const { tree } = indexed(scatter(3, 41, 100));
  const buffered = matchDistances(tree, sequence(41), Float64Array.of(1e6));
  expect(buffered.map(({ withheld }) => withheld.length)).toEqual(Array(41).fill(20));
});

test("a fold's prediction is that of a model without the withheld samples", async () => {
  const rows = scatter(4, 30, 1000);
  const samples = indexed(rows);
  const fold = { slots: Int32Array.of(2, 20), withheld: Int32Array.of(3, 4, 19) };
  const { predicted } = await validate(
    { settings: krigingSettings({ search: search({ maxNeighbors: 30 }) }), samples },
    [fold],
    singleThread,
  );
  const { ids } = samples.tree;
  expect(predicted.filter(Number.isFinite)).toHaveLength(2);
  for (const slot of fold.slots) {
    const rest = rows.filter((_, i) => ![slot, ...fold.withheld].some((gone) => ids[gone] === i));
    expectClose(predicted[ids[slot]], plainKriging(rest, rows[ids[slot]], covarianceOf({})).prediction);
  }
});
