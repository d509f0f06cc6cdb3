import { fitKriging } from "../../src/engine/geostatistics/fit/fit.js";
import { indexSamples } from "../../src/engine/interpolation/samples.js";
import { predictPoints } from "../../src/engine/interpolation/surfaces.js";
import { singleThread } from "../../src/engine/parallel.js";

export const column = (rows, index) => Float64Array.from(rows, (row) => row[index]);

export const search = (changes = {}) => ({
  maxNeighbors: 15,
  minNeighbors: 0,
  radius: null,
  sectorType: "one_sector",
  sectorAngle: 0,
  smoothing: null,
  ...changes,
});

/** The nugget and the first structure's parameters, side by side, as they are given. */
export const parameters = (changes = {}) => ({
  model: "exponential",
  nugget: 0,
  partialSill: 1,
  range: 300,
  minorRange: changes.range ?? 300,
  direction: 0,
  shape: null,
  ...changes,
});

export function semivariogram(changes = {}, ...further) {
  const { nugget, ...first } = parameters(changes);
  return { nugget, structures: [first, ...further] };
}

export const parametersOf = ({ nugget, structures }) => ({ nugget, ...structures[0] });

export const krigingSettings = (changes = {}) => ({
  method: "kriging",
  type: "ordinary",
  mean: 0,
  semivariogram: semivariogram(),
  transform: { type: "none" },
  search: search(),
  ...changes,
});

/** Fits as a request does that gives nothing but its data. */
export const fitByDefault = (rows, changes = {}) =>
  fitTo(rows, { anisotropic: null, fittingMethod: "auto", search: null, ...changes });

export const samplesOf = (rows) => ({
  x: column(rows, 0),
  y: column(rows, 1),
  values: column(rows, 2),
  errorVariances: rows[0].length > 3 ? column(rows, 3) : null,
  recordIds: Float64Array.from(rows, (_, i) => i + 1),
});

export const indexed = (rows, ellipsoid = null) => indexSamples(samplesOf(rows), ellipsoid);

export async function predictAt(settings, samples, targets) {
  const measures = { standardError: true, quantiles: [], thresholds: [] };
  const { surfaces, fallbacks } = await predictPoints(
    { settings, samples },
    { x: column(targets, 0), y: column(targets, 1) },
    measures,
    singleThread,
  );
  return { ...surfaces, fallbacks };
}

export const fitTo = (rows, changes = {}) =>
  fitKriging(
    indexed(rows),
    {
      type: "ordinary",
      mean: null,
      given: {},
      anisotropic: false,
      fittingMethod: "least_squares",
      transformation: "none",
      declustering: "none",
      declusteringCellSize: null,
      search: search(),
      ...changes,
    },
    singleThread,
  );
