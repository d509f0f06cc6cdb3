// What all the interpolators that pass through their samples have in common.
import { describe, expect, test } from "vitest";
import { expectClose, scatter } from "../../support/data.js";
import { column, search } from "../../support/interpolate.js";
import { LATTICE, meshSettings, SCATTERED, splineSettings, surface } from "../../support/surfaces.js";

const METHODS = {
  tin: meshSettings("tin"),
  natural_neighbor: meshSettings("natural_neighbor"),
  regularized: splineSettings("regularized", 0.1, { maxNeighbors: 12 }),
  tension: splineSettings("tension", 5, { maxNeighbors: 12 }),
  thin_plate: splineSettings("thin_plate", 0, { maxNeighbors: 500 }),
  idw: { method: "idw", power: 2, search: search() },
};

const targets = [
  ...scatter(2, 200, 100),
  ...LATTICE.map(([x, y]) => [Math.min(100, x + 5), y]),
  ...LATTICE.map(([x, y]) => [x, Math.min(100, y + 5)]),
];

describe.each(Object.keys(METHODS))("%s", (name) => {
  const settings = METHODS[name];

  test.each([[SCATTERED], [LATTICE]])(
    "is exact on samples, has no holes, and keeps planes or the range (%#)",
    (rows) => {
      const rough = surface(settings, rows);
      for (const [x, y, value] of rows) expectClose(rough(x, y), value, 1e-7, { floor: 1e-9 });
      const plane = (x, y) => 3 + 0.2 * x - 0.7 * y;
      const flat = surface(
        settings,
        rows.map(([x, y]) => [x, y, plane(x, y)]),
      );
      for (const [x, y] of targets) {
        if (name !== "idw") expectClose(flat(x, y), plane(x, y), 1e-7, { floor: 1e-9 });
        if (settings.method !== "spline")
          expect(rough(x, y) >= Math.min(...column(rows, 2)) && rough(x, y) <= Math.max(...column(rows, 2))).toBe(true);
      }
    },
  );

  test("leaves a sample out as if it had never been there", () => {
    const whole = surface(settings, SCATTERED);
    for (const [row, [x, y]] of SCATTERED.slice(0, 15).entries())
      expectClose(whole(x, y, row), surface(settings, SCATTERED.toSpliced(row, 1))(x, y), 1e-6);
  });
});

test.each([
  ["idw", {}],
  ["idw", { sectorType: "four_sectors", maxNeighbors: 3 }],
  ["tension", {}],
])("for %s %j, no sample counts across a barrier", (name, changes) => {
  const barriers = Float64Array.of(50, -1, 0, 50, 40, 0, 50, 40, 0, 50, 101, 0);
  const at = surface(
    { ...METHODS[name], search: search({ barriers, ...changes }) },
    SCATTERED.map(([x, y]) => [x, y, x < 50 ? 1 : 9]),
  );
  for (const [x, y] of scatter(4, 300, 100)) expectClose(at(x, y), x < 50 ? 1 : 9, 1e-8);
});
