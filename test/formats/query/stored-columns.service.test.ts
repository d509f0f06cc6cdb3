import { expect, test } from "vitest";
import { lasFile } from "../../support/las.js";
import { client } from "../../support/service.js";

test("a point cloud is selected from by place and by class", async () => {
  const points = Array.from({ length: 3000 }, (_, i) => [
    410000 + (i % 60),
    5760000 + Math.floor(i / 60),
    i / 100,
    i % 3,
    1,
    1,
  ]);
  const { id, point_cloud } = await client.upload(lasFile(points), { crs: "EPSG:32633" });
  const query = "bbox=410010,5760010,410020,5760019&bbox-crs=EPSG:32633&filter=classification=2&offset=2";
  const { numberMatched, features } = await client.json(`/collections/${id}/items?${query}&crs=EPSG:32633`);
  expect([point_cloud, numberMatched, features[0].id]).toEqual([true, 40, 618]);
  expect(features[0]).toMatchObject({
    geometry: { coordinates: [410017, 5760010, 6.17] },
    properties: { classification: 2 },
  });
});
