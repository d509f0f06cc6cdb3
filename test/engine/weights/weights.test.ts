import { expect, test } from "vitest";
import { inInputOrder } from "../../../src/engine/space/search/kd-tree.js";
import { eachSlot, RowReader, rowChunks } from "../../../src/engine/weights/weights.js";
import { expectClose } from "../../support/data.js";
import { cloud, column, distanceOf, total, treeOf } from "../../support/space.js";

const points = cloud(1, 40, 4);
const tree = treeOf(points);

test.each([
  ["none", 1, (d) => Number(d <= 2)],
  ["inverse", 1, (d) => (d > 2 ? 0 : Math.min(1, 1 / d))],
  ["inverse", 2, (d) => (d > 2 ? 0 : Math.min(1, 1 / d ** 2))],
  ["inverse", 2.5, (d) => (d > 2 ? 0 : Math.min(1, 1 / d ** 2.5))],
  ["indifference", 1, (d) => (d <= 2 ? 1 : 1 / (d - 1))],
])("a band with the decay %s and the power %d gives each row its weights and sums", (decay, power, weightAt) => {
  for (const metric of ["euclidean", "manhattan"]) {
    const reader = new RowReader({ tree, metric, links: { kind: "band", distance: 2, decay, power } });
    const vector = column(points, 0);
    for (const [slot, id] of tree.ids.entries()) {
      const row = Array.from(tree.ids, (other) =>
        other === id ? 0 : weightAt(distanceOf(points[id], points[other], metric)),
      );
      expect(reader.read(slot)).toBe(row.filter(Boolean).length);
      expectClose(
        [reader.sum(1), reader.sum(2), reader.weightedSum(vector)],
        [row, row.map((weight) => weight ** 2), row.map((weight, other) => weight * vector[other])].map(total),
      );
    }
  }
});

test.each([
  [null, [2, 2, 2, 1010]],
  [Float64Array.of(9, 3, 4), [2, 7, 25, 4030]],
])("stored lists with the values %o are read a row at a time", (values, expected) => {
  const links = { kind: "lists", starts: Int32Array.of(0, 1, 3, 3), neighbors: Int32Array.of(1, 0, 2), values };
  const reader = new RowReader({ tree, metric: "euclidean", links });
  expect([reader.read(1), reader.sum(1), reader.sum(2), reader.weightedSum(Float64Array.of(10, 100, 1000))]).toEqual(
    expected,
  );
});

test("the chunks visit every slot once", () => {
  const visited = [];
  const visitChunk = eachSlot({ count: 2500 }, (slot) => visited.push(slot));
  for (let chunk = 0; chunk < rowChunks({ count: 2500 }); chunk++) visitChunk(chunk);
  expect(visited).toEqual([...new Array(2500).keys()]);
});

test("values by slot go back to input order", () => {
  expect(
    inInputOrder(
      tree,
      Array.from(tree.ids, (id) => points[id][1]),
    ),
  ).toEqual(column(points, 1));
});
