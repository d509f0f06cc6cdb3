import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import yazl from "yazl";
import { asFile, newFolder } from "./data.js";
import { hasTool } from "./tools.js";

export const hasGdal = hasTool("gdalinfo", "--version");

export const gdal = (tool, ...args) =>
  execFileSync(tool, args, { encoding: "utf8", maxBuffer: 2 ** 28, stdio: ["ignore", "pipe", "pipe"] });

/** What ogr2ogr writes for this GeoJSON, as file contents by name. */
export function ogrFiles(collection, target, ...options) {
  const folder = newFolder();
  gdal("ogr2ogr", ...options, join(folder, target), asFile(JSON.stringify(collection), "sites.geojson"));
  const names = readdirSync(folder, { recursive: true }).filter((name) => !name.endsWith(".gdb"));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
}

/** A vector source as GDAL reads it. */
export const readWithOgr = (source, ...options) =>
  JSON.parse(gdal("ogr2ogr", "-f", "GeoJSON", "/vsistdout/", source, ...options));

export function zipOf(files) {
  const zip = new yazl.ZipFile();
  for (const [name, bytes] of Object.entries(files)) zip.addBuffer(Buffer.from(bytes), name);
  zip.end();
  return buffer(zip.outputStream);
}
