// Makes a report from a process's findings, by adding the inputs, the run's details and the messages.

import { isObject } from "../../core/json.js";
import type { Message } from "../../core/messages.js";
import type { Figure, Findings, Report } from "../../core/report.js";
import { VERSION } from "../../core/version.js";
import { counted, rounded } from "../../core/wording.js";
import type { Description } from "../../formats/dataset.js";
import { resolveCrs } from "../../formats/gdal/crs.js";
import { formatNumber, shortened } from "../../reports/style.js";
import { distortionAt } from "../inputs/crs/distortion.js";
import { isOff } from "../inputs/crs/ground.js";
import { dataInputsOf } from "./data-checks.js";
import { forEachOf } from "./for-each.js";
import type { DataInput } from "./inputs.js";
import type { Process } from "./process.js";

export interface ReadData {
  title: string;
  description: Description;
  /** How many records the link picked, if it is a selection. */
  selected?: number;
}

export interface Run {
  job?: { id: string; label: string | null };
  /** The inputs with their defaults. */
  inputs: Record<string, unknown>;
  /** The inputs as the request gave them. */
  given: Record<string, unknown>;
  /** The values that the run chose for inputs. */
  settled: Record<string, unknown>;
  summary: Record<string, unknown>;
  dataOf(input: DataInput): ReadData;
}

/** WKT is too long to show, and starts with its name. */
const systemName = (id: string): string => /^\w+\s*\["([^"]*)"/.exec(id)?.[1] ?? id;

function dataInWords({ title, description: { count, size, method, crs }, selected }: ReadData): string {
  const all = size ? `${size.join(" by ")} cells` : counted(count, method ? "sample" : "record");
  return `${title}: ${selected === undefined ? all : `${formatNumber(selected)} of ${all}`}${crs ? `, in ${systemName(crs)}` : ""}`;
}

function settingsRows(process: Process, { inputs, given, settled, summary, dataOf }: Run): string[][] {
  function show(value: unknown): string {
    if (Array.isArray(value))
      return value.map(show).join(value.some((item) => isObject(item) || Array.isArray(item)) ? "; " : ", ");
    if (value === undefined || value === null) return "the default";
    if (!isObject(value)) return typeof value === "number" ? rounded(value, 10) : String(value);
    if ("href" in value || "value" in value) return dataInWords(dataOf(value as DataInput));
    return Object.entries(value)
      .flatMap(([key, member]) => (member === undefined ? [] : `${key} ${show(member)}`))
      .join(", ");
  }
  return Object.entries(process.schema.properties ?? {}).flatMap(([id, { title = id }]) => {
    if (id === forEachOf(given)?.input) return [];
    if (id === "seed" || id === "crs" || (settled[id] === null && !(id in given))) return [];
    const [asked, used] = [inputs[id], settled[id] ?? summary[id]].map((value) => show(value ?? ""));
    const asGiven = asked === "auto" && used ? `auto: ${used}` : asked;
    const shown = id in given ? asGiven : used || asked;
    return shown ? [[title, `${shortened(shown, 4000)}${id in given ? "" : " (by default)"}`]] : [];
  });
}

async function runRows(process: Process, { job, inputs, summary, dataOf }: Run): Promise<string[][]> {
  const [main] = dataInputsOf(process, inputs);
  const crs =
    summary.crs ??
    (inputs.crs ? (await resolveCrs(String(inputs.crs))).id : main && dataOf(main.value).description.crs);
  const rows = {
    Made: `${new Date().toISOString().slice(0, 16).replace("T", " ")} UTC`,
    By: `Geosill ${VERSION}, ${process.id}`,
    Job: job?.id,
    Label: job?.label,
    "Coordinate system": crs && systemName(String(crs)),
    "Count used": typeof summary.count === "number" && formatNumber(summary.count),
    Seed: summary.seed ?? "None: nothing is random",
  };
  return Object.entries(rows).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
}

async function withScaleBar({ scaleBar, ...figure }: Figure): Promise<Figure> {
  if (!scaleBar) return figure;
  const [x, y] = scaleBar.centre.map((value) => Float64Array.of(value));
  const distortion = await distortionAt({ x, y }, scaleBar.crs);
  const stretch = distortion && isOff(distortion.distances) ? distortion.alongX : 1;
  return { ...figure, marks: [...figure.marks, ...scaleBar.draw(stretch)] };
}

export async function completeReport(
  process: Process,
  findings: Findings,
  run: Run,
  messages: Message[],
): Promise<Report> {
  const texts = (wanted: Message["level"]) => messages.filter(({ level }) => level === wanted).map(({ text }) => text);
  return {
    version: 1,
    title: process.title,
    ...findings,
    figures: await Promise.all(findings.figures.map(withScaleBar)),
    tables: [
      ...findings.tables,
      { title: "Inputs", rows: settingsRows(process, run) },
      { title: "This run", rows: await runRows(process, run) },
    ],
    warnings: texts("warning"),
    notes: texts("info"),
  };
}
