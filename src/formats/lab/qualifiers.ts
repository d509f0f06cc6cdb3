// Reads a qualifier field, and finds the field of results whose non-detects it marks.

import { gather, indicesWhere } from "../../core/arrays.js";
import { type Column, isNumeric } from "../../core/layer.js";
import { median } from "../../engine/math/statistics.js";
import { nameWords, ownersOf, roleOf } from "./companions.js";
import { boundedIn } from "./fields.js";
import { isBareNonDetect, sideOfCode } from "./spellings.js";

export interface Qualifier {
  field: Column;
  /** What it says of each record: -1 below the value, 1 above, or 0. */
  sides: Int8Array;
  /** That it could mean something else: a U under "flag" is `rare` in other data, and "detected: no" is `common`. */
  doubt?: "rare" | "common";
  /** Its codes that say neither that a result was measured nor that it was not, and R, for a rejected one. */
  oddCodes: string[];
}

const [YES, NO] = [/^(y|yes|t|true|1|ja)$/i, /^(n|no|f|false|0|nein|nee)$/i];

function yesOrNo(field: Column, cells: (string | null)[], codes: string[], isGiven: boolean): Qualifier | undefined {
  const words = nameWords(field.name);
  const has = (pattern: RegExp) => words.some((word) => pattern.test(word));
  const marksMisses = has(/^(cens?|censor\w*|non|not|nd|nondetects?|bdl|below)$/);
  if (!codes.every((code) => YES.test(code) || NO.test(code))) return undefined;
  if (!marksMisses && !has(/^(d|det|detect\w*)$/)) return undefined;
  const sides = Int8Array.from(cells, (cell) => -Number(cell !== null && (marksMisses ? YES : NO).test(cell)));
  const isPlain = isGiven || has(/^(flag?|non|nondetects?|bdl)$/);
  return { field, sides, doubt: isPlain ? undefined : marksMisses ? "rare" : "common", oddCodes: [] };
}

/** Gives undefined if the field holds neither laboratories' codes nor a yes or no whose name tells its meaning. */
export function readQualifier(field: Column, isGiven = false): Qualifier | undefined {
  if (isNumeric(field) && field.read().some((value) => value !== 0 && value !== 1 && !Number.isNaN(value)))
    return undefined;
  const cells = isNumeric(field)
    ? Array.from(field.read(), (value) => (Number.isNaN(value) ? null : String(value)))
    : field.read();
  const codes = [...new Set(cells)].filter((cell) => cell !== null);
  const answered = yesOrNo(field, cells, codes, isGiven);
  if (answered || (codes.length > 0 && codes.every((code) => YES.test(code) || NO.test(code)))) return answered;
  const meanings = new Map(codes.map((code) => [code, sideOfCode(code)]));
  // Under another name, ND and blanks are a state, or a substance that was never found.
  const wordsTell = roleOf(field.name) === "qualifier" || codes.some((code) => /^d(etect(ed)?)?$/i.test(code));
  const tells = (code: string) => /^[<>≤≥]=?$/.test(code) || (wordsTell && (code.length > 5 || isBareNonDetect(code)));
  const isPlain =
    isGiven ||
    nameWords(field.name).some((word) => /^(qual(if\w*|s)?|qlfr)$/.test(word)) ||
    codes.some((code) => meanings.get(code) && tells(code));
  const unknown = codes.filter((code) => meanings.get(code) === undefined);
  if (!isPlain && unknown.length > 0) return undefined;
  const sides = Int8Array.from(cells, (cell) => (cell === null ? 0 : (meanings.get(cell) ?? 0)));
  return {
    field,
    sides,
    doubt: isPlain ? undefined : "rare",
    oddCodes: [...unknown, ...codes.filter((code) => code === "R")],
  };
}

/** How much the marked values of a field look like limits. */
const [UNLIKE, MOSTLY_LOW, ALL_LOW, REPEATED, BOUNDED] = [0, 1, 2, 3, 4];
/** Dilution raises some limits above the usual detection. */
const LOW_SHARE = 0.75;

function likeness(column: Column, qualifier: Qualifier): number {
  const { values, sides } = boundedIn(column);
  const marked = indicesWhere(values.length, (row) => qualifier.sides[row] !== 0);
  const filled = marked.filter((row) => !Number.isNaN(values[row]) || sides?.[row]);
  if (filled.length > 0 && filled.every((row) => sides?.[row])) return BOUNDED;
  const others = values.filter((value, row) => !qualifier.sides[row] && !Number.isNaN(value));
  const limits = new Set(gather(values, filled)).size;
  if (others.length === 0) return filled.length > 0 && 2 * limits <= filled.length ? REPEATED : UNLIKE;
  if (2 * limits <= Math.min(filled.length, new Set(others).size)) return REPEATED;
  const middle = median(others);
  const low = filled.filter((row) => qualifier.sides[row] * (values[row] - middle) > 0).length;
  return low === filled.length ? ALL_LOW : low >= LOW_SHARE * filled.length ? MOSTLY_LOW : UNLIKE;
}

/** In a wide table each field is followed by its qualifier, or each is led by it. */
function neighbourOf(qualifier: Column, fields: Column[], columns: Column[]): Column | undefined {
  const candidates = new Set(fields);
  const row = columns.filter((own) => own === qualifier || candidates.has(own) || roleOf(own.name) === "qualifier");
  const places = row.flatMap((own, at) => (candidates.has(own) ? [] : at));
  const step = [-1, 1].find((by) => places.length > 1 && places.every((at) => candidates.has(row[at + by])));
  return step ? row[row.indexOf(qualifier) + step] : undefined;
}

/** The fields that a qualifier belongs to, or those that it might, if it `isOpen` which. */
export function fieldsQualifiedBy(qualifier: Qualifier, columns: Column[]): { fields: Column[]; isOpen: boolean } {
  const { field, doubt } = qualifier;
  const { fields: all, areNamed, isStray } = ownersOf(field, "qualifier", columns);
  const hasRole = roleOf(field.name) === "qualifier";
  const neighbour = !areNamed && hasRole && !isStray && neighbourOf(field, all, columns);
  const fields = neighbour ? [neighbour] : all;
  if ((areNamed || neighbour) && !doubt) return { fields, isOpen: false };
  const scores = fields.map((column) => likeness(column, qualifier));
  const best = Math.max(UNLIKE, ...scores);
  const likeliest = fields.filter((_, k) => scores[k] === best);
  if (best === BOUNDED) return { fields: doubt && !hasRole ? [] : likeliest, isOpen: false };
  // A name about another field, or one that says nothing, leaves it to the values.
  const isOrdinary = isStray && (doubt || hasRole) ? best < REPEATED : doubt === "common" && best < ALL_LOW;
  if (isOrdinary && doubt) return { fields: [], isOpen: false };
  const isSettled = !isOrdinary && (areNamed || likeliest.length === 1) && (best > UNLIKE || !doubt);
  return { fields: likeliest, isOpen: !isSettled };
}
