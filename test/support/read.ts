import { dirname } from "node:path";
import { shapeAt } from "../../src/engine/data/geometry.js";
import { Messages } from "../../src/engine/wording.js";
import { shapeToGeoJson } from "../../src/formats/shapes.js";
import { readUpload } from "../../src/formats/upload.js";
import { readSettings } from "../../src/settings.js";
import { asFile } from "./data.js";

/** Reads a file as an upload is read, and lays the layer out as plain values. */
export async function read(bytes, options = {}, limits = {}) {
  const path = asFile(bytes);
  const messages = new Messages();
  const reading = { options, limits: { ...readSettings({}).limits, ...limits }, messages };
  const { kind, contents: layer } = await readUpload({ files: [{ path }], folder: dirname(path) }, reading);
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
