// Emerging hot spots: how often noise has a pattern, how often a steady spot seems to change, and what is found.
import { dateOf, EMERGING, inCells, incidents, inPatch, square, uploadRows } from "../support/cubes.js";
import { summaryOf } from "../support/patterns.js";
import { atLeast, atMost, trial } from "./trial.js";
import { times } from "./world.js";

const classical = { p_values: "normal" };
const analyse = async (rows, inputs) => summaryOf(EMERGING, { features: await uploadRows(rows), ...inputs });
const monthly = { time_field: "t", time_step: "month" };

function noise(what, few, rowsOf, inputs) {
  trial(`${EMERGING} on noise: ${what}`, {
    worlds: [few, 100],
    claims: { "maps with a pattern": atMost(0.05) },
    classical,
    async run(world, more) {
      const { hot_spots, cold_spots } = await analyse(rowsOf(world), { ...inputs, ...more });
      return { "maps with a pattern": hot_spots + cold_spots > 0 };
    },
  });
}

/** A record for each of 100 stations in each of so many months. `valuesOf` gives the draw of one station's values. */
const stations =
  (valuesOf, months = 12) =>
  (world) =>
    world.places(100).flatMap((place) => {
      const value = valuesOf(world);
      return times(months, (month) => [...place, dateOf(Date.UTC(2023, month)), value()]);
    });
const skewed = (world, spread) => Math.exp(spread * world.normal());
const steady = (perDay, days?) => (world) => incidents(world, () => perDay, undefined, days);

noise("sparse counts", 10, steady(0.5), { ...inCells, cell_size: 50, distance_band: 75 });
noise("cut cells", 6, steady(12), { ...inCells, cell_size: 107, distance_band: 160 });
noise("every choice left to it", 6, steady(4), monthly);
noise("hexagons, by the week", 0, steady(4), {
  ...monthly,
  time_step: "week",
  aggregation: "hexagon",
  bounding_polygons: square,
});
noise(
  "skewed counts",
  6,
  stations((world) => () => world.poisson(skewed(world, 1.2))),
  { ...monthly, field: "v", statistic: "sum" },
);
noise(
  "stations that each keep a level of their own",
  6,
  stations((world) => {
    const level = skewed(world, 1);
    return () => level * skewed(world, 0.3);
  }),
  { ...monthly, field: "v" },
);
noise(
  "large counts, up to a February",
  6,
  (world) =>
    times(100, (cell) =>
      times(14, (month) => {
        const expected = (300 * (Date.UTC(2023, month + 1) - Date.UTC(2023, month))) / 86_400_000;
        return [
          100 * (cell % 10),
          100 * Math.floor(cell / 10),
          dateOf(Date.UTC(2023, month)),
          Math.round(expected + Math.sqrt(expected) * world.normal()),
        ];
      }),
    ).flat(),
  { ...monthly, field: "v", statistic: "sum", distance_band: 150 },
);
noise(
  "a season that is three times as busy",
  6,
  (world) => incidents(world, (share) => (share > 0.8 ? 12 : 4)),
  inCells,
);
noise("a last month that lacks two days", 0, steady(60, 363), inCells);

function planted(what, few, perDay, claims, figures) {
  trial(`${EMERGING} on ${what}`, {
    worlds: [few, 100],
    claims,
    classical,
    async run(world, more) {
      const rows = [
        ...incidents(world, () => 4, undefined, 730),
        ...incidents(world, perDay, inPatch(world, [200, 500]), 730),
      ];
      return figures((await analyse(rows, { ...inCells, ...more })).patterns);
    },
  });
}

const has = (patterns, ...kinds) => kinds.some((kind) => patterns[`${kind} Hot Spot`] > 0);
planted(
  "a hot spot that never changes",
  8,
  () => 2,
  { "maps with a change": atMost(0.05), "found lasting": atLeast(0.9) },
  (patterns) => ({
    "maps with a change": has(patterns, "Intensifying", "Diminishing"),
    "found lasting": has(patterns, "Persistent"),
  }),
);
planted(
  "a hot spot that doubles",
  4,
  (share) => 2 + 2 * share,
  { "found intensifying": atLeast(0.9) },
  (patterns) => ({
    "found intensifying": has(patterns, "Intensifying"),
  }),
);
planted(
  "a hot spot of the last month",
  4,
  (share) => 2 * Number(share > 0.958),
  { "found new": atLeast(0.9) },
  (patterns) => ({
    "found new": has(patterns, "New"),
  }),
);
