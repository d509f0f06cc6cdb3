// Autoregression by maximum likelihood. The peer only approximates the determinant, which is its fastest way.
import { regression } from "./data.mjs";
import { job } from "./steps.mjs";

export const LIKELIHOODS = ["lag", "error", "combined"].map((model_type) => ({
  id: `likelihood-${model_type}`,
  title: `Autoregression by maximum likelihood, ${model_type} model, 100,000 points`,
  peer: "spatialreg",
  data: (times) => regression(1e5 * times),
  run: job(
    "spatial-autoregression",
    () => ({
      dependent_variable: "v",
      explanatory_variables: ["a", "b", "c"],
      conceptualization: "k_nearest_neighbors",
      estimator: "maximum_likelihood",
      model_type,
    }),
    ["coefficients"],
  ),
  answer: async ({ coefficients }, client) =>
    (await client.json(coefficients.href)).slice(1, 5).map(({ estimate }) => estimate),
  tolerance: 0.02,
}));
