import { z } from "zod";
import { indicesWhere } from "../../core/arrays.js";
import { type Column, claimName, isNumeric, numberColumn, selectCells } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { parseCql2 } from "../../formats/query/cql2.js";
import { compileFilter } from "../../formats/query/evaluate.js";
import { settleCondition } from "../../formats/query/settle.js";
import { findField } from "../../formats/text/field-names.js";
import { tableFindings } from "../../reports/table.js";
import { fieldInput, layerInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { groupingField } from "../inputs/records/labels.js";
import { reportOutput } from "../inputs/report.js";
import {
  statisticsInput,
  summariesOf,
  summaryColumn,
  summaryFields,
  warnOfMissing,
  withNoDataMissing,
} from "./statistics.js";
import { asDates, asStored, periodColumn, TIME_STEPS, type TimeStep } from "./time-steps.js";

const withoutNoData = (column: Column, nodata: number[]): Column =>
  isNumeric(column) ? { ...column, read: () => withNoDataMissing(column.read(), nodata) } : column;

/** The rows of each group, in the order of their keys, with missing keys last. */
function groupRows(keys: Column[], rows: Int32Array): Int32Array[] {
  const cells = keys.map((key) =>
    Array.from<number | string | null, number | string | null>(key.read(), (cell) =>
      Number.isNaN(cell) ? null : cell,
    ),
  );
  const groups = new Map<string, number[]>();
  for (const row of rows) {
    const key = JSON.stringify(cells.map((column) => column[row]));
    const group = groups.get(key);
    if (group) group.push(row);
    else groups.set(key, [row]);
  }
  const order = (a: number | string | null, b: number | string | null) =>
    a === b ? 0 : a === null ? 1 : b === null || a < b ? -1 : 1;
  return [...groups.values()]
    .sort(([a], [b]) => cells.reduce((result, column) => result || order(column[a], column[b]), 0))
    .map((group) => Int32Array.from(group));
}

export const summarizeTable = defineProcess({
  id: "summarize-table",
  title: "Summarise a table",
  description: "Filters rows, groups them by fields and by day, month or year, and gives statistics for each group.",
  keywords: ["summary statistics", "aggregate", "group by", "frequency", "time series"],
  category: "Rasters and tables",
  arcgis: { tools: ["Statistics"], parameters: "in_table, out_table, statistics_fields, case_field" },
  inputs: {
    table: layerInput().meta({
      title: "Table",
      description: "A table, or features whose fields serve as one.",
      aliases: ["in_table", "features"],
    }),
    filter: z.string().max(100_000).optional().meta({
      title: "Filter",
      description: "CQL2 text, such as `name LIKE 'Pero%' AND date BETWEEN '2013-08-15' AND '2013-10-15'`.",
      prominent: true,
    }),
    group_by: z
      .array(fieldInput("table"))
      .max(20)
      .default([])
      .meta({
        title: "Group by",
        description: "Fields whose values define the groups.",
        aliases: ["case_field"],
        prominent: true,
      }),
    time_field: fieldInput("table").optional().meta({
      title: "Time field",
      dates: true,
      description: "Dates, or numbers such as YYYYMM, by which to group. The filter also reads this field as dates.",
      prominent: true,
    }),
    time_step: z
      .enum(Object.keys(TIME_STEPS) as TimeStep[])
      .optional()
      .meta({
        title: "Time step",
        description: "Groups the times of time_field by day, month or year. By default each distinct time is a group.",
        prominent: true,
      }),
    statistics: statisticsInput("table", "What to compute, beside each group's `count` of rows."),
    nodata: z.array(z.number()).max(100).optional().meta({
      title: "NoData values",
      description: "Numbers that mean missing, such as 999.99. Usual markers such as -9999 are missing anyway.",
    }),
  },
  outputs: {
    table: {
      kind: "table",
      title: "Summary table",
      description:
        "A row for each group: its fields and period, `count`, and a field for each statistic, named as in `depth_mean`.",
      aliases: ["out_table"],
    },
    report: reportOutput,
    ...standardOutputs("The `count` of rows used, and the number of `groups`.", numbers("count", "groups")),
  },
  example: {
    table: { file: "rainfall.csv" },
    time_field: "DATE",
    time_step: "month",
    statistics: [{ field: "HPCP", statistic: "sum" }],
    nodata: [999.99],
  },
  check({ time_field, time_step }) {
    if (time_step && time_field === undefined)
      throw new Refusal("time_step needs time_field. Give it, or leave time_step out.", 400);
  },
  async run(inputs, context) {
    const { messages } = context;
    const { nodata = [], time_step: step } = inputs;
    const layer = context.layer(inputs.table);
    if (layer.count === 0) throw new Refusal("table has no records to summarise. Use other data.");
    const cleaned = layer.columns.map((column) => withoutNoData(column, nodata));
    const time =
      inputs.time_field === undefined
        ? undefined
        : asDates(layer, findField(cleaned, inputs.time_field, "time_field"), step, messages);
    const table = { ...layer, columns: cleaned.map((column) => (column.name === time?.name ? time : column)) };
    const passes =
      inputs.filter === undefined
        ? () => true
        : compileFilter(settleCondition(parseCql2(inputs.filter, table.columns), table.columns), table);
    const times = time && !isNumeric(time) ? time.read() : undefined;
    const matching = indicesWhere(table.count, (row) => passes(row) === true);
    if (matching.length === 0)
      throw new Refusal(
        "filter: no record matches it. Text is matched in its letter case, and % stands for any characters.",
      );
    const rows = matching.filter((row) => times?.[row] !== null);
    if (rows.length === 0)
      throw new Refusal(
        `time_field: none of the ${counted(matching.length, "record")} has a time. Choose another field, or leave it out.`,
      );
    if (rows.length < matching.length)
      messages.warn(`table: left out ${counted(matching.length - rows.length, "record")} without a time.`);

    const period = times && step ? periodColumn(times, step) : time && asStored(time);
    const named = new Set(inputs.group_by.map((name) => findField(table.columns, name, "group_by").name));
    const keys = [
      ...Array.from(named, (name) => groupingField(table, name, "group_by", messages)),
      ...(period ? [period] : []),
    ];
    const groups = groupRows(keys, rows);
    const firsts = Int32Array.from(groups, ([first]) => first);
    const fields = summaryFields(table, inputs.statistics, nodata);
    warnOfMissing(fields, rows, messages);
    const taken = new Set<string>();
    const columns = [
      ...keys.map((key) => selectCells(key, firsts)),
      numberColumn(
        "count",
        groups.map(({ length }) => length),
        "integer",
      ),
      ...fields.map((field) =>
        summaryColumn(
          field,
          summariesOf(field, groups.length, (group) => groups[group]),
        ),
      ),
    ].map((column) => ({ ...column, name: claimName(column.name, taken) }));
    const result = { count: groups.length, columns };
    return {
      table: result,
      report: context.wants("report")
        ? tableFindings(result, keys.length, period !== undefined, rows.length)
        : undefined,
      summary: { count: rows.length, groups: groups.length },
    };
  },
});
