import { client } from "../support/in-process.js";
import { shapesOf } from "../support/surface-runs.js";
import { about, atLeast, atMost, trial } from "./trial.js";
import { times, upload } from "./world.js";

async function pValue(process, places, values, inputs) {
  const request = { features: await upload(places, values), field: "v", ...inputs };
  const { value } = (await client.run(process, request, ["summary"])).summary;
  return value.permutation_p_value ?? value.p_value;
}

for (const process of ["spatial-autocorrelation", "high-low-clustering"]) {
  const classical = { permutations: 0 };
  trial(`${process}: very skewed noise`, {
    worlds: [0, 1000],
    claims: { "alarms at 5%": atMost(0.05), "alarms at 1%": atMost(0.01), "alarms at 0.2%": atMost(0.002) },
    classical,
    async run(world, inputs) {
      const p = await pValue(
        process,
        world.places(100),
        times(100, () => Math.exp(1.5 * world.normal())),
        inputs,
      );
      return { "alarms at 5%": p <= 0.05, "alarms at 1%": p <= 0.01, "alarms at 0.2%": p <= 0.002 };
    },
  });
  trial(`${process}: a skewed field`, {
    worlds: [10, 100],
    claims: { power: atLeast(0.9) },
    classical,
    async run(world, inputs) {
      const [places, field] = [world.places(100), world.matern(200, 0.5)];
      return {
        power:
          (await pValue(
            process,
            places,
            places.map((place) => Math.exp(field(place))),
            inputs,
          )) <= 0.05,
      };
    },
  });
}

for (const [name, dimensions, orientation_only] of [
  ["directions", 2, false],
  ["orientations", 2, true],
  ["orientations in 3D", 3, true],
])
  trial(`linear-directional-mean: 12 random ${name}`, {
    worlds: [2, 20],
    claims: { "alarms at 5%": about(0.05, 0.02) },
    async run(world) {
      const lines = times(12 * 200, () => [times(dimensions, () => 0), times(dimensions, () => world.normal())]);
      const features = shapesOf("LineString", lines, "local", (index) => ({ set: index % 200 }));
      const request = { features, case_field: "set", orientation_only };
      const sets = await client.records((await client.run("linear-directional-mean", request, ["features"])).features);
      return { "alarms at 5%": sets.filter(({ PValue }) => PValue <= 0.05).length / sets.length };
    },
  });
