import type { Column, Table } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { listed, quote } from "../../../core/wording.js";
import { findField } from "../../../formats/text/field-names.js";

const loosely = (label: string): string =>
  label.normalize("NFKC").toLowerCase().replace(/\s+/g, " ").trim().replace(/\.$/, "");

/**
 * A field whose values sort records into groups. An accent is the same however it is encoded. Labels that differ only in
 * letter case, spaces or a last full stop may be slips or true codes, so they stay apart, with a warning.
 */
export function groupingField(table: Table, name: string, input: string, messages: Messages): Column {
  const column = findField(table.columns, name, input);
  if (column.type !== "text") return column;
  const cells = column.read();
  const labels = new Map([...new Set(cells)].map((cell) => [cell, cell?.normalize("NFC") ?? null]));
  const spellings = new Map<string, string[]>();
  for (const label of new Set(labels.values())) {
    const key = loosely(label ?? "");
    if (label !== null && !spellings.get(key)?.push(label)) spellings.set(key, [label]);
  }
  const alike = [...spellings.values()].filter(({ length }) => length > 1);
  if (alike.length > 0)
    messages.warn(
      `${input}: ${listed(
        alike.map((own) => own.slice(0, 3).map(quote).join(" and ")),
        5,
      )} look alike, but make separate groups. If they mean the same, spell them the same in ${quote(column.name)}.`,
    );
  const composed = cells.map((cell) => labels.get(cell) ?? null);
  return { ...column, read: () => composed };
}
