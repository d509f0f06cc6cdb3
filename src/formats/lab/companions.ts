// The fields that go with a field of results: its qualifier, its unit and its detection limit. They are found by their
// names, as in "Cd_qual", or else by where they stand and what they hold.

import { type Column, isNumeric } from "../../core/layer.js";
import { findCoordinatePairs } from "../text/coordinate-names.js";
import { parseNumber } from "../text/numbers.js";
import { isBareNonDetect, writtenResult } from "./spellings.js";

export type Role = "qualifier" | "unit" | "limit";

const ROLE_WORDS: Record<Role, RegExp> = {
  unit: /^(units?|uom|einheit|eenheid|unit[eé]s?|unidad|enhet)$/,
  limit: /^(m?dl|rdl|m?rl|lod|loq|pql|eql|lor|limits?|nwg|(bestimmungs|nachweis)grenze|(detection|reporting)limit)$/,
  qualifier:
    /^(qual(if\w*|s)?|qlfr|q|flags?|fla|remarks?|rmk|sign|prefix|operator|symbol|vorzeichen|limietsymbool|cens?|censor(ed|ing)?|detect(ed|s|ion)?|det|non|not|nd|nondetects?|bdl|below|condition)$/,
};
const VALUE_WORD = /^(results?|values?|val|conc|concentration|(mess)?wert|waarde|resultaat|valeur|valor)$/;
const FILLER =
  /^(lab|laboratory|measure(d|ment)?|code|text|txt|type|detection|det|report(ing|ed)?|quantitation|quantification|method|of|is|interpreted|validat\w*|final|data|notation|label|determinand|param(eter)?|analyte|observed|quality|numeric|va)$/;
/** Numbers that place or name a sample. */
const NOT_A_RESULT =
  /^([xyz]|lon\w*|lat|latitude|[fog]?id|no|nr|number|code|year|month|day|date|time|depth|top|bottom|from|to|elev(ation)?|level|height|count|abundance|dilution|ph|temp(erature)?)$/;

export const nameWords = (name: string): string[] =>
  name
    .replace(/\bpH\b/, "ph")
    .replace(/([\p{Ll}\d])(\p{Lu}\p{Ll})|(\p{Ll}{2})(\p{Lu})/gu, "$1$3 $2$4")
    .toLowerCase()
    .match(/[\p{L}\d]+/gu) ?? [];

export function roleOf(name: string): Role | undefined {
  // This is neodymium.
  if (name === "Nd") return undefined;
  const words = nameWords(name);
  const has = (role: Role) => words.some((word) => ROLE_WORDS[role].test(word));
  if (has("unit")) return "unit";
  if (has("limit") && !words.includes("below")) return "limit";
  // ProUCL marks the detections of Cd in D_Cd.
  return has("qualifier") || /^d_./i.test(name) ? "qualifier" : undefined;
}

/** What a name is about, without the words that any result may have. */
function stemOf(name: string, role?: Role): string[] {
  const roles: Role[] = role === "qualifier" ? [role, "limit"] : role ? [role] : [];
  const own = role === "qualifier" ? name.replace(/^d_/i, "").replace(/^remark_cd$/i, "") : name;
  return nameWords(own).filter(
    (word) => !FILLER.test(word) && !VALUE_WORD.test(word) && !roles.some((of) => ROLE_WORDS[of].test(word)),
  );
}

const isNumberText = (cell: string): boolean =>
  !Number.isNaN(parseNumber(cell, "point")) || isBareNonDetect(cell) || writtenResult(cell) !== undefined;

export function holdsNumbers(column: Column): boolean {
  if (isNumeric(column)) return column.type !== "boolean";
  if (column.qualified) return true;
  const cells = column.type === "text" ? column.read() : [];
  return cells.some(Boolean) && cells.every((cell) => cell === null || isNumberText(cell));
}

export interface Owners {
  /** The fields that a companion may belong to, in the table's order. */
  fields: Column[];
  /** Whether their names say so. If not, these are all that could hold results. */
  areNamed: boolean;
  /** Whether the companion's name is about something that no field is named for. */
  isStray: boolean;
}

/** A wide table asks about each companion once for each of its fields. */
const knownOwners = new WeakMap<Column[], Map<Column, Owners>>();

export function ownersOf(companion: Column, role: Role, columns: Column[]): Owners {
  const known = knownOwners.get(columns) ?? new Map<Column, Owners>();
  const owners = known.get(companion) ?? findOwners(companion, role, columns);
  knownOwners.set(columns, known.set(companion, owners));
  return owners;
}

function findOwners(companion: Column, role: Role, columns: Column[]): Owners {
  const stem = stemOf(companion.name, role);
  const others = columns.filter((column) => column !== companion);
  const isGeneral = stem.every((word) => /^\d+$/.test(word));
  // Q is a discharge, where a companion is named for it.
  const mayOwn = ({ name }: Column) => !roleOf(name) || role === "unit" || nameWords(name).length === 1;
  // A repeated name has been given a number, as in DL_2, and is no companion of the first.
  const whole = nameWords(companion.name.replace(/_\d+$/, ""));
  const tests: ((column: Column) => boolean)[] = [
    ({ name }) =>
      whole.length > 1 && name[0] === companion.name[0] && nameWords(name).join() === whole.slice(0, -1).join(),
    isGeneral
      ? ({ name }) => stemOf(name).length === 0 && nameWords(name).some((word) => VALUE_WORD.test(word))
      : (column) => mayOwn(column) && stemOf(column.name).join() === stem.join(),
    ({ name }) => !isGeneral && !roleOf(name) && stem.every((word) => nameWords(name).includes(word)),
  ];
  for (const test of tests) {
    const fields = others.filter((column) => test(column) && holdsNumbers(column));
    if (fields.length > 0) return { fields, areNamed: true, isStray: false };
  }
  const names = others.map(({ name }) => name);
  const axes = [true, false].flatMap((kind) => findCoordinatePairs(names, kind).flatMap(({ x, y }) => [x, y]));
  const numbers = others.filter((column, at) => !axes.includes(at) && !roleOf(column.name) && holdsNumbers(column));
  const likely = numbers.filter(
    ({ name, qualified }) => qualified || !nameWords(name).some((word) => NOT_A_RESULT.test(word)),
  );
  return { fields: likely.length > 0 ? likely : numbers, areNamed: false, isStray: !isGeneral };
}

/**
 * The unit or limit fields of a field of results. One that is named for no field goes with those before it, back to the
 * last such companion, or else with the first after it. It `isSure` unless another of those stands nearer.
 */
export function companionsOf(column: Column, role: "unit" | "limit", columns: Column[]) {
  const all = columns.filter((other) => other !== column && roleOf(other.name) === role);
  const placeOf = (own: Column) => columns.indexOf(own);
  const found = all.flatMap((companion, k) => {
    const { fields, areNamed, isStray } = ownersOf(companion, role, columns);
    if (isStray || !fields.includes(column)) return [];
    const before = fields.filter((field) => placeOf(field) < placeOf(companion));
    // Before the results, RL is a borehole's reduced level.
    if (/^rl$/i.test(companion.name) && !before.includes(column)) return [];
    if (areNamed) return [{ companion, isSure: true, isOwn: companion.name.startsWith(column.name) }];
    const since = before.filter((field) => k === 0 || placeOf(field) > placeOf(all[k - 1]));
    const own = since.length > 0 ? since : before.length > 0 ? before.slice(-1) : fields.slice(0, 1);
    return own.includes(column) ? [{ companion, isSure: own.at(-1) === column, isOwn: false }] : [];
  });
  const [own, rest] = [true, false].map((wanted) => found.filter(({ isOwn }) => isOwn === wanted));
  // After a merge, some records have their unit in one field and some in another.
  return own.length > 0 && role === "limit" ? own : [...own, ...rest];
}
