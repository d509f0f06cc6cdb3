import { wordsOf } from "../support/report-words.js";
import { atLeast, atMost, trial } from "./trial.js";
import { times, upload } from "./world.js";

const scattered = (world, count) => times(count, () => [1000 * world.uniform(), 1000 * world.uniform()]);

async function passesChance(places, weights, inputs) {
  const request = {
    features: await upload(places, weights),
    population_field: weights && "v",
    cell_size: 10,
    ...inputs,
  };
  return (await wordsOf("kernel-density", request)).includes("more than chance would give");
}

for (const [name, count, isWeighted, inputs] of [
  ["30 points", 30, false, {}],
  ["2,000 points", 2000, false, {}],
  ["300 points with a short radius", 300, false, { search_radius: 25 }],
  ["300 points with a radius of under a cell", 300, false, { search_radius: 8 }],
  ["300 points with skewed weights", 300, true, {}],
])
  trial(`kernel-density: ${name}, at random`, {
    worlds: [4, 300],
    claims: { alarms: atMost(0.05) },
    async run(world) {
      const weights = isWeighted ? times(count, () => Math.exp(world.normal())) : undefined;
      return { alarms: await passesChance(scattered(world, count), weights, inputs) };
    },
  });

trial("kernel-density: 300 points at random, and one far away", {
  worlds: [4, 200],
  claims: { alarms: atMost(0.05) },
  async run(world) {
    const places = [...scattered(world, 300), [4000, 3000]];
    return { alarms: await passesChance(places, undefined, { cell_size: 25 }) };
  },
});

trial("kernel-density: 20 of 300 points in a cluster", {
  worlds: [8, 200],
  claims: { power: atLeast(0.9) },
  async run(world) {
    const cluster = times(20, () => [400 + 30 * world.normal(), 600 + 30 * world.normal()]);
    return { power: await passesChance([...scattered(world, 280), ...cluster], undefined, {}) };
  },
});
