// Finds the columns that will be read as a laboratory's results. SQL would compare those without their bounds.

import { type Column, numberColumn, textColumn } from "../../core/layer.js";
import { splitResults } from "../../formats/lab/cells.js";
import { ownersOf, roleOf } from "../../formats/lab/companions.js";
import { readQualifier } from "../../formats/lab/qualifiers.js";
import { mayQualify } from "../../formats/lab/read.js";
import { writtenResult } from "../../formats/lab/spellings.js";
import type { ReadOptions } from "../../formats/reading.js";
import { TextCells } from "../../formats/text/cells.js";
import { NoData } from "../../formats/text/typing.js";
import type { SourceTable } from "./source-table.js";

const PLAIN_NUMBER = "^([-+]?[0-9.,]+)?$";

const squeezed = (text: string): string =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_"]/g, "");

/** Whether a text column holds results. Whole numbers alone are taken for ids, whose index a search would forgo. */
async function holdsResults(table: SourceTable, { name, read }: Column, noData: NoData): Promise<boolean> {
  const isMissing = (cell: string) => noData.isMissing(cell);
  const first = (read() as (string | null)[]).filter((cell): cell is string => cell !== null && !isMissing(cell));
  const cells = first.length > 0 ? first : await table.cellsUnlike(name, "^$");
  if (!cells.every((cell) => isMissing(cell) || writtenResult(cell))) return false;
  if (splitResults(name, TextCells.of(cells), isMissing)) return true;
  if (!cells.some((cell) => /[.,]/.test(cell))) return false;
  const odd = await table.cellsUnlike(name, PLAIN_NUMBER);
  return splitResults(name, TextCells.of([...cells, ...odd]), isMissing) !== undefined;
}

/** Whether a column marks any non-detect. One that is named as a qualifier is searched beyond its first rows. */
async function marksAny(table: SourceTable, column: Column): Promise<boolean> {
  const qualifier = readQualifier(column);
  if (qualifier?.sides.some(Boolean)) return true;
  if (!qualifier || roleOf(column.name) !== "qualifier") return false;
  const codes = await table.cellsUnlike(column.name, "^$");
  return readQualifier(textColumn(column.name, codes))?.sides.some(Boolean) ?? false;
}

/** The names of the columns that the query may mention, and whose values depend on how results are read. */
export async function columnsOfResults(table: SourceTable, query: string, options: ReadOptions): Promise<string[]> {
  const { fields } = table;
  const used = fields.filter(
    ({ name, type }) => /^(text|number|integer)$/.test(type) && squeezed(query).includes(squeezed(name)),
  );
  if (used.length === 0) return [];
  const rows = await table.firstRows();
  const columns = fields.map(({ name, type }, at): Column => {
    const cells = rows.map((row) => row[at] || null);
    if (type === "integer" || type === "number")
      return numberColumn(
        name,
        cells.map((cell) => Number(cell ?? NaN)),
      );
    return { ...textColumn(name, cells), every: (test) => cells.every((cell) => test(cell ?? "")) };
  });
  const isUsed = ({ name }: Column) => used.some((field) => field.name === name);
  const isTold = options.unit !== undefined || (options.qualifier ?? "none") !== "none";
  const found = new Set<string>();
  for (const column of columns) {
    const { name, type } = column;
    if (isUsed(column) && (type === "text" ? await holdsResults(table, column, new NoData(options)) : isTold))
      found.add(name);
    if (options.qualifier === "none" || !mayQualify(column)) continue;
    const owners = ownersOf(column, "qualifier", columns).fields.filter(isUsed);
    if (owners.length > 0 && (await marksAny(table, column))) for (const owner of owners) found.add(owner.name);
  }
  // A conversion rewrites the field of units too.
  if (options.unit !== undefined) for (const { name } of used) if (roleOf(name) === "unit") found.add(name);
  return [...found];
}
