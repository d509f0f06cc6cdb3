import { expect, test } from "vitest";
import {
  indexSamples,
  mergeClasses,
  mergeCoincident,
  positionsOf,
  sharedLocations,
} from "../../../src/engine/interpolation/samples.js";
import { expectClose, scatter } from "../../support/data.js";
import { indexed, krigingSettings, predictAt, samplesOf } from "../../support/interpolate.js";

const mergedOf = (samples, merge = mergeCoincident) => merge(samples, sharedLocations(samples, null));

test("merging noisy repeats gives what kriging with all of them gives", async () => {
  const rows = [...scatter(4, 12, 500).map((row) => [...row, 0.2]), [100, 100, 2, 0.5], [100, 100, -1, 0.125]];
  const merged = mergedOf(samplesOf(rows));
  expectClose([merged.values[12], merged.errorVariances[12]], [-0.4, 0.1]);
  const targets = [
    [100, 100],
    [130, 90],
  ];
  const [once, twice] = await Promise.all(
    [indexSamples(merged, null), indexed(rows)].map((samples) => predictAt(krigingSettings(), samples, targets)),
  );
  expectClose(once.prediction, twice.prediction);
  expectClose(once.standardError, twice.standardError);
});

test("repeats are averaged, and keep their first record's number", () => {
  expectClose(
    mergedOf(
      samplesOf([
        [0, 0, 1],
        [5, 0, 7],
        [0, 0, 2],
        [0, 0, 6],
      ]),
    ),
    {
      x: [0, 5],
      y: [0, 0],
      values: [3, 7],
      errorVariances: null,
      recordIds: [1, 2],
    },
  );
});

test("repeats without error outweigh those with one", () => {
  expectClose(
    mergedOf(
      samplesOf([
        [0, 0, 9, 0.1],
        [0, 0, 2, 0],
        [0, 0, 4, 0],
        [5, 0, 7, 0.5],
      ]),
    ),
    {
      values: [3, 7],
      errorVariances: [0, 0.5],
    },
  );
});

test("samples at different elevations are not repeats", () => {
  const samples = {
    ...samplesOf([
      [1, 2, 1],
      [1, 2, 3],
      [1, 2, 8],
    ]),
    z: Float64Array.of(-4, -4, 6),
  };
  const merged = mergedOf(samples);
  expectClose(merged, { z: [-4, 6], values: [2, 8] });
  expect([...positionsOf(merged, null, 10)]).toEqual([1, 2, -40, 1, 2, 60]);
});

test("repeated classes give the commonest, and in a tie the first to reach that count", () => {
  const rows = [...[1, 2, 2].map((code) => [0, 0, code]), ...[3, 4, 4, 3].map((code) => [5, 0, code])];
  expectClose(mergedOf(samplesOf(rows), mergeClasses), { x: [0, 5], values: [2, 4] });
});

test("a detection limit keeps its exact value, whether it is repeated or only weighted", () => {
  const weighted = Array.from({ length: 100 }, (_, i) => [i, 5, 0.1, 0.001 * (i + 1)]);
  const repeated = [[0, 0, 7, 1], ...Array(3).fill([0, 0, 0.1, 0])];
  expect([...mergedOf(samplesOf([...weighted, ...repeated])).values]).toEqual(Array(101).fill(0.1));
});
