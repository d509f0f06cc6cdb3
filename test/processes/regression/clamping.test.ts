import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { expectClose, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localPoints, predictedBy } from "../../support/predictions.js";

// No plot is both hot and wet, so the product of the two stays far below that of their highest values.
const plots = scatter(1, 600, 10, (heat, rain, random) => Number(random.uniform() < (heat * rain) / 40))
  .filter(([heat, rain]) => heat + rain < 11)
  .map(([heat, rain, found], i) => [i, i % 9, heat, rain, found]);
const [heats, rains] = [2, 3].map((column) => plots.map((plot) => plot[column]));
const training = {
  features: await localPoints(plots, "x,y,heat,rain,found"),
  presence_indicator_field: "found",
  explanatory_variables: [{ field: "heat" }, { field: "rain" }],
};
const at = (...places) =>
  localPoints(
    places.map((place) => [0, 0, ...place]),
    "x,y,heat,rain",
  );

test("beyond the training range both processes predict as at its edge, and name every variable that left it", async () => {
  const predict_at = await at([40, -7], [Math.max(...heats), Math.min(...rains)]);
  const trained = await client.run("presence-only-prediction", { ...training, predict_at }, [
    "predictions",
    "messages",
    "model",
  ]);
  const saved = await client.run("predict", { model: { href: trained.model.href }, predict_at }, [
    "predictions",
    "messages",
  ]);
  for (const results of [trained, saved]) {
    const [beyond, edge] = await client.records(results.predictions);
    expect(beyond.prediction).toBe(edge.prediction);
    expect(texts(results)).toMatch(/1 point left the training range of "heat", "rain". Their values were clamped/);
  }
});

test("a product is held to its own range in training", async () => {
  const products = { ...training, basis_functions: ["product"] };
  const richest = plots.reduce((a, b) => (b[2] * b[3] > a[2] * a[3] ? b : a)).slice(2, 4);
  const predict_at = await at([9, 9], richest);
  const [both, edge] = await predictedBy("presence-only-prediction", { ...products, predict_at });
  expectClose(both.prediction, edge.prediction);
  const [free] = await predictedBy("presence-only-prediction", { ...products, predict_at, clamp: false });
  expect(free.prediction).toBeGreaterThan(edge.prediction);
});
