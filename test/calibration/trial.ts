// A trial runs a process on many simulated worlds, and compares what it states with what is true there.
// The tests run a few worlds of each. `npm run calibrate` runs many, with the classical method beside ours.
import { expect, test } from "vitest";
import { mean, sampleVariance } from "../../src/engine/math/statistics.js";
import { World } from "./world.js";

const IS_FULL = process.env.TRIALS === "full";
const SEED = Number(process.env.SEED ?? 1);
/** A figure may miss its claim by this many standard errors. One in 370 true claims does so by chance. */
const CHANCE = 3;

/** The mean over the worlds is the stated figure, give or take `slack` for what the method only approximates. */
export const about = (stated, slack = 0) => ({ low: stated - slack, high: stated + slack, text: `${stated}` });
export const atMost = (stated) => ({ low: -Infinity, high: stated, text: `at most ${stated}` });
export const atLeast = (stated) => ({ low: stated, high: Infinity, text: `at least ${stated}` });

/** A share of worlds has the binomial error at its bound. A few worlds that all agree would show no spread. */
function standardErrorOf(figures, bound) {
  const spread = typeof figures[0] === "boolean" ? bound * (1 - bound) : sampleVariance(figures);
  return Math.sqrt(Math.max(0, spread) / figures.length);
}

/**
 * `run(world, inputs)` gives an object of numbers or booleans, and `claims` says what the mean of each must be.
 * `worlds` are the counts for the tests, where 0 leaves the trial out, and for the full run. That run also gives `run`
 * the `classical` inputs, on the same worlds. Pair alarms with power, and cover with width, so that caution cannot pass.
 */
export function trial(name, { worlds: [few, many], claims, classical, run }) {
  const count = IS_FULL ? many : few;
  if (count === 0) return;
  async function figuresWith(inputs) {
    const results = [];
    for (let index = 0; index < count; index++) results.push(await run(new World(SEED, index), inputs));
    return (key) => results.map((result) => result[key]);
  }
  test(name, { timeout: 3_600_000 }, async () => {
    const ours = await figuresWith({});
    const theirs = IS_FULL && classical && (await figuresWith(classical));
    const shown = (figures) => mean(figures.map(Number)).toFixed(3);
    for (const [key, { low, high, text }] of Object.entries(claims)) {
      const figures = ours(key);
      if (IS_FULL)
        process.stdout.write(
          `| ${name} | ${key} | ${text} | ${shown(figures)} | ${theirs ? shown(theirs(key)) : ""} | ${count} |\n`,
        );
      const seen = mean(figures.map(Number));
      expect.soft(seen, key).toBeGreaterThanOrEqual(low - CHANCE * standardErrorOf(figures, low));
      expect.soft(seen, key).toBeLessThanOrEqual(high + CHANCE * standardErrorOf(figures, high));
    }
  });
}
