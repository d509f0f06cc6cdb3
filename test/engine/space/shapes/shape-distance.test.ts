import { expect, test } from "vitest";
import { geometryOf } from "../../../../src/core/geometry.js";
import { distanceToShapes } from "../../../../src/engine/space/shapes/shape-distance.js";
import { scatter } from "../../../support/data.js";
import { column } from "../../../support/interpolate.js";

test("the distance to many lines is the least distance to any one", () => {
  const ends = scatter(5, 300, 100).map(([x, y]) => [x, y]);
  const lines = Array.from({ length: 100 }, (_, i) => ({
    type: "LineString",
    parts: [[ends.slice(3 * i, 3 * i + 3)]],
  }));
  const targets = { x: column(scatter(6, 50, 130), 0), y: column(scatter(6, 50, 130), 1) };
  const each = lines.map((line) => distanceToShapes(geometryOf([line]), null)(targets));
  expect([...distanceToShapes(geometryOf(lines), null)(targets)]).toEqual(
    [...targets.x.keys()].map((i) => Math.min(...each.map((distances) => distances[i]))),
  );
  const level = geometryOf([
    {
      type: "LineString",
      parts: [
        [
          [
            [0, 0],
            [10, 0],
          ],
        ],
      ],
    },
  ]);
  expect([...distanceToShapes(level, null)({ x: Float64Array.of(5, 13), y: Float64Array.of(2, 4) })]).toEqual([2, 5]);
});
