/** This is room for any ordinary name or value, and keeps a whole file from being echoed in a message. */
const LONGEST_QUOTE = 80;

/** Puts a user's text in quotes, cut to a length that fits in a message. */
export function quote(text: string): string {
  if (text.length <= LONGEST_QUOTE) return `"${text}"`;
  // The cut must not leave half of a surrogate pair, which no client could encode.
  return `"${text.slice(0, LONGEST_QUOTE).replace(/[\ud800-\udbff]$/, "")}…"`;
}

/** Words a count, as in "1 record" or "1,200 records". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString("en-US")} ${count === 1 ? noun : plural}`;
}

/** Words a list, as in "a, b, c and 4 more". */
export function listed(items: readonly (string | number)[], most = 10): string {
  const shown = items.slice(0, most).join(", ");
  return items.length > most ? `${shown} and ${(items.length - most).toLocaleString("en-US")} more` : shown;
}

export function rounded(value: number, digits = 4): string {
  return String(Number(value.toPrecision(digits)));
}

/** Words a label or a figure with its unit, if it has one, as in "zinc (mg/l)". */
export const withUnit = (label: string, unit?: string): string =>
  !unit || label.includes(`(${unit})`) || label.includes(`[${unit}]`) ? label : `${label} (${unit})`;
