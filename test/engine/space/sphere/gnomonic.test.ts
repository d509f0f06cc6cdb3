import { expect, test } from "vitest";
import { fromPlane, planeAround, planeCoordinates } from "../../../../src/engine/space/sphere/gnomonic.js";
import { expectClose } from "../../../support/data.js";
import { onSphere, positionsOf, SPHERE } from "../../../support/space.js";

const around = (reach) =>
  positionsOf(
    [
      [30, 20 - reach],
      [30, 20 + reach],
    ],
    SPHERE,
  );

test("the map is the gnomonic projection about the centre of the positions", () => {
  const plane = planeAround(SPHERE, around(10));
  for (const [longitude, latitude] of [
    [55, 41],
    [12, -9],
  ]) {
    const [centre, up, apart] = [20, latitude, longitude - 30].map((degrees) => (degrees * Math.PI) / 180);
    const cosine = Math.sin(centre) * Math.sin(up) + Math.cos(centre) * Math.cos(up) * Math.cos(apart);
    const x = (1000 * Math.cos(up) * Math.sin(apart)) / cosine;
    const y = (1000 * (Math.cos(centre) * Math.sin(up) - Math.sin(centre) * Math.cos(up) * Math.cos(apart))) / cosine;
    expectClose(
      planeCoordinates(
        plane,
        positionsOf(
          [
            [30, 20],
            [longitude, latitude],
          ],
          SPHERE,
        ),
      ),
      [0, 0, x, y],
      1e-9,
      { floor: 1e-11 },
    );
    expectClose(
      fromPlane(plane, x, y),
      onSphere(longitude, latitude).map((part) => part / cosine),
    );
  }
  expect([...planeCoordinates(plane, positionsOf([[-150, 0]], SPHERE))]).toEqual([NaN, NaN]);
});

test("positions may reach 66° from the centre, and no farther", () => {
  expect(planeAround(SPHERE, around(66))).toHaveLength(10);
  expect(() => planeAround(SPHERE, around(67))).toThrow(/too much of the globe/);
});

test("positions on a plane keep their coordinates", () => {
  const plane = planeAround(null, positionsOf([[1, 2]]));
  expect([
    ...planeCoordinates(
      plane,
      positionsOf([
        [1, 2],
        [3, 4],
      ]),
    ),
  ]).toEqual([1, 2, 3, 4]);
  expect(fromPlane(plane, 3, 4)).toEqual([3, 4, 0]);
});
