import { expect, test } from "vitest";
import scipy from "../../peers/scipy_surfaces.json";
import { texts } from "../../support/client.js";
import { expectClose } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { localLine, localPoints, PEER_SAMPLES } from "../../support/surface-runs.js";

test("the triangles are scipy's, as closed anticlockwise rings with the values as heights and their mean", async () => {
  const results = await client.run("tin", PEER_SAMPLES, ["triangles", "summary"]);
  const { features } = await client.json(results.triangles.href);
  const found = features.map(({ geometry, properties }) => {
    const [[a, b, c, last]] = geometry.coordinates;
    expect(last).toEqual(a);
    expect((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).toBeGreaterThan(0);
    expectClose(properties.mean, (a[2] + b[2] + c[2]) / 3);
    const rows = [a, b, c].map((corner) => scipy.samples.findIndex((sample) => sample.join() === corner.join()));
    return rows.sort((first, second) => first - second);
  });
  expect(found.sort()).toEqual(scipy.triangles.toSorted());
  expect(results.summary.value.triangles).toBe(scipy.triangles.length);
});

test("cross-validation and predict do not count a breakline's vertices among the samples", async () => {
  const features = localPoints([
    [0, 0, 1],
    [10, 0, 2],
    [10, 10, 3],
    [0, 10, 4],
    [5, 7, 5],
  ]);
  const { model } = await client.run("tin", { features, field: "v", breaklines: localLine([3, 2], [7, 2]) }, ["model"]);
  const results = await client.run("cross-validation", { model: { href: model.href } }, ["summary", "messages"]);
  expect(results.summary.value.count).toBe(1);
  expect(texts(results)).toMatch(/vertices cannot be left out.*lack of neighbours: 4 samples/s);
  expect((await client.run("predict", { model: { href: model.href } }, ["summary"])).summary.value.count).toBe(5);
});
