import { expect, test } from "vitest";
import { fitScoreTable, thinnedTable } from "../../../../src/engine/geostatistics/transform/score-table.js";
import { boundsOf, withTails } from "../../../../src/engine/geostatistics/transform/tails.js";
import { normalScores } from "../../../../src/engine/geostatistics/transform/transform.js";
import { normalCdf, normalQuantile } from "../../../../src/engine/math/normal.js";
import { Random } from "../../../../src/engine/math/random.js";
import { HISTOGRAMS, times } from "../../../calibration/world.js";
import { expectClose } from "../../../support/data.js";

const tableOf = (values) => fitScoreTable(Float64Array.from(values), null);
/** Samples that each lie just where their rank says. */
const ideal = (valueAt, count = 60) => times(count, (rank) => valueAt(normalQuantile((rank + 1) / (count + 1))));
const signed = (score) => 3 * score - 1;

test.each(Object.entries({ ...HISTOGRAMS, signed }))(
  "the tails of %s values are at most a little heavier than the true ones",
  (_, valueAt) => {
    for (const count of [60, 2000]) {
      const { scoreAtMost } = normalScores(tableOf(ideal(valueAt, count)));
      // Ground this far out is five times rarer than that beyond the last sample.
      const far = -normalQuantile(0.2 / (count + 1));
      for (const score of valueAt(-far) === 0 ? [far] : [-far, far]) {
        const ratio = normalCdf(-Math.abs(scoreAtMost(valueAt(score)))) / normalCdf(-far);
        expect(ratio).toBeGreaterThan(0.6);
        expect(ratio).toBeLessThan(2.5);
      }
    }
  },
);

test.each([
  ["concentrations", HISTOGRAMS.lognormal, 0, Infinity],
  ["concentrations that end just below 100", (score) => 11 * Math.exp(score), 0, Infinity],
  ["a plume that peaks just below 100", (score) => 1 + score / 9 + 97 * normalCdf(6 * (score - 1.5)), 0, Infinity],
  ["signed values", signed, -Infinity, Infinity],
  ["depths", (score) => -Math.exp(-score), -Infinity, 0],
  ["a detection floor", (score) => Math.max(0.5, Math.exp(score)), 0.5, Infinity],
  ["the top of a scale", (score) => Math.min(1, signed(score)), -Infinity, 1],
  ["percentages", (score) => 100 * normalCdf(score), 0, 100],
  ["shares", (score) => normalCdf(0.5 + score / 2), 0, 1],
])("%s have their bounds, also when the table is thinned", (_, valueAt, low, high) => {
  const table = tableOf(ideal(valueAt));
  expect([boundsOf(table), boundsOf(thinnedTable(table, 32))]).toEqual([
    { low, high },
    { low, high },
  ]);
});

test("two samples that tie at the end are no bound", () => {
  expect(boundsOf(tableOf([-3, -3, -1, 0, 1, 2, 4, 7, 7]))).toEqual({ low: -Infinity, high: Infinity });
});

test("a wild highest sample does not make a wild tail", () => {
  const { value, score } = normalScores(tableOf([...ideal(signed), 200]));
  expect(value(score(200) + 2)).toBeLessThan(1.5 * 200);
});

test("signed values have the same tails in any unit and from any origin", () => {
  const values = ideal((score) => Math.exp(score) - 2);
  const [plain, moved] = [values, values.map((value) => 1000 * value - 7)].map((own) => normalScores(tableOf(own)));
  for (const score of [-4, 3, 5]) expectClose(moved.value(score), 1000 * plain.value(score) - 7);
});

test("any table rises through its tails, within its bounds, and has finite moments", () => {
  const random = new Random(5);
  const shapes = [...Object.values(HISTOGRAMS), signed, Math.round, Math.sign, (score) => Math.exp(8 * score)];
  const moments = new Float64Array(2);
  for (let round = 0; round < 600; round++) {
    const samples = times(1 + random.below(round % 2 ? 8 : 400), () => shapes[round % shapes.length](random.normal()));
    const weights = round % 5 ? null : Float64Array.from(samples, () => random.uniform() ** 4);
    const table = fitScoreTable(Float64Array.from(samples), weights);
    const bounds = boundsOf(table);
    const { values, scores } = withTails(table, bounds);
    const isRising = (knots) => knots.every((knot, at) => Number.isFinite(knot) && !(knot < knots[at - 1]));
    expect([isRising(values), isRising(scores), values[0] >= bounds.low, values.at(-1) <= bounds.high]).not.toContain(
      false,
    );
    normalScores(table).moments(2, 2, moments);
    expect(moments.every(Number.isFinite)).toBe(true);
  }
});
