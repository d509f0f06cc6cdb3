// The searches and kriging types that property tests of the interpolators draw from.
import fc from "fast-check";
import { search } from "./interpolate.js";

export const searches = fc.constantFrom(
  search(),
  search({ maxNeighbors: 500 }),
  search({ sectorType: "eight_sectors", maxNeighbors: 2 }),
  search({ smoothing: 0.3, maxNeighbors: 20 }),
);
export const types = fc.constantFrom("ordinary", "simple", "universal");
export const few = { numRuns: 30 };
