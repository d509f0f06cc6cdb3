// A query for a collection's items, whether it comes as a request or inside a link that is a job's input.

import { z } from "zod";
import { type Field, isNumericType } from "../core/layer.js";
import type { FileSource } from "../core/partial-file.js";
import { Refusal, refusedAs } from "../core/refusal.js";
import { numbersIn } from "../core/text.js";
import { quote } from "../core/wording.js";
import { type Condition, parseCql2 } from "../formats/query/cql2.js";
import { pageWithin, type Selected, type Selection } from "../formats/query/selection.js";
import { settleSelection } from "../formats/query/settle.js";
import { findField } from "../formats/text/field-names.js";
import { type Dataset, naming, objectKey } from "../storage/datasets.js";
import { lookUpCrs } from "./crs.js";
import type { DataServices } from "./services.js";

/** OGC's name for coordinates that have no place on Earth. */
export const LOCAL_CRS = "http://www.opengis.net/def/crs/OGC/0/Engineering";

export const selectionParameters = {
  bbox: z
    .string()
    .optional()
    .describe(
      "`xmin,ymin,xmax,ymax`: only features that meet this box. It is in longitude and latitude unless `bbox-crs` says otherwise, or the collection is local.",
    ),
  "bbox-crs": z.string().optional().describe("The system of `bbox`, whose own axis order then applies."),
  filter: z.string().optional().describe("CQL2 text, such as `depth > 20 AND land_use IN ('arable', 'forest')`."),
  "filter-lang": z.enum(["cql2-text", "cql-text"]).optional(),
  "filter-crs": z
    .string()
    .optional()
    .describe("The system of shapes in `filter`. It must be known, but a filter has none."),
  sortby: z.string().optional().describe("Fields to sort by, joined by commas. A `-` before one sorts it downwards."),
  offset: z.coerce.number().int().min(0).optional().describe("How many matching features to pass over."),
};

export type SelectionQuery = z.output<z.ZodObject<typeof selectionParameters>> & {
  limit?: number;
  [field: string]: unknown;
};

export function parseBox(text: string): number[] {
  const numbers = numbersIn(text);
  if (![4, 6].includes(numbers.length) || !numbers.every(Number.isFinite))
    throw new Refusal("bbox: it must be four numbers, as in bbox=5.1,50.2,5.9,51.", 400);
  return numbers;
}

/** Any other parameter names a field, and the value that it must have. */
const OWN_PARAMETERS = [...Object.keys(selectionParameters), "limit", "f", "crs", "datetime"];

export const fieldParameters = (query: SelectionQuery): string[] =>
  Object.keys(query).filter((name) => !OWN_PARAMETERS.includes(name));

function fieldNamed(fields: Field[], name: string, parameter: string): Field {
  try {
    return findField(fields, name, parameter);
  } catch (error) {
    throw new Refusal((error as Error).message, 400);
  }
}

/** The condition that a parameter such as `land_use=arable` stands for. */
function equalityOf(name: string, value: string, fields: Field[]): Condition {
  const field = fieldNamed(fields, name, "The query has a parameter that is not known here");
  const isBare = isNumericType(field.type) && /^(true|false|[-+]?[\d.]+(e[-+]?\d+)?)$/i.test(value);
  const literal = isBare ? value : `'${value.replaceAll("'", "''")}'`;
  try {
    return parseCql2(`"${field.name.replaceAll('"', '""')}" = ${literal}`, fields);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(
      `${name}: this ${field.type} field cannot equal ${quote(value)}. Give one such value, or use filter.`,
      400,
    );
  }
}

function conditionOf(query: SelectionQuery, fields: Field[]): Condition | undefined {
  const terms = fieldParameters(query).map((name) => equalityOf(name, String(query[name]), fields));
  if (query.filter?.trim()) terms.push(parseCql2(query.filter, fields));
  return terms.length > 1 ? { kind: "and", terms } : terms[0];
}

/** An unescaped "+" in a query arrives as a space. A field whose name holds a comma can be the only key. */
function orderOf(sortby: string, fields: Field[]): Selection["order"] {
  const unsigned = (key: string) => key.replace(/^[-+ ]/, "");
  const keys = fields.some(({ name }) => name === unsigned(sortby)) ? [sortby] : sortby.split(",");
  return [...new Set(keys)].map((key) => ({
    field: fieldNamed(fields, unsigned(key), "sortby").name,
    isDescending: key.startsWith("-"),
  }));
}

/** Checks the query against the dataset, and puts it in the layer's own terms. */
export async function resolveSelection(
  { threadPool }: Pick<DataServices, "threadPool">,
  { description }: Pick<Dataset, "description">,
  query: SelectionQuery,
): Promise<Selection> {
  const { sortby, offset, limit } = query;
  const selection: Selection = {
    condition: conditionOf(query, description.fields),
    order: sortby ? orderOf(sortby, description.fields) : undefined,
    offset,
    limit,
  };
  const filterCrs = query["filter-crs"];
  if (filterCrs && filterCrs !== LOCAL_CRS)
    await lookUpCrs({ threadPool }, filterCrs).catch((error) => Promise.reject(refusedAs("filter-crs", error)));
  if (query.bbox === undefined) return selection;
  const numbers = parseBox(query.bbox);
  const { crs, bbox: layerBox, has_z } = description;
  if (crs === null || layerBox === null)
    throw new Refusal("bbox: this collection is a table without shapes. Leave bbox out.", 400);
  if (numbers.length === 6 && has_z)
    throw new Refusal(
      "bbox: a range of heights is not supported. Give four numbers, and filter on a field that holds the height.",
      400,
    );
  const bbox = numbers.length === 6 ? [numbers[0], numbers[1], numbers[3], numbers[4]] : numbers;
  return {
    ...selection,
    regions: await threadPool.run("regionsOf", { bbox, bboxCrs: query["bbox-crs"], layerCrs: crs, layerBox }),
  };
}

/** A job has the layer's `file` at hand. */
export async function selectItems(
  { storage, threadPool }: DataServices,
  dataset: Dataset,
  given: Selection,
  file?: string,
): Promise<Selected> {
  const { tenant, description } = dataset;
  const selection = settleSelection(given, description.fields);
  if (!selection.condition && !selection.regions && !selection.order) {
    const { from, to } = pageWithin(description.count, selection);
    return { matched: description.count, fids: new Int32Array(to - from).map((_, i) => from + i + 1) };
  }
  const select = (file: FileSource) => threadPool.run("selectFromColumns", { file, selection }, { tenant });
  return storage.copies.read(objectKey(dataset), select, file).catch(naming(dataset));
}

/** The features with these fids as JSON text, in their order, as far as a page has room. Without `crs` they have no shapes. */
export async function itemsOf(
  { storage, threadPool }: DataServices,
  dataset: Dataset,
  fids: Int32Array,
  crs?: string,
): Promise<string[]> {
  const { tenant, description } = dataset;
  if (description.point_cloud) await storage.layers.want(dataset);
  const read = (file: FileSource) =>
    threadPool.run("readItems", { file, fids, layerCrs: description.crs, crs }, { tenant });
  return storage.copies.read(objectKey(dataset), read).catch(naming(dataset));
}
