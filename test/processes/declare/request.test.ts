import { expect, test } from "vitest";
import { LOCAL, WGS84 } from "../../../src/core/crs.js";
import { toCrsUnits } from "../../../src/processes/declare/distance.js";
import { parseRequest } from "../../../src/processes/declare/request.js";
import { kriging } from "../../../src/processes/interpolation/kriging.js";
import { expectClose } from "../../support/data.js";

const base = { features: { href: "/datasets/1" }, field: "v" };
const parse = (inputs, outputs = []) => parseRequest(kriging, { ...base, ...inputs }, outputs);

test("arcpy's spellings become the proper ones", () => {
  const given = {
    IN_FEATURES: "/datasets/1",
    Z_Field: "v",
    kriging_type: "SIMPLE",
    mean: "1.5",
    semivariogram: { Model: "K-Bessel" },
    sector_type: "Four Sectors",
    cell_size: "#",
    mask: "",
    extent: "0 0 10 20",
    quantile: { value: 0.9 },
  };
  expect(parseRequest(kriging, given, []).inputs).toEqual({
    ...base,
    kriging_type: "simple",
    mean: 1.5,
    semivariogram: { model: "k_bessel" },
    sector_type: "four_sectors",
    extent: [0, 0, 10, 20],
    quantile: 0.9,
  });
});

test("an output path asks for that output", () => {
  expect(parse({ out_raster: "C:/out.tif", out_ga_layer: "#" }, ["summary"]).outputs).toEqual(["raster", "summary"]);
});

test("without named outputs, a request gets all that its inputs allow", () => {
  expect(parse({}).outputs).toEqual(
    expect.arrayContaining(["raster", "standard_error", "model", "summary", "messages"]),
  );
  expect(
    parse({ threshold: 0, predict_at: base.features }).outputs.filter((id) => !parse({}).outputs.includes(id)),
  ).toEqual(["predictions", "probability"]);
});

test.each([
  [{ max_neighbours: 3 }, /"max_neighbours" is not an input of kriging. Did you mean "max_neighbors"/],
  [{ semivariogram: { nuget: 1 } }, /"nuget" is not an input of semivariogram. Did you mean "nugget"/],
  [{ z_field: "w" }, /"field" and "z_field" are the same input/],
  [{ field: null }, /field is required/],
  [{ features: 4 }, /features: 4 is not allowed; give \{"href"/],
  [{ features: ["/datasets/1", { toString: 1 }] }, /features: this is not allowed; give \{"href"/],
  [{ kriging_type: "fancy" }, /kriging_type: "fancy" is not allowed; it must be one of ordinary, simple, universal/],
  [{ quantile: 1 }, /quantile: 1 is not allowed; it must be below 1/],
  [{ max_neighbors: 2.5 }, /must be a whole number/],
  [{ cell_size: "3 parsecs" }, /cell_size: "3 parsecs" is not allowed; give a distance above zero/],
  [{ extent: [1, 2, 3] }, /extent: .*4 items/],
  [{ mean: 3 }, /Set kriging_type to simple/],
  [{ min_neighbors: 9, max_neighbors: 3 }, /min_neighbors \(9\) is above/],
  [{ sector_angle: 10 }, /there is only one/],
  [{ sector_type: "eight_sectors", smoothing_factor: 0.2 }, /has no sectors/],
  [{ semivariogram: { model: "spherical", shape: 1 } }, /shape belongs to/],
  [{ semivariogram: { nugget: 0, partial_sill: 0 } }, /both zero/],
  [{ declustering_cell_size: 5 }, /needs declustering/],
  [{ constructor: 1 }, /"constructor" is not an input/],
])("%j is refused", (inputs, message) => {
  expect(() => parse(inputs)).toThrow(message);
});

test("unknown and impossible outputs are refused", () => {
  expect(() => parse({}, ["rastr"])).toThrow(/Did you mean "raster"/);
  expect(() => parse({}, ["predictions"])).toThrow(/needs the input predict_at/);
});

test("distances convert to the unit of the coordinate system", () => {
  const surveyFeet = { id: "EPSG:2223", ellipsoid: null, metresPerUnit: 1200 / 3937 };
  expectClose(
    ["2 Kilometers", "1 mi", "10 FeetInt", "1 NauticalMilesInt", 7].map((given) => toCrsUnits(given, WGS84, "d")),
    [2000, 1609.344, 3.048, 1852, 7],
  );
  expectClose(
    ["500 Feet", "1 Miles", "12 Meters", "3 Unknown"].map((given) => toCrsUnits(given, surveyFeet, "d")),
    [500, 5280, 39.37, 3],
  );
  expect(() => toCrsUnits("5 Meters", LOCAL, "range")).toThrow(/range: .*unit unknown/);
});
