import { expect, test } from "vitest";
import { WGS84 } from "../../../../src/core/crs.js";
import { fitEbk } from "../../../../src/engine/geostatistics/ebk/fit.js";
import { givenSubsets, overlappingSubsets } from "../../../../src/engine/geostatistics/ebk/subsets.js";
import {
  isTooWideForTrend,
  subsetsByScale,
  thinnedSubsets,
} from "../../../../src/engine/geostatistics/ebk/thinnings.js";
import { singleThread } from "../../../../src/engine/parallel.js";
import { expectClose } from "../../../support/data.js";
import { ebkRequest } from "../../../support/ebk.js";
import { indexed, search } from "../../../support/interpolate.js";
import { maternField, sampled } from "../../../support/layouts.js";
import { apart } from "../../../support/plain-interpolation.js";

const field = maternField(1, 100, 1.5);
const rows = sampled("lines", 1, 1000, (x, y, random) => field(x, y) + 0.05 * random.normal());
const samples = indexed(rows);
const settingsFor = async (subsets, search = null) =>
  (await fitEbk(samples, subsets, ebkRequest({ simulations: 30 }), { search }, singleThread)).settings;

test("each thinning has a quarter of the last one's samples, no closer together than its spacing", () => {
  const thinnings = thinnedSubsets(samples, 100);
  expect(
    thinnings.map(({ members }) => [members.length, new Set(members.flatMap((slots) => [...slots])).size]),
  ).toEqual([
    [3, 250],
    [1, 62],
  ]);
  for (const { spacing, members } of thinnings) {
    const kept = [...new Set(members.flatMap((slots) => [...slots]))].map((slot) => rows[samples.tree.ids[slot]]);
    expectClose(Math.min(...kept.flatMap((a, i) => kept.slice(0, i).map((b) => apart(a, b)))), spacing);
  }
});

test("the farther a place lies from the samples, the thinner are the samples of its models", async () => {
  const settings = await settingsFor(overlappingSubsets(samples.tree, 100, 1));
  const subsetsAt = subsetsByScale(settings, samples.tree);
  const [fine, coarse] = settings.thinnings;
  expect(subsetsAt([500, 201, 0]).models).toBe(settings.subsets);
  expect(subsetsAt([500, 205 + fine.spacing, 0]).models).toBe(fine.subsets);
  expect(subsetsAt([500, 1005 + coarse.spacing, 0]).models).toBe(coarse.subsets);
  const { ownerOf } = subsetsAt([500, 205 + fine.spacing, 0]);
  for (let slot = 0; slot < 1000; slot += 37) {
    const distances = fine.subsets.map(({ centre }) => apart(centre, rows[samples.tree.ids[slot]]));
    expect(ownerOf(slot)).toBe(distances.indexOf(Math.min(...distances)));
  }
});

test("a classical search has no thinnings, and nor have subsets that were drawn", async () => {
  const subsets = overlappingSubsets(samples.tree, 100, 1);
  expect((await settingsFor(subsets, search())).thinnings).toEqual([]);
  expect((await settingsFor(givenSubsets(samples.tree, subsets.members))).thinnings).toEqual([]);
});

test("a subset is too wide for a trend from 30 degrees between any two samples, which needs no fit to tell", () => {
  const isTooWide = (longitudes, ellipsoid = WGS84.ellipsoid) => {
    const samples = indexed(
      longitudes.map((longitude) => [longitude, 0, 0]),
      ellipsoid,
    );
    return isTooWideForTrend(
      samples,
      Int32Array.from(longitudes, (_, sample) => samples.tree.ids.indexOf(sample)),
    );
  };
  expect([isTooWide([0, -14, 15.5]), isTooWide([0, -15, 15.5]), isTooWide([0, 9e6], null)]).toEqual([
    false,
    true,
    false,
  ]);
});
