// Matches the keys of two tables, as people have them. A key's spelling is its cell without stray spaces, and its form
// is what is left without letter case and padding zeros. Keys of one form match, unless one of the tables has two
// spellings of it. Those may be different things, so they match only as they are spelled.

import { type Column, isNumeric, recordId, type Table, withoutMarkers } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { clockOf, millisecondsOf, parseDate, periodOf } from "../../formats/text/dates.js";

type Key = number | string;

export interface KeyField {
  table: Table;
  column: Column;
  /** The input that names it. */
  input: string;
}

/** The keys of one table. */
export interface Keys {
  /** Each record's key as it is spelled, or null if it is empty. */
  spellings: (Key | null)[];
  /** For each record, the group of the joined table's records that have its key, or -1. */
  groups: Int32Array;
}

export interface KeyMatch {
  main: Keys;
  joined: Keys;
  groupCount: number;
  /** Pairs of spellings that have one form, and were kept apart. */
  lookalikes: [Key, Key][];
  /** The first pair that matched although its spellings differ. */
  loosePair?: [Key, Key];
}

const UNTIDY = /[^!-~ ]|^[ '=]| $| {2}/;

/** Spreadsheets keep a code's zeros by writing '007 or ="007". */
const tidy = (cell: string): string =>
  UNTIDY.test(cell)
    ? cell
        .normalize("NFC")
        .replace(/[\u200b\ufeff]/g, "")
        .replace(/\s+/g, " ")
        .trim()
        .replace(/^'(\d+)$|^="(.*)"$/, "$1$2")
    : cell;

function spellingsOf({ table, column, input }: KeyField, other: Column): (Key | null)[] {
  if (!isNumeric(column)) {
    // A nested value is its JSON text, in which plain text has quotes.
    const textOf = (cell: string) => (column.type === "json" && cell[0] === '"' ? JSON.parse(cell) : cell);
    return column.read().map((cell) => (cell !== null && tidy(textOf(cell))) || null);
  }
  // Among codes 9999 is one more, but -9999 is none.
  const values = withoutMarkers({ ...column, markers: column.markers?.filter((marker) => marker < 0) }, column.read());
  const asWords = column.type === "boolean" && !isNumeric(other);
  const spellings = new Array<Key | null>(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER)
      throw new Refusal(
        `${input}: record ${recordId(table, row)} has ${value}, a number too long to have kept its last digits, so it could match the wrong key. Export ${quote(column.name)} as text.`,
      );
    spellings[row] = Number.isNaN(value) ? null : asWords ? String(value !== 0) : value;
  }
  return spellings;
}

const isTime = ({ type }: Column): boolean => type.startsWith("date");

/** Spells each time in one way: as its instant in UTC, or beside a field of days as its day, if it is a midnight. */
function timesOf({ table, column, input }: KeyField, spellings: (Key | null)[], areDays: boolean): (Key | null)[] {
  if (column.type === "date") return spellings;
  function isoOf(text: string, row: number): string | null {
    if (isTime(column)) return text;
    const [dayFirst, monthFirst] = [parseDate(text, "dmy"), parseDate(text, "mdy")];
    if (dayFirst && monthFirst && dayFirst !== monthFirst)
      throw new Refusal(
        `${input}: record ${recordId(table, row)} has ${quote(text)}, which can be day first or month first. Upload with date_order=dmy or date_order=mdy.`,
      );
    return dayFirst ?? monthFirst ?? (/^\d{8}$/.test(text) ? periodOf(text) : null);
  }
  const known = new Map<Key | null, Key | null>([[null, null]]);
  return spellings.map((spelling, row) => {
    const earlier = known.get(spelling);
    if (earlier !== undefined) return earlier;
    const iso = isoOf(String(spelling), row);
    let time = spelling;
    if (iso && areDays && /T00:00:00\.0+$/.test(clockOf(iso))) time = iso.slice(0, 10);
    else if (iso) {
      const fraction = /\.\d*[1-9]/.exec(iso)?.[0] ?? "";
      time = new Date(millisecondsOf(iso)).toISOString().slice(0, -5) + fraction;
    }
    if (known.size < KNOWN_TIMES) known.set(spelling, time);
    return time;
  });
}

/** Times repeat often, and are slow to read, so this many are remembered. */
const KNOWN_TIMES = 100_000;

const WHOLE = /^[+-]?\d+(\.0*)?$/;
const DECIMAL = /^[+-]?\d*\.\d+$/;

/** 1.10 and 1.1 are one number, but as text they may be two sections. */
function formOf(spelling: Key, isBesideNumbers: boolean): Key {
  if (typeof spelling === "number") return spelling;
  if (WHOLE.test(spelling)) {
    const value = Number(spelling);
    return Number.isSafeInteger(value) ? value : spelling.replace(/^\+?0*|\.0*$/g, "");
  }
  return isBesideNumbers && DECIMAL.test(spelling) ? Number(spelling) : spelling.toLowerCase();
}

const hasLeadingZero = (spelling: Key): boolean => typeof spelling === "string" && /^0\d/.test(spelling);

/** If both have zeros, as 01 and 001 do, neither has lost them, and they are codes of two kinds. */
const arePaddedUnlike = (a: Key, b: Key): boolean =>
  hasLeadingZero(a) && hasLeadingZero(b) && String(a).split(".")[0].length !== String(b).split(".")[0].length;

/** A Map holds no more entries. */
const MAX_KEYS = 2 ** 24;

export function matchKeys(mainField: KeyField, joinedField: KeyField): KeyMatch {
  const fields = [mainField, joinedField];
  const columns = fields.map(({ column }) => column);
  const areDays = columns.some(({ type }) => type === "date");
  const [main, joined] = fields.map((field, side): Keys => {
    const spellings = spellingsOf(field, columns[1 - side]);
    return {
      spellings: columns.some(isTime) ? timesOf(field, spellings, areDays) : spellings,
      groups: new Int32Array(spellings.length).fill(-1),
    };
  });

  const isBesideNumbers = columns.some(isNumeric);
  const forms = new Map<Key, number>();
  /** For each form that is in doubt, two of its spellings. */
  const doubts = new Map<number, [Key, Key]>();
  /** Groups the records by form, and gives each form's first spelling. Only the joined table adds forms. */
  function group({ spellings, groups }: Keys, addsForms: boolean): (Key | undefined)[] {
    const firsts = new Array<Key | undefined>(forms.size).fill(undefined);
    for (let row = 0; row < spellings.length; row++) {
      const spelling = spellings[row];
      if (spelling === null) continue;
      const form = formOf(spelling, isBesideNumbers);
      let index = forms.get(form);
      if (index === undefined) {
        if (!addsForms) continue;
        index = forms.size;
        if (index === MAX_KEYS)
          throw new Refusal(`join_table has over ${MAX_KEYS.toLocaleString("en-US")} keys. Join it in parts.`, 413);
        forms.set(form, index);
      }
      groups[row] = index;
      const first = firsts[index];
      if (first === undefined) firsts[index] = spelling;
      else if (first !== spelling && !doubts.has(index)) doubts.set(index, [first, spelling]);
    }
    return firsts;
  }
  const [theirs, ours] = [group(joined, true), group(main, false)];

  let loosePair: KeyMatch["loosePair"];
  for (let index = 0; index < forms.size; index++) {
    const [own, other] = [ours[index], theirs[index] as Key];
    if (own === undefined || own === other || doubts.has(index)) continue;
    if (arePaddedUnlike(own, other)) doubts.set(index, [own, other]);
    else if (!loosePair && String(own) !== String(other)) loosePair = [own, other];
  }

  // Each spelling of a form in doubt becomes a group of its own.
  const exact = new Map<string, number>();
  for (const { spellings, groups } of doubts.size > 0 ? [joined, main] : [])
    for (let row = 0; row < groups.length; row++) {
      if (!doubts.has(groups[row])) continue;
      const spelling = String(spellings[row]);
      if (groups === joined.groups && !exact.has(spelling)) exact.set(spelling, forms.size + exact.size);
      groups[row] = exact.get(spelling) ?? -1;
    }
  const groupCount = forms.size + exact.size;
  const inMain = new Set(exact.size > 0 ? main.groups.filter((index) => index >= forms.size) : []);
  const isMatched = (spelling: Key) => inMain.has(exact.get(String(spelling)) ?? -1);
  const lookalikes = [...doubts].flatMap(([index, pair]) =>
    ours[index] === undefined || pair.every(isMatched) ? [] : [pair],
  );
  return { main, joined, groupCount, lookalikes, loosePair };
}
