import { expect, test } from "vitest";
import { Pace } from "../../../src/jobs/worker/pace.js";

test("the time left follows the pace of the current step alone", () => {
  const pace = new Pace();
  const after = (label, share, time) => {
    pace.note({ label, share }, time);
    return pace.secondsLeft;
  };
  expect([
    after("Fitting", 0, 0),
    after("Fitting", 0.125, 500),
    after("Fitting", 0.25, 10_000),
    after("Predicting", 0.25, 60_000),
    after("Predicting", 0.25, 61_000),
    after("Predicting", 0.5, 62_000),
  ]).toEqual([null, null, 30, null, null, 4]);
});
