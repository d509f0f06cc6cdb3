import fc from "fast-check";
import { expect, test } from "vitest";
import { quickselect } from "../../../../src/engine/space/search/quickselect.js";

/** Hoare's FIND, one point at a time. The order that it leaves decides ties in stored models, so it must not change. */
function plainSelect(values, target) {
  const ids = [...values.keys()];
  for (let [left, right] = [0, ids.length - 1]; left < right; ) {
    const pivot = values[ids[target]];
    let [i, j] = [left, right];
    while (i <= j) {
      while (values[ids[i]] < pivot) i++;
      while (values[ids[j]] > pivot) j--;
      if (i > j) break;
      [ids[i], ids[j]] = [ids[j], ids[i]];
      [i, j] = [i + 1, j - 1];
    }
    if (j < target) left = i;
    if (target < i) right = j;
  }
  return ids;
}

test("selecting in blocks leaves the points in the order that selecting one at a time does", () => {
  const runs = fc
    .constantFrom(1, 4, 1e6)
    .chain((most) => fc.array(fc.nat(most), { minLength: 1, maxLength: 900, size: "max" }));
  fc.assert(
    fc.property(runs, fc.nat(), (values, place) => {
      const target = place % values.length;
      const pointOf = (id) => [id, values[id], -id];
      const points = {
        positions: Float64Array.from([...values.keys()].flatMap(pointOf)),
        ids: Int32Array.from(values.keys()),
      };
      quickselect(points, 1, 0, values.length - 1, target);
      const order = plainSelect(values, target);
      expect([points.ids.join(), points.positions.join()]).toEqual([order.join(), order.flatMap(pointOf).join()]);
      expect(values[order[target]]).toBe(values.toSorted((a, b) => a - b)[target]);
    }),
  );
});
