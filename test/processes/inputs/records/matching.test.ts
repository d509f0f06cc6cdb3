import { expect, test } from "vitest";
import { Messages } from "../../../../src/core/messages.js";
import { matchByName } from "../../../../src/processes/inputs/records/matching.js";

const match = (names, variables) => matchByName(names.split(","), variables.split(","), "rasters", new Messages());

test.each([
  ["rain,temp", "temp,rain", [1, 0]],
  ["Rain_2050,Temp_2050", "temp_2020,rain_2020", [1, 0]],
  ["Prediction_LowerSlope,Prediction_UpperSlope", "UpperSlope,LowerSlope", [1, 0]],
  ["bio12_2070,bio1_2070", "wc2.1_10m_bio_1,wc2.1_10m_bio_12", [1, 0]],
  ["later rain,later temp", "now temp,now rain", [1, 0]],
  ["new_temp_max,new_temp", "temp,temp_max", [1, 0]],
  ["rain,warmth,soil", "temp,rain,soil", [1, 0, 2]],
  ["rain", "temp,rain,soil", [1]],
  ["a,b", "temp,rain", [0, 1]],
  ["raster,raster", "raster,raster", [0, 1]],
  ["run_2 band_1,run_2 band_2", "stack band_1,stack band_2", [0, 1]],
  ["elevation_new,elevation_gradient", "elevation,slope", [0, 1]],
  ["温度,雨", "雨,温度", [1, 0]],
])("%s stand for %s in the order %j", (names, variables, expected) => {
  expect(match(names, variables)).toEqual(expected);
});

test("names that conflict, or leave the order in doubt, are refused", () => {
  expect(() => match("rain,rain", "temp,rain")).toThrow(/two are named "rain"/);
  expect(() => match("rain,a,b", "temp,rain,soil")).toThrow(/unclear what "a", "b" should stand for/);
});
