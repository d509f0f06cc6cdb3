import { describe, expect, test } from "vitest";
import { mean, rootMeanSquare } from "../../../src/engine/math/statistics.js";
import gstat from "../../peers/cokriging.json";
import { example } from "../../support/client.js";
import { expectClose, expectWithin, randomField, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { byField, localPoints, predictedBy } from "../../support/predictions.js";

const HEADER = "well,x,y,nitrate,depth,wave";
const wells = example("wells.csv")
  .toString()
  .trim()
  .split("\n")
  .slice(1)
  .map((line) => line.split(",").slice(0, 5).map(Number))
  .map((row) => [...row, Number((row[3] / 1000 + Math.sin(row[0]) / 100).toFixed(6))]);
const inUtm = (rows, header = HEADER) => client.link(toCsv(header, rows), { crs: "EPSG:32633" });
const some = (from, to) => inUtm(wells.slice(from - 1, to));
const square = (matrix, size, factor = 1) =>
  matrix.slice(0, size).map((row) => row.slice(0, size).map((v) => factor * v));
const spherical = (size = 2) => ({
  model: "spherical",
  range: 3000,
  nugget: square(gstat.nugget, size),
  partial_sill: square(gstat.sill, size),
});
const predict_at = await inUtm(
  gstat.targets.map(({ x, y }) => [x, y]),
  "x,y",
);
const primary = { features: await some(1, 60), field: "nitrate", predict_at };
const depths = async (from, to) => ({ features: await some(from, to), field: "depth" });
const partly = { ...primary, secondary: [await depths(31, 160)], semivariogram: spherical() };

const figures = async (inputs, process = "cokriging") => byField(await predictedBy(process, inputs));
function expectSame(actual, expected, tolerance = 1e-7) {
  expectClose(actual.prediction, expected.prediction, tolerance);
  expectClose(actual.standard_error, expected.standard_error, tolerance, { floor: 1e-5 });
}
const textOf = ({ messages }) => messages.value.map(({ text }) => text).join("\n");

describe("a given model equals gstat's cokriging", () => {
  test.each([
    ["same", 1, 60],
    ["partly", 31, 160],
    ["apart", 61, 160],
  ])("with the secondary's places %s", async (name, from, to) => {
    expectSame(await figures({ ...partly, secondary: [await depths(from, to)] }), gstat[name]);
  });

  test("with three variables in very different units", async () => {
    const secondary = [await depths(31, 160), { features: await some(1, 100), field: "wave" }];
    expectSame(await figures({ ...primary, secondary, semivariogram: spherical(3) }), gstat.three);
  });

  test("with anisotropy and a second structure", async () => {
    const second_structure = { model: "exponential", range: 900, partial_sill: square(gstat.nugget, 2, 2) };
    const semivariogram = { ...spherical(), range: 4000, minor_range: 1600, direction: 60, second_structure };
    expectSame(await figures({ ...partly, semivariogram }), gstat.nested);
  });

  test("with a curve that has no closed form", async () => {
    const of = (curve) => figures({ ...partly, semivariogram: { ...spherical(), ...curve } });
    expectSame(await of({ model: "stable", shape: 1 + 1e-9 }), await of({ model: "exponential" }));
  });

  test("on the ellipsoid, but for the projection's distortion", async () => {
    const second_structure = { model: "exponential", range: 900, partial_sill: square(gstat.nugget, 2, 2) };
    // Grid north is a degree west of true north here.
    const semivariogram = { ...spherical(), range: 4000, minor_range: 1600, direction: 59, second_structure };
    const found = await figures({ ...partly, semivariogram, crs: "EPSG:4326" });
    expectClose(found.prediction, gstat.nested.prediction, 0.005);
    expectClose(found.standard_error, gstat.nested.standard_error, 0.005, { floor: 1e-5 });
  });

  test("in 3D, also from the saved model", async () => {
    const deep = (from, to) =>
      inUtm(
        wells.slice(from - 1, to).map((row) => [...row, -(row[0] % 7)]),
        `${HEADER},level`,
      );
    const predict_at = await inUtm(
      gstat.targets.map(({ x, y }, k) => [x, y, -0.4 * k]),
      "x,y,level",
    );
    const inputs = {
      features: await deep(1, 60),
      field: "nitrate",
      elevation_field: "level",
      secondary: [{ features: await deep(31, 160), field: "depth" }],
      semivariogram: { ...spherical(), vertical_range: 8 },
      predict_at,
    };
    expectSame(await figures(inputs), gstat.deep);
    const { model } = await client.run("cokriging", inputs, ["model"]);
    expectSame(await figures({ model, predict_at }, "predict"), gstat.deep);
    expect(await client.refusal("cokriging", { ...inputs, secondary: partly.secondary })).toMatch(
      /^secondary\[0\]\.features: a 3D model needs elevations/,
    );
    expect(await client.refusal("cokriging", { ...partly, output_elevations: [1] }, 400)).toContain(
      "needs elevation_field",
    );
  });

  test("in a saved model, and when a sample is left out and the secondary stays", async () => {
    const { model } = await client.run("cokriging", partly, ["model"]);
    const uploaded = await client.link(await client.bytes(model.href));
    expectSame(await figures({ model: uploaded, predict_at }, "predict"), gstat.partly);
    const validated = await client.run("cross-validation", { model });
    const { Predicted, StdError } = byField(await client.records(validated.features));
    expectClose(Predicted, gstat.left_out.predicted, 1e-7);
    expectClose(StdError, gstat.left_out.standard_error, 1e-7);
    expect(textOf(validated)).toContain("the secondary variables stay");
    for (const [process, more] of [["gaussian-simulation"], ["densify-sampling-network", { number_of_points: 1 }]])
      expect(await client.refusal(process, { model, ...more })).toContain("made by cokriging");
  });

  test("in the cross-semivariogram, which comes from the covariance where no place has both", async () => {
    async function crossOf(from, to) {
      const { semivariogram } = await client.run("cokriging", { ...partly, secondary: [await depths(from, to)] }, [
        "semivariogram",
      ]);
      return byField((await client.json(semivariogram.href)).filter(({ first, second }) => first !== second));
    }
    const [same, apart] = [await crossOf(1, 60), await crossOf(61, 160)];
    expectClose(same.semivariance, gstat.cross.gamma, 1e-7);
    expectClose(same.distance, gstat.cross.dist, 1e-7);
    expect([same.estimator[0], apart.estimator[0], apart.model.at(-1)]).toEqual(["differences", "covariance", -96]);
  });

  test("with the secondary in another system, whose coordinates are rounded", async () => {
    const { predictions } = await client.run(
      "idw",
      { features: await some(1, 160), field: "depth", predict_at: await some(31, 160), crs: "EPSG:4326" },
      ["predictions"],
    );
    const rows = (await client.json(predictions.href)).features.map(({ geometry, properties }) => [
      ...geometry.coordinates.map((degrees) => degrees.toFixed(6)),
      properties.depth,
    ]);
    const secondary = [{ features: await client.link(toCsv("lon,lat,depth", rows)), field: "depth" }];
    const { prediction } = await figures({ ...partly, secondary });
    expectWithin(prediction.slice(0, 13), gstat.partly.prediction.slice(0, 13), 0.01);
  });
});

test.each([
  [
    {
      nugget: [
        [30, -6],
        [6, 10],
      ],
    },
    /nugget is not symmetric: row 1 has -6 in column 2/,
  ],
  [
    {
      partial_sill: [
        [300, 200],
        [200, 80],
      ],
    },
    /partial_sill is not positive semidefinite.*"nitrate" and "depth".*±154.9193/,
  ],
  [
    {
      nugget: [
        [-1, 0],
        [0, 1],
      ],
    },
    /the diagonal has -1 for "nitrate"/,
  ],
  [{ nugget: [[30]] }, /must be a matrix of 2 rows of 2 numbers/],
  [{ nugget: 30 }, /must be a matrix of 2 rows of 2 numbers/],
  [
    {
      nugget: [
        [0, 0],
        [0, 1],
      ],
      partial_sill: [
        [0, 0],
        [0, 1],
      ],
    },
    /both zero/,
  ],
])("refuses the model %j by its cause", async (change, cause) => {
  expect(await client.refusal("cokriging", { ...partly, semivariogram: { ...spherical(), ...change } }, 400)).toMatch(
    cause,
  );
});

test("refuses correlations that contradict each other, a field of another layer, and the primary as its own secondary", async () => {
  const secondary = [await depths(31, 160), { features: await some(1, 100), field: "wave" }];
  const nugget = [
    [1, 900, 0.9],
    [900, 1e6, -900],
    [0.9, -900, 1],
  ];
  expect(await client.refusal("cokriging", { ...primary, secondary, semivariogram: { nugget } }, 400)).toContain(
    "contradict",
  );
  const refusalOf = (own) => client.refusal("cokriging", { ...primary, secondary: [own] });
  expect(await refusalOf({ features: await inUtm([[1, 2, 3]], "x,y,zinc"), field: "depth" })).toMatch(
    /^secondary\[0\]\.field.*zinc/,
  );
  expect(await refusalOf({ features: primary.features, field: "nitrate" })).toMatch(
    /^secondary\[0\]: .*very samples of field/,
  );
  const converted = await inUtm(wells.slice(0, 60).map((row) => row.with(4, 1000 * row[3])));
  expect(await refusalOf({ features: converted, field: "depth" })).toContain("very samples of field in another unit");
});

/** Rows of a primary `v`, a secondary `s` that shows most of it, and an unrelated `u`. */
function site(seed, count) {
  const [shared, own, other] = [1, 2, 3].map((k) => randomField(10 + k, 600));
  return scatter(seed, count, 1000, (_x, _y, random) => [random.normal(), random.normal()]).map(([x, y, noise]) => [
    x,
    y,
    shared(x, y) + 0.4 * own(x, y) + 0.1 * noise[0],
    shared(x, y) + 0.1 * noise[1],
    other(x, y),
  ]);
}
const onSite = (rows) => localPoints(rows, "x,y,v,s,u");
const errorOf = ({ prediction, v }) => rootMeanSquare(prediction.map((value, i) => value - v[i]));

describe("a fitted model", async () => {
  const [scarce, plenty] = [site(1, 40), site(2, 200)];
  const request = { features: await onSite(scarce), field: "v", predict_at: await onSite(site(3, 100)) };
  const cheap = await onSite([...scarce, ...plenty]);
  const [related, unrelated] = ["s", "u"].map((field) => ({ features: cheap, field }));
  const kriged = await figures(request, "kriging");
  // The site's true model shows how much a secondary can gain.
  const truth = {
    model: "exponential",
    range: 600,
    nugget: [
      [0.01, 0],
      [0, 0.01],
    ],
    partial_sill: [
      [1.16, 1],
      [1, 1],
    ],
  };
  const ideal = await figures({ ...request, secondary: [related], semivariogram: truth });
  function expectFullGain(found) {
    expect(errorOf(found)).toBeLessThan(1.05 * errorOf(ideal));
    expect(errorOf(found)).toBeLessThan(0.92 * errorOf(kriged));
  }
  async function fitted(inputs) {
    const results = await client.run("cokriging", { ...request, ...inputs }, ["predictions", "summary", "messages"]);
    return {
      ...byField(await client.records(results.predictions)),
      summary: results.summary.value,
      text: textOf(results),
    };
  }

  test("gains from a secondary, leaves out an unrelated one, and can be given back", async () => {
    const secondary = [unrelated, related];
    const first = await fitted({ secondary, parameter_uncertainty: false });
    expectFullGain(first);
    expect(first.summary.secondary.map(({ used }) => used)).toEqual([false, true]);
    expect(first.summary.secondary[1].correlation).toBeGreaterThan(0.8);
    expectSame(await fitted({ secondary, semivariogram: first.summary.semivariogram }), first, 1e-6);
  });

  test("is kriging's own if no secondary tells anything", async () => {
    const level = { features: await onSite(plenty.map((row) => row.with(3, 7))), field: "s" };
    const clean = { features: await onSite(plenty.map((row) => row.with(3, "<9"))), field: "s" };
    const { text, ...found } = await fitted({ secondary: [unrelated, level, clean] });
    expectSame(found, kriged, 1e-12);
    expect(text).toMatch(
      /all its samples have one value.*all 200 samples are non-detects.*left out "u".*those of ordinary kriging/s,
    );
  });

  test("needs no shared places, and does not depend on the secondary's unit or sign", async () => {
    const scaled = async (factor) =>
      fitted({
        secondary: [{ features: await onSite(plenty.map((row) => row.with(3, factor * row[3]))), field: "s" }],
      });
    const [plain, tiny] = [await scaled(1), await scaled(-1e-9)];
    expectFullGain(plain);
    expectWithin(tiny.prediction, plain.prediction, 1e-3);
  });

  test.each([
    { model: "spherical" },
    { model: "stable", range: 400 },
    {
      nugget: [
        [0.02, 0],
        [0, 0.01],
      ],
    },
    {
      partial_sill: [
        [1.2, 1],
        [1, 1],
      ],
      direction: 30,
    },
  ])("keeps the part %j that is given", async (semivariogram) => {
    const found = await fitted({ secondary: [related], semivariogram });
    expect(found.summary).toMatchObject({ fitted: true, converged: true, semivariogram });
    expectFullGain(found);
  });

  test("takes non-detects as bounds", async () => {
    const limited = scarce.map((row) => (row[2] < -0.3 ? row.with(2, "<-0.3") : row));
    const features = await onSite(limited);
    const found = await fitted({ features, secondary: [related] });
    expect(found.summary.non_detects).toBe(scarce.filter((row) => row[2] < -0.3).length);
    expectFullGain(found);
    // Far below the limit, the predictions come at least half of the way from it to those of the measured values.
    const lowOf = ({ v, prediction }) => mean(prediction.filter((_, i) => v[i] < -1));
    expect(lowOf(found)).toBeLessThan((lowOf(ideal) - 0.3) / 2);
  });

  test("has a report with each semivariogram and the units", async () => {
    const features = await localPoints(
      scarce.map((row) => row.with(2, `${row[2]} mg/kg`)),
      "x,y,v,s,u",
    );
    const { report } = await client.run("cokriging", { features, field: "v", secondary: [related], threshold: 1 }, [
      "report",
    ]);
    const page = String(await client.bytes(report.href));
    for (const words of ["Semivariogram of s", "Cross-semivariogram of v and s", "mg/kg × s"])
      expect(page.includes(words), words).toBe(true);
    expect(page.includes("had no effect")).toBe(false);
  });

  test("is made for each group, from the group's own secondary if that has the field", async () => {
    const days = (rows) =>
      localPoints(
        [...rows.map((row) => [...row, 1]), ...rows.map(([x, y, v, s, u]) => [x, y, v, -s, u, 2])],
        "x,y,v,s,u,day",
      );
    const semivariogram = { model: "exponential", range: 600 };
    const single = await fitted({ secondary: [related], semivariogram });
    const batch = { ...request, features: await days(scarce), semivariogram, for_each: { field: "day" } };
    for (const features of [await days([...scarce, ...plenty]), cheap]) {
      const { prediction } = await figures({ ...batch, secondary: [{ features, field: "s" }] });
      expectWithin(prediction, [...single.prediction, ...single.prediction], 1e-3);
    }
  });
});

test("a fit to boreholes finds the vertical range, and can be given back", async () => {
  const [first, second] = [21, 22].map((seed) => randomField(seed, 600));
  const holes = (seed, count) =>
    scatter(seed, count, 1000, (_x, _y, random) => Array.from({ length: 8 }, () => random.normal())).flatMap(
      ([x, y, noise]) =>
        noise.map((own, k) => {
          const s = (first(x, -150 * k) + second(y, -150 * k)) / Math.SQRT2;
          return [x, y, -k, s + 0.2 * own, s];
        }),
    );
  const [features, cheap, predict_at] = await Promise.all(
    [holes(1, 6), [...holes(1, 6), ...holes(2, 25)], holes(3, 10)].map((rows) => localPoints(rows, "x,y,level,v,s")),
  );
  const request = { features, field: "v", elevation_field: "level", predict_at, parameter_uncertainty: false };
  const inputs = { ...request, secondary: [{ features: cheap, field: "s" }] };
  const results = await client.run("cokriging", inputs, ["predictions", "summary", "semivariogram"]);
  const found = byField(await client.records(results.predictions));
  const { semivariogram } = results.summary.value;
  expect(errorOf(found)).toBeLessThan(0.85 * errorOf(await figures(request, "kriging")));
  expectWithin(semivariogram.vertical_range, 4.5, 3);
  expectSame(await figures({ ...inputs, semivariogram }), found, 1e-6);
  const upright = (await client.json(results.semivariogram.href)).filter(({ axis }) => axis === "vertical");
  expectClose(
    upright
      .filter(({ first, second }) => first !== second)
      .slice(0, 2)
      .map(({ distance }) => distance),
    [1, 2],
    0.1,
  );
});

test("the matrices may be text, and the secondary inline", async () => {
  const features = {
    type: "FeatureCollection",
    crs: { type: "name", properties: { name: "EPSG:32633" } },
    features: wells.slice(30).map(([, x, y, , depth]) => ({
      type: "Feature",
      geometry: { type: "Point", coordinates: [x, y] },
      properties: { depth },
    })),
  };
  const semivariogram = { ...spherical(), nugget: "30 -6; -6 10", partial_sill: ["300, -90", "-90, 80"] };
  for (const secondary of [{ features, field: "depth" }, [[{ value: features }, "depth"]]])
    expectSame(await figures({ ...primary, secondary, semivariogram }), gstat.partly);
});
