import { mean } from "../../src/engine/math/statistics.js";
import { toCsv } from "../support/data.js";
import { client } from "../support/in-process.js";
import { feedbackAmong, NEIGHBORS } from "./feedback.js";
import { about, atLeast, atMost, trial } from "./trial.js";
import { times } from "./world.js";

/** Two variables have the given effect, one smooth and one rough. A third is smooth, and has none. */
const regression =
  ({ count, rho = 0, lambda = 0, effect = 1, ...own }) =>
  async (world, inputs) => {
    const places = world.places(count);
    const feedback = feedbackAmong(places);
    const noise = (size) => times(count, () => size * world.normal());
    const [smooth, idle, rough] = [feedback(0.8, noise(0.5)), feedback(0.8, noise(0.5)), noise(1)];
    const values = feedback(
      rho,
      feedback(lambda, noise(1)).map((error, row) => effect * (smooth[row] + rough[row]) + error),
    );
    const rows = places.map((place, row) => [...place, values[row], smooth[row], rough[row], idle[row]]);
    const request = {
      features: await client.link(toCsv("x,y,v,smooth,rough,idle", rows), { crs: "local" }),
      dependent_variable: "v",
      explanatory_variables: ["smooth", "rough", "idle"],
      conceptualization: "k_nearest_neighbors",
      number_of_neighbors: NEIGHBORS,
    };
    const outputs = ["coefficients", "summary"];
    const { coefficients, summary } = await client.run(
      "spatial-autoregression",
      { ...request, ...own, ...inputs },
      outputs,
    );
    const [, ofSmooth, ofRough, ofIdle, ...spatial] = await client.json(coefficients.href);
    const holds = ({ name, low, high }) => {
      const truth = { rho, lambda }[name] ?? effect;
      return low <= truth && truth <= high;
    };
    return {
      "95% cover": mean([ofSmooth, ofRough].map(holds).map(Number)),
      "alarms at 5%": ofIdle.p_value < 0.05,
      "95% cover of ρ or λ": holds(spatial[0]),
      "95% cover of λ": holds(spatial.at(-1)),
      "ρ or λ found": spatial[0].p_value < 0.05,
      "likelihood ratio significant": summary.value.diagnostics.likelihood_ratio?.p_value < 0.05,
    };
  };

const [cover, alarms] = [about(0.95, 0.02), about(0.05, 0.02)];
const usual = { "95% cover": cover, "alarms at 5%": alarms, "95% cover of ρ or λ": cover };
const onNoise = { ...usual, "ρ or λ found": alarms, "likelihood ratio significant": alarms };
const withPower = { ...usual, "ρ or λ found": atLeast(0.8), "likelihood ratio significant": atLeast(0.8) };
const classical = { standard_errors: "uncorrected" };

for (const [name, worlds, claims, world] of [
  ["30 features, noise, lag model", [60, 400], onNoise, { count: 30, effect: 0, model_type: "lag" }],
  ["30 features, noise, error model", [0, 400], onNoise, { count: 30, effect: 0, model_type: "error" }],
  ["50 features, noise, Durbin model", [0, 400], onNoise, { count: 50, effect: 0, model_type: "lag", durbin: true }],
  ["50 features, shared errors", [60, 400], usual, { count: 50, lambda: 0.6, model_type: "error" }],
  ["200 features, a lag", [20, 200], withPower, { count: 200, rho: 0.4, effect: 0.3, model_type: "lag" }],
  ["100 features, both", [0, 200], usual, { count: 100, rho: 0.4, lambda: 0.4, model_type: "combined" }],
])
  trial(`maximum likelihood: ${name}`, {
    worlds,
    claims,
    classical,
    run: regression({ ...world, estimator: "maximum_likelihood" }),
  });

// Where the instruments say nothing, only an interval that takes in most of ρ's range can hold.
const ifWeak = { "95% cover of ρ or λ": atLeast(0.95), "alarms at 5%": atMost(0.05) };
const ifBoth = { ...ifWeak, "95% cover of λ": atLeast(0.95), "95% cover": atLeast(0.93) };
for (const [name, worlds, claims, world] of [
  ["weak, lag model", [0, 300], ifWeak, { rho: 0.3, effect: 0, model_type: "lag" }],
  ["weak, combined model", [50, 300], ifBoth, { rho: 0.3, lambda: 0.5, effect: 0.2, model_type: "combined" }],
  ["middling, combined model", [0, 300], ifBoth, { lambda: 0.7, effect: 0.6, model_type: "combined" }],
  [
    "strong, combined model",
    [20, 200],
    { ...ifWeak, "ρ or λ found": atLeast(0.8) },
    { rho: 0.5, lambda: 0.3, effect: 3, model_type: "combined" },
  ],
])
  trial(`instruments, 100 features: ${name}`, { worlds, claims, classical, run: regression({ count: 100, ...world }) });
