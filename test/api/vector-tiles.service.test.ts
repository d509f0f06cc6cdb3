// Mapbox's own decoder and GDAL's read the tiles.
import { describe, expect, test } from "vitest";
import { lidar } from "../../bench/data.mjs";
import { Random } from "../../src/engine/math/random.js";
import { problem } from "../support/client.js";
import { asFile, expectWithin, toCsv } from "../support/data.js";
import { gdal, hasGdal, readWithOgr } from "../support/gdal.js";
import { client, storedObjects, uploadWells } from "../support/service.js";
import { collectionOf, covers, featuresAt, ringOf, tileAt } from "../support/tiles.js";

const isCovered = async (href, place, z) =>
  (await featuresAt(client, href, place, z)).some((feature) => covers(feature, tileAt(place, z)));

describe("a layer of every kind of shape", async () => {
  const attributes = { name: 'Zoë <"&">', count: -3, depth: 2.5, isDry: true, day: "2030-01-31" };
  const { href } = await client.upload(
    collectionOf([
      ["Point", [10.5, 50.5], attributes],
      [null],
      [
        "LineString",
        [
          [9, 50.2],
          [12, 50.2],
        ],
        { count: 7, isDry: false },
      ],
      ["Polygon", [ringOf(10, 50, 11, 51), ringOf(10.4, 50.4, 10.6, 50.6)]],
      ["MultiPolygon", [[ringOf(10.1, 50.1, 10.2, 50.2).reverse()], [ringOf(10.8, 50.8, 10.800001, 50.800001)]]],
      [
        "MultiPoint",
        [
          [10.1, 50.9],
          [10.9, 50.1],
        ],
      ],
    ]),
  );

  test("keeps its ids, attributes and parts, however small", async () => {
    const features = (await featuresAt(client, href, [10.5, 50.5], 4)).sort((a, b) => a.id - b.id);
    expect(
      features.map(({ id, geometry, paths, properties }) => [id, geometry.type, paths.length, { ...properties }]),
    ).toEqual([
      [1, "Point", 1, attributes],
      [3, "LineString", 1, { count: 7, isDry: false }],
      [4, "Polygon", 2, {}],
      [5, "MultiPolygon", 2, {}],
      [6, "MultiPoint", 2, {}],
    ]);
    const { vector_layers, bounds, tiles } = await client.json(`${href}/tilejson`);
    expect(vector_layers).toMatchObject([
      { id: "features", fields: { name: "String", count: "Number", isDry: "Boolean" } },
    ]);
    expectWithin(bounds, [9, 50, 12, 51], 1e-9);
    expect(tiles).toEqual([`${href}/tiles/{z}/{x}/{y}.pbf`]);
  });

  test.each([0, 7, 14, 22])("has its hole at zoom %d, and ends at the buffer", async (z) => {
    const places = [
      [10.3, 50.5],
      [10.5, 50.5],
      [11.2, 50.5],
    ];
    const covered = await Promise.all(
      places.map(async (place) =>
        (await featuresAt(client, href, place, z)).some(
          (feature) => feature.id === 4 && covers(feature, tileAt(place, z)),
        ),
      ),
    );
    expect(covered).toEqual([true, z === 0, false]);
    const reach = (await featuresAt(client, href, [10.3, 50.2], z)).flatMap(({ paths }) =>
      paths.flat().flatMap(({ x, y }) => [x, y]),
    );
    expect([Math.min(...reach) >= -128, Math.max(...reach) <= 4224]).toEqual([true, true]);
    if (z >= 14) expect([Math.min(...reach), Math.max(...reach)]).toEqual([-128, 4224]);
  });

  test("is empty elsewhere, and is sent plain to a client that does not take gzip", async () => {
    const empty = await client.request(`${href}/tiles/5/1/1.mvt`);
    expect([empty.status, empty.headers.get("content-type"), await empty.text()]).toEqual([
      200,
      "application/vnd.mapbox-vector-tile",
      "",
    ]);
    const encodingFor = async (accepted) =>
      (await client.request(`${href}/tiles/0/0/0`, { headers: { "accept-encoding": accepted } })).headers.get(
        "content-encoding",
      );
    expect(await Promise.all(["gzip, br", "identity", "gzip;q=0"].map(encodingFor))).toEqual(["gzip", null, null]);
    expect(await problem(client.request(`${href}/tiles/0/0/0.png`), 400)).toMatch(/vector tiles/);
    expect(await problem(client.request(`${href}/tiles/0/0/0?rescale=0,1`), 400)).toMatch(/^rescale: .*no colours/);
  });

  test.runIf(hasGdal)("is valid to GDAL, and in its place", () => {
    const source = `MVT:/vsicurl_streaming/${href}/tiles/${tileAt([10.5, 50.5], 7).path}.pbf`;
    const sql = "SELECT mvt_id, ST_IsValid(geometry) AS valid, geometry FROM features ORDER BY mvt_id";
    const { features } = readWithOgr(
      source,
      "-oo",
      "METADATA_FILE=",
      "-t_srs",
      "EPSG:4326",
      "-dialect",
      "sqlite",
      "-sql",
      sql,
    );
    expect(features.map(({ properties }) => Object.values(properties))).toEqual([1, 3, 4, 5, 6].map((id) => [id, 1]));
    expectWithin(features[0].geometry.coordinates.flat(), [10.5, 50.5], 1e-3);
  });
});

test("a point in another datum lies where PROJ puts it, and shows in the buffer of the next tile", async () => {
  const { href } = await client.upload("x,y\n155000,463000\n", { crs: "EPSG:28992" });
  // From gdaltransform 3.6.
  const place = [5.38720351, 52.1551723];
  expectWithin((await featuresAt(client, href, place, 18))[0].geometry.coordinates, place, 1e-5);
  const near = await client.upload("lon,lat\n0.01,40\n");
  expect((await featuresAt(client, near.href, [-0.01, 40], 8))[0].paths[0][0].x).toBe(4125);
});

test.each([
  [
    "jumps the date line",
    ringOf(178, -19, -178, -16),
    undefined,
    [
      [179, -17],
      [-179, -17],
    ],
    [
      [0, -17],
      [177, -17],
    ],
  ],
  [
    "runs past 180",
    ringOf(178, -19, 182, -16),
    undefined,
    [
      [179, -17],
      [-179, -17],
    ],
    [
      [0, -17],
      [-177, -17],
    ],
  ],
  [
    "is projected across the date line",
    ringOf(7e5, 8e6, 9e5, 8.2e6),
    "EPSG:32760",
    [
      [179.5, -17],
      [-179.6, -17],
    ],
    [[0, -17]],
  ],
  [
    "is the whole world",
    ringOf(-180, -90, 180, 90),
    undefined,
    [
      [0.1, 0.1],
      [179, 84],
      [-179, -84],
    ],
    [],
  ],
  // Its sides come nearest to the pole at 71.7°, and its corners reach 64.4°.
  [
    "surrounds a pole",
    ringOf(-2e6, -2e6, 2e6, 2e6),
    "EPSG:3031",
    [
      [0.1, -73],
      [45, -66],
      [-179.9, -84],
    ],
    [
      [0.1, -70],
      [10, 80],
    ],
  ],
])("a polygon that %s covers its own ground", async (_, ring, crs, inside, outside) => {
  const { href } = await client.upload(collectionOf([["Polygon", [ring]]], crs));
  for (const z of [0, 5])
    for (const place of [...inside, ...outside])
      expect(await isCovered(href, place, z), `${place} at ${z}`).toBe(inside.includes(place));
});

test("a line across the date line takes the short way", async () => {
  const { href } = await client.upload(
    collectionOf([
      [
        "LineString",
        [
          [179, 10],
          [-179, 10],
        ],
      ],
    ]),
  );
  const found = await Promise.all(
    [179.5, -179.5, 0].map(async (x) => (await featuresAt(client, href, [x, 10], 6)).length),
  );
  expect([found, Math.abs((await client.json(`${href}/tilejson`)).center[0])]).toEqual([[1, 1, 0], 180]);
});

test("crowded points are thinned, but not their outliers, a rare class or sparse ground, and all are counted", async () => {
  const random = new Random(3);
  const town = Array.from({ length: 60_000 }, () => [
    10 + random.uniform(),
    50 + random.uniform() / 2,
    random.normal(),
    "well",
  ]);
  const farms = Array.from({ length: 40 }, (_, k) => [2 + k / 7, 52, 0, "well"]);
  const marked = [
    [10.5, 50.25, 900, "well"],
    [10.5, 50.25, -70, "well"],
    [10.5, 50.25, 0, "spring"],
    [10.6, 50.25, -9999, "well"],
  ];
  const pile = Array.from({ length: 17_000 }, () => [10.2, 50.1, 0, "well"]);
  const { href } = await client.upload(toCsv("lon,lat,v,kind", [...farms, ...marked, ...town, ...pile]));
  for (const z of [0, 3, 5]) {
    const features = await featuresAt(client, href, [10.5, 50.25], z);
    expect(features.length).toBeLessThan(19_000);
    expect(features.reduce((total, { properties }) => total + (properties.point_count ?? 1), 0)).toBe(77_044);
    expect(features.filter(({ id }) => id > 40 && id < 44).map(({ properties }) => properties.point_count)).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
    expect(features.some(({ properties }) => properties.v === -9999)).toBe(false);
    if (z > 0) expect(features.filter(({ id }) => id <= 40).length).toBe(40);
  }
  const tile = tileAt([10.7, 50.3], 11);
  const own = (await featuresAt(client, href, [10.7, 50.3], 11)).filter(
    ({ id }) => tileAt(town[id - 45], 11).path === tile.path,
  );
  expect(own.length).toBe(town.filter((row) => tileAt(row, 11).path === tile.path).length);
  const counts = (await featuresAt(client, href, [10.2, 50.1], 24)).map(({ properties }) => properties.point_count);
  expect(counts).toEqual([17_000]);
});

test("a fine mesh of polygons leaves no gaps when it is thinned", async () => {
  const cells = Array.from({ length: 160 ** 2 }, (_, k) => {
    const [west, south] = [10 + (k % 160) / 320, 50 + Math.floor(k / 160) / 480];
    return ["Polygon", [ringOf(west, south, west + 1 / 320, south + 1 / 480)], { k }];
  });
  const { href } = await client.upload(collectionOf(cells));
  const features = await featuresAt(client, href, [10.2, 50.1], 6);
  expect(features.length).toBeLessThan(5000);
  const places = Array.from({ length: 100 }, (_, k) =>
    tileAt([10.01 + 0.0047 * k, 50.01 + 0.0031 * ((37 * k) % 100)], 6),
  );
  expect(places.filter((place) => !features.some((feature) => covers(feature, place)))).toEqual([]);
});

test("a line of many vertices is simplified to within a pixel at each zoom", async () => {
  const wave = (x) => 50 + 0.2 * Math.sin(9 * x) + 1e-4 * Math.sin(7000 * x);
  const line = Array.from({ length: 150_000 }, (_, k) => [10 + k / 1e5, wave(10 + k / 1e5)]);
  const { href } = await client.upload(collectionOf([["LineString", line]]));
  for (const z of [3, 8, 16]) {
    const [{ geometry }] = await featuresAt(client, href, [10.7, wave(10.7)], z);
    const vertices = geometry.coordinates.flat(geometry.type === "LineString" ? 0 : 1);
    expect([vertices.length > 4, vertices.length < 400]).toEqual([true, true]);
    expectWithin(
      vertices.map(([, y]) => y),
      vertices.map(([x]) => wave(x)),
      360 / 2 ** z / 512,
    );
  }
});

test("a point cloud is read in place for a close view, and sampled for a far one", async () => {
  const { href, id } = await client.upload(lidar(300_000), { crs: "EPSG:3857" });
  const hasIndex = () => storedObjects().some((key) => key.startsWith(id) && key.includes("tile-index"));
  const { center } = await client.json(`${href}/tilejson`);
  const close = await featuresAt(client, href, center, 22);
  // There are five points to the square metre, and with its buffer the tile is 10.15 m wide.
  expectWithin(close.length, 515, 90);
  const item = await client.json(`/collections/${id}/items/${close[0].id}`);
  expectWithin([...close[0].geometry.coordinates, close[0].properties.z], item.geometry.coordinates, 1e-7);
  expect([close[0].properties.classification, hasIndex()]).toEqual([item.properties.classification, false]);
  const far = await featuresAt(client, href, center, 12);
  expect([far.reduce((total, { properties }) => total + properties.point_count, 0), hasIndex()]).toEqual([
    300_000,
    true,
  ]);
});

describe("a layer's style", async () => {
  const { features } = await client.run("hot-spot-analysis", { features: await uploadWells(), field: "nitrate" }, [
    "features",
  ]);
  const text = async (href, query) => String(await client.bytes(`${href}/style?${query}`));

  test("has the declared classes, or any field's ramp", async () => {
    expect(await text(features.href, "f=qml")).toMatch(
      /categorizedSymbol" attr="Gi_Bin".*value="3" label="Hot, 99%".*178,24,43,255/s,
    );
    expect(await text(features.href, "f=sld")).toMatch(/Hot, 99%.*Gi_Bin<\/ogc:PropertyName><ogc:Literal>3<.*#b2182b/);
    expect(await text(features.href, "f=sld")).toMatch(
      /Other<\/Title><ogc:Filter><ogc:Or><ogc:PropertyIsNull>.*NotEqualTo/,
    );
    const { style } = await client.json(`${features.href}/tilejson?field=gizscore`);
    expect([style.field, style.ramp.low]).toEqual(["GiZScore", -style.ramp.high]);
    expect(await text(features.href, "field=depth&rescale=0,17&colormap=reds")).toMatch(
      /graduatedSymbol.*lower="1" upper="2"/s,
    );
  });

  test.runIf(hasGdal)("is well-formed XML, whatever the data's text", async () => {
    const { href } = await client.upload(
      collectionOf(["x&\u0001y", "]]>"].map((text) => ["Point", [1, 1], { 'a<"b': text }])),
      { name: "<n>" },
    );
    const count = "import sys, xml.dom.minidom as x; print(x.parse(sys.argv[1]).toxml().count('a&lt;'))";
    for (const f of ["qml", "sld"]) {
      const file = asFile(await text(href, new URLSearchParams({ f, field: 'a<"b' })));
      expect(Number(gdal("/usr/bin/python3", "-c", count, file))).toBeGreaterThan(0);
    }
  });
});
