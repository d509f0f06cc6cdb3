import { expect, test } from "vitest";
import { colourScale, scaleLabels, shareOn } from "../../src/core/map-styles.js";
import { VERSION } from "../../src/core/version.js";
import { barFigure } from "../../src/reports/bars.js";
import { judgeUncertainty } from "../../src/reports/interpolation.js";
import { example } from "../support/client.js";
import { client, uploadWells } from "../support/in-process.js";
import { wordsOf } from "../support/report-words.js";

const features = await uploadWells();

test("a ramp marks its cut ends and gives the true range, and a signed one has zero in the middle", () => {
  const values = [-38, ...Array.from({ length: 199 }, (_, i) => i / 10 - 15)];
  const scale = colourScale([values], true);
  expect([scaleLabels(scale, String), shareOn(scale, 0)]).toEqual([
    { low: "≤ -14.9", high: "14.9", range: `Values run from -38 to ${values.at(-1)}` },
    0.5,
  ]);
  expect(
    colourScale(
      [
        [1, 2],
        [NaN, 9],
      ],
      false,
      [0],
    ),
  ).toMatchObject({ low: 0, high: 9 });
  expect(scaleLabels(colourScale([[-122.41941, -122.41802]]), (value) => value.toPrecision(4)).high).toBe("-122.41802");
});

test.each([
  [12, 100, 0.4, /too few samples/],
  [50, 90, 1, /too few samples/],
  [50, 70, 1.6, /too optimistic/],
  [200, 90, 0.6, /cautious/],
  [200, 91, 1.5, /few errors are far larger/],
  [200, 91, 1.05, /trustworthy/],
])("%d samples with %d percent inside and a standardised error of %d", (count, coverage, standardized, verdict) => {
  expect(judgeUncertainty(count, coverage, standardized)).toMatch(verdict);
});

test("every bar has its label", () => {
  const labels = Array.from({ length: 30 }, (_, i) => `group ${i}`);
  const { marks, caption } = barFigure(
    "",
    labels,
    labels.map((_, i) => i - 3),
    "",
    "",
  );
  const texts = marks.flatMap((mark) => mark.text ?? []).filter((text) => text.startsWith("group"));
  expect([texts, marks.filter(({ kind }) => kind === "path").length, caption]).toEqual([
    labels.slice(0, 22),
    22,
    "These are the first 22 of 30.",
  ]);
});

test("a report says how it was made, defaults included", async () => {
  const words = await wordsOf("empirical-bayesian-kriging", { features, field: "depth" });
  for (const part of [
    `|By|Geosill ${VERSION},`,
    "upload: 160 records, in EPSG:32633|",
    "|Coordinate system|EPSG:32633|",
    "|Seed|1|",
    "|Subset size|100 (by default)|",
    "|Simulations|100 (by default)|",
    "|Most neighbours|chosen by the method",
    "The dots are the samples.",
    "Red is above zero",
  ])
    expect(words).toContain(part);
  expect(words).toMatch(/\|Made\|\d{4}-\d\d-\d\d \d\d:\d\d UTC/);
  expect(words).not.toContain("|Sectors|");
  const districts = await client.link(example("districts.geojson"));
  expect(
    await wordsOf("spatial-autoregression", {
      features: districts,
      dependent_variable: "burglaries",
      explanatory_variables: ["income"],
    }),
  ).toContain("|Neighbours|contiguity_edges_corners (by default)|");
  const raster = await client.link(example("ground.asc"), { crs: "EPSG:32633", name: "ground" });
  const orchids = await client.link(example("orchids.csv"), { crs: "EPSG:32633" });
  expect(await wordsOf("presence-only-prediction", { features: orchids, explanatory_rasters: [{ raster }] })).toMatch(
    /On its own training data.*Terms of the model\|.*\|linear\|ground\|/s,
  );
});

test("a simulation's captions follow its options, and its realisation and mean share a scale", async () => {
  const { model } = await client.run("kriging", { features, field: "depth", kriging_type: "simple" }, ["model"]);
  const [free, bound, single] = [
    await wordsOf("gaussian-simulation", { model, cell_size: 200 }),
    await wordsOf("gaussian-simulation", { model, cell_size: 200, conditioning_features: features }),
    await wordsOf("gaussian-simulation", { model, cell_size: 200, number_of_realizations: 1 }),
  ];
  expect(
    [/tends to the kriging/, /mean everywhere/, /dots are the conditioning/].map((words) => [
      words.test(free),
      words.test(bound),
    ]),
  ).toEqual([
    [false, true],
    [true, false],
    [false, true],
  ]);
  const [first, mean] = bound.match(/Shared scale, from[^|]*/g);
  expect([first, single.includes("|Mean|")]).toEqual([mean, false]);
});

test("classes are judged by hits, not by the differences of their codes", async () => {
  const rows = Array.from(
    { length: 36 },
    (_, i) => `${i % 6},${Math.floor(i / 6) + (i % 5) / 10},${i % 6 < 3 ? 1 : 7}`,
  );
  const { model } = await client.run(
    "natural-neighbor",
    { features: await client.link(`x,y,v\n${rows.join("\n")}`), field: "v", categorical: true },
    ["model"],
  );
  expect(await wordsOf("cross-validation", { model })).toMatch(/is predicted rightly for \d+% of the samples/);
});
