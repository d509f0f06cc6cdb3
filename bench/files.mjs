// Usage: node bench/files.mjs [PATTERN] [SCALE]. Times vector files in and out, and the raster calculator and the mosaic, over
// HTTP on a new embedded service, beside GDAL's programs, which it needs. SCALE multiplies the features and cells. Linux only.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "../build/engine/math/random.js";
import { executeBody, Geosill } from "../dist/client/index.js";
import { startProcess } from "../test/support/launch.mjs";
import { timeCommand } from "./timing.mjs";

const pattern = new RegExp(process.argv[2] ?? "");
const scale = Number(process.argv[3] ?? 1);
const CRS = "EPSG:32633";
const folder = mkdtempSync(join(tmpdir(), "geosill-bench-"));
const pathOf = (name) => join(folder, name);
const list = (length, item) => Array.from({ length }, (_, at) => item(at));
const random = new Random(1);
const place = () => [400_000 + 1e5 * random.uniform(), 5_000_000 + 1e5 * random.uniform()];

function loop() {
  const [x, y] = place();
  return list(20, (k) => `${x + 50 * Math.cos((k * Math.PI) / 10)} ${y + 50 * Math.sin((k * Math.PI) / 10)}`);
}

/** Each kind's number of features, and a shape of it. */
const LAYERS = {
  points: [1e6, () => `POINT (${place().join(" ")})`],
  lines: [2e5, () => `LINESTRING (${loop()})`],
  polygons: [2e5, (ring = loop()) => `POLYGON ((${ring},${ring[0]}))`],
};
/** Each format's name, and the options with which ogr2ogr writes what Geosill does. */
const FORMATS = {
  gpkg: ["GeoPackage", []],
  shp: ["Shapefile", []],
  fgb: ["FlatGeobuf", ["-lco", "SPATIAL_INDEX=NO"]],
};
const COG = [
  "COMPRESS=DEFLATE",
  "PREDICTOR=YES",
  "BLOCKSIZE=256",
  "OVERVIEW_RESAMPLING=NEAREST",
  "NUM_THREADS=ALL_CPUS",
];

const service = await startProcess("serve", {
  DATA_DIR: pathOf("data"),
  MAX_RASTER_CELLS: "500000000",
  MAX_UPLOAD_BYTES: String(2 ** 32),
});
const client = new Geosill(service.url);

/** The user and system time of the service, which Linux counts in hundredths of a second. */
function processorSeconds() {
  const [user, system] = readFileSync(`/proc/${service.pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11);
  return (Number(user) + Number(system)) / 100;
}

async function timeService(work) {
  const [start, before] = [performance.now(), processorSeconds()];
  const result = await work();
  return { result, times: [(performance.now() - start) / 1000, processorSeconds() - before] };
}

const print = (title, ours, theirs) =>
  console.log(`| ${[title, ...[...ours, ...theirs].map((time) => time.toFixed(1))].join(" | ")} |`);
const remove = ({ href }) => client.request(href, { method: "DELETE" });

async function uploadFile(stem, format) {
  const form = new FormData();
  for (const ending of format === "shp" ? ["shp", "shx", "dbf", "prj"] : [format])
    form.append("file", new Blob([readFileSync(pathOf(`${stem}.${ending}`))]), `${stem}.${ending}`);
  const upload = format === "shp" ? form : readFileSync(pathOf(`${stem}.${format}`));
  return timeService(() => client.json("/datasets", { method: "POST", body: upload }));
}

/** GDAL reads or writes FlatGeobuf on the other side, which is its quickest format. */
async function timeLayer(kind, count, isShown) {
  const stem = `${kind}-${count}`;
  const rows = list(count, (id) => `"${LAYERS[kind][1]()}",${id},${random.normal().toFixed(4)},site ${id % 5000}`);
  writeFileSync(pathOf(`${stem}.csv`), "WKT,id,v,name\n");
  while (rows.length > 0) writeFileSync(pathOf(`${stem}.csv`), `${rows.splice(-1e5).join("\n")}\n`, { flag: "a" });
  const types = { points: "POINT", lines: "LINESTRING", polygons: "POLYGON" };
  const reading = ["-oo", "AUTODETECT_TYPE=YES", "-oo", "KEEP_GEOM_COLUMNS=NO", "-a_srs", CRS, "-nlt", types[kind]];
  execFileSync("ogr2ogr", [...reading, ...FORMATS.fgb[1], pathOf("source.fgb"), pathOf(`${stem}.csv`)]);
  for (const [format, [name, options]] of Object.entries(FORMATS)) {
    const file = pathOf(`${stem}.${format}`);
    const written = timeCommand("ogr2ogr", ...options, file, pathOf("source.fgb"));
    const read = timeCommand("ogr2ogr", ...FORMATS.fgb[1], pathOf(`${stem}-${format}.fgb`), file);
    const { result: dataset, times } = await uploadFile(stem, format);
    const download = await timeService(() => client.download(dataset, format));
    await remove(dataset);
    if (dataset.count !== count) throw new Error(`${dataset.count} of ${count} ${kind} were read from ${name}.`);
    if (isShown) print(`${count.toLocaleString("en-US")} ${kind} from ${name}`, times, read);
    if (isShown) print(`The same to ${name}`, download.times, written);
  }
  rmSync(pathOf("source.fgb"));
}

/** Two surfaces that overlap by half. */
async function timeRasters(side, isShown) {
  const samples = list(2000, () => [...place(), random.normal()]);
  const features = await client.upload(`x,y,v\n${samples.join("\n")}\n`, { crs: CRS });
  const surfaces = [];
  for (const [name, west] of Object.entries({ a: 400_000, b: 450_000 })) {
    const inputs = { features, field: "v", cell_size: 1e5 / side, extent: [west, 5e6, west + 1e5, 5.1e6] };
    surfaces.push((await client.execute("idw", inputs, { outputs: ["raster"] })).raster);
    writeFileSync(pathOf(`${name}.tif`), await client.download(surfaces.at(-1)));
  }
  // The copy of the samples to PostGIS would count as the job's.
  while (!/^geosill_layers_waiting 0/m.test(await (await client.request("/metrics")).text())) await sleep(200);
  const cog = `-q -of COG ${COG.map((option) => `-co ${option}`).join(" ")}`;
  // gdal_calc.py cannot write a COG itself. The roots need doubles, which the calculator takes too.
  const calculation = `--quiet --overwrite -A a.tif --type Float64 --calc 'where(A > 0, sqrt(abs(A.astype(float64))), 2 * A)'`;
  const workloads = [
    [
      `Raster calculator, ${side}²`,
      "raster-calculator",
      { rasters: [{ name: "a", raster: surfaces[0] }], expression: "a > 0 ? sqrt(a) : 2 * a" },
      `gdal_calc.py ${calculation} --outfile plain.tif && gdal_translate ${cog} plain.tif result.tif`,
    ],
    [
      `Mosaic of two of ${side}²`,
      "mosaic",
      { rasters: surfaces },
      `gdalwarp -overwrite -multi ${cog} a.tif b.tif result.tif`,
    ],
  ];
  for (const [title, id, inputs, command] of workloads) {
    // The request waits for its own answer, so that no polling adds to the time.
    const request = {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(executeBody(inputs, ["raster"])),
    };
    const { times } = await timeService(() => client.json(`/processes/${id}/execution`, request));
    if (isShown) print(title, times, timeCommand("bash", "-c", `cd "${folder}" && ${command}`));
  }
}

try {
  console.log(`| Workload | Seconds | CPU seconds | GDAL's seconds | GDAL's CPU seconds |\n${"| --- ".repeat(5)}|`);
  // A small round comes first, in which the service loads and compiles its code.
  if (pattern.test("rasters")) {
    await timeRasters(1000, false);
    await timeRasters(Math.round(5000 * Math.sqrt(scale)), true);
  }
  for (const [kind, [count]] of Object.entries(LAYERS).filter(([kind]) => pattern.test(kind))) {
    await timeLayer(kind, count / 20, false);
    await timeLayer(kind, Math.round(count * scale), true);
  }
} finally {
  await service.stop();
  rmSync(folder, { recursive: true });
}
