// Bundles the web client, with the example data that it offers.
import { cpSync, rmSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist/web", { recursive: true, force: true });
await build({
  entryPoints: ["web/main.tsx"],
  outdir: "dist/web",
  bundle: true,
  splitting: true,
  format: "esm",
  minify: true,
  target: "es2022",
  logLevel: "warning",
});
for (const file of ["index.html", "icon.svg"]) cpSync(`web/${file}`, `dist/web/${file}`);
cpSync("node_modules/world-atlas/land-50m.json", "dist/web/land-50m.json");
cpSync("examples", "dist/web/examples", { recursive: true, filter: (path) => !/\.(md|py|mts)$/.test(path) });
