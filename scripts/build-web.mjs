import { cpSync } from "node:fs";
import { build } from "esbuild";

export async function buildWeb() {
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
  cpSync("examples", "dist/web/examples", { recursive: true, filter: (path) => !/\.(md|py|mts)$/.test(path) });
}
