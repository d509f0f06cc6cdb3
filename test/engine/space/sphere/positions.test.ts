import { expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import {
  Compass,
  equalAreaPlane,
  fromPosition,
  longitudeNear,
  offsetsFrom,
  squaredDistance,
} from "../../../../src/engine/space/sphere/positions.js";
import { expectClose } from "../../../support/data.js";
import { distanceOf, onSphere, positionsOf, SPHERE } from "../../../support/space.js";

const { ellipsoid } = WGS84;
const PLACES = [
  [25, 52],
  [-130, -33],
  [179.5, 8],
];
const unit = (vector) => vector.map((part) => part / Math.hypot(...vector));

test("geographic distances are chords of the ellipsoid, across the date line too", () => {
  const chord = (a, b) => Math.sqrt(squaredDistance(positionsOf([a, b], WGS84.ellipsoid), 0, 1));
  expectClose(chord([179.5, 0], [-179.5, 0]), 2 * 6378137 * Math.sin(Math.PI / 360), 1e-12);
  expectClose(chord([0, 90], [0, -90]), 2 * 6356752.314245, 1e-12);
});

test("a position lies on its meridian's ellipse, at the reduced latitude", () => {
  for (const [longitude, latitude] of PLACES) {
    const squash = 1 - ellipsoid.flattening;
    const reduced = (Math.atan(squash * Math.tan((latitude * Math.PI) / 180)) * 180) / Math.PI;
    const [x, y, z] = onSphere(longitude, reduced).map((part) => 6378.137 * part);
    expectClose(positionsOf([[longitude, latitude]], ellipsoid), [x, y, squash * z], 1e-12);
    expectClose(fromPosition(ellipsoid, [x / 2, y / 2, (squash * z) / 2]), [longitude, latitude], 1e-12);
  }
  expect(squaredDistance(Float64Array.of(9, 9, 9, 1, 2, 3, 3, 5, 9), 1, 2)).toBe(49);
  expect(squaredDistance(Float64Array.of(9, 9, 9, 1, 2, 3, 3, 5, 9), 2, 1)).toBe(49);
});

test("east and north are the ways in which longitude and latitude grow", () => {
  for (const [x, y] of PLACES) {
    const along = (dx, dy) => {
      const ends = positionsOf(
        [
          [x - dx, y - dy],
          [x + dx, y + dy],
        ],
        ellipsoid,
      );
      return unit([0, 1, 2].map((axis) => ends[3 + axis] - ends[axis]));
    };
    const [east, north] = [along(1e-3, 0), along(0, 1e-3)];
    const compass = new Compass(ellipsoid).moveTo(...positionsOf([[x, y]], ellipsoid));
    expectClose(compass, { east, north }, 1e-8);
    const heading = new Float64Array(5);
    compass.heading(30, heading, 2);
    expectClose(heading, [0, 0, ...east.map((part, axis) => part / 2 + (north[axis] * Math.sqrt(3)) / 2)], 1e-8);
    const step = heading.subarray(2);
    expectClose([compass.eastward(...step), compass.northward(...step)], [0.5, Math.sqrt(3) / 2]);
  }
  expectClose(new Compass(ellipsoid).moveTo(0, 0, 6e6), { east: [0, 1, 0], north: [-1, 0, 0] });
});

test("on the equal-area plane, a place lies at its chord from the centre, on its bearing", () => {
  // The first two are opposite each other about the third, which is therefore the centre.
  const flat = equalAreaPlane(
    SPHERE,
    positionsOf(
      [
        [40, 10],
        [40, 70],
        [40, 40],
      ],
      SPHERE,
    ),
  );
  const chord = 2000 * Math.sin(Math.PI / 12);
  expectClose(flat, { x: [0, 0, 0], y: [-chord, chord, 0] }, 1e-9, { floor: 1e-11 });
  expectClose(
    equalAreaPlane(
      SPHERE,
      positionsOf(
        [
          [10, 0],
          [70, 0],
        ],
        SPHERE,
      ),
    ),
    { x: [-chord, chord], y: [0, 0] },
  );
  expectClose(
    equalAreaPlane(
      null,
      positionsOf([
        [1, 2],
        [5, 8],
      ]),
    ),
    { x: [-2, 2], y: [-3, 3] },
  );
});

test("an offset leads to the place at that chord and bearing", () => {
  const [longitude, latitude] = offsetsFrom(SPHERE, [170, 40])(300, 400);
  expectClose(distanceOf(onSphere(170, 40), onSphere(longitude, latitude)), 500);
  const [from, to, apart] = [40, latitude, longitude - 170].map((degrees) => (degrees * Math.PI) / 180);
  const northward = Math.cos(from) * Math.sin(to) - Math.sin(from) * Math.cos(to) * Math.cos(apart);
  expectClose(Math.atan2(Math.sin(apart) * Math.cos(to), northward), Math.atan2(3, 4));
  expect(longitude).toBeGreaterThan(180);
  expect(offsetsFrom(null, [1, 2])(30, 40)).toEqual([31, 42]);
});

test("a longitude is moved by whole turns to be near another", () => {
  expect([longitudeNear(-170, 175), longitudeNear(350, -20), longitudeNear(100, 120)]).toEqual([190, -10, 100]);
});
