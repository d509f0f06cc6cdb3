// Usage: node bench/tables.mjs [PATTERN]. Times the table work from the user's files to a result file, each in a new
// process, on seeded data. If PYTHON names one with geopandas, rasterio and exactextract, its times are given too.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Random } from "../build/engine/math/random.js";
import { resolveCrs } from "../build/formats/gdal/crs.js";
import { writeRaster } from "../build/formats/raster/spool.js";
import { timeCommand } from "./timing.mjs";

const ROWS = 1_000_000;
const [WEST, SOUTH, SIDE] = [400_000, 5_000_000, 100_000];
const CRS = "EPSG:32633";
const folder = mkdtempSync(join(tmpdir(), "geosill-bench-"));
const list = (length, item) => Array.from({ length }, (_, at) => item(at));
const at = (x, y) => `${(WEST + x).toFixed(2)} ${(SOUTH + y).toFixed(2)}`;
const table = (header, length, row) => (path) => writeFileSync(path, `${header}\n${list(length, row).join("\n")}\n`);
let random;

const anywhere = () => at(SIDE * random.uniform(), SIDE * random.uniform());
const points = (length, place) =>
  table("x,y,v", length, (row) => `${place(row).replace(" ", ",")},${random.normal().toFixed(3)}`);

function polygon(x, y, corners, radiusAt) {
  const ring = list(corners, (k) => {
    const angle = (2 * Math.PI * k) / corners;
    const radius = radiusAt(angle);
    return at(x + radius * Math.cos(angle), y + radius * Math.sin(angle));
  });
  return `"POLYGON ((${[...ring, ring[0]]}))"`;
}

const blobs = (across, corners) =>
  table("id,wkt", across ** 2, (id) => {
    const [size, turn] = [SIDE / across, 6 * random.uniform()];
    const [x, y] = [id % across, Math.floor(id / across)].map((place) => (place + 0.5) * size);
    return `${id},${polygon(x, y, corners, (angle) => size * (0.5 + 0.1 * Math.sin(3 * angle + turn)))}`;
  });

const waves = (angle) => list(8, (k) => Math.sin(3 ** (k + 1) * angle) / 2.5 ** k).reduce((a, b) => a + b);

const raster = (side, count) => async (path) => {
  const grid = {
    left: WEST,
    top: SOUTH + SIDE,
    cellWidth: SIDE / side,
    cellHeight: SIDE / side,
    columns: side,
    rows: side,
  };
  const valueAt = (x, y, band) => 10 * Math.sin(x / 37 + band) * Math.cos(y / 29) + Math.sin((x + 2 * y) / 7);
  const bands = list(count, (band) => ({
    name: new Date(Date.UTC(2030, 0, band + 1)).toISOString().slice(0, 10),
    cells: new Float32Array(side * side).map((_, cell) => valueAt(cell % side, Math.floor(cell / side), band)),
  }));
  return (await writeRaster(path, { grid, crs: await resolveCrs(CRS), bands })).path;
};

const FILES = {
  "codes.csv": table("code,a", ROWS, (row) => `${String(row).padStart(8, "0")},${random.below(100)}`),
  "counts.csv": table("code,b", ROWS, (row) => `${(row * 7919) % ROWS},${random.below(100)}`),
  "repeats.csv": table("code,b", ROWS, (row) => `${row % 3 ? random.below(ROWS) : 7},${random.below(100)}`),
  "points.csv": points(ROWS, anywhere),
  // A third at one address, and one far away.
  "lopsided.csv": points(ROWS, (row) => (row === 1 ? at(3e5, -4e6) : row % 3 ? anywhere() : at(5e4, 5e4))),
  "zones.csv": blobs(100, 20),
  "basins.csv": blobs(30, 40),
  "parcels.csv": blobs(1000, 4),
  "coast.csv": table("id,wkt", 1, () => `1,${polygon(5e4, 5e4, ROWS, (angle) => 4e4 + 5e3 * waves(angle))}`),
  "days.tif": raster(250, 365),
  "surface.tif": raster(2000, 1),
};

const sum = (field) => [{ field, statistic: "sum" }];
const fields = [
  { name: "w", expression: "ln(abs(v) + 1)" },
  { name: "u", expression: "if(v > 0, w * x, 0)" },
];
const keyed = { features: "codes.csv", key: "code" };
const near = { features: "points.csv", join_features: "lopsided.csv" };
const daily = { raster: "days.tif", zones: "basins.csv", statistics: ["mean"] };

/** Each workload's title, process, inputs and output. */
const WORKLOADS = {
  join: ["Join, a million codes that lost their zeros", "join", { ...keyed, join_table: "counts.csv" }, "table"],
  sums: [
    "Join, sums of a million rows, a third with one key",
    "join",
    { ...keyed, join_table: "repeats.csv", statistics: sum("b") },
    "table",
  ],
  fields: ["Two fields for a million points", "calculate-fields", { features: "points.csv", fields }, "table"],
  holders: [
    "A million points get the fields of 10,000 polygons",
    "spatial-join",
    { features: "points.csv", join_features: "zones.csv" },
    "features",
  ],
  counts: [
    "10,000 polygons sum a million lopsided points",
    "spatial-join",
    { features: "zones.csv", join_features: "lopsided.csv", statistics: sum("v") },
    "features",
  ],
  coast: [
    "One polygon of a million vertices sums them",
    "spatial-join",
    { features: "coast.csv", join_features: "lopsided.csv", statistics: sum("v") },
    "features",
  ],
  nearest: [
    "The nearest of them to a million points",
    "spatial-join",
    { ...near, relation: "nearest", fields: ["v"] },
    "features",
  ],
  within: [
    "Their sums within 100 m of a million points",
    "spatial-join",
    { ...near, relation: "within_distance", distance: 100, statistics: sum("v") },
    "features",
  ],
  days: [
    "Means of 365 bands of 250² in 900 zones, by coverage",
    "zonal-statistics",
    { ...daily, weighting: "coverage" },
    "table",
  ],
  parcels: [
    "Means of 2000² in a million zones, by coverage",
    "zonal-statistics",
    { raster: "surface.tif", zones: "parcels.csv", statistics: ["mean"], weighting: "coverage" },
    "table",
  ],
  bands: ["Filled contours of 2000²", "contour", { raster: "surface.tif", interval: 2 }, "polygons"],
};

const paths = new Map();
async function dataOf(name) {
  random = new Random(Object.keys(FILES).indexOf(name) + 1);
  if (!paths.has(name)) paths.set(name, (await FILES[name](join(folder, name))) ?? join(folder, name));
  return { path: paths.get(name), ...(!/^(codes|counts|repeats)|tif$/.test(name) && { crs: CRS }) };
}

const timed = (...command) => timeCommand(...command).map((seconds) => seconds.toFixed(1));

const RUN = `const [library, id, inputs, output, path] = process.argv.slice(1);
import(library).then(async ({ run }) => (await run(id, JSON.parse(inputs), { outputs: [output] }))[output].save(path));`;
const library = new URL("../dist/runtime/library/index.js", import.meta.url).href;
const peers = fileURLToPath(new URL("tables.py", import.meta.url));

try {
  console.log(
    "| Workload | Seconds | CPU seconds | Peer's seconds | Peer's CPU seconds |\n| --- | --- | --- | --- | --- |",
  );
  for (const [name, [title, id, given, output]] of Object.entries(WORKLOADS)) {
    if (!`${name} ${id}`.match(process.argv[2] ?? "")) continue;
    const inputs = { ...given };
    for (const [input, value] of Object.entries(given)) if (value in FILES) inputs[input] = await dataOf(value);
    const request = JSON.stringify(inputs);
    const result = join(folder, "result.csv");
    const ours = timed(process.execPath, "-e", RUN, library, id, request, output, result);
    rmSync(result);
    const theirs = process.env.PYTHON ? timed(process.env.PYTHON, peers, name, request, result) : ["", ""];
    console.log(`| ${[title, ...ours, ...theirs].join(" | ")} |`);
  }
} finally {
  rmSync(folder, { recursive: true });
}
