import fc from "fast-check";
import { expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { geometryOf } from "../../../../src/core/geometry.js";
import { Random } from "../../../../src/engine/math/random.js";
import { coveredBy } from "../../../../src/engine/space/shapes/mask.js";
import { randomPlaces, tileRegion } from "../../../../src/engine/space/shapes/random-places.js";
import { Region } from "../../../../src/engine/space/shapes/region.js";
import { acrossDateLine } from "../../../../src/engine/space/sphere/date-line.js";
import peer from "../../../peers/ground.json";
import { expectClose } from "../../../support/data.js";

const { ellipsoid } = WGS84;
const polygons = (all) => geometryOf(all.map((rings) => ({ type: "Polygon", parts: [rings] })));
const ring = ([west, south, east, north]) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];
const boxes = (...all) => polygons(all.map((box) => [ring(box)]));

test.each(Object.entries(peer.regions))(`the region %s measures what ${peer.peer} find`, (_, expected) => {
  const [onGlobe, onPlane] = [ellipsoid, null].map((ground) => new Region(polygons(expected.polygons), ground));
  expectClose([onGlobe.area, onPlane.area], [expected.area, expected.plane_area], 1e-8);
  expectClose([onGlobe.perimeter(1e-3), onPlane.perimeter(1e-8)], [expected.perimeter, expected.plane_perimeter], 1e-5);
});

test("a band around the world has its area, and no border at the date line, however it is written", () => {
  const parallel = (latitude) =>
    (2 * Math.PI * 6378137 * Math.cos((latitude * Math.PI) / 180)) /
    Math.sqrt(1 - 0.00669438 * Math.sin((latitude * Math.PI) / 180) ** 2);
  for (const written of [
    boxes([-180, -30, 180, 60]),
    boxes([0, -30, 360, 60]),
    boxes([-180, -30, 100, 60], [90, -30, 300, 60]),
  ]) {
    const region = new Region(written, ellipsoid);
    expectClose(region.area, peer.band);
    expectClose(region.perimeter(1), parallel(30) + parallel(60), 1e-5);
    expectClose(tileRegion(region.outline, ellipsoid).cumulativeAreas.at(-1), peer.band);
  }
});

test("a box at the date line is the same region when it is cut there, or jumps it", () => {
  const { area, perimeter } = peer.regions.fiji;
  for (const written of [
    boxes([176, -20, 180, -15], [-180, -20, -177, -15]),
    acrossDateLine(boxes([176, -20, -177, -15])),
  ]) {
    const region = new Region(written, ellipsoid);
    expectClose([region.area, region.perimeter(1)], [area, perimeter], 1e-5);
  }
});

test("a ring around a pole holds the cap", () => {
  const around = [-135, -45, 45, 135, -135].map((longitude) => [longitude, 80]);
  expectClose(new Region(acrossDateLine(polygons([[around]])), ellipsoid).area, peer.cap);
});

test("any boxes, far from the origin and either way round, cover the cells that one of them holds", () => {
  const side = fc.uniqueArray(fc.nat(12), { minLength: 2, maxLength: 2 });
  fc.assert(
    fc.property(fc.array(fc.tuple(side, side), { minLength: 1, maxLength: 12 }), (sides) => {
      const holds = (ends, cell) => cell >= Math.min(...ends) && cell < Math.max(...ends);
      const cells = Array.from({ length: 144 }, (_, cell) =>
        sides.some(([xs, ys]) => holds(xs, cell % 12) && holds(ys, Math.floor(cell / 12))),
      );
      const placed = sides.map(([xs, ys]) => [
        5e5 + 10.1 * xs[0],
        6e6 + 10.1 * ys[0],
        5e5 + 10.1 * xs[1],
        6e6 + 10.1 * ys[1],
      ]);
      expectClose(new Region(boxes(...placed), null).area, 10.1 ** 2 * cells.filter(Boolean).length, 1e-8);
    }),
  );
});

test("a bow tie counts both its halves, and a sliver between neighbours is no border", () => {
  expectClose(
    new Region(
      polygons([
        [
          [
            [0, 0],
            [2, 2],
            [2, 0],
            [0, 2],
            [0, 0],
          ],
        ],
      ]),
      null,
    ).area,
    2,
  );
  const halves = new Region(boxes([0, 0, 49.99, 100], [50, 0, 100, 100]), null);
  expectClose([halves.perimeter(0.1), halves.perimeter(0.001)], [400, 599.98], 1e-6);
});

test("random places lie in the region, and evenly by ground area", () => {
  const geometry = polygons([[ring([0, 0, 10, 80]), ring([2, 70, 8, 75])], [ring([100, -1, 100.01, -0.99])]]);
  const region = new Region(geometry, ellipsoid);
  const tiling = tileRegion(region.outline, ellipsoid);
  expectClose(tiling.cumulativeAreas.at(-1), region.area);
  const places = randomPlaces(tiling, 20_000, new Random(1));
  expect(coveredBy(geometry, places, true)).not.toContain(0);
  expectClose(
    places.y.filter((latitude) => latitude < 30).length / 20_000,
    new Region(boxes([0, 0, 10, 30]), ellipsoid).area / region.area,
    0.01,
  );
});
