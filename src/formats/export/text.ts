// A stored layer as CSV, GeoJSON, Esri JSON or JSON. Its rows are written a span at a time on all cores, for a file or a stream.

import { appendFileSync, statSync, writeFileSync } from "node:fs";
import type { Crs } from "../../core/crs.js";
import type { Features, Layer } from "../../core/layer.js";
import { type Compute, chunkCount, defineTask } from "../../engine/parallel.js";
import { type EsriPlan, esriFeatureWriter, planFeatureSet } from "../esri/write.js";
import { crsMember, featureWriter, propertiesWriter } from "../geojson/write.js";
import { layerFile } from "../stored/layer-file.js";
import { type CellWriter, csvLines, planCsv } from "./csv.js";

export interface TextPlan {
  file: string;
  correctedCrs?: Crs | null;
  format: string;
  count: number;
  head: string;
  tail: string;
  /** For CSV, the coordinates that get a column. */
  axes: number[];
  esri?: EsriPlan;
  rowsPerChunk: number;
}

export interface TextSpan {
  plan: TextPlan;
  from: number;
}

/** A chunk is about this much of the stored layer. A span of them keeps the threads busy for some tens of milliseconds. */
const CHUNK_BYTES = 2 ** 18;
const CHUNKS_PER_SPAN = 16;
/** Text is encoded in pieces of this length, since a string has a greatest one. */
const PIECE_LENGTH = 2 ** 20;

export async function planText({
  file,
  format,
  correctedCrs,
}: Pick<TextPlan, "file" | "format" | "correctedCrs">): Promise<TextPlan> {
  const stored = layerFile(file, correctedCrs);
  const { count } = stored;
  const plan = {
    file,
    correctedCrs,
    format,
    count,
    axes: [],
    rowsPerChunk: Math.ceil((CHUNK_BYTES * count) / statSync(file).size) || 1,
  };
  if (format === "csv") return { ...plan, ...planCsv(stored), tail: "" };
  if (format === "json") return { ...plan, head: "[", tail: "\n]\n" };
  if (format.startsWith("esri"))
    return { ...plan, ...(await planFeatureSet(stored, format === "esri-z")), tail: "\n]}" };
  const members = JSON.stringify({ type: "FeatureCollection", crs: crsMember((stored.rows(0, 0) as Features).crs) });
  return { ...plan, head: `${members.slice(0, -1)},"features":[`, tail: "\n]}\n" };
}

function rowWriter({ format, esri }: TextPlan, part: Layer, first: number): CellWriter {
  const objectOf = esri
    ? esriFeatureWriter(part, first, esri)
    : format === "json"
      ? propertiesWriter(part.columns)
      : featureWriter(part as Features);
  return (row) => `${first + row ? "," : ""}\n${objectOf(row)}`;
}

export const textTask = defineTask(import.meta.url, "textTask", ({ plan, from }: TextSpan) => {
  const stored = layerFile(plan.file, plan.correctedCrs);
  const encoder = new TextEncoder();
  return (chunk): Uint8Array[] => {
    const first = from + chunk * plan.rowsPerChunk;
    const part = stored.rows(first, Math.min(plan.count, first + plan.rowsPerChunk));
    if (plan.format === "csv") return [csvLines(part, plan.axes)];
    const textOf = rowWriter(plan, part, first);
    const pieces: Uint8Array[] = [];
    for (let row = 0; row < part.count; ) {
      let text = "";
      while (row < part.count && text.length < PIECE_LENGTH) text += textOf(row++);
      pieces.push(encoder.encode(text));
    }
    return pieces;
  };
});

export function spansOf(plan: TextPlan): TextSpan[] {
  const rows = CHUNKS_PER_SPAN * plan.rowsPerChunk;
  return Array.from({ length: chunkCount(plan.count, rows) }, (_, span) => ({ plan, from: span * rows }));
}

export async function renderText(span: TextSpan, compute: Compute): Promise<Uint8Array[]> {
  const left = chunkCount(span.plan.count - span.from, span.plan.rowsPerChunk);
  return (await compute.map(textTask, span, Math.min(CHUNKS_PER_SPAN, left))).flat();
}

export async function writeText(path: string, plan: TextPlan, compute: Compute): Promise<void> {
  writeFileSync(path, plan.head);
  for (const span of spansOf(plan)) for (const piece of await renderText(span, compute)) appendFileSync(path, piece);
  appendFileSync(path, plan.tail);
}
