import { expect, test } from "vitest";
import { mean, variance } from "../../../src/engine/math/statistics.js";
import { areaSharedWith } from "../../../src/engine/space/shapes/clipped-area.js";
import { CellLattice } from "../../../src/engine/space/tessellation/cell-lattice.js";
import { countsAsIfWhole, sharesOfCells } from "../../../src/engine/statistics/cut-cells.js";
import { World } from "../../calibration/world.js";
import { expectClose } from "../../support/data.js";

test.each(["fishnet", "hexagon"])(
  "passing over whole runs of a %s misses no cut cell, even by a small hole",
  (shape) => {
    const ring = (x, y, reach, turn) =>
      [0, 1, 2, 3, 4].map((i) => [x + reach * Math.cos(turn * i * 1.2566), y + reach * Math.sin(turn * i * 1.2566)]);
    const ground = [ring(0, 0, 100, 1), ring(13, -22, 1, -1), ring(-31, 40, 1.5, -1)];
    const lattice = new CellLattice(shape, 7);
    const keys = lattice.keysOver([-100, -100, 100, 100]).sort();
    const each = keys.map((key) => areaSharedWith(ground)(lattice.cornersOf(key)) / lattice.area);
    expectClose(sharesOfCells(lattice, keys, ground), each, 1e-5, { floor: 1e-5 });
  },
);

test.each([0.3, 4, 150])("with %d random incidents to a cell, cut cells get the counts of whole ones", (expected) => {
  const world = new World(1);
  for (const isBounded of [true, false]) {
    const all = Array.from({ length: 12_000 }, (_, key) => {
      const share = key % 2 ? 1 : world.uniform();
      return { key, share, count: world.poisson(share * expected), isFixed: isBounded && share > 0.5 };
    });
    const cells = all.filter(({ count, isFixed }) => isFixed || count > 0);
    const [keys, counts, shares] = ["key", "count", "share"].map((name) => Float64Array.from(cells, (c) => c[name]));
    const fixed = new Set(cells.filter(({ isFixed }) => isFixed).map(({ key }) => key));
    const made = countsAsIfWhole({ keys, counts, shares, fixed });
    const [cut, whole] = [0, 1].map((odd) => made.filter((_, cell) => keys[cell] % 2 === odd));
    expect(whole).toEqual(counts.filter((_, cell) => keys[cell] % 2 === 1));
    expect(Math.abs(mean(cut) - mean(whole))).toBeLessThan(0.1 * Math.sqrt(variance(whole)));
    expectClose(variance(cut), variance(whole), 0.2);
  }
});

test("a cut cell that is crowded or bare for its ground stays so", () => {
  const keys = Float64Array.from({ length: 1000 }, (_, key) => key);
  const counts = keys.map((key) => [2000, 0, 100][key] ?? 200);
  const made = countsAsIfWhole({ keys, counts, shares: keys.map((key) => (key < 3 ? 0.5 : 1)), fixed: new Set(keys) });
  expect([made[0] > 2000, made[1] < 50, Math.abs(made[2] - 200) < 3]).toEqual([true, true, true]);
});
