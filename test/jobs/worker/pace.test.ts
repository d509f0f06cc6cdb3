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

test("a job that is known to be long never promises less than its share of that", () => {
  const pace = new Pace(7200);
  const left = [pace.secondsLeft];
  for (const [share, time] of [
    [0, 0],
    [0.25, 2000],
    [0.5, 5e6],
  ]) {
    pace.note({ label: "Fitting", share }, time);
    left.push(pace.secondsLeft);
  }
  expect(left).toEqual([7200, 7200, 5400, 5000]);
});
