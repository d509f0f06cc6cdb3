import fc from "fast-check";
import { expect, test } from "vitest";
import { funnelLimit, funnelOf } from "../../../src/engine/rates/funnel.js";
import { countTail, poissonLimits } from "../../../src/engine/rates/poisson.js";
import peer from "../../peers/rates.json" with { type: "json" };
import { expectClose } from "../../support/data.js";

test("limits are R's gamma quantiles, from a hundredth of an event to billions", () => {
  for (const [count, ...limits] of peer.garwood) expectClose(poissonLimits(count, 0.05), limits, 1e-8);
});

test("tails are R's Poisson and negative binomial ones", () => {
  for (const { count, mean, dispersion, below, above } of peer.tails)
    expectClose([countTail(count, mean, dispersion, -1), countTail(count, mean, dispersion, 1)], [below, above], 2e-5);
});

test("the funnel's curves part the areas as the tests do", () => {
  const area = fc.tuple(fc.integer({ min: 0, max: 300 }), fc.integer({ min: 50, max: 5000 }));
  fc.assert(
    fc.property(fc.array(area, { minLength: 2, maxLength: 30 }), (areas) => {
      const [counts, populations] = [0, 1].map((k) => Float64Array.from(areas, (own) => own[k]));
      fc.pre(counts.some(Boolean));
      const { expected, chance, outliers } = funnelOf({ counts, populations });
      for (const own of [chance, outliers])
        for (const [i, count] of counts.entries()) {
          const [low, high] = [funnelLimit(own, expected[i], -1), funnelLimit(own, expected[i], 1)];
          expect(own.sides[i]).toBe(count > high ? 1 : count < low ? -1 : 0);
        }
    }),
    { numRuns: 25 },
  );
});
