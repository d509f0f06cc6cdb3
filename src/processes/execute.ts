// Runs one request from local files to local files. It knows nothing of queues, databases or threads.

import { join } from "node:path";
import type { Crs } from "../core/crs.js";
import { hasGeometry, type Layer } from "../core/layer.js";
import { type Message, Messages } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";
import type { Findings } from "../core/report.js";
import { counted, quote } from "../core/wording.js";
import type { Compute } from "../engine/parallel.js";
import {
  type Data,
  type Description,
  describeLayer,
  layerData,
  type PreparedDataset,
  prepareDataset,
} from "../formats/dataset.js";
import { isFeatureSet, readEsriJson } from "../formats/esri/read.js";
import { readGeoJson } from "../formats/geojson/read.js";
import { georeference } from "../formats/georeference.js";
import { type OpenRaster, openGeoTiff, type RasterLayout } from "../formats/raster/geotiff.js";
import { markersTaken } from "../formats/raster/markers.js";
import type { Limits } from "../formats/reading.js";
import { layerFile, ROWS_PER_PART } from "../formats/stored/layer-file.js";
import { readModelFile } from "../formats/stored/model-file.js";
import { readWeightsFile } from "../formats/stored/weights-file.js";
import { findProcess } from "./catalog.js";
import { checkAgainstData, dataInputsOf } from "./declare/data-checks.js";
import type { DataInput } from "./declare/inputs.js";
import type { Context, Process } from "./declare/process.js";
import { completeReport, type ReadData } from "./declare/report.js";
import { idleInputs, type ProcessRequest, parseInputs } from "./declare/request.js";
import { reportDatumShifts } from "./inputs/crs/datums.js";
import { shownFeatures } from "./inputs/crs/ground.js";
import { cloudParts, linkedLayer } from "./linked-layers.js";
import { markedLayer, reportMarkedPlaces } from "./marked-layers.js";

/** A linked dataset as a local file. */
export interface Source {
  name: string;
  /** How a report names it, if there is more to say than its name. */
  title?: string;
  description: Description;
  correctedCrs?: Crs | null;
  file: string;
  layout: RasterLayout | null;
  /** Messages from reading the file, unless an upload has already shown them to the user. */
  messages?: Message[];
  /**
   * The `rows` that the link picks. Its filter `matched` this many of the dataset's `total`, before any limit or
   * offset.
   */
  selection?: { rows: Int32Array; matched: number; total: number };
}

export interface Execution {
  processId: string;
  request: ProcessRequest;
  /** The linked datasets, keyed by their `href`. */
  sources: Map<string, Source>;
  limits: Limits;
  /** The seed to use if the request has none of its own. */
  drawnSeed: number;
  job?: { id: string; label: string | null };
  /** Where the outputs are written. */
  folder: string;
}

export interface Outcome {
  /** The outputs of kind `value`, whether or not they were asked for. */
  values: Record<string, unknown>;
  datasets: Record<string, PreparedDataset>;
}

/**
 * The share of a job's progress that the process itself gets. The rest, a rough allowance, is for writing the outputs.
 */
const RUN_SHARE = 0.92;

async function readInline(
  process: Process,
  inputs: Record<string, unknown>,
  limits: Limits,
  messages: Messages,
): Promise<Map<DataInput, Layer>> {
  const layers = new Map<DataInput, Layer>();
  for (const { path, value: input } of dataInputsOf(process, inputs)) {
    if (!("value" in input)) continue;
    const reading = { options: {}, limits, messages };
    try {
      const text = [JSON.stringify(input.value)];
      const unplaced = isFeatureSet(input.value) ? readEsriJson(() => text, reading) : readGeoJson(text, reading);
      layers.set(input, await georeference(await unplaced, reading));
    } catch (error) {
      throw error instanceof Refusal ? new Refusal(`${path}: ${error.message}`, error.status) : error;
    }
  }
  checkAgainstData(process, inputs, (input) => {
    const layer = layers.get(input);
    return layer && { kind: layerData(layer).kind, description: describeLayer(layer) };
  });
  return layers;
}

function reportSource(input: string, { selection, messages: earlier = [] }: Source, messages: Messages): void {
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

function warnOfMarkers(raster: OpenRaster, name: string, messages: Messages): void {
  const markers = raster.suspectedMarkers();
  if (markers.length > 0) messages.warn(`The raster ${quote(name)} ${markersTaken(markers)}`);
}

export async function execute(
  { processId, request, sources, limits, drawnSeed, job, folder }: Execution,
  stage: (label: string, from: number, to: number) => Compute,
): Promise<Outcome> {
  const process = findProcess(processId);
  if (!process) throw new Error(`This worker does not have the process ${processId}.`);
  stage("Reading the inputs", 0, 0);
  const messages = new Messages();
  for (const sentence of idleInputs(process, request)) messages.info(sentence);
  const inputs = parseInputs(process, request.inputs);
  const inline = await readInline(process, inputs, limits, messages);

  function sourceOf(input: DataInput): Source {
    const source = "href" in input ? sources.get(input.href) : undefined;
    if (!source) throw new Error("An input was not fetched.");
    return source;
  }
  for (const { path, value } of dataInputsOf(process, inputs))
    if ("href" in value) reportSource(path, sourceOf(value), messages);
  const paths = new Map(dataInputsOf(process, inputs).map(({ path, value }) => [value, path]));
  const pathOf = (input: DataInput) => paths.get(input) ?? "features";
  function layer(input: DataInput): Layer {
    const given = inline.get(input);
    if (given) return given;
    const { file, selection, correctedCrs, description } = sourceOf(input);
    const stored = linkedLayer(layerFile(file, correctedCrs), selection?.rows, limits);
    return markedLayer(stored, description, pathOf(input), messages);
  }
  const rasters = new Map<string, { raster: OpenRaster; name: string }>();
  const settled: Record<string, unknown> = {};
  const context: Context = {
    messages,
    limits,
    seed: Number(inputs.seed) || drawnSeed,
    wants: (output) => request.outputs.includes(output),
    names: (output) => request.named.includes(output),
    takes: (input) => input in process.inputs.shape,
    isGiven: (input) => input in request.inputs,
    stage: (label, from, to) => stage(label, RUN_SHARE * from, RUN_SHARE * to),
    settle: (settings) => void Object.assign(settled, settings),
    layer,
    features(input) {
      const features = layer(input);
      if (!hasGeometry(features)) throw new Error("A table passed for features.");
      if (!inline.has(input)) reportMarkedPlaces(features, sourceOf(input).description, pathOf(input), messages);
      return features;
    },
    isPointCloud: (input) => !inline.has(input) && sourceOf(input).description.point_cloud === true,
    featureParts(input) {
      const source = inline.has(input) ? undefined : sourceOf(input);
      const file = source && layerFile(source.file, source.correctedCrs);
      if (!file?.isPointCloud || file.count <= ROWS_PER_PART) return [context.features(input)];
      return cloudParts(file, source?.selection?.rows);
    },
    weights: (input) => readWeightsFile(sourceOf(input).file),
    model: (input) => readModelFile(sourceOf(input).file),
    async raster(input) {
      const { name, file, layout } = sourceOf(input);
      // Bands of one file share its blocks.
      const opened = rasters.get(file)?.raster;
      if (opened) return opened;
      if (!layout) throw new Error("A raster has no layout.");
      const raster = await openGeoTiff(file, layout);
      rasters.set(file, { raster, name });
      return raster;
    },
    nameOf: (input) => ("href" in input ? sourceOf(input).name : "inline GeoJSON"),
    scratch: (name) => join(folder, `scratch-${name}`),
  };
  const results: Record<string, unknown> = { ...(await process.run(inputs, context)), messages: messages.list };
  for (const { raster, name } of rasters.values()) warnOfMarkers(raster, name, messages);

  function dataOf(input: DataInput): ReadData {
    const given = inline.get(input);
    const source: Partial<Source> = given ? {} : sourceOf(input);
    return {
      title: source.title ?? context.nameOf(input),
      description: source.description ?? describeLayer(given as Layer),
      selected: source.selection?.rows.length,
    };
  }
  const placed = dataInputsOf(process, inputs).map(({ path, value }) => ({
    input: path,
    ...dataOf(value).description,
  }));
  await reportDatumShifts(placed, inputs.crs, messages);
  if (results.report) {
    const run = {
      job,
      inputs,
      given: request.inputs,
      settled,
      summary: results.summary as Record<string, unknown>,
      dataOf,
    };
    results.report = await completeReport(process, results.report as Findings, run, messages.list);
  }
  const missing = request.named.find((id) => results[id] === undefined);
  if (missing) throw new Refusal(`The output ${missing} cannot be made from these inputs. Do not ask for it.`);
  const outcome: Outcome = { values: {}, datasets: {} };
  const declared = Object.entries(process.outputs);
  for (const [index, [id, { kind }]] of declared.entries()) {
    if (kind === "value") outcome.values[id] = results[id];
    else if (results[id] !== undefined && context.wants(id)) {
      stage("Writing the outputs", RUN_SHARE + ((1 - RUN_SHARE) * index) / declared.length, 1);
      const data = { kind, contents: results[id] } as Data;
      if (data.kind === "features" && "geometry" in data.contents) data.contents = await shownFeatures(data.contents);
      outcome.datasets[id] = await prepareDataset(data, join(folder, `output-${id}`));
    }
  }
  return outcome;
}
