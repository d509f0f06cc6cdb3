import { mean } from "../../src/engine/math/statistics.js";
import { testOf } from "../../src/engine/regression/sandwich.js";
import { toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";
import { feedbackAmong, NEIGHBORS } from "./feedback.js";
import { about, atLeast, trial } from "./trial.js";
import { times } from "./world.js";

const holds = ({ estimate, standard_error, degrees_of_freedom }, truth) =>
  testOf(estimate - truth, standard_error ** 2, degrees_of_freedom).p_value > 0.05;

/** The errors grow with a skewed variable. Of two variables that vary smoothly, one has no effect. */
const regression = (count, rho, lambda, model_type) => async (world, inputs) => {
  const places = world.places(count);
  const feedback = feedbackAmong(places);
  const [smooth, idle] = times(2, () =>
    feedback(
      0.8,
      times(count, () => 0.5 * world.normal()),
    ),
  );
  const skewed = times(count, () => Math.exp(0.7 * world.normal()));
  const errors = feedback(
    lambda,
    skewed.map((size) => Math.sqrt(size) * world.normal()),
  );
  const values = feedback(
    rho,
    errors.map((error, row) => smooth[row] + skewed[row] + error),
  );
  const rows = places.map((place, row) => [...place, values[row], smooth[row], skewed[row], idle[row]]);
  const request = {
    features: await client.link(toCsv("x,y,v,smooth,skewed,idle", rows), { crs: "local" }),
    dependent_variable: "v",
    explanatory_variables: ["smooth", "skewed", "idle"],
    conceptualization: "k_nearest_neighbors",
    number_of_neighbors: NEIGHBORS,
    model_type,
  };
  const { coefficients } = await client.run("spatial-autoregression", { ...request, ...inputs }, ["coefficients"]);
  const [, ofSmooth, ofSkewed, ofIdle, spatial] = await client.json(coefficients.href);
  return {
    "95% cover": mean([holds(ofSmooth, 1), holds(ofSkewed, 1)].map(Number)),
    "alarms at 5%": ofIdle.p_value < 0.05,
    power: ofSkewed.p_value < 0.05,
    "95% cover of ρ or λ": spatial && holds(spatial, rho || lambda),
  };
};

const claims = { "95% cover": about(0.95, 0.02), "alarms at 5%": about(0.05, 0.02), power: atLeast(0.7) };
const withSpatial = { ...claims, "95% cover of ρ or λ": about(0.95, 0.02) };
const classical = { standard_errors: "uncorrected" };

for (const [name, worlds, ownClaims, ...world] of [
  ["50 features, no dependence", [100, 400], claims, 50, 0, 0, "auto"],
  ["50 features, lag model", [0, 400], withSpatial, 50, 0.5, 0, "lag"],
  ["50 features, error model", [60, 400], withSpatial, 50, 0, 0.6, "error"],
  ["200 features, a lag, model chosen", [0, 200], claims, 200, 0.5, 0, "auto"],
  ["200 features, shared errors, model chosen", [0, 200], claims, 200, 0, 0.6, "auto"],
])
  trial(`spatial-autoregression: ${name}`, { worlds, claims: ownClaims, classical, run: regression(...world) });
