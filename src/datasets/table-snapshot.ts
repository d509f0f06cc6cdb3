// The rows that a link selects from an operator's table, as a file. The database does the selecting.

import type { TablePlace } from "../connectors/places.js";
import { columnsOfResults } from "../connectors/postgis/results.js";
import { inTransaction } from "../connectors/postgis/session.js";
import { SourceTable } from "../connectors/postgis/source-table.js";
import type { Box } from "../core/box.js";
import { LOCAL } from "../core/crs.js";
import type { Field } from "../core/layer.js";
import type { Message } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";
import { counted } from "../core/wording.js";
import { roleOf } from "../formats/lab/companions.js";
import type { PackedRows } from "../formats/postgres/read.js";
import type { Condition } from "../formats/query/cql2.js";
import type { Selection } from "../formats/query/selection.js";
import { settleSelection } from "../formats/query/settle.js";
import { keepsMarkers, type ReadOptions } from "../formats/reading.js";
import { NoData } from "../formats/text/typing.js";
import { type LinkQuery, parseLinkQuery, resolveLinkQuery } from "./linked-selection.js";
import { fieldParameters, parseBox } from "./selection.js";
import type { DataServices } from "./services.js";

type Services = Pick<DataServices, "threadPool" | "settings">;

/** The upload parameters that apply to a table. */
export const TABLE_OPTIONS = ["name", "layer", "crs", "nodata", "x", "y", "z", "qualifier", "detection_limit", "unit"];

function fieldsIn(term: Condition): string[] {
  if ("terms" in term) return term.terms.flatMap(fieldsIn);
  if (term.kind === "not") return fieldsIn(term.term);
  const operands =
    term.kind === "compare" ? [term.left, term.right] : [term.operand, ...(term.kind === "in" ? term.values : [])];
  return operands.flatMap((operand) => ("field" in operand ? operand.field : []));
}

const termsOf = (term?: Condition): Condition[] =>
  !term ? [] : term.kind === "and" ? term.terms.flatMap(termsOf) : [term];

/**
 * The fields, with the values that are missing in those that the selection reads. A field's markers are looked for among
 * the rows that the rest of the selection leaves, so that the search can use the same indexes.
 */
async function markedFields(table: SourceTable, selection: Selection, options: ReadOptions): Promise<Field[]> {
  const terms = termsOf(selection.condition);
  const used = new Set([...terms.flatMap(fieldsIn), ...(selection.order ?? []).map(({ field }) => field)]);
  const { fields } = table;
  const always = [Infinity, -Infinity, ...new NoData(options).numbers];
  for (const field of fields.filter(({ name, type }) => used.has(name) && (type === "integer" || type === "number"))) {
    const others = terms.filter((term) => !fieldsIn(term).includes(field.name));
    const rest: Selection = {
      regions: selection.regions,
      condition: others.length > 0 ? { kind: "and", terms: others } : undefined,
    };
    field.markers = [
      ...always,
      ...(keepsMarkers(options) ? [] : await table.markersOf(field.name, settleSelection(rest, fields))),
    ];
  }
  return fields;
}

async function selectionOf(
  services: Services,
  table: SourceTable,
  query: LinkQuery,
  options: ReadOptions,
  results: string[],
) {
  const { shapes } = table;
  const fields = table.fields.map((field) =>
    results.includes(field.name) && roleOf(field.name) !== "unit" ? { ...field, qualified: true } : field,
  );
  const resolve = (given: LinkQuery, crs: string | null = null, bbox: Box | null = null) =>
    resolveLinkQuery(services, { fields, crs, bbox, count: 0, has_z: /Z/.test(shapes?.declared ?? "") }, given);
  if (query.bbox === undefined) return resolve(query);
  if (!shapes) throw new Refusal("bbox: the table has no column of shapes. Use filter on its coordinates.", 400);
  const declared = await table.declaredCrs();
  const box = { bbox: parseBox(query.bbox), bboxCrs: query["bbox-crs"] };
  const reach =
    declared && (await services.threadPool.run("reachOfBox", { ...box, layerCrs: options.crs ?? declared }));
  if (reach) return resolve(query, options.crs ?? declared, reach);
  const unboxed = await resolve({ ...query, bbox: undefined });
  const found = await table.survey(shapes);
  return found.box ? resolve(query, options.crs ?? found.crs ?? LOCAL.id, found.box) : { ...unboxed, regions: [] };
}

/** The part of a selection that reads none of these fields, or undefined if that is all of it. */
function withoutFields({ condition, regions, order = [] }: Selection, names: string[]): Selection | undefined {
  const all = termsOf(condition);
  const terms = all.filter((term) => !fieldsIn(term).some((name) => names.includes(name)));
  if (terms.length === all.length && !order.some(({ field }) => names.includes(field))) return undefined;
  return { regions, condition: terms.length > 0 ? { kind: "and", terms } : undefined };
}

/** If it `isPartial`, the query has yet to be applied to the rows, once they are read with their bounds. */
export function snapshotTable(
  services: Services,
  place: TablePlace,
  options: ReadOptions,
  path: string,
  signal: AbortSignal,
): Promise<{ path: string; rows: PackedRows; messages: Message[]; isPartial: boolean }> {
  const { settings } = services;
  return inTransaction(place.connection, "read", { settings, signal }, async (session) => {
    const table = await SourceTable.open(session, place, options);
    const query = parseLinkQuery(place.query);
    const naming = [query.filter, query.sortby, ...fieldParameters(query)].join(" ");
    const results = await columnsOfResults(table, naming, options);
    const whole = await selectionOf(services, table, query, options, results);
    const part = withoutFields(whole, results);
    const selection = part ?? whole;
    const settled = settleSelection(selection, await markedFields(table, selection, options));
    const rows = await table.spool(settled, path, settings.limits);
    for (const column of rows.columns)
      if (column.packing === "text" && results.includes(column.name)) column.packing = "results";
    const isSelection = place.query.size > 0;
    if (rows.count === 0)
      throw new Refusal(
        isSelection
          ? "the selection matches none of the rows. Check the link's bbox, datetime and filter."
          : "the table has no rows.",
      );
    const notes = [
      ...table.notes,
      ...(isSelection && !part ? [`the selection has ${counted(rows.count, "record")}.`] : []),
    ];
    const messages = notes.map((text): Message => ({ level: "info", text }));
    if (selection.offset || rows.count === selection.limit)
      messages.push({
        level: "warning",
        text: "the link's limit or offset may leave out matching records. Remove them to use all.",
      });
    return { path, rows, messages, isPartial: part !== undefined };
  });
}
