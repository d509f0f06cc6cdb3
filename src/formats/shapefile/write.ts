// A layer as a zipped Shapefile.

import { createWriteStream } from "node:fs";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import yazl from "yazl";
import { isLocal } from "../../core/crs.js";
import { familiesIn } from "../../core/geometry.js";
import type { Features } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { esriWkt } from "../gdal/crs.js";
import { dbfFields, writeDbf } from "./write-dbf.js";
import { writeShp } from "./write-shp.js";

/** Fixed-width records pack nearly as well at zlib's quickest level, in a quarter of the time. */
const ZIP = { compressionLevel: 1 };

export async function writeZippedShapefile(path: string, features: Features, name: string): Promise<void> {
  const { columns, geometry, crs } = features;
  if (familiesIn(geometry).length > 1)
    throw new Refusal("f: a Shapefile holds one kind of shape, and these features mix several. Ask for gpkg instead.");
  const fields = dbfFields(features);
  const renamed = columns.flatMap((column, index) =>
    column.name === fields[index].name ? [] : [`${fields[index].name} = ${column.name}\r\n`],
  );
  const texts = {
    [`${name}.prj`]: !isLocal(crs) && (await esriWkt(crs)),
    [`${name}.cpg`]: "UTF-8",
    "field-names.txt": renamed.length > 0 && `Field names that were changed to fit a Shapefile:\r\n${renamed.join("")}`,
  };
  const partOf = (ending: string) => join(dirname(path), `part.${ending}`);
  writeShp(partOf("shp"), partOf("shx"), geometry);
  writeDbf(partOf("dbf"), fields, features.count);

  const zip = new yazl.ZipFile();
  for (const ending of ["shp", "shx", "dbf"]) zip.addFile(partOf(ending), `${name}.${ending}`, ZIP);
  for (const [file, text] of Object.entries(texts)) if (text) zip.addBuffer(Buffer.from(text), file);
  zip.end();
  await pipeline(zip.outputStream, createWriteStream(path));
}
