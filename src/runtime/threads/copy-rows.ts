// An output's rows as a file for COPY, in the system and the types of the table that it is delivered to.

import { familiesIn, GEOMETRY_TYPES, type ShapeFamily } from "../../core/geometry.js";
import { hasGeometry, isNumeric } from "../../core/layer.js";
import { Messages } from "../../core/messages.js";
import { writePieces } from "../../formats/files.js";
import { resolveCrs } from "../../formats/gdal/crs.js";
import { type ShapeColumn, type Spelling, writeCopyRows } from "../../formats/postgres/write.js";
import { type LayerFile, layerFile, layerParts } from "../../formats/stored/layer-file.js";
import { hasOffset } from "../../formats/text/dates.js";
import { convertFeatures } from "../../processes/inputs/crs/crs.js";

export interface CopyOrder {
  file: string;
  target: string;
  /** One for each field. */
  spellings: Spelling[];
  /** A new table's `shape` is left open. `crs` is the system to convert to, if they are not in it. */
  shapes?: Omit<ShapeColumn, "shape"> & { shape?: string; crs?: string };
}

/** Lines and polygons get the multipart type, since the next delivery may have one in several parts. */
function shapeTypeOf(stored: LayerFile): string {
  const families = new Set<ShapeFamily>();
  let hasMultiPoints = false;
  for (const [part] of layerParts(stored)) {
    if (!hasGeometry(part)) break;
    for (const family of familiesIn(part.geometry)) families.add(family);
    hasMultiPoints ||= part.geometry.types.includes(GEOMETRY_TYPES.indexOf("MultiPoint"));
  }
  const types = { point: hasMultiPoints ? "MultiPoint" : "Point", line: "MultiLineString", polygon: "MultiPolygon" };
  return families.size === 1 ? types[[...families][0]] : "Geometry";
}

/** The answer has what a new table needs: the type of the shapes, and the fields whose times have offsets. */
export async function encodeCopyRows({ file, target, spellings, shapes }: CopyOrder) {
  const stored = layerFile(file);
  const column = shapes && { ...shapes, shape: shapes.shape ?? shapeTypeOf(stored) };
  const crs = shapes?.crs && (await resolveCrs(shapes.crs));
  const [messages, zoned] = [new Messages(), new Set<string>()];
  for (const [own, first] of layerParts(stored)) {
    const part = crs && hasGeometry(own) ? await convertFeatures(own, crs, "the output", messages) : own;
    for (const field of part.columns)
      if (!isNumeric(field) && field.type === "datetime" && !zoned.has(field.name))
        if (field.read().some((cell) => cell && hasOffset(cell))) zoned.add(field.name);
    writePieces(target, (write) => writeCopyRows(part, first, spellings, column, write), first === 0 ? "w" : "a");
  }
  return { shape: column?.shape, zoned: [...zoned], messages: messages.list };
}
