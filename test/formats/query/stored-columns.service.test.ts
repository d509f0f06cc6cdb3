// PostGIS is the reference for the answers that come from a layer's stored columns.
import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { parseCql2 } from "../../../src/formats/query/cql2.js";
import { renderItems } from "../../../src/formats/query/items.js";
import { regionsOf } from "../../../src/formats/query/regions.js";
import { settleCondition } from "../../../src/formats/query/settle.js";
import { itemsFromColumns, selectFromColumns } from "../../../src/formats/query/stored-columns.js";
import { writeLayerFile } from "../../../src/formats/stored/layer-file.js";
import { rowsSettled } from "../../support/client.js";
import { asFile } from "../../support/data.js";
import { lasFile } from "../../support/las.js";
import { read } from "../../support/read.js";
import { client, service } from "../../support/service.js";

const random = new Random(5);
const pick = (choices) => choices[random.below(choices.length)];
/** Whole numbers make shapes touch the boxes' edges and corners often. */
function shape() {
  const [x, y, size] = [random.below(60), random.below(60), pick([1, 2, 4, 12, 30])];
  const square = (inset) => [
    [inset, inset],
    [4 - inset, inset],
    [4 - inset, 4 - inset],
    [inset, 4 - inset],
    [inset, inset],
  ];
  const placed = (path) => path.map(([east, north]) => [x + (east * size) / 4, y + (north * size) / 4]);
  return pick([
    null,
    { type: "Point", coordinates: [x, y] },
    { type: "MultiPoint", coordinates: placed(square(0)) },
    {
      type: "LineString",
      coordinates: placed([
        [0, 0],
        [4, 4],
        [4, 0],
      ]),
    },
    { type: "Polygon", coordinates: [placed(square(0)), placed(square(1))] },
    {
      type: "MultiPolygon",
      coordinates: [
        [
          placed([
            [0, 0],
            [2, 0],
            [0, 2],
            [0, 0],
          ]),
        ],
        [
          placed([
            [4, 4],
            [4, 2],
            [2, 4],
            [4, 4],
          ]),
        ],
      ],
    },
  ]);
}
const features = Array.from({ length: 5000 }, () => ({
  type: "Feature",
  geometry: shape(),
  properties: {
    v: pick([null, 0.1, 2, -7, -9999]),
    word: pick([null, "a", "Z", "é", "😀", "ｚ", "a%b"]),
    day: pick([null, "2020-01-01T23:30:00-02:00", "2020-01-02T00:30:00Z"]),
    more: pick([null, [1, 2], { long: 1, b: "x" }]),
  },
}));
const FILTERS = [
  "v > 0.1",
  "NOT v = 2",
  "word > 'ｚ'",
  "word LIKE '_'",
  "word IS NULL OR v IN (2, -7)",
  "day > TIMESTAMP('2020-01-02T01:00:00Z')",
  "v < 1",
  "v = -9999 OR NOT v IN (2)",
  "day <= '2020-01-01'",
  "day IN ('2020-01-02', '2020-02-30')",
  "day >= '2020-01-01T23:30:00.000' AND day < '2020-01-02 00:30'",
  "more LIKE '{\"b\": %'",
  "more = '[1, 2]'",
];

test("a selection and its items are the same from the columns as from PostGIS", async () => {
  const body = JSON.stringify({ type: "FeatureCollection", features });
  const { id, fields, bbox: layerBox, crs } = await client.upload(body);
  const file = asFile("");
  writeLayerFile(file, (await read(body)).layer);
  await rowsSettled(service.url);
  const mercator = "http://www.opengis.net/def/crs/EPSG/0/3857";
  const sizes = new Set();
  for (let trial = 0; trial < 80; trial++) {
    const [x, y] = [random.below(70), random.below(70)];
    const bboxCrs = trial % 5 === 0 ? mercator : undefined;
    const bbox = [x, y, x + pick([0, 1, 9]), y + pick([0, 1, 9])].map((edge) => edge * (bboxCrs ? 1e5 : 1));
    const [filter, offset, limit] = [FILTERS[trial % (2 * FILTERS.length)], pick([0, 3]), 50];
    const regions = trial < FILTERS.length ? undefined : await regionsOf({ bbox, bboxCrs, layerCrs: crs, layerBox });
    const query = JSON.parse(
      JSON.stringify({ bbox: regions && bbox, "bbox-crs": regions && bboxCrs, filter, offset, limit }),
    );
    const page = await client.json(`/collections/${id}/items?${new URLSearchParams(query)}`);
    const { matched, fids } = selectFromColumns({
      file,
      selection: { regions, condition: filter && settleCondition(parseCql2(filter, fields), fields), offset, limit },
    });
    const rows = itemsFromColumns({ file, fids });
    const items = await renderItems({ rows, fields, layerCrs: crs, crs: "CRS84" });
    expect([query, matched, items.map((item) => JSON.parse(item))]).toEqual([query, page.numberMatched, page.features]);
    sizes.add(matched);
  }
  expect(sizes.size).toBeGreaterThan(30);
});

test("a point cloud answers its first query as it does once its rows are loaded", async () => {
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
  const ask = async () => ({ ...(await client.json(`/collections/${id}/items?${query}`)), timeStamp: null });
  const first = await ask();
  expect([point_cloud, first.numberMatched, first.features[0].id]).toEqual([true, 40, 618]);
  await rowsSettled(service.url);
  expect(await ask()).toEqual(first);
});
