import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import fc from "fast-check";
import { shapeAt } from "../../src/core/geometry.js";
import { Messages } from "../../src/core/messages.js";
import { Refusal } from "../../src/core/refusal.js";
import { openGeoTiff } from "../../src/formats/raster/geotiff.js";
import { shapeToGeoJson } from "../../src/formats/shapes.js";
import { openLayerFile } from "../../src/formats/stored/layer-file.js";
import { readUpload } from "../../src/formats/upload.js";
import { readSettings } from "../../src/settings.js";
import { damaged } from "./damage.js";
import { asFile } from "./data.js";

/** Reads a file as an upload is read. It is given as its bytes, or as `bytes` with their `contentType`. */
export async function readData(file, options = {}, limits = {}) {
  const { bytes, contentType } = file.bytes ? file : { bytes: file };
  const path = asFile(bytes);
  const messages = new Messages();
  const reading = { options, limits: { ...readSettings({}).limits, ...limits }, messages };
  const { kind, contents } = await readUpload(
    { files: [{ path, name: "", contentType }], folder: dirname(path) },
    reading,
  );
  return {
    kind,
    path: contents.path,
    contents: kind === "features" && contents.path ? openLayerFile(contents.path) : contents,
    messages,
  };
}

/** Reads a layer, and lays it out as plain values. */
export async function read(bytes, options = {}, limits = {}) {
  const { kind, contents: layer, messages } = await readData(bytes, options, limits);
  const plain = (cells) => Array.from(cells, (cell) => (Number.isNaN(cell) ? null : cell));
  const shapes = layer.geometry && Array.from({ length: layer.count }, (_, row) => shapeAt(layer.geometry, row));
  return {
    kind,
    layer,
    crs: layer.crs?.id,
    types: Object.fromEntries(layer.columns.map(({ name, type }) => [name, type])),
    values: Object.fromEntries(layer.columns.map((column) => [column.name, plain(column.read())])),
    shapes: shapes?.map((shape) => shape && shapeToGeoJson(shape)),
    points: shapes?.map((shape) => shape?.parts[0][0][0] ?? null),
    messages: messages.list.map(({ text }) => text).join("\n"),
  };
}

export const peerFile = (name) => readFileSync(new URL(`../peers/files/${name}`, import.meta.url));

/** Reads a raster, with all the cells of each band. */
export async function readRaster(bytes, options = {}, limits = {}) {
  const { contents, messages } = await readData(bytes, options, limits);
  const { grid, crs, bandNames, read } = await openGeoTiff(contents.path, contents.layout);
  const bands = bandNames.map((_, band) =>
    Array.from(read(band, { ...grid, column: 0, row: 0 }), (cell) => (Number.isNaN(cell) ? null : cell)),
  );
  return { grid, crs, bandNames, bands, messages: messages.list.map(({ text }) => text).join("\n") };
}

/** A reader may take a damaged file or refuse it, but never fail in another way. */
export async function expectReadOrRefused(original, options = {}, numRuns = 100) {
  const limits = { maxUnpackedBytes: 1e7, maxFeatures: 1e5, maxCloudPoints: 1e5 };
  // Unless the whole file is read, a refusal of its copies proves nothing.
  await readData(original, options, limits);
  await fc.assert(
    fc.asyncProperty(damaged(original), async (bytes) => {
      const outcome = await readData(bytes, options, limits).catch((error) => error);
      if (!outcome.contents && !(outcome instanceof Refusal)) throw outcome;
    }),
    { numRuns },
  );
}
