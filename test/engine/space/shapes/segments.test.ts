import { expect, test } from "vitest";
import { segmentsOf, segmentTree } from "../../../../src/engine/space/shapes/segments.js";
import { expectClose } from "../../../support/data.js";
import { cloud, column, onSphere, SPHERE, shapes } from "../../../support/space.js";

test("lines and rings give their segments, and a point one without length", () => {
  expect(segmentsOf(shapes("LINESTRING (1 2, 3 5, 7 4)", "POINT (8 9)"), null)).toEqual(
    Float64Array.of(1, 2, 0, 3, 5, 0, 3, 5, 0, 7, 4, 0, 8, 9, 0, 8, 9, 0),
  );
});

test("on the globe, a segment is cut into chords of at most 0.05°, the short way across the date line", () => {
  const at = (step) => onSphere(179.95 + 0.03 * step, 10 + 0.035 * step);
  expectClose(segmentsOf(shapes("LINESTRING (179.95 10, -179.96 10.105)"), SPHERE), [0, 1, 1, 2, 2, 3].flatMap(at));
});

test("a tree of segments holds their middles, in boxes that just hold their ends", () => {
  const ends = cloud(1, 120);
  const { positions, ids, boxes, ranges, firstLeaf } = segmentTree(Float64Array.from(ends.flat()));
  expectClose(
    positions,
    [...ids].flatMap((id) => ends[2 * id].map((value, axis) => (value + ends[2 * id + 1][axis]) / 2)),
  );
  for (let node = 1; node < 2 * firstLeaf; node++) {
    const own = [...ids.subarray(ranges[2 * node], ranges[2 * node + 1])].flatMap((id) =>
      ends.slice(2 * id, 2 * id + 2),
    );
    expect([...boxes.subarray(6 * node, 6 * node + 6)]).toEqual(
      [Math.min, Math.max].flatMap((end) => [0, 1, 2].map((axis) => end(...column(own, axis)))),
    );
  }
});
