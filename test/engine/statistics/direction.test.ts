import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { anglesOf, lineMeasurer, meanDirection, meanOrientation } from "../../../src/engine/statistics/direction.js";
import { expectClose } from "../../support/data.js";
import { distanceOf, onSphere, SPHERE, shapes } from "../../support/space.js";
import { normalTails, unevenness } from "../../support/weights.js";

const towards = (degrees) => onSphere(degrees, 0).map((part) => part / 1000);
const repeated = (count, vectors) => new Array(count).fill(vectors).flat();

test.each([2, 3])("in %i dimensions, the tests of uniform direction and orientation hold their level", (dimensions) => {
  const random = new Random(dimensions);
  const direction = () => {
    const vector = [random.normal(), random.normal(), dimensions === 3 ? random.normal() : 0];
    return vector.map((part) => part / Math.hypot(...vector));
  };
  for (const average of [meanDirection, meanOrientation]) {
    expect(
      unevenness(Array.from({ length: 400 }, () => average(Array.from({ length: 40 }, direction), dimensions).p)),
    ).toBeLessThan(1.63);
  }
});

test("a line has the direction of its ends, and the length of all its parts", () => {
  const geometry = shapes("LINESTRING Z (1 1 1, 2 2 2, 1 1 1)", "MULTILINESTRING Z ((1 2 3, 4 6 15), (5 5 5, 3 5 9))");
  expect(lineMeasurer(geometry, null, geometry.z)(0).direction).toBeNull();
  expectClose(lineMeasurer(geometry, null, geometry.z)(1), {
    direction: [2 / 7, 3 / 7, 6 / 7],
    length: 13 + Math.sqrt(20),
  });
  expectClose(lineMeasurer(geometry, null, null)(1), {
    direction: [2 / Math.sqrt(13), 3 / Math.sqrt(13), 0],
    length: 7,
  });
});

test("on the globe, a line's direction is that of its great circle at the middle", () => {
  const [east, north] = lineMeasurer(shapes("LINESTRING (20 10, 70 50)"), SPHERE, null)(0).direction;
  const [from, to] = [onSphere(20, 10), onSphere(70, 50)];
  const middle = from.map((part, axis) => part + to[axis]);
  // By Clairaut's relation, the eastward part times the cosine of the latitude is the z of the circle's pole.
  const arc = 2 * Math.asin(distanceOf(from, to) / 2000);
  const poleZ = (from[0] * to[1] - from[1] * to[0]) / 1e6 / Math.sin(arc);
  const expected = (poleZ * Math.hypot(...middle)) / Math.hypot(middle[0], middle[1]);
  expectClose([east, north], [expected, Math.sqrt(1 - expected ** 2)]);
});

test("Rayleigh's test in the plane uses the series for a small Z, and Zar's approximation for a large one", () => {
  expectClose(meanDirection(repeated(6, [towards(80), towards(200)]), 2), {
    direction: towards(140),
    variance: 0.5,
    statistic: 3,
    p: Math.exp(-3) * (1 - 3 / 48),
  });
  const { critical } = meanDirection(repeated(6, [towards(80), towards(200)]), 2);
  expectClose(Math.exp(-critical) * (1 + (2 * critical - critical ** 2) / 48), 0.05);
  expectClose(
    Math.log(meanDirection(repeated(20, [towards(10), towards(100)]), 2).p),
    Math.sqrt(1 + 160 + 4 * (1600 - 800)) - 81,
  );
});

test("Rayleigh's test in space is χ² with 3 degrees of freedom", () => {
  // The tail of χ² with 3 degrees of freedom at x is that of a normal value at √x, plus √(2x/π) exp(-x/2).
  expectClose(
    meanDirection(
      repeated(2, [
        [1, 0, 0],
        [0, 0, -1],
      ]),
      3,
    ),
    {
      direction: [Math.SQRT1_2, 0, -Math.SQRT1_2],
      variance: 1 - Math.SQRT1_2,
      statistic: 6,
      p: normalTails(Math.sqrt(6)) + Math.sqrt(12 / Math.PI) * Math.exp(-3),
    },
  );
});

test.each([20, 70, 110, 160])(
  "in the plane, the orientation %i° is the mean of the doubled angles, halved",
  (degrees) => {
    const lines = [-30, 30, 150, 210].map((turn) => towards(degrees + turn));
    expectClose(meanOrientation(lines, 2), {
      direction: towards(degrees),
      variance: 0.5,
      statistic: 1,
      p: 17 / 16 / Math.E,
    });
  },
);

test("in space, an orientation is the principal axis, with Bingham's test", () => {
  // The two axes are at right angles, so the eigenvalues are 3/4, 1/4 and 0.
  const axis = [2 / 7, -3 / 7, 6 / 7];
  const opposite = axis.map((part) => -part);
  const x = 7.5 * 4 * (10 / 16 - 1 / 3);
  expectClose(meanOrientation([axis, axis, opposite, [6 / 7, -2 / 7, -3 / 7]], 3), {
    direction: opposite,
    variance: 1 - (3 * 0.75 - 1) / 2,
    statistic: x,
    p: normalTails(Math.sqrt(x)) + Math.sqrt((2 * x) / Math.PI) * Math.exp(-x / 2) * (1 + x / 3),
    critical: 11.07049769,
  });
});

test("an orientation along a parallel points east, and lines that cancel have no mean", () => {
  expectClose(meanOrientation([[-1, 0, 0]], 2).direction, [1, 0, 0]);
  expect(meanOrientation([towards(10), towards(100)], 2).direction).toBeNull();
  expect(meanDirection([towards(10), towards(190)], 2).direction).toBeNull();
});

test("angles are measured from east, from north and from level", () => {
  expectClose(anglesOf(onSphere(-60, -20)), { fromEast: 300, bearing: 150, elevation: -20 });
  expect(anglesOf([0, 0, 1])).toEqual({ fromEast: NaN, bearing: NaN, elevation: 90 });
});
