import { expect, test } from "vitest";
import { z } from "zod";
import { findProcess } from "../../../src/processes/catalog.js";
import { laterValue } from "../../../src/processes/declare/later.js";
import { parseRequest } from "../../../src/processes/declare/request.js";

const kriging = findProcess("kriging");
const summary = z.toJSONSchema(kriging.outputs.summary.schema, { target: "openapi-3.0" }).properties;
const later = (key) => laterValue(key, summary[key]);
const parse = (inputs) => parseRequest(kriging, { features: "/datasets/a", field: "v", ...inputs }, []);

test.each(Object.keys(summary).filter((key) => key in kriging.inputs.shape))(
  "the summary's %s can be given back as that input",
  (key) => expect(parse({ [key]: later(key) }).outputs).toContain("raster"),
);

test.each([
  [{ Cell_Size: later("crs") }, /^cell_size cannot take crs, which is text/],
  [{ cell_size: later("extent") }, /^cell_size cannot take extent, which is a list/],
  [{ extent: later("crs") }, /^extent cannot take/],
  [{ extent: [0, 0, later("count"), later("fitted")] }, /^extent\[3\] cannot take fitted, which is true or false/],
  [{ semivariogram: { range: later("crs") } }, /^semivariogram.range cannot take/],
  [{ kriging_type: later("count") }, /^kriging_type cannot take count, which is a number/],
  [{ mean: later("semivariogram") }, /^mean cannot take semivariogram, which is an object/],
  [{ predict_at: later("crs") }, /^predict_at cannot take/],
  [{ predict_at: { href: later("crs") } }, /^predict_at cannot take/],
  [{ semivariogram: { range: later("count"), nugget: -1 } }, /^semivariogram.nugget: -1 is not allowed/],
  [{ cell_size: later("count"), mean: 3 }, /^mean: ordinary kriging/],
])("case %# is refused before the value is known", (inputs, reason) => expect(() => parse(inputs)).toThrow(reason));

test("a rule that needs the value waits for it, and does not judge the input's default", () => {
  expect(() => parse({ mean: 3 })).toThrow(/^mean/);
  expect(JSON.parse(JSON.stringify(parse({ mean: 3, kriging_type: later("kriging_type") }).inputs))).toEqual({
    features: { href: "/datasets/a" },
    field: "v",
    mean: 3,
  });
});

test("an output that the input brings is made, and one that it may rule out is not", () => {
  expect(parse({}).outputs).not.toContain("probability");
  expect(parse({ threshold: later("mean") }).outputs).toContain("probability");
  const given = { features: "/datasets/a", explanatory_rasters: ["/datasets/b"] };
  const outputsOf = (more) => parseRequest(findProcess("presence-only-prediction"), { ...given, ...more }, []).outputs;
  expect(outputsOf({})).toContain("trained_raster");
  expect(outputsOf({ presence_indicator_field: later("crs") })).not.toContain("trained_raster");
});
