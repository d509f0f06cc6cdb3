// Bundles src/ into dist/. Node spends most of a start on finding and linking modules, and does so again in every thread.
import { chmodSync, readdirSync, rmSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { build } from "rolldown";

const ENTRIES = [
  "cli",
  "client/index",
  "runtime/library/index",
  "runtime/threads/lead",
  "runtime/threads/assistant",
  "storage/embedded/thread",
];
/** Every thread loads these, and uses a small part of most. The provider must share our copy of Zod. Others stay as installed. */
const BUNDLED =
  /^(zod|fastify-type-provider-zod|clipper2-ts|robust-predicates|delaunator|geographiclib-geodesic|quickselect|d3-[\w-]+|internmap)($|\/)/;

/** A module that asks for its own URL gets a file at its own path. So threads find its tasks, and it finds its assets. */
const ownUrls = {
  name: "own-urls",
  transform(code, id) {
    if (!id.endsWith(".ts") || !code.includes("import.meta.url")) return undefined;
    const fileName = relative("src", id).replaceAll(sep, "/").replace(/\.ts$/, ".js");
    const file = this.emitFile({ type: "chunk", id, fileName, preserveSignature: "allow-extension" });
    return code.replaceAll("import.meta.url", `import.meta.ROLLUP_FILE_URL_${file}`);
  },
};

for (const file of readdirSync("dist", { recursive: true }))
  if (file.endsWith(".js") && !file.startsWith(`web${sep}`)) rmSync(join("dist", file));
await build({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `./src/${name}.ts`])),
  platform: "node",
  external: (name) => /^(?![A-Z]:)[@\w]/.test(name) && !BUNDLED.test(name),
  plugins: [ownUrls],
  preserveEntrySignatures: "allow-extension",
  output: {
    dir: "dist",
    chunkFileNames: "chunks/[name]-[hash].js",
    comments: { jsdoc: false },
    // Nearly every thread needs much of the engine, which would otherwise be split into a hundred chunks.
    codeSplitting: { groups: [{ name: "engine", test: /src[\\/]engine[\\/]/, includeDependenciesRecursively: false }] },
  },
});
chmodSync("dist/cli.js", 0o755);
