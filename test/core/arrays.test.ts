import { expect, test } from "vitest";
import { evenlySpaced, gather, groupByKey, indicesWhere, sequence, subset } from "../../src/core/arrays.js";

test("values and indices are picked into memory that threads can share", () => {
  const picked = [gather([5, 6, 7], [2, 0, 2]), sequence(3), indicesWhere(6, (index) => index % 2 === 1)];
  expect(picked.map((values) => values.join())).toEqual(["7,5,7", "0,1,2", "1,3,5"]);
  for (const { buffer } of picked) expect(buffer).toBeInstanceOf(SharedArrayBuffer);
});

test("evenly spaced indices span the length, and never repeat", () => {
  expect([evenlySpaced(10, 4).join(), evenlySpaced(3, 10).join()]).toEqual(["0,2,5,7", "0,1,2"]);
});

test("a subset is copied unless it is all of a shared array", () => {
  const [shared, plain] = [gather([5, 6, 7], sequence(3)), Float64Array.of(5, 6, 7)];
  expect(subset(shared, sequence(3))).toBe(shared);
  expect(subset(plain, sequence(3)).buffer).toBeInstanceOf(SharedArrayBuffer);
  expect(subset(shared, Int32Array.of(0, 2)).join()).toBe("5,7");
});

test("indices are grouped by key, and within a key keep their order", () => {
  const keys = Int32Array.of(2, 0, 2, 0, 2);
  expect(groupByKey(keys, 4)).toEqual({ starts: Int32Array.of(0, 2, 2, 5, 5), items: Int32Array.of(1, 3, 0, 2, 4) });
  expect(groupByKey(keys, 4, Int32Array.of(4, 3, 0, 1, 2)).items.join()).toBe("3,1,4,0,2");
});
