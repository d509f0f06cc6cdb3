import { expect, test } from "vitest";
import { expectClose, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { mercatorAt, resultOf, rowsOf } from "../../support/patterns.js";
import { localGrid } from "../../support/surface-runs.js";
import { normalTails } from "../../support/weights.js";

const lines = (...wkts) => client.link(`wkt\n${wkts.map((wkt) => `"LINESTRING ${wkt}"`).join("\n")}\n`);

test("a mean direction uses the lines' ends, their full lengths and their centroids", async () => {
  const { rows, messages } = await resultOf("linear-directional-mean", {
    features: await lines("(0 0, 3 4, 6 0)", "(1 0, 1 2)", "(0 0, 1 1, 1 0, 0 0)"),
  });
  const half = 3 / Math.SQRT2;
  expectClose(rows, [
    {
      DirMean: 45,
      CompassA: 45,
      CirVar: 1 - Math.SQRT1_2,
      AveX: 2,
      AveY: 1.5,
      AveLen: 6,
      ZScore: 1,
      PValue: 1.125 / Math.E,
      RefValue: Math.log(20),
      UnifTest: "Uniform",
      at: [
        [2 - half, 1.5 - half],
        [2 + half, 1.5 + half],
      ],
    },
  ]);
  expect(messages).toMatch(/1 record \(3\) whose line ends where it starts/);
});

test("opposite lines cancel as directions and agree as orientations", async () => {
  const features = await lines("(0 0, -1 1)", "(0 0, 1 -1)", "(5 0, 4 1)", "(5 0, 6 -1)");
  expect(await rowsOf("linear-directional-mean", { features, Orientation_Only: "DIRECTION" })).toMatchObject([
    { DirMean: null, CirVar: 1, at: null },
  ]);
  expectClose(
    await rowsOf("linear-directional-mean", { features, Orientation_Only: "ORIENTATION_ONLY" }),
    [{ DirMean: 135, CompassA: 315, CirVar: 0, UnifTest: "Nonuniform" }],
    1e-9,
    { floor: 1e-12 },
  );
});

test("lines with heights have a mean direction in space", async () => {
  const features = await lines("Z (0 0 0, 0 3 3)", "Z (2 0 2, 2 1 3)", "Z (4 0 0, 4 2 2)");
  const expected = {
    DirMean: 90,
    CompassA: 0,
    DirMeanZ: 45,
    SphVar: 0,
    AveZ: 5 / 3,
    AveLen3D: 2 * Math.SQRT2,
    ZScore: 9,
    RefValue: 7.814727903,
    UnifTest: "Nonuniform",
  };
  expectClose(await rowsOf("linear-directional-mean", { features }), [expected]);
});

test("in space the mean line climbs and has a χ² p-value, and with use_z false it lies on the ground", async () => {
  const features = await lines("Z (0 0 0, 3 0 4)", "Z (0 2 2, 6 2 10)");
  const p = normalTails(Math.sqrt(6)) + Math.sqrt(12 / Math.PI) * Math.exp(-3);
  expectClose(await rowsOf("linear-directional-mean", { features }), [
    {
      AveX: 2.25,
      AveY: 1,
      AveZ: 4,
      PValue: p,
      at: [
        [0, 1, 1],
        [4.5, 1, 7],
      ],
    },
  ]);
  const [flat] = await rowsOf("linear-directional-mean", { features, use_z: false });
  expectClose(flat, {
    AveLen: 4.5,
    ZScore: 2,
    DirMeanZ: undefined,
    at: [
      [0, 1],
      [4.5, 1],
    ],
  });
});

test("each case has its own mean line", async () => {
  const features = await client.link(
    'c,wkt\nb,"LINESTRING (0 0, 0 -4)"\na,"LINESTRING (0 0, -2 0)"\nb,"LINESTRING (2 0, 2 -8)"\n',
  );
  const { rows, summary } = await resultOf("linear-directional-mean", { features, case_field: "c" });
  expectClose(rows, [
    { c: "a", DirMean: 180, CompassA: 270, AveLen: 2, AveX: -1, AveY: 0 },
    { c: "b", DirMean: 270, CompassA: 180, AveLen: 6, AveX: 1, AveY: -3 },
  ]);
  expect(summary).toEqual({ count: 3, groups: 2 });
});

test("on the globe, a direction is a true bearing", async () => {
  const features = {
    value: {
      type: "LineString",
      coordinates: [
        [179.99, 60],
        [-179.99, 60.01],
      ],
    },
  };
  expectClose(await rowsOf("linear-directional-mean", { features }), [{ CompassA: 45.05, AveLen: 1576.8 }], 1e-3);
});

test("with crs, directions and lengths are those on the map", async () => {
  const { crs, toDegrees } = mercatorAt(8e6);
  const features = {
    value: {
      type: "LineString",
      coordinates: [
        [1e5, 8e6],
        [4e5, 8.4e6],
      ].map(toDegrees),
    },
  };
  expectClose(await rowsOf("linear-directional-mean", { features, crs }), [
    { CompassA: (Math.atan2(3, 4) * 180) / Math.PI, AveLen: 5e5, AveX: 2.5e5, AveY: 8.2e6 },
  ]);
});

test("the verdict, the p-value and the critical value agree, however few the lines", async () => {
  const rows = scatter(1, 3000, 1).map(([u, v], i) => {
    const group = Math.floor(Math.sqrt(i / 4)) + 30 * Math.floor(30 * v);
    return [`"LINESTRING (0 0, ${Math.cos(2.5 * u)} ${Math.sin(2.5 * u)})"`, group];
  });
  const means = await rowsOf("linear-directional-mean", {
    features: await client.link(toCsv("wkt,kind", rows)),
    case_field: "kind",
  });
  expect(means.filter(({ PValue, ZScore }) => PValue < 0.05 && ZScore < 2.995).length).toBeGreaterThan(3);
  for (const { PValue, ZScore, RefValue, UnifTest } of means)
    expect([UnifTest === "Nonuniform", ZScore > RefValue]).toEqual([PValue < 0.05, PValue < 0.05]);
});

test("a layer without lines, and one with only closed lines, are each refused for their own reason", async () => {
  const noContours = await client.run("contour", { raster: await localGrid(10, 10, 1, (x) => x), levels: [50] });
  const refusalOf = (features) => client.refusal("linear-directional-mean", { features });
  expect(await refusalOf(noContours.features)).toMatch(/at least 1 feature with a location, and there are 0/);
  expect(await refusalOf(await lines("(0 0, 1 1, 1 0, 0 0)"))).toMatch(/every line ends where it starts/);
});
