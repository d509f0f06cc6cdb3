import { expect, test } from "vitest";
import { Random, sampleIndices, scramble } from "../../../src/engine/math/random.js";
import { mean, variance } from "../../../src/engine/math/statistics.js";
import { expectClose, expectWithin } from "../../support/data.js";
import { integral, plainDensity } from "../../support/plain-interpolation.js";

test("random streams repeat, and are standard normal and unrelated to each other", () => {
  const draw = (seed, stream) => {
    const random = new Random(seed, stream);
    return Float64Array.from({ length: 100_000 }, () => random.normal());
  };
  const first = draw(1, 0);
  expect(draw(1, 0)).toEqual(first);
  expectWithin([mean(first), variance(first), mean(first.map((z) => z ** 4)) / 3], [0, 1, 1], 0.03);
  for (const other of [draw(1, 1), draw(2, 0), draw(1 + 2 ** 32, 0)])
    expectWithin(mean(first.map((z, i) => z * other[i])), 0, 0.012);
});

test("the hash is MurmurHash3's finaliser", () => {
  // These are the published hashes of an empty text with the seeds 0, 1 and 2³² - 1.
  expect([0, 1, 0xffffffff].map(scramble)).toEqual([0, 0x514e28b7, 0x81f16f39]);
});

test.each([
  [1, 0],
  [7, 3],
  [5 * 2 ** 32 + 9, 1],
])("the seed %i with stream %i gives xoshiro128** from its hashed state", (seed, stream) => {
  // Results that were made with a seed must repeat in later versions, so the seeding is written out here too.
  const word = (value) => BigInt.asUintN(32, value);
  const hash = (value) => BigInt(scramble(Number(word(value))));
  const turn = (value, by) => word((value << by) | (value >> (32n - by)));
  const state = [0n, 0n, 0n, 0n];
  let mixed = hash((BigInt(seed) >> 32n) + 0x9e3779b9n);
  for (let i = 0; i < 8; i++) {
    mixed = hash((mixed + 0x9e3779b9n) ^ BigInt(i % 2 ? stream : seed));
    state[i % 4] ^= mixed;
  }
  const random = new Random(seed, stream);
  for (let draw = 0; draw < 20; draw++) {
    const [a, b, c, d] = state;
    const bits = Number(BigInt.asIntN(32, turn(word(b * 5n), 7n) * 9n));
    if (draw % 2) expect(random.bits()).toBe(bits);
    else expect(random.uniform()).toBe((bits + 2 ** 31 + 0.5) / 2 ** 32);
    state.splice(0, 4, a ^ b ^ d, a ^ b ^ c, a ^ c ^ word(b << 9n), turn(b ^ d, 11n));
  }
});

test("the ziggurat's draws fall in each band as often as a normal's, in the tails too", () => {
  const draws = new Float64Array(3_000_000);
  new Random(2).fillNormal(draws);
  const counts = new Int32Array(80);
  for (let i = 0; i < draws.length; i++) counts[Math.max(0, Math.min(79, Math.floor(8 * draws[i]) + 40))]++;
  for (const [band, count] of counts.entries()) {
    const expected = draws.length * integral(plainDensity, (band - 40) / 8, (band - 39) / 8, 10);
    expect(Math.abs(count - expected), `band ${band}`).toBeLessThan(4 * Math.sqrt(expected) + 2);
  }
});

/** Asserts that `draw` gives exactly this many distinct outcomes, about equally often. */
function expectEven(outcomes, draw) {
  const counts = new Map();
  for (let i = 0; i < 2000 * outcomes; i++) {
    const key = String(draw());
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  expectClose([...counts.values()], Array(outcomes).fill(2000), 0.08);
  return [...counts.keys()].sort();
}

test("whole numbers, orders and subsets are each equally likely", () => {
  const random = new Random(3);
  expect(expectEven(3, () => random.below(3))).toEqual(["0", "1", "2"]);
  expectEven(6, () => random.shuffle(Int32Array.of(1, 2, 3)));
  expect(expectEven(6, () => sampleIndices(4, 2, random))).toEqual(["0,1", "0,2", "0,3", "1,2", "1,3", "2,3"]);
  expect([...sampleIndices(3, 10, random)]).toEqual([0, 1, 2]);
});
