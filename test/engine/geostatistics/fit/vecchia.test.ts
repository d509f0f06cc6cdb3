import { expect, test } from "vitest";
import { ranksByScale, vecchiaTerms } from "../../../../src/engine/geostatistics/fit/vecchia.js";
import { maximinOf } from "../../../../src/engine/interpolation/samples.js";
import { expectClose } from "../../../support/data.js";
import { indexed } from "../../../support/interpolate.js";
import { sampled } from "../../../support/layouts.js";
import { plainNeighbors } from "../../../support/plain-interpolation.js";

test("a term is a sample's nearest predecessors in max-min order, and then the sample", () => {
  const rows = sampled("clusters", 1, 150, () => 0);
  const samples = indexed(rows);
  const ordered = Array.from(maximinOf(samples).order, (slot) => rows[samples.tree.ids[slot]]);
  const ranks = [0, 1, 5, 40, 149];
  expect(
    vecchiaTerms(samples, ranks, 8).map((term) => Array.from(term, (slot) => rows[samples.tree.ids[slot]])),
  ).toEqual(
    ranks.map((rank) => [...plainNeighbors(ordered.slice(0, rank), ordered[rank], { most: 8 }), ordered[rank]]),
  );
});

test("few samples all have a term, and many have as many terms in each doubling of rank", () => {
  expect(ranksByScale(5, 100)).toEqual([1, 2, 3, 4]);
  const ranks = ranksByScale(100_000, 1000);
  const within = (from) => ranks.filter((rank) => rank >= from && rank < 2 * from).length;
  expectClose([ranks.length, within(40_000), ranks[50]], [1000, within(1000), 51], 0.02);
});
