// What the engine can run into, in a user's words. The engine names the obstacle, and holds no wording of its own.
import { Refusal } from "./refusal.js";

/** Stored weights take up to 12 bytes a link, and building them about three times that. */
export const MAX_LINKS = 100_000_000;

const OBSTACLES = {
  too_few_lags: {
    text: "features: there are too few samples, or too few different distances between them, to fit a semivariogram. Add samples at other distances, or give semivariogram a model, nugget, partial_sill and range.",
  },
  singular_coregionalization: {
    text: "semivariogram: the given parts leave no room for these samples to differ as they do, so the rest cannot be fitted. Give nugget a larger diagonal, or leave it out.",
  },
  drift_explains_all: {
    text: "drift_fields give the samples' values exactly, so nothing is left to krige. Leave out the one that is derived from them.",
  },
  collinear_samples: {
    text: "features: triangles need three samples that are not on one line. Add samples, or use idw.",
  },
  overlapping_breaklines: {
    text: "breaklines: two lines nearly overlap, or pass a hair from a point, and cannot both be edges. Snap them together, or simplify them.",
  },
  too_wide_for_a_plane: {
    text: "crs: triangles and barriers need a flat map, and this data covers too much of the globe for one. Set crs to a projected system.",
  },
  exact_regression: {
    text: "explanatory_variables give the dependent variable exactly, so nothing is left to model. Leave out the one that is derived from it.",
  },
  unidentified_lag: {
    text: "The spatial lag cannot be told apart from the explanatory variables, since their own lags add nothing to them. Add a variable, choose other neighbours, or use model_type error.",
  },
  dense_determinant: {
    text: "estimator: maximum_likelihood needs the determinant of these weights, and they link too many features, or too distant ones, for it to be found in time. Use fewer neighbours or a narrower band, merge coincident features, or set estimator to gmm.",
    status: 413,
  },
  too_many_crossings: {
    text: "The contours would have more vertices than MAX_VERTICES allows. Ask for fewer levels or a larger interval, or crop the raster.",
    status: 413,
  },
  too_many_chords: {
    text: "Cut into chords to be measured on the globe, the shapes' long edges would have more vertices than MAX_VERTICES allows. Set crs to a projected system, or use fewer features.",
    status: 413,
  },
  too_many_links: {
    text: `These weights would have to be stored, and have over ${MAX_LINKS.toLocaleString("en-US")} links. Use fewer neighbours or a narrower band, or merge coincident features.`,
    status: 413,
  },
} as const;

/** The refusal to throw when a method meets this obstacle. */
export function obstacle(name: keyof typeof OBSTACLES): Refusal {
  const { text, status }: { text: string; status?: Refusal["status"] } = OBSTACLES[name];
  return new Refusal(text, status);
}
