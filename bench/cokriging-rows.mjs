// Cokriging, with a model that is given and with one that is fitted.
import { coregionalized } from "./data.mjs";
import { EXACT, onGrid, rasters, withErrors } from "./steps.mjs";

const cokriged = (cells, more) => (client, features, times) =>
  client.execute(
    "cokriging",
    { features, field: "v", secondary: [{ features, field: "a" }], ...onGrid(cells, times), ...more },
    { outputs: withErrors },
  );

const semivariogram = {
  model: "exponential",
  range: 15000,
  nugget: [
    [0.3, 0],
    [0, 0.05],
  ],
  partial_sill: [
    [1, 0.9],
    [0.9, 1],
  ],
};

export const COKRIGING = [
  {
    id: "cokriging",
    title: "Cokriging with errors, a given model, all of 60 and 300 samples to 300²",
    peer: "gstat",
    data: () => coregionalized(300),
    run: cokriged(300, { semivariogram }),
    answer: rasters,
    tolerance: EXACT,
  },
  {
    id: "cokriging-defaults",
    title: "Cokriging with errors, by default, 2,000 and 10,000 samples to 500²",
    peer: "gstat",
    data: (times) => coregionalized(1e4 * times),
    run: cokriged(500),
    answer: rasters,
    tolerance: 0.2,
  },
];
