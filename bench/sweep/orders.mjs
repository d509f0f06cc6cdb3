// What the sweep times: each process's example and each file format, with every kind of shape that it takes.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { FORMATS } from "../../build/formats/media-types.js";
import { PROCESSES } from "../../build/processes/catalog.js";
import { parseRequest } from "../../build/processes/declare/request.js";
import { run } from "../../dist/runtime/library/index.js";
import { kindOf, standIn } from "./stand-ins.mjs";

const SHAPES = ["point", "line", "polygon"];
const hasGdal = spawnSync("ogr2ogr", ["--version"]).status === 0;
/** The examples' cells suit about so many records. */
const EXAMPLE_RECORDS = 200;
/** These only outline an area, so they keep their size. */
const OUTLINES = ["study_area", "bounding_polygons"];
const byId = (id) => PROCESSES.find((process) => process.id === id);

/** The example's inputs, with stand-ins for its files. The main layer has this shape. */
async function inputsOf(folder, example, shape, count) {
  const seeds = new Map();
  async function changed(value, key) {
    if (value?.file) {
      if (OUTLINES.includes(key)) return { path: join("examples", value.file) };
      if (!seeds.has(value.file)) seeds.set(value.file, seeds.size + 1);
      const kind = (value === example.features && shape) || kindOf(value.file);
      return { ...standIn(folder, kind, count, seeds.get(value.file)), name: value.name };
    }
    if (value?.output === "raster") return changed({ file: value.saved });
    if (value?.process) {
      const inputs = await inputsOf(folder, { ...byId(value.process).example, ...value.with }, undefined, count);
      const { features, field, transformation, kriging_type } = inputs;
      const path = join(folder, `model-${count}-${kriging_type}.geosill`);
      if (!existsSync(path))
        await (
          await run(value.process, { features, field, transformation, kriging_type }, { outputs: ["model"] })
        ).model.save(path);
      return { path };
    }
    if (key === "band") return 1;
    if (key === "conceptualization" && shape !== "polygon") return "k_nearest_neighbors";
    // A point cloud keeps its density, so its area grows instead.
    if (key === "cell_size" && !example.features?.file.endsWith(".las"))
      return value * (EXAMPLE_RECORDS / count) ** 0.25;
    if (typeof value !== "object") return value;
    const entries = [];
    for (const [name, inner] of Object.entries(value)) entries.push([name, await changed(inner, name)]);
    return Array.isArray(value) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries);
  }
  return changed(example);
}

/** Only points are counted in cells. Polygons bring their own values. */
function withoutIncidents({ aggregation, bounding_polygons, ...example }) {
  return bounding_polygons ? { ...example, field: "cases" } : example;
}

function processOrders(folder, process) {
  const { id, example, outputs, schema } = process;
  const own = example.features && kindOf(example.features.file);
  const shapes = SHAPES.includes(own) ? (schema.properties.features.shapes ?? SHAPES) : [undefined];
  return shapes.map((shape) => ({
    title: shape ? `${id}, ${shape}s` : id,
    async at(count) {
      const inputs = await inputsOf(folder, shape === "polygon" ? withoutIncidents(example) : example, shape, count);
      const linked = JSON.stringify(inputs, (_, value) => (value?.path ? { href: "/a" } : value));
      const [output] = parseRequest(process, JSON.parse(linked), []).outputs;
      return { id, inputs, output, format: FORMATS[outputs[output].kind]?.[0] };
    },
  }));
}

/** A job that does next to nothing, so that its time is that of reading one file and writing another. */
const copying = (kind, file, format) =>
  kind === "raster"
    ? {
        id: "raster-calculator",
        inputs: { rasters: [{ name: "a", raster: file }], expression: "a" },
        output: "raster",
        format,
      }
    : {
        id: "calculate-fields",
        inputs: { features: file, fields: [{ name: "one", expression: "1" }] },
        output: kind === "table" ? "table" : "features",
        format,
      };

/** Formats that are read but not written, with GDAL's options for making one. */
const FOREIGN = {
  features: { kml: ["-f", "KML"], gml: ["-f", "GML"], "gdb.zip": ["-f", "OpenFileGDB"] },
  table: { xlsx: ["-f", "XLSX"], ods: ["-f", "ODS"], dbf: ["-f", "ESRI Shapefile"] },
  raster: { img: ["-of", "HFA"], asc: ["-of", "AAIGrid"], grd: ["-of", "GS7BG"] },
};

function formatOrders(folder, kind) {
  const family = SHAPES.includes(kind) ? "features" : kind;
  const plain = FORMATS[family].find(({ name }) => ["csv", "tif"].includes(name));
  const writing = (count, format) => copying(kind, standIn(folder, kind, count), format);
  async function written(count, extension) {
    const { id, inputs, output } = writing(count);
    const path = join(folder, `copy-${kind}-${count}.${extension}`);
    if (!existsSync(path)) await (await run(id, inputs, { outputs: [output] }))[output].save(path);
    return path;
  }
  const reading = (name, make) => ({
    title: `${kind}s from ${name}`,
    at: async (count) =>
      copying(
        kind,
        { path: await make(count), crs: name === "kml" ? undefined : standIn(folder, kind, count).crs },
        plain,
      ),
  });
  async function converted(count, ending, options) {
    const source = await written(count, { features: "gpkg", table: "csv", raster: "tif" }[family]);
    const path = join(folder, `foreign-${kind}-${count}.${ending.replace(".zip", "")}`);
    const words = family === "raster" ? ["-q", ...options, source, path] : [...options, path, source];
    execFileSync(family === "raster" ? "gdal_translate" : "ogr2ogr", words, { stdio: "ignore" });
    if (!ending.endsWith(".zip")) return path;
    execFileSync("python3", ["-m", "zipfile", "-c", `${path}.zip`, path]);
    return `${path}.zip`;
  }
  return [
    ...FORMATS[family].map((format) => ({
      title: `${kind}s to ${format.name}`,
      at: (count) => writing(count, format),
    })),
    ...FORMATS[family]
      .filter(({ name }) => name !== "png")
      .map(({ name, extension }) => reading(name, (count) => written(count, extension))),
    ...Object.entries(hasGdal ? FOREIGN[family] : {}).map(([ending, options]) =>
      reading(ending, (count) => converted(count, ending, options)),
    ),
  ];
}

/** Each has a title, and `at` gives its order for so many records. */
export const ordersIn = (folder) => [
  ...PROCESSES.flatMap((process) => processOrders(folder, process)),
  ...[...SHAPES, "table", "raster"].flatMap((kind) => formatOrders(folder, kind)),
];
