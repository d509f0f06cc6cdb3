// The data of a run: its local files and inline GeoJSON, and how a process reads them.

import type { Crs } from "../core/crs.js";
import { hasGeometry, type Layer } from "../core/layer.js";
import type { Message, Messages } from "../core/messages.js";
import { Refusal, refusedAs } from "../core/refusal.js";
import { counted, quote } from "../core/wording.js";
import { describeLayer, layerData } from "../formats/dataset.js";
import { isFeatureSet, readEsriJson } from "../formats/esri/read.js";
import { readGeoJson } from "../formats/geojson/read.js";
import { georeference } from "../formats/georeference.js";
import { type OpenRaster, openGeoTiff, type RasterLayout } from "../formats/raster/geotiff.js";
import { markersTaken } from "../formats/raster/markers.js";
import type { Limits } from "../formats/reading.js";
import type { ArrayReference } from "../formats/stored/container.js";
import { layerFile, ROWS_PER_PART } from "../formats/stored/layer-file.js";
import { readMember, readModelFile } from "../formats/stored/model-file.js";
import { readWeightsFile } from "../formats/stored/weights-file.js";
import { checkAgainstData, type DatasetFacts, dataInputsOf } from "../processes/declare/data-checks.js";
import type { DataInput } from "../processes/declare/inputs.js";
import type { Context, Process } from "../processes/declare/process.js";
import { cloudParts, linkedLayer, selected } from "../processes/linked-layers.js";
import { markedLayer, reportMarkedPlaces } from "../processes/marked-layers.js";

interface Described extends DatasetFacts {
  name: string;
  /** How a report names it, if there is more to say than its name. */
  title?: string;
  /** Messages from reading the file, unless an upload has already shown them to the user. */
  messages?: Message[];
  /** The `rows` to use. The link's filter `matched` this many of the dataset's `total`, before any limit or offset. */
  selection?: { rows: Int32Array; matched: number; total: number };
}

/** A dataset as a local file. */
export interface Source extends Described {
  file: string;
  layout?: RasterLayout | null;
  correctedCrs?: Crs | null;
  /** In a batch, the rows of the file that are one group, with their places in the user's data. */
  run?: { from: number; to: number; sourceRows: Int32Array };
  /** In a batch, the part of the file that is one group's model. */
  member?: ArrayReference;
}

/** The data of each input, by the input's path, such as `layers[0]`. Inline GeoJSON stays in memory. */
export type InputData = Map<string, Source | (Described & { layer: Layer })>;

async function readInline(value: Record<string, unknown>, limits: Limits, messages: Messages) {
  const reading = { options: {}, limits, messages };
  const text = [JSON.stringify(value)];
  const unplaced = isFeatureSet(value) ? readEsriJson(() => text, reading) : readGeoJson(text, reading);
  const layer = await georeference(await unplaced, reading);
  return { name: "inline GeoJSON", kind: layerData(layer).kind, description: describeLayer(layer), layer };
}

export function reportSource(
  input: string,
  { selection, messages: earlier = [] }: Described,
  messages: Messages,
): void {
  for (const { level, text } of earlier) messages.add({ level, text: `${input}: ${text}` });
  if (!selection || selection.rows.length === selection.total) return;
  const { rows, matched, total } = selection;
  if (rows.length === 0)
    throw new Refusal(
      `${input}: the selection matches none of the ${counted(total, "record")}. Check the link's bbox and filter.`,
    );
  messages.info(`${input}: the selection has ${rows.length.toLocaleString("en-US")} of ${counted(total, "record")}.`);
  if (rows.length < matched)
    messages.warn(
      `${input}: the link's limit or offset leaves out ${counted(matched - rows.length, "matching record")}. Remove them to use all.`,
    );
}

/** Finds each input's data, and refuses any that does not suit the request. */
export async function resolveData(
  process: Process,
  inputs: Record<string, unknown>,
  { sources, limits }: { sources: Map<string, Source>; limits: Limits },
  messages: Messages,
): Promise<InputData> {
  const data: InputData = new Map();
  const paths = new Map(dataInputsOf(process, inputs).map(({ path, value }) => [value, path]));
  for (const [input, path] of paths) {
    const found =
      "href" in input
        ? sources.get(input.href)
        : await readInline(input.value, limits, messages).catch((error) => Promise.reject(refusedAs(path, error)));
    if (!found) throw new Error("An input was not fetched.");
    data.set(path, found);
  }
  checkAgainstData(process, inputs, (input) => data.get(paths.get(input) ?? ""));
  return data;
}

/** Gives the part of a process's context that reads its data, and `finish`, which tells what the reading has met. */
export function openData(paths: Map<DataInput, string>, data: InputData, limits: Limits, messages: Messages) {
  const pathOf = (input: DataInput) => paths.get(input) as string;
  function dataOf(input: DataInput) {
    const found = data.get(pathOf(input));
    if (!found) throw new Error("A process read data that is not among its inputs.");
    return found;
  }
  const sourceOf = (input: DataInput) => dataOf(input) as Source;
  const rasters = new Map<string, { raster: OpenRaster; name: string }>();
  const readers = {
    layer(input) {
      const source = dataOf(input);
      if ("layer" in source) {
        const columns = source.layer.columns.map((column) => ({ ...column, notices: messages }));
        return selected({ ...source.layer, columns }, source.selection?.rows);
      }
      const { run, selection } = source;
      const file = layerFile(source.file, source.correctedCrs);
      const stored = run
        ? { ...file.rows(run.from, run.to), sourceRows: run.sourceRows }
        : linkedLayer(file, selection?.rows, limits);
      return markedLayer(stored, source.description, pathOf(input), messages);
    },
    features(input): ReturnType<Context["features"]> {
      const features = readers.layer(input);
      if (!hasGeometry(features)) throw new Error("A table passed for features.");
      if ("href" in input) reportMarkedPlaces(features, dataOf(input).description, pathOf(input), messages);
      return features;
    },
    isPointCloud: (input) => dataOf(input).description.point_cloud === true,
    featureParts(input): ReturnType<Context["featureParts"]> {
      const { file, correctedCrs, selection, description, run } = sourceOf(input);
      if (run || !description.point_cloud || description.count <= ROWS_PER_PART) return [readers.features(input)];
      return cloudParts(layerFile(file, correctedCrs), selection?.rows);
    },
    weights: (input) => readWeightsFile(sourceOf(input).file),
    model(input) {
      const { file, member } = sourceOf(input);
      const model = member ? readMember(file, member) : readModelFile(file);
      if ("groups" in model) throw new Error("A batch's model was read as one.");
      return model;
    },
    async raster(input) {
      const { name, file, layout } = sourceOf(input);
      if (!layout) throw new Error("A raster has no layout.");
      // Bands of one file share its blocks.
      const opened = rasters.get(file) ?? { raster: await openGeoTiff(file, layout), name };
      rasters.set(file, opened);
      return opened.raster;
    },
    nameOf: (input) => dataOf(input).name,
  } satisfies Partial<Context>;
  function finish(): void {
    for (const { raster, name } of rasters.values()) {
      const markers = raster.suspectedMarkers();
      if (markers.length > 0) messages.warn(`The raster ${quote(name)} ${markersTaken(markers)}`);
    }
  }
  return { readers, dataOf, finish };
}
