import { expect, test } from "vitest";
import { isAnisotropic, semivarianceFunction } from "../../../../src/engine/geostatistics/model/semivariogram.js";
import { expectClose, randomField } from "../../../support/data.js";
import { fitByDefault } from "../../../support/interpolate.js";
import { maternField, sampled } from "../../../support/layouts.js";

const byLikelihood = async (rows, changes = {}) =>
  (await fitByDefault(rows, { fittingMethod: "likelihood", ...changes })).settings.semivariogram;

test("the likelihood finds a plain field's order, nugget and short-range slope, and adds nothing to it", async () => {
  const field = maternField(1, 60, 1.5);
  const found = await byLikelihood(sampled("even", 1, 700, (x, y, random) => field(x, y) + 0.2 * random.normal()));
  expect(found.structures).toMatchObject([{ model: "k_bessel", shape: 1.5, minorRange: found.structures[0].range }]);
  expectClose(found.nugget / 0.04, 1, 0.25);
  expectClose((semivarianceFunction(found)(60, 0) - found.nugget) / (1 - 2 / Math.E), 1, 0.25);
});

test("it finds the direction and ratio of a stretched field, unless anisotropy is ruled out", async () => {
  const field = maternField(2, 40, 1.5, 3);
  const rows = sampled("even", 2, 600, (x, y, random) => field(x, y) + 0.05 * random.normal());
  const [found] = (await byLikelihood(rows)).structures;
  expect(Math.abs(found.direction - 60)).toBeLessThan(5);
  expectClose(found.range / found.minorRange, 3, 0.2);
  expect((await byLikelihood(rows, { anisotropic: false })).structures.some(isAnisotropic)).toBe(false);
});

test("one gross outlier does not make a round field look stretched", async () => {
  for (const seed of [1, 2, 3]) {
    const field = maternField(seed, 70, 1.5);
    const rows = sampled("even", seed, 300, (x, y) => field(x, y));
    rows[0][2] = 60;
    expect((await byLikelihood(rows)).structures.map(isAnisotropic)).toEqual([false]);
  }
});

test("it finds a rough, short structure on top of a smooth, long one", async () => {
  const [long, short] = [maternField(3, 120, 2.5), maternField(4, 6, 0.5)];
  const found = await byLikelihood(sampled("clusters", 3, 1500, (x, y) => long(x, y) + 0.4 * short(x, y)));
  const [first, second] = found.structures;
  expect(first.range).toBeGreaterThan(200);
  expectClose([second.range / 18, second.partialSill / 0.16], [1, 1], 0.4);
});

test("left to itself, the fit takes the likelihood where that maps better, and otherwise least squares", async () => {
  const stretched = maternField(5, 60, 1.5, 3);
  expect((await fitByDefault(sampled("gaps", 5, 600, (x, y) => stretched(x, y)))).fit.method).toBe("likelihood");
  const rows = sampled("even", 6, 100, randomField(6, 300));
  const [auto, leastSquares] = await Promise.all(
    ["auto", "least_squares"].map((fittingMethod) => fitByDefault(rows, { fittingMethod })),
  );
  expect(auto.fit).toEqual(leastSquares.fit);
});

test("on clusters, the likelihood is the usual choice", async () => {
  let taken = 0;
  for (let seed = 1; seed <= 8; seed++) {
    const field = maternField(seed, 150, 0.5);
    const rows = sampled("clusters", seed, 100, (x, y) => field(x, y));
    taken += Number((await fitByDefault(rows)).fit.method === "likelihood");
  }
  expect(taken).toBeGreaterThan(5);
});

test("any given parameter, and too few samples, leave the fit to least squares", async () => {
  const field = maternField(5, 60, 2.5, 3);
  const rows = sampled("lines", 5, 600, (x, y) => field(x, y));
  for (const [data, changes] of [
    [rows, { given: { nugget: 0 } }],
    [rows, { anisotropic: true }],
    [rows.filter((_, i) => i % 23 === 0), {}],
  ])
    expect((await fitByDefault(data, changes)).fit.method).toBe("least_squares");
});
