// Tells what an uploaded file is from its first bytes, and reads it.
import { Refusal } from "../engine/refusal.js";
import { type Data, layerData } from "./dataset.js";
import { readBytes } from "./files.js";
import { resolveCrs } from "./gdal/crs.js";
import { readGeoJson } from "./geojson/read.js";
import { georeference } from "./georeference.js";
import { type Reading, refuseOptions } from "./reading.js";
import { isContainer } from "./stored/container.js";
import { readUploadedModel } from "./stored/model-file.js";
import { readDelimited } from "./text/delimited.js";
import { decodeFile, decodeHead, detectEncoding } from "./text/encoding.js";
import { locate } from "./text/locate.js";

export interface UploadedFile {
  path: string;
  /** The name that a multipart form gave it. */
  name: string | undefined;
}

export interface Upload {
  files: UploadedFile[];
  /** Holds the files, and whatever is made from them. */
  folder: string;
}

export async function readUpload({ files }: Upload, reading: Reading): Promise<Data> {
  if (files.length > 1) throw new Refusal("The form has several files. Upload them one at a time.", 400);
  const [{ path }] = files;
  const head = readBytes(path, 4096);
  if (head.length === 0)
    throw new Refusal("The upload is empty. Send the file's bytes as the body, as with curl --data-binary @file.", 400);
  if (isContainer(head)) {
    refuseOptions(
      reading,
      ["crs", "x", "y", "z", "layer", "nodata", "encoding", "delimiter", "decimal", "date_order", "header_row"],
      "a model",
    );
    return { kind: "model", contents: await readUploadedModel(path) };
  }
  const text = decodeHead(head);
  if (/^[\s\x1e]*(\{|\[\s*[{\]])/.test(text) || /"type"\s*:\s*"Feature(Collection)?"/.test(text.slice(0, 200))) {
    refuseOptions(reading, ["x", "y", "z", "layer", "delimiter", "header_row"], "GeoJSON");
    return layerData(
      await georeference(await readGeoJson(decodeFile(path, await detectEncoding(path, reading)), reading), reading),
    );
  }
  if (/[\0-\x08]/.test(text))
    throw new Refusal("The file's format was not recognised. Send CSV, GeoJSON or a model file.");
  refuseOptions(reading, ["layer"], "delimited text");
  const statedCrs = reading.options.crs === undefined ? null : await resolveCrs(reading.options.crs);
  return layerData(await georeference(locate(await readDelimited(path, reading), statedCrs), reading));
}
