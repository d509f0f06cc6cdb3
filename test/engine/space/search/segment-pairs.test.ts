import { expect, test } from "vitest";
import { Random } from "../../../../src/engine/math/random.js";
import { PlaneSegments } from "../../../../src/engine/space/search/segment-pairs.js";

function found(search) {
  const others = [];
  search((other) => others.push(other));
  return others.sort((a, b) => a - b);
}

test("among long slanting segments, only the next ones are near", () => {
  const index = new PlaneSegments(2000, (i) => [5e5 + 2 * i, 5e6, 505_000 + 2 * i, 501e4]);
  expect(found((visit) => index.near(700, 2, visit))).toEqual([699, 700, 701]);
});

test("no segment that crosses or comes within the margin is missed, nor a box that encloses", () => {
  const random = new Random(3);
  const all = Array.from({ length: 400 }, (_, i) => {
    const [x, y, length, turn] = [100, 100, i % 3 ? 3 : 80, i % 2 ? 7 : 0.1].map((most) => most * random.uniform());
    return [x, y, x + length * Math.cos(1 + turn), y + length * Math.sin(1 + turn)];
  });
  const side = ([x0, y0, x1, y1], x, y) => (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0);
  const parts = (a, b) => side(a, b[0], b[1]) * side(a, b[2], b[3]) < 0;
  function gap([x0, y0, x1, y1], x, y) {
    const along = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / ((x1 - x0) ** 2 + (y1 - y0) ** 2);
    const share = Math.max(0, Math.min(1, along));
    return Math.hypot(x - x0 - share * (x1 - x0), y - y0 - share * (y1 - y0));
  }
  const endIsNear = (a, b) => Math.min(gap(a, b[0], b[1]), gap(a, b[2], b[3])) <= 1;
  const boxes = all.map(([x0, y0, x1, y1]) => [Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1), Math.max(y0, y1)]);
  const [index, boxIndex] = [all, boxes].map((list) => new PlaneSegments(400, (i) => list[i]));
  for (const [i, a] of all.entries()) {
    const near = all.flatMap((b, k) => ((parts(a, b) && parts(b, a)) || endIsNear(a, b) || endIsNear(b, a) ? k : []));
    expect(found((visit) => index.near(i, 1, visit))).toEqual(expect.arrayContaining(near));
    const around = boxes.flatMap((box, k) =>
      box.every((edge, s) => (s < 2 ? 1 : -1) * (boxes[i][s] - edge) >= 0) ? k : [],
    );
    expect(found((visit) => boxIndex.enclosing(boxes[i], visit))).toEqual(around);
  }
});
