// Usage: node bench/tools.mjs [PATTERN]. Times the network weights and the raster tools on large seeded data, over HTTP
// on a new embedded service. Uploads are not timed. Linux only.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Random } from "../build/engine/math/random.js";
import { Geosill } from "../dist/client/index.js";
import { startProcess } from "../test/support/launch.mjs";
import { peakMegabytes, resetPeak } from "./memory.mjs";

const folder = mkdtempSync(join(tmpdir(), "geosill-bench-"));
const service = await startProcess("serve", { DATA_DIR: folder });
const client = new Geosill(service.url);
const random = new Random(1);
const list = (length, item) => Array.from({ length }, (_, at) => item(at));
const upload = (header, rows) => client.upload(`${header}\n${rows.join("\n")}\n`, { crs: "EPSG:32633" });
const SIDE = 70_700;
const place = () => [400_000 + SIDE * random.uniform(), 5_000_000 + SIDE * random.uniform()].map(Math.round);
const points = (count) =>
  upload(
    "x,y,v",
    list(count, () => [...place(), random.normal()]),
  );

/** A million segments: 708 streets each way, whose corners are moved a little. */
function streets() {
  const corners = list(708, (i) =>
    list(708, (j) => [400_000 + 100 * i, 5_000_000 + 100 * j].map((at) => at + random.below(40)).join(" ")),
  );
  const lines = [...corners, ...list(708, (j) => corners.map((column) => column[j]))];
  return upload(
    "id,wkt",
    lines.map((line, id) => `${id},"LINESTRING (${line.join(", ")})"`),
  );
}

/** Uploads the data, and gives each workload as its title, process, inputs and output. */
async function prepareWorkloads() {
  const [features, network, incidents] = [await points(100_000), await streets(), await points(1_000_000)];
  const zones = await upload(
    "id,wkt",
    list(10_000, (id) => {
      const [x, y] = place();
      return `${id},"POLYGON ((${x} ${y}, ${x + 700} ${y}, ${x + 700} ${y + 700}, ${x} ${y + 700}, ${x} ${y}))"`;
    }),
  );
  const surface = { features: await points(2000), field: "v", cell_size: SIDE / 5000 };
  const [a, b] = await Promise.all(
    [0, SIDE / 2].map(async (west) => {
      const extent = [400_000 + west, 5_000_000, 400_000 + SIDE + west, 5_000_000 + SIDE];
      return (await client.execute("idw", { ...surface, extent }, { outputs: ["raster"] })).raster;
    }),
  );

  const moran = { features, field: "v", network };
  return [
    [
      "Moran's I, 100,000 points on a million segments, 8 neighbours",
      "spatial-autocorrelation",
      { ...moran, conceptualization: "knn" },
      "summary",
    ],
    ["The same, in the default band", "spatial-autocorrelation", moran, "summary"],
    ["Optimised hot spots of a million incidents", "optimized-hot-spot-analysis", { features: incidents }, "features"],
    ["Mosaic of two rasters of 5000²", "mosaic", { rasters: [a, b] }, "raster"],
    [
      "Raster calculator, 5000²",
      "raster-calculator",
      { rasters: [{ name: "a", raster: a }], expression: "a > 0 ? sqrt(a) : 2 * a" },
      "raster",
    ],
    [
      "Medians in 10,000 zones, 5000²",
      "zonal-statistics",
      { raster: a, zones, statistics: ["mean", "median"] },
      "features",
    ],
    ["Contours, 5000²", "contour", { raster: a }, "features"],
  ];
}

try {
  const workloads = await prepareWorkloads();
  while (!/^geosill_layers_waiting 0/m.test(await (await fetch(`${service.url}/metrics`)).text()))
    await new Promise((resolve) => setTimeout(resolve, 500));
  console.log("| Workload | Seconds | Peak MB |\n| --- | --- | --- |");
  for (const [title, id, inputs, output] of workloads.filter(([, id]) => id.match(process.argv[2] ?? ""))) {
    resetPeak(service.pid);
    const start = performance.now();
    await client.execute(id, inputs, { outputs: [output] });
    console.log(`| ${title} | ${((performance.now() - start) / 1000).toFixed(1)} | ${peakMegabytes(service.pid)} |`);
  }
} finally {
  await service.stop();
  rmSync(folder, { recursive: true });
}
