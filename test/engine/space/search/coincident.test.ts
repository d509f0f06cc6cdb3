import fc from "fast-check";
import { expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { groupCoincident, mayCoincide } from "../../../../src/engine/space/search/coincident.js";
import { column, latticePoints, positionsOf } from "../../../support/space.js";

test("equal positions are grouped under their first point", () => {
  fc.assert(
    fc.property(latticePoints, (points) => {
      const { locationOf, firstPoints } = groupCoincident(positionsOf(points));
      expect(Array.from(locationOf, (location) => firstPoints[location])).toEqual(
        points.map((point) => points.findIndex((other) => `${other}` === `${point}`)),
      );
    }),
  );
  const spellings = [
    [190, 10],
    [-170, 10],
    [5, 90],
    [77, 90],
    [-0, 0],
    [0, 0],
  ];
  expect([...groupCoincident(positionsOf(spellings, WGS84.ellipsoid)).locationOf]).toEqual([0, 0, 1, 1, 2, 2]);
});

test("positions that differ along only one axis stay apart", () => {
  const points = Array.from({ length: 729 }, (_, i) => [i % 9, Math.floor(i / 9) % 9, Math.floor(i / 81)]);
  const { locationOf, firstPoints } = groupCoincident(Float64Array.from([...points, ...points].flat()));
  expect([...firstPoints]).toEqual([...points.keys()]);
  expect([...locationOf]).toEqual([...points.keys(), ...points.keys()]);
});

test("the quick check never misses coincident points, and clears a large set that has none", () => {
  const ground = (points, ellipsoid = null) => ({ x: column(points, 0), y: column(points, 1), ellipsoid });
  fc.assert(
    fc.property(latticePoints, (points) => {
      expect(mayCoincide(ground(points))).toBe(new Set(points.map(String)).size < points.length);
    }),
  );
  const spellings = [
    [190, 10],
    [-170, 10],
  ];
  expect([null, WGS84.ellipsoid].map((ellipsoid) => mayCoincide(ground(spellings, ellipsoid)))).toEqual([false, true]);
  expect(mayCoincide(ground(Array.from({ length: 90_000 }, (_, i) => [i % 300, Math.floor(i / 300)])))).toBe(false);
});
