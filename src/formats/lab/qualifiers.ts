// Reads a qualifier field, and finds the field of results whose non-detects it marks.

import { type Column, isNumeric } from "../../core/layer.js";
import { median } from "../../engine/math/statistics.js";
import { nameWords, ownersOf, roleOf } from "./companions.js";
import { resultsIn } from "./fields.js";
import { sideOfCode } from "./spellings.js";

export interface Qualifier {
  field: Column;
  /** What it says of each record: -1 below the value, 1 above, or 0. */
  sides: Int8Array;
  /** Whether it could mean nothing else. A U in a field named "flag", or "detected: no", could. */
  isPlain: boolean;
  isYesOrNo: boolean;
  /** Its codes that say neither that a result was measured nor that it was not, and R, for a rejected one. */
  oddCodes: string[];
}

const [YES, NO] = [/^(y|yes|t|true|1|ja)$/i, /^(n|no|f|false|0|nein|nee)$/i];

function yesOrNo(field: Column, cells: (string | null)[], codes: string[]): Qualifier | undefined {
  const words = nameWords(field.name);
  const has = (pattern: RegExp) => words.some((word) => pattern.test(word));
  const marksMisses = has(/^(cens?|censor\w*|non|not|nd|nondetects?|bdl|below)$/);
  if (!codes.every((code) => YES.test(code) || NO.test(code))) return undefined;
  if (!marksMisses && !has(/^(d|det|detect\w*)$/)) return undefined;
  const sides = Int8Array.from(cells, (cell) => -Number(cell !== null && (marksMisses ? YES : NO).test(cell)));
  return { field, sides, isPlain: has(/^(flag?|non|nondetects?|bdl|below)$/), isYesOrNo: true, oddCodes: [] };
}

/** Gives undefined if the field holds neither laboratories' codes nor a yes or no whose name tells its meaning. */
export function readQualifier(field: Column, isGiven = false): Qualifier | undefined {
  if (isNumeric(field) && field.read().some((value) => value !== 0 && value !== 1 && !Number.isNaN(value)))
    return undefined;
  const cells = isNumeric(field)
    ? Array.from(field.read(), (value) => (Number.isNaN(value) ? null : String(value)))
    : field.read();
  const codes = [...new Set(cells)].filter((cell) => cell !== null);
  const answered = yesOrNo(field, cells, codes);
  if (answered || (codes.length > 0 && codes.every((code) => YES.test(code) || NO.test(code)))) return answered;
  const meanings = new Map(codes.map((code) => [code, sideOfCode(code)]));
  const isPlain =
    isGiven ||
    nameWords(field.name).some((word) => /^(qual(if\w*|s)?|qlfr)$/.test(word)) ||
    codes.some((code) => meanings.get(code) && !/u|^[lg]t$/i.test(code.replace(/undetect|quant/i, "")));
  const unknown = codes.filter((code) => meanings.get(code) === undefined);
  if (!isPlain && unknown.length > 0) return undefined;
  const sides = Int8Array.from(cells, (cell) => (cell === null ? 0 : (meanings.get(cell) ?? 0)));
  return { field, sides, isPlain, isYesOrNo: false, oddCodes: [...unknown, ...codes.filter((code) => code === "R")] };
}

/** How much the marked records of a field look like non-detects: 3 if they are so already, 2 if blank or repeated, 1 if low. */
function likeness(column: Column, { sides }: Qualifier): number {
  const results = resultsIn(column);
  const marked = results.filter((result, row) => sides[row] !== 0 && result !== null);
  const others = results.flatMap((result, row) => (sides[row] === 0 && result ? result.value : []));
  if (marked.length > 0 && marked.every((result) => result?.side)) return 3;
  const limits = marked.map((result) => result?.value ?? NaN);
  const variety = (values: number[]) => new Set(values).size / values.length;
  if (limits.length === 0) return others.length > 0 ? 2 : 0;
  if (variety(limits) <= 0.5 && !(variety(others) < 1.5 * variety(limits))) return 2;
  const middle = median(Float64Array.from(others));
  return Number(results.every((result, row) => !result || !sides[row] || sides[row] * (result.value - middle) > 0));
}

/** The fields that a qualifier belongs to, or those that it might, if it `isOpen` which. */
export function fieldsQualifiedBy(qualifier: Qualifier, columns: Column[]): { fields: Column[]; isOpen: boolean } {
  const { field, isPlain, isYesOrNo } = qualifier;
  const { fields, areNamed, isStray } = ownersOf(field, "qualifier", columns);
  if (areNamed) return { fields, isOpen: false };
  const scores = fields.map((column) => likeness(column, qualifier));
  const best = Math.max(0, ...scores);
  const likeliest = fields.filter((_, k) => scores[k] === best);
  if (best === 3) return { fields: likeliest, isOpen: false };
  if (!isPlain && (isStray || (isYesOrNo && best === 0))) return { fields: [], isOpen: false };

  // In a wide table each field is followed by its qualifier, or each is led by it.
  const isQualifier = (column: Column) => roleOf(column.name) === "qualifier";
  const row = columns.filter((column) => column === field || isQualifier(column) || fields.includes(column));
  const places = row.flatMap((column, at) => (column === field || isQualifier(column) ? at : []));
  const step = [-1, 1].find((by) => places.length > 1 && places.every((at) => fields.includes(row[at + by])));
  if (step) return { fields: [row[row.indexOf(field) + step]], isOpen: false };
  const isSettled = likeliest.length === 1 && (best > 0 || (isPlain && !isStray));
  return { fields: likeliest, isOpen: !isSettled };
}
