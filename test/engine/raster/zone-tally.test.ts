import { test } from "vitest";
import { ZONE_STATISTICS, ZoneTally } from "../../../src/engine/raster/zone-tally.js";
import { expectClose } from "../../support/data.js";

/** The statistics of three cells with an area of 1, and two with the given area. */
function statisticsWith(area) {
  const tally = new ZoneTally(ZONE_STATISTICS, true);
  tally.add(Float64Array.of(99, 7, 1, NaN, 7), 1, 5, 1);
  tally.add(Float64Array.of(10, 4), 0, 2, area);
  return tally.finish();
}

test("each cell weighs as much as its area, and a tie between classes goes to the lowest", () => {
  // By area, the values are 1, 4, 4, 4, 7, 7, 10, 10 and 10.
  expectClose(statisticsWith(3), {
    count: 5,
    area: 9,
    sum: 29,
    mean: 57 / 9,
    stddev: Math.sqrt((447 / 9 - (57 / 9) ** 2) * (5 / 4)),
    range: 9,
    quartile1: 4,
    median: 7,
    quartile3: 10,
    majority: 4,
    minority: 1,
    variety: 4,
  });
});

test("cells whose areas differ by under 1% are ranked as equals", () => {
  expectClose(statisticsWith(0.995), { quartile1: 4, median: 7, quartile3: 7, majority: 7, minority: 1 });
  expectClose(statisticsWith(0.985), { minority: 4 });
});
