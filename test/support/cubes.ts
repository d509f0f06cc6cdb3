// Incidents with times, on a square of 1,000 that is cut into 100 cells.
import { boxFeatures, toCsv } from "./data.js";
import { client } from "./in-process.js";

export const EMERGING = "emerging-hot-spot-analysis";
export const DAY = 86_400_000;
export const dateOf = (time) => new Date(time).toISOString().slice(0, 10);
export const square = { value: boxFeatures([[0, 0, 1000, 1000]], "local") };
export const inCells = {
  time_field: "t",
  time_step: "month",
  bounding_polygons: square,
  cell_size: 100,
  distance_band: 150,
};

export const uploadRows = (rows) =>
  client.link(toCsv(rows[0].length > 3 ? "x,y,t,v" : "x,y,t", rows), { crs: "local" });

/** `perDay(share)` is the mean number of incidents on a day at that share of the time, and `place()` draws where one is. */
export function incidents(world, perDay, place = () => [1000 * world.uniform(), 1000 * world.uniform()], days = 365) {
  const rows = [];
  for (let day = 0; day < days; day++) {
    const date = dateOf(Date.UTC(2023, 0, 1 + day));
    for (let left = world.poisson(perDay(day / days)); left > 0; left--)
      rows.push([...place().map((at) => at.toFixed(2)), date]);
  }
  return rows;
}

/** Draws places in a square of 300 with this corner. */
export const inPatch =
  (world, [x, y]) =>
  () => [x + 300 * world.uniform(), y + 300 * world.uniform()];
