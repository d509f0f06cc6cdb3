// Ripley's K with its envelope.
import { SIDE, samples } from "./data.mjs";
import { EXACT, job } from "./steps.mjs";

const corners = [
  [0, 0],
  [SIDE, 0],
  [SIDE, SIDE],
  [0, SIDE],
  [0, 0],
];
const study_area = {
  value: {
    type: "FeatureCollection",
    crs: { type: "name", properties: { name: "EPSG:32633" } },
    features: [{ type: "Feature", properties: {}, geometry: { type: "Polygon", coordinates: [corners] } }],
  },
};
const bands = { number_of_distance_bands: 20, distance_increment: 500 };

export const RIPLEY = [
  {
    id: "ripley",
    title: "Ripley's K of 10,000 points at 20 distances, with 99 random patterns",
    peer: "spatstat",
    data: (times) => samples(Math.round(1e4 * Math.sqrt(times))),
    run: job("ripleys-k", () => ({ study_area, ...bands, permutations: 99, seed: 1 }), ["table"]),
    answer: async ({ table }, client) => (await client.json(table.href)).map(({ k }) => k),
    tolerance: EXACT,
  },
];
