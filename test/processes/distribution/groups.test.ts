import { describe, expect, test } from "vitest";
import { expectClose, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { mercatorAt, resultOf, rowsOf } from "../../support/patterns.js";
import { total } from "../../support/space.js";

// The inputs that the distribution processes share, for each process that has them.
const points = scatter(1, 40, 1000, (_x, _y, random) => Math.exp(2 * random.normal())).map(([x, y, w], i) => ({
  x: 3e5 + x + y / 2,
  y: 8e6 + y,
  w,
  side: i % 3 === 0 ? "b" : "a",
}));
const upload = (header, place) =>
  client.link(
    toCsv(
      `${header},w,side`,
      points.map(({ x, y, w, side }) => [...place([x, y]), w, side]),
    ),
  );
const features = await upload("x,y", (place) => place);
const plane = mercatorAt(8e6);
const inDegrees = await upload("lon,lat", plane.toDegrees);

const meanOf = (group, valueAt) =>
  total(group.map((point) => point.w * valueAt(point))) / total(group.map(({ w }) => w));
const centreOf = (group) => [meanOf(group, ({ x }) => x), meanOf(group, ({ y }) => y)];
const distanceSum = (group, [cx, cy]) => total(group.map(({ x, y, w }) => w * Math.hypot(x - cx, y - cy)));

/** The place in a range where a function with one dip is least, by cutting off a third at a time. */
function lowestOf(valueAt, from, to) {
  const third = (to - from) / 3;
  if (third < 1e-6) return from;
  return valueAt(from + third) < valueAt(to - third)
    ? lowestOf(valueAt, from, to - third)
    : lowestOf(valueAt, from + third, to);
}

/** Each process's fields for a group of points, worked out the slow way. */
const SLOWLY = {
  "mean-center"(group) {
    const [XCoord, YCoord] = centreOf(group);
    return { XCoord, YCoord, at: [XCoord, YCoord] };
  },
  "median-center"(group) {
    const bestY = (x) => lowestOf((y) => distanceSum(group, [x, y]), 8e6, 8e6 + 1000);
    const XCoord = lowestOf((x) => distanceSum(group, [x, bestY(x)]), 3e5, 3e5 + 1500);
    return { XCoord, YCoord: bestY(XCoord), at: [XCoord, bestY(XCoord)] };
  },
  "central-feature"(group) {
    const totals = group.map(({ x, y }) => distanceSum(group, [x, y]));
    const { x, y } = group[totals.indexOf(Math.min(...totals))];
    return { at: [x, y] };
  },
  "standard-distance"(group) {
    const [CenterX, CenterY] = centreOf(group);
    return {
      CenterX,
      CenterY,
      StdDist: Math.sqrt(meanOf(group, ({ x, y }) => (x - CenterX) ** 2 + (y - CenterY) ** 2)),
    };
  },
  "directional-distribution"(group) {
    const [CenterX, CenterY] = centreOf(group);
    const semiAxis = (degrees) => {
      const bearing = (degrees * Math.PI) / 180;
      return Math.sqrt(
        2 * meanOf(group, ({ x, y }) => ((x - CenterX) * Math.sin(bearing) + (y - CenterY) * Math.cos(bearing)) ** 2),
      );
    };
    // The spread is the same at equal turns to either side of an axis.
    const roughly = [...new Array(180).keys()].reduce((best, degrees) =>
      semiAxis(degrees) > semiAxis(best) ? degrees : best,
    );
    const Rotation = lowestOf(
      (degrees) => Math.abs(semiAxis(degrees + 45) - semiAxis(degrees - 45)),
      roughly - 1,
      roughly + 1,
    );
    return { CenterX, CenterY, Rotation, MajorAxis: semiAxis(Rotation), MinorAxis: semiAxis(Rotation + 90) };
  },
};

describe.each(Object.keys(SLOWLY))("%s", (process) => {
  const unweighted = points.map((point) => ({ ...point, w: 1 }));
  const tolerance = process === "directional-distribution" ? 1e-7 : 1e-9;

  test.each([
    ["counts all features alike by default", { features }, unweighted],
    ["weighs them by weight_field", { features, weight_field: "w" }, points],
    ["works in the system that crs names", { features: inDegrees, crs: plane.crs }, unweighted],
  ])("%s", async (_, inputs, group) => {
    const { rows, summary } = await resultOf(process, inputs);
    expectClose(rows, [SLOWLY[process](group)], tolerance);
    expectClose(summary, { count: 40, groups: 1 });
  });

  test("gives a result for each value of case_field", async () => {
    const { rows, summary } = await resultOf(process, { features, case_field: "side" });
    const expected = ["a", "b"].map((side) => ({
      side,
      ...SLOWLY[process](unweighted.filter((point) => point.side === side)),
    }));
    expectClose(
      rows.toSorted((a, b) => a.side.localeCompare(b.side)),
      expected,
      tolerance,
    );
    expectClose(summary, { count: 40, groups: 2 });
  });
});

const cases = await client.link(
  "x,y,w,n,name,day\n0,0,1,10,b,2024-02-01\n4,0,3,10,b,2024-02-01\n8,8,2,9,a,2024-01-01\n50,50,1,,,\n",
);

test.each([
  ["n", [9, 10]],
  ["name", ["a", "b"]],
  ["day", ["2024-01-01", "2024-02-01"]],
])("the case field %s gives a centre for each value in order, and leaves nulls out", async (case_field, values) => {
  const { rows, messages } = await resultOf("mean-center", {
    features: cases,
    weight_field: "w",
    case_field,
    Dimension_Field: "w",
  });
  expectClose(rows, [
    { [case_field]: values[0], XCoord: 8, YCoord: 8, w: 2 },
    { [case_field]: values[1], XCoord: 3, YCoord: 0, w: 2.5, at: [3, 0] },
  ]);
  expect(messages).toMatch(/1 record \(4\) with a missing value/);
});

test("a case whose features are all at one place has no spread", async () => {
  expect((await resultOf("standard-distance", { features: cases, case_field: "name" })).messages).toMatch(
    /no result for the case "a", with all the features at one place/,
  );
});

test("centres and ellipses work across the date line", async () => {
  const pacific = await client.link("lon,lat\n179,1\n-177,1\n179,-1\n-177,-1\n");
  for (const process of ["mean-center", "median-center"])
    expectClose(await rowsOf(process, { features: pacific }), [{ XCoord: -179, YCoord: 0 }]);
  const [ellipse] = await rowsOf("directional-distribution", { features: pacific });
  expectClose(ellipse, { Rotation: 90, MajorAxis: Math.SQRT2 * 2 * 111319.5, MinorAxis: Math.SQRT2 * 110574.3 }, 1e-3);
  expectClose(ellipse.at[0][0], [-179 + 2 * Math.SQRT2, 0], 1e-4, { floor: 1e-12 });
});

test.each([
  ["mean-center", "x,y,w\n0,0,-1\n1,1,2\n", { weight_field: "w" }, /cannot be negative/],
  ["median-center", "x,y,w\n0,0,0\n1,1,0\n", { weight_field: "w" }, /all zero/],
  ["central-feature", "x,y,c\n0,0,0.5\n", { case_field: "c" }, /holds fractions/],
  ["mean-center", "x,y\n0,0\n", { use_z: true }, /not every feature has heights/],
  ["linear-directional-mean", "x,y\n0,0\n", {}, /must be lines/],
])("%s on %j is refused", async (process, csv, inputs, message) => {
  expect(await client.refusal(process, { features: await client.link(csv), ...inputs })).toMatch(message);
});
