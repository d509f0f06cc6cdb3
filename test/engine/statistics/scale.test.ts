import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { singleThread } from "../../../src/engine/parallel.js";
import { chooseScale, spacingOf } from "../../../src/engine/statistics/scale.js";
import { expectClose } from "../../support/data.js";

const lattice = Array.from({ length: 400 }, (_, i) => [i % 20, Math.floor(i / 20), 0]);

test("a far stray does not hide a nearer one, and coincident points are one place", async () => {
  const points = [[-1e6, 0, 0], ...lattice, [5, 5, 0], [60, 0, 0]];
  const { remote, ordinary, nearest } = await spacingOf(Float64Array.from(points.flat()), singleThread);
  expect([...remote]).toEqual([0, 402]);
  expect([...ordinary]).toEqual(Array.from({ length: 401 }, (_, i) => i + 1));
  expect([...nearest]).toEqual(new Array(400).fill(1));
});

test("without a peak, the band just takes in a twentieth of the points", async () => {
  const ones = new Float64Array(400).fill(1);
  // On a square lattice, the twentieth neighbour is a knight's move away.
  expectClose(await chooseScale(Float64Array.from(lattice.flat()), ones, ones, true, singleThread), {
    band: 1.0001 * Math.sqrt(5),
    peak: undefined,
    tried: [],
  });
});

test("where no band is significant among all, the narrowest is taken", async () => {
  const random = new Random(1);
  const noise = Float64Array.from(lattice, () => random.normal());
  const ones = new Float64Array(400).fill(1);
  const { band, peak } = await chooseScale(Float64Array.from(lattice.flat()), noise, ones, false, singleThread);
  expectClose({ band, peak }, { band: 1.0001 * Math.SQRT2, peak: undefined });
});

test("the bands start at eight neighbours, and grow by the spacing", async () => {
  const values = Float64Array.from(lattice, ([x]) => x);
  const { tried } = await chooseScale(
    Float64Array.from(lattice.flat()),
    values,
    new Float64Array(400).fill(1),
    false,
    singleThread,
  );
  expectClose(
    tried.slice(0, 3).map(({ distance }) => distance),
    [0, 1, 2].map((step) => 1.0001 * Math.SQRT2 + step),
  );
});
