import { z } from "zod";
import { gather, groupByKey, indicesWhere } from "../../core/arrays.js";
import { type Column, numberColumn, type Table } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, listed, quote } from "../../core/wording.js";
import { findField } from "../../formats/text/field-names.js";
import { fieldInput, layerInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { namedRecords } from "../inputs/records/fields.js";
import { type KeyMatch, type Keys, matchKeys } from "./keys.js";
import { inOwnKind, namedColumns, recordOutputs, resultCrsInput, withJoined } from "./records.js";
import { statisticsInput, summariesOf, summaryColumn, summaryFields, warnOfMissing } from "./statistics.js";

const MOST_NAMED = 20;

const quoted = (key: unknown): string => quote(String(key));

/** Lists the first of the different keys in some rows. */
function namedKeys({ spellings }: Keys, rows: Int32Array): string {
  const keys = new Set<unknown>();
  for (let at = 0; at < rows.length && keys.size <= MOST_NAMED; at++) keys.add(spellings[rows[at]]);
  return [...keys].slice(0, MOST_NAMED).map(quoted).join(", ") + (keys.size > MOST_NAMED ? " and more" : "");
}

/** A record can take a field from several rows only if they agree on it. */
function checkAgreement(column: Column, joined: Keys, repeats: Int32Array, firstOf: (group: number) => number): void {
  const cells = column.read();
  const differing = repeats.filter((row) => !Object.is(cells[row], cells[firstOf(joined.groups[row])]));
  if (differing.length > 0)
    throw new Refusal(
      `fields: ${quote(column.name)} differs between the rows of join_table that share a key: ${namedKeys(joined, differing)}. Give it a statistic instead, or leave it out.`,
    );
}

/** Names the keys that are empty or unmatched in one of the tables, and gives the rows that matched. */
function reportUnmatched(
  table: Table,
  keys: Keys,
  isMatched: (row: number) => boolean,
  [input, other]: string[],
  tell: (text: string) => void,
): Int32Array {
  const empty = indicesWhere(table.count, (row) => keys.spellings[row] === null);
  if (empty.length > 0) tell(`${input}: the key is empty in ${namedRecords(table, empty)}, and matches nothing.`);
  const lone = indicesWhere(table.count, (row) => keys.spellings[row] !== null && !isMatched(row));
  if (lone.length > 0)
    tell(`${input}: ${other} has no key for ${counted(lone.length, "record")}: ${namedKeys(keys, lone)}.`);
  return indicesWhere(table.count, isMatched);
}

function reportSpellings({ loosePair, lookalikes }: KeyMatch, messages: Messages): void {
  if (loosePair)
    messages.info(
      `Keys that differ only in zeros or letter case were matched, such as ${loosePair.map(quoted).join(" and ")}.`,
    );
  const pairs = lookalikes.slice(0, MOST_NAMED).map((pair) => pair.map(quoted).join(" and "));
  if (pairs.length > 0)
    messages.warn(
      `Some keys differ only in zeros or letter case, and may yet be different things, so they match only as they are written: ${pairs.join("; ")}${lookalikes.length > pairs.length ? "; and more" : ""}. If they are the same, spell them alike.`,
    );
}

export const join = defineProcess({
  id: "join",
  title: "Join by a key",
  description: "Adds the fields of a table to the records that have the same key, such as counts of cases to counties.",
  keywords: ["join field", "attribute join", "lookup"],
  category: "Rasters and tables",
  arcgis: { tools: ["JoinField"], parameters: "in_data, in_field, join_table, join_field, fields" },
  mainField: "key",
  inputs: {
    features: layerInput().meta({
      title: "Features or table",
      description: "The records to add fields to. All of them are kept.",
      aliases: ["table", "in_data"],
    }),
    key: fieldInput().meta({ title: "Key", description: "The field of features to match by.", aliases: ["in_field"] }),
    join_table: layerInput().meta({
      title: "Table to join",
      description: "A table, or features whose fields serve as one.",
    }),
    join_key: fieldInput("join_table")
      .optional()
      .meta({
        title: "Key of the table to join",
        description: "The field of join_table to match by. By default the one that is named like key.",
        aliases: ["join_field"],
        prominent: true,
      }),
    fields: z.array(fieldInput("join_table")).max(2000).optional().meta({
      title: "Fields to copy",
      description: "By default all but the key, or none if statistics are given.",
    }),
    statistics: statisticsInput(
      "join_table",
      "How to combine the rows of join_table that share a key. Without it, a repeated key is refused.",
    ),
    crs: resultCrsInput,
  },
  outputs: {
    ...recordOutputs("the copied fields, and for statistics `JOIN_COUNT` and fields named as in `cases_sum`", {
      keeps: "features",
    }),
    ...standardOutputs(
      "The `count` of records, how many are `matched` and `unmatched`, and the number of rows of join_table that are `unused`.",
      numbers("count", "matched", "unmatched", "unused"),
    ),
  },
  example: {
    features: { file: "districts.geojson" },
    key: "district",
    join_table: { file: "clinics.csv" },
    join_key: "code",
  },
  async run(inputs, context) {
    const { messages } = context;
    const [layer, table] = [inputs.features, inputs.join_table].map(context.layer);
    const joinKey = findField(table.columns, inputs.join_key ?? inputs.key, "join_key");
    context.stage("Matching the keys", 0, 1);
    const match = matchKeys(
      { table: layer, column: findField(layer.columns, inputs.key, "key"), input: "key" },
      { table, column: joinKey, input: "join_key" },
    );
    const { main, joined, groupCount } = match;
    // Rows without a key go to one more group, which no record has.
    const { starts, items } = groupByKey(
      joined.groups.map((group) => (group < 0 ? groupCount : group)),
      groupCount + 1,
    );
    const firstOf = (group: number) => (group < 0 ? -1 : items[starts[group]]);
    const repeats = indicesWhere(table.count, (row) => joined.groups[row] >= 0 && firstOf(joined.groups[row]) !== row);
    const combines = inputs.statistics.length > 0;
    if (repeats.length > 0 && !combines)
      throw new Refusal(
        `join_key: join_table has more than one row for ${namedKeys(joined, repeats)}. Remove the repeats, or give statistics, such as [{"field": ${quote((table.columns.findLast((column) => column !== joinKey) ?? joinKey).name)}, "statistic": "sum"}], to combine them.`,
      );
    const others = table.columns.filter((column) => column !== joinKey);
    const columns = inputs.fields ? namedColumns(table, inputs.fields) : combines ? [] : others;
    if (repeats.length > 0) for (const column of columns) checkAgreement(column, joined, repeats, firstOf);

    const isUsed = new Uint8Array(groupCount);
    for (const group of main.groups) if (group >= 0) isUsed[group] = 1;
    const matched = reportUnmatched(
      layer,
      main,
      (row) => main.groups[row] >= 0,
      ["features", "join_table"],
      (text) => messages.warn(text),
    ).length;
    // A table of look-ups often has rows to spare, but rows that were to be summed up are lost.
    const used = reportUnmatched(
      table,
      joined,
      (row) => isUsed[joined.groups[row]] === 1,
      ["join_table", "features"],
      (text) => messages.add({ level: combines || matched < layer.count ? "warning" : "info", text }),
    );
    reportSpellings(match, messages);

    const fields = summaryFields(table, inputs.statistics);
    warnOfMissing(fields, used, messages);
    const rowsOf = (group: number) => items.subarray(starts[group], starts[group + 1]);
    const groups = main.groups.map((group) => (group < 0 ? groupCount : group));
    // For the records, that last group is the one without rows.
    starts[groupCount + 1] = starts[groupCount];
    const results = fields.map((field) =>
      summaryColumn(field, gather(summariesOf(field, groupCount + 1, rowsOf), groups)),
    );
    if (combines) {
      const counts = groups.map((group) => starts[group + 1] - starts[group]);
      results.unshift(numberColumn("JOIN_COUNT", counts, "integer"));
      const left = others.filter(({ name }) => !fields.some((field) => field.name === name));
      if (!inputs.fields && left.length > 0)
        messages.info(
          `join_table: with statistics, other fields are copied only if fields names them: ${listed(left.map(({ name }) => quote(name)))}.`,
        );
    }
    const result = withJoined(
      layer,
      results,
      { input: "join_table", columns, rows: main.groups.map(firstOf) },
      messages,
    );
    return {
      ...(await inOwnKind(result, inputs.crs, context)),
      summary: { count: layer.count, matched, unmatched: layer.count - matched, unused: table.count - used.length },
    };
  },
});
