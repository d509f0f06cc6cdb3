// The statistics of a table's fields over groups of its rows, as summarize-table and the joins give them.

import { z } from "zod";
import { type Column, isNumeric, numberColumn, type Table } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { counted, quote } from "../../core/wording.js";
import { SUMMARY_NAMES, type Summary, summaryOfRows } from "../../engine/math/summaries.js";
import { findField } from "../../formats/text/field-names.js";
import { parseNumber } from "../../formats/text/numbers.js";
import { fieldInput } from "../declare/inputs.js";
import { type NumericField, resultsField } from "../inputs/records/fields.js";
import { commonUnit, substituted } from "../inputs/records/non-detects.js";

export const statisticsInput = (fieldOf: string, description: string) =>
  z
    .array(
      z.object({
        field: fieldInput(fieldOf),
        statistic: z
          .enum(SUMMARY_NAMES)
          .default("mean")
          .meta({ synonyms: { std: "stddev", sd: "stddev", average: "mean", q1: "quartile1", q3: "quartile3" } }),
      }),
    )
    .max(200)
    .default([])
    .meta({ title: "Statistics", description, aliases: ["statistics_fields"], prominent: true });

export interface SummaryField extends NumericField {
  statistic: Summary;
  /** Refuses rows whose values are in different units. */
  checkUnits?(rows: Int32Array): void;
}

export const withNoDataMissing = (values: Float64Array, nodata: number[]): Float64Array =>
  nodata.length === 0 ? values : values.map((value) => (nodata.includes(value) ? NaN : value));

/** Reads the values behind each statistic. Text can be counted too. */
export function summaryFields(
  table: Table,
  statistics: { field: string; statistic: Summary }[],
  nodata: number[] = [],
): SummaryField[] {
  const isNoData = (cell: string) => nodata.length > 0 && nodata.includes(parseNumber(cell.trim(), "point"));
  return statistics.map(({ field, statistic }) => {
    const column = findField(table.columns, field, "statistics");
    // Numeric columns have lost their NoData already, but numbers that are quoted as text have not.
    const { name } = column;
    if (statistic === "count" && !isNumeric(column) && !column.markers) {
      const values = Float64Array.from(column.read(), (cell) => (cell === null || isNoData(cell) ? NaN : 1));
      return { name, values, statistic };
    }
    const read = resultsField(table, field, "statistics");
    const own = { ...read, values: withNoDataMissing(read.values, nodata) };
    if (statistic === "count") return { name, values: own.values, statistic };
    const checkUnits = (rows: Int32Array) => void commonUnit(table, own, rows, "statistics");
    return { name, values: substituted(own, read.column), statistic, checkUnits };
  });
}

export function summariesOf(
  { values, statistic, checkUnits }: SummaryField,
  groups: number,
  rowsOf: (group: number) => Int32Array,
): Float64Array {
  const room = new Float64Array(values.length);
  return new Float64Array(groups).map((_, group) => {
    const rows = rowsOf(group);
    checkUnits?.(rows);
    return summaryOfRows(statistic, values, rows, room);
  });
}

export const summaryColumn = ({ name, statistic }: SummaryField, results: Float64Array): Column =>
  numberColumn(`${name}_${statistic}`, results, statistic === "count" ? "integer" : "number");

/** Reports the missing values among the rows that were used. */
export function warnOfMissing(fields: SummaryField[], rows: Int32Array, messages: Messages): void {
  for (const { name, values } of fields) {
    const missing = rows.reduce((count, row) => count + Number(Number.isNaN(values[row])), 0);
    if (missing > 0)
      messages.warn(`${quote(name)} has ${counted(missing, "missing value")}, which its statistics pass over.`);
  }
}
