import { expect, test } from "vitest";
import spdep from "../../peers/spdep.json";
import { expectClose, expectWithin, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { resultOf, rowsOf, uploadDistricts, WEIGHTS } from "../../support/patterns.js";
import { normalTails } from "../../support/weights.js";

const PROCESS = "cluster-outlier-analysis";
const burglaries = { features: await uploadDistricts(), field: "burglaries", ...WEIGHTS.queen };
const pValues = spdep.local_z.map(normalTails);

test.each([
  [false, pValues],
  [true, spdep.local_fdr],
])(
  `with false_discovery_rate %s, the scores and types are those of ${spdep.peer}`,
  async (false_discovery_rate, adjusted) => {
    const { rows, summary } = await resultOf(PROCESS, { ...burglaries, permutations: 0, false_discovery_rate });
    const types = spdep.local_quadrant.map((type, i) => (adjusted[i] <= 0.05 ? type : null));
    expectClose(
      rows,
      spdep.local_index.map((LMiIndex, i) => ({
        LMiIndex,
        LMiZScore: spdep.local_z[i],
        LMiPValue: pValues[i],
        COType: types[i],
      })),
      1e-8,
    );
    const countOf = (type) => types.filter((found) => found === type).length;
    expectClose(summary, {
      types: { HH: countOf("HH"), LL: countOf("LL"), HL: countOf("HL"), LH: countOf("LH"), NN: 0 },
      permutations: 0,
      p_values: "normal",
    });
  },
);

test.each([99, 499])(
  "with %i permutations, outliers beyond all of them get the least p-value and their type",
  async (permutations) => {
    // The west half is low and the east half high, but for one point in each.
    const cells = Array.from({ length: 200 }, (_, i) => [
      i % 20,
      Math.floor(i / 20),
      i % 20 < 10 !== [104, 115].includes(i) ? 1 : 9,
    ]);
    const inputs = { features: await client.link(toCsv("x,y,v", cells)), field: "v", distance_band: 3, seed: 2 };
    const { rows, summary } = await resultOf(PROCESS, {
      ...inputs,
      ...(permutations === 499 ? { p_values: "permutation" } : { permutations }),
    });
    expectClose(
      [104, 115, 100, 119].map((i) => rows[i]),
      ["HL", "LH", "LL", "HH"].map((COType) => ({ COType })),
    );
    expectClose([rows[104].LMiPValue, rows[115].LMiPValue], [2 / (permutations + 1), 2 / (permutations + 1)]);
    expectClose(summary, { types: { HL: 1, LH: 1 }, permutations, seed: 2 });
  },
);

test("a seed repeats the permutations, and another changes the p-values only by chance", async () => {
  const local = (seed) => rowsOf(PROCESS, { ...burglaries, field: "households", permutations: 999, seed });
  const [first, other] = [await local(5), await local(6)];
  expect(await local(5)).toEqual(first);
  expect(other).not.toEqual(first);
  expectWithin(
    other,
    first.map(({ LMiPValue }) => ({ LMiPValue })),
    0.16,
  );
});

test("by default nothing is drawn, and the p-values are those of many permutations", async () => {
  const { rows, summary, messages } = await resultOf(PROCESS, { ...burglaries, p_values: "auto", permutations: 9 });
  expect(await rowsOf(PROCESS, burglaries)).toEqual(rows);
  expect(summary).toMatchObject({ p_values: "auto", permutations: 0 });
  expect(messages).toMatch(/permutations has no effect/);
  const drawn = await rowsOf(PROCESS, { ...burglaries, permutations: 49_999, seed: 1 });
  expectWithin(
    rows,
    drawn.map(({ LMiPValue }) => ({ LMiPValue })),
    0.035,
  );
});

test("permutations that are too few for the false discovery rate are pointed out", async () => {
  const cells = Array.from({ length: 400 }, (_, x) => [x, 0, ((x * 37) % 11) + (x < 7 ? 20 : 0)]);
  const inputs = { features: await client.link(toCsv("x,y,v", cells)), field: "v", distance_band: 2 };
  const { summary, messages } = await resultOf(PROCESS, { ...inputs, permutations: 99, seed: 1 });
  expect([summary.types.HH, messages]).toEqual([0, expect.stringMatching(/permutations are too few/)]);
  expect((await resultOf(PROCESS, inputs)).summary.types.HH).toBeGreaterThan(3);
});

test("every feature keeps its place, with nulls for the missing and NN for the isolated", async () => {
  const features = await client.link("x,y,v\n0,0,1\n1,0,NA\n2,0,2\n3,0,4\n4,0,3\n50,0,9\n");
  const { rows, summary } = await resultOf(PROCESS, { features, field: "v", distance_band: 2 });
  expect(rows.map(({ LMiIndex, COType }) => (LMiIndex === null ? COType : "scored"))).toEqual([
    "scored",
    null,
    "scored",
    "scored",
    "scored",
    "NN",
  ]);
  expectClose(summary, { types: { NN: 1 }, count: 5 });
});
