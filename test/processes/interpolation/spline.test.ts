import { expect, test } from "vitest";
import scipy from "../../peers/scipy_surfaces.json";
import { texts } from "../../support/client.js";
import { expectClose, scatter } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localLine, localPoints, PEER_SAMPLES, predictions, predictionsIn } from "../../support/surface-runs.js";

const run = (inputs) =>
  client.run("spline", { ...PEER_SAMPLES, predict_at: localPoints(scipy.targets), ...inputs }, [
    "predictions",
    "summary",
    "messages",
  ]);

test.each([
  [{}, "regularized", 0.1],
  [{ weight: 2 }, "regularized", 2],
  [{ spline_type: "tension" }, "tension", 0.1],
  [{ spline_type: "tension", weight: 5 }, "tension", 5],
  [{ spline_type: "thin_plate" }, "thin_plate", 0],
  [{ weight: 0 }, "regularized", 0],
])("with %j, one spline through all samples is scipy's %s of weight %d", async (inputs, spline_type, weight) => {
  const results = await run({ max_neighbors: 60, ...inputs });
  expectClose(await predictionsIn(results), weight ? scipy.global[spline_type][weight] : scipy.global.thin_plate, 1e-6);
  expect(results.summary.value).toMatchObject({ spline_type, weight });
});

test.each([
  ["nearest_12", { max_neighbors: 12 }],
  ["nearest_6", { max_neighbors: 6 }],
  ["radius_30", { max_neighbors: 12, search_radius: 30 }],
  ["radius_15_at_least_6", { max_neighbors: 12, search_radius: 15, min_neighbors: 6 }],
  ["four_sectors", { max_neighbors: 3, sector_type: "four_sectors" }],
  ["four_sectors_shifted", { max_neighbors: 3, sector_type: "four_sectors_shifted" }],
  ["four_sectors_turned_20", { max_neighbors: 3, sector_type: "four_sectors", sector_angle: 20 }],
  ["eight_sectors", { max_neighbors: 2, sector_type: "eight_sectors" }],
  ["behind_wall", { max_neighbors: 12, barriers: localLine([50, 42], [50, 1000]) }],
])("the search %s gives the blend of scipy's splines through those neighbours", async (name, inputs) => {
  expectClose(await predictions("spline", { spline_type: "thin_plate", ...inputs }), scipy.local[name], 1e-7);
});

test("a spline has no smoothing_factor", async () => {
  const inputs = { ...PEER_SAMPLES, smoothing_factor: 0.5 };
  expect(await client.refusal("spline", inputs, 400)).toMatch(/"smoothing_factor" is not an input/);
});

test("a thin plate spline takes no weight", async () => {
  const inputs = { ...PEER_SAMPLES, spline_type: "thin_plate", weight: 1 };
  expect(await client.refusal("spline", inputs, 400)).toMatch(/thin plate spline has none/);
});

const gentle = (x, y) => Math.sin(x / 30) + y / 50;
const spread = [[50, 50], ...scatter(1, 100, 100)].map(([x, y]) => [x, y, gentle(x, y)]);
const withTwin = (gap) => localPoints([...spread, [50 + gap, 50, gentle(50, 50) + 1]]);

test.each([1e-6, 0.001, 0.1])(
  "a twin that lies %d away and disagrees is averaged, and throws the surface no further",
  async (gap) => {
    const places = [[50, 50], ...scatter(2, 200, 80).map(([x, y]) => [x + 10, y + 10])];
    const request = { features: withTwin(gap), field: "v", predict_at: localPoints(places) };
    const results = await client.run("spline", request, ["predictions", "messages", "model"]);
    const found = await predictionsIn(results);
    expectClose(found[0], gentle(50, 50) + 0.5, 0.01);
    expect(Math.max(...places.map(([x, y], i) => Math.abs(found[i] - gentle(x, y))))).toBeLessThan(0.7);
    expect(texts(results)).toMatch(/records 1 and 102 .* takes the mean of each pair/);
    const again = { model: { href: results.model.href }, predict_at: request.predict_at };
    expect(await predictionsIn(await client.run("predict", again, ["predictions"]))).toEqual(found);
    expectClose(await predictions("compare-interpolators", { ...request, methods: ["spline"] }), found);
  },
);

test("twins on either side of a barrier keep their own values", async () => {
  const inputs = { features: withTwin(0.01), barriers: localLine([50.005, -10], [50.005, 110]) };
  expectClose(await predictions("spline", { ...inputs, predict_at: localPoints([[50, 50]]) }), [gentle(50, 50)], 1e-6);
});
