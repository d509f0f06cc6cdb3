import { expect, test } from "vitest";
import { bandAxisOf } from "../../src/core/band-axis.js";

test.each([
  [["prediction at -2.5", "prediction at 1e+21"], "elevation", "prediction", [-2.5, 1e21]],
  [["s0", "s1"], "realization", "value", [0, 1]],
  [["450 nm", "550.5nm"], "wavelength", "value", [450, 550.5]],
  [["1970-01-02", "1970-01-03T12:00:00"], "time", "value", [1, 2.5]],
  [["depth"], "band", "depth", [1]],
  [["sea level"], "band", "value", [1]],
  [["prediction at 1", "quantile at 2"], "band", "value", [1, 2]],
  [["450 nm", "450 nm"], "band", "value", [1, 2]],
  [["s1", "s2"], "band", "value", [1, 2]],
])("the bands %j run along %s", (names, kind, quantity, values) => {
  expect(bandAxisOf(names)).toMatchObject({ kind, quantity, values });
});

test.each([
  [["0001-01-16", "0099-01-16"], "proleptic_gregorian", [-719147, -683353]],
  [["1970-02-30", "1971-01-01T06:00:00"], "360_day", [59, 360.25]],
  [["1900-02-29"], "julian", [-25509]],
  [["1970-02-30", "1970-03-31"], undefined, [1, 2]],
])("the dates %j are of the calendar %s", (names, calendar, values) => {
  const axis = bandAxisOf(names);
  expect([axis.calendar, axis.values]).toEqual([calendar, values]);
});
