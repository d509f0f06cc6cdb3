// Usage: node test/stored/write.mjs NAME. Fills a new embedded installation, and saves its data folder as NAME.tar.xz
// with the answers that it gave as NAME.json and NAME.downloads.tar.xz. Run it when a stored format changes, under a new name.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Geosill } from "../../dist/client/index.js";
import { startProcess } from "../support/launch.mjs";
import { answersOf, datasetsOf, download } from "./answers.mjs";

const folder = mkdtempSync(join(tmpdir(), "geosill-stored-"));
const service = await startProcess("serve", { DATA_DIR: folder, DRAIN_SECONDS: "0" });
const client = new Geosill(service.url);
const upload = (name) => client.upload(readFileSync(`examples/${name}`), { name, crs: "EPSG:32633" });
const linkTo = ({ id }) => ({ href: `/datasets/${id}` });
const [features, ground, boreholes, orchids] = (
  await Promise.all(["wells.csv", "ground.asc", "boreholes.csv", "orchids.csv"].map(upload))
).map(linkTo);
const predict_at = linkTo(
  await client.upload("x,y,elevation\n415000,5764000,-20\n412345,5762345,-40\n", { crs: "EPSG:32633" }),
);
const depth = { features, field: "depth" };
// Enough samples for blocks and thinnings, with zeros for a point mass.
const survey = Array.from({ length: 500 }, (_, i) => [410000 + 20 * i, 5760000 + 1500 * (i % 5)]).map(([x, y]) => [
  x,
  y,
  Math.max(0, Math.sin(x / 900) + Math.cos(y / 1100)),
]);
const lines = {
  features: linkTo(await client.upload(`x,y,v\n${survey.join("\n")}`, { crs: "EPSG:32633" })),
  field: "v",
};

const predictions = [];
for (const [process, inputs, again = {}] of [
  ["kriging", { ...depth, transformation: "normal_score" }],
  ["kriging", { ...depth, kriging_type: "universal", transformation: "log", fitting_method: "likelihood" }],
  ["kriging", { ...lines, transformation: "normal_score" }],
  ["empirical-bayesian-kriging", { ...lines, transformation: "empirical" }],
  ["spline", lines],
  ["idw", depth],
  ["spline", depth],
  ["natural-neighbor", depth],
  ["empirical-bayesian-kriging", { ...depth, transformation: "logempirical" }],
  ["empirical-bayesian-kriging-3d", { features: boreholes, field: "chloride", elevation_field: "elevation" }],
  ["ebk-regression-prediction", depth, { explanatory_rasters: [ground] }],
  ["presence-only-prediction", { features: orchids, basis_functions: ["hinge"] }, { explanatory_rasters: [ground] }],
]) {
  const { model } = await client.execute(process, { ...inputs, ...again }, { outputs: ["model"] });
  predictions.push({ model: { href: new URL(model.href).pathname }, predict_at, ...again });
}
await client.execute("idw", { ...depth, cell_size: 1000 }, { outputs: ["raster"] });
await client.execute("hot-spot-analysis", depth);
await client.execute("grid-points", { features: linkTo(await upload("survey-2020.las")), cell_size: 20 });
await client.execute("spatial-weights", { features, id_field: "well" });
const schedule = { cron: "0 0 1 1 *", request: { process: "mean-center", inputs: { features } } };
await client.json("/schedules", {
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify(schedule),
});

const jobs = (await client.jobs()).map(({ id }) => id);
const asked = { jobs, predictions };
const answers = await answersOf(client, asked);
const downloads = mkdtempSync(join(tmpdir(), "geosill-downloads-"));
for (const dataset of await datasetsOf(client, jobs))
  if (dataset.kind !== "report") writeFileSync(join(downloads, dataset.id), await download(client, dataset));
const pending = (await client.submit("echo", { text: "kept", pause: 2 })).id;
await service.stop();
writeFileSync(`test/stored/${process.argv[2]}.json`, `${JSON.stringify({ asked, answers, pending })}\n`, {
  flag: "wx",
});
for (const [ending, from] of [
  ["tar.xz", folder],
  ["downloads.tar.xz", downloads],
]) {
  execFileSync("tar", ["-cJf", `test/stored/${process.argv[2]}.${ending}`, "-C", from, "."]);
  rmSync(from, { recursive: true });
}
