// Writes into each field of results what the fields beside it say, so that its bounds go wherever the field goes.

import { type Column, isNumeric, textColumn } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { boundedOf, type Result, resultOf } from "../../core/results.js";
import { counted, listed, quote } from "../../core/wording.js";
import type { Reading, ReadOptions } from "../reading.js";
import { findField } from "../text/field-names.js";
import { parseNumber } from "../text/numbers.js";
import { companionsOf, holdsNumbers, ownersOf, roleOf } from "./companions.js";
import { columnOfResults, convertedResults, limitReader, NO_LIMIT, resultsIn, unitsOf } from "./fields.js";
import { fieldsQualifiedBy, type Qualifier, readQualifier } from "./qualifiers.js";
import { isBareNonDetect } from "./spellings.js";
import { factorBetween, unitOf } from "./units.js";

type Pairing = ReturnType<typeof fieldsQualifiedBy> & { qualifier: Qualifier };

const named = (columns: Column[]): string => listed(columns.map(({ name }) => quote(name)));

/** Splits an option such as `Cd:Cd_flag;Zn:Zn_flag`. A part may leave out its field of results. */
function partsOf(list: string, columns: Column[], option: string): { field?: Column; given: string }[] {
  return list.split(";").map((part) => {
    const colon = columns.some(({ name }) => name === part) ? -1 : part.lastIndexOf(":");
    const field = colon < 0 ? undefined : findField(columns, part.slice(0, colon), option);
    if (field && !holdsNumbers(field))
      throw new Refusal(
        `${option}: the field ${quote(field.name)} holds no numbers. Name the results before the colon.`,
      );
    return { field, given: part.slice(colon + 1).trim() };
  });
}

function givenPairings(list: string, columns: Column[]): Pairing[] {
  return partsOf(list, columns, "qualifier").map(({ field, given }) => {
    const own = findField(columns, given, "qualifier");
    const qualifier = readQualifier(own, true);
    if (!qualifier)
      throw new Refusal(
        `qualifier: the field ${quote(own.name)} must hold codes such as U or <, or a yes or no under a name that tells which is the non-detect, such as "detected" or "censored".`,
      );
    const found = field ? { fields: [field], isOpen: false } : fieldsQualifiedBy(qualifier, columns);
    if (found.fields.length === 0 || (found.isOpen && qualifier.sides.some(Boolean)))
      throw new Refusal(
        `qualifier: name the field that ${quote(own.name)} belongs to, as in qualifier=FIELD:${own.name}.`,
      );
    return { ...found, isOpen: false, qualifier };
  });
}

/** Whatever its name, a field that is blank but for signs or U and J is a qualifier. */
function holdsOnlyCodes({ every }: Column): boolean {
  let [hasSign, hasGap] = [false, false];
  const isCode = (cell: string) => {
    hasSign ||= /[<≤]/.test(cell);
    const isDetection = /^(D?|[Dd]etect(ed)?)$/.test(cell);
    hasGap ||= isDetection;
    return isDetection || /^([<>≤≥=]|U?J?)$/.test(cell) || isBareNonDetect(cell);
  };
  return every?.(isCode) === true && (hasSign || hasGap);
}

export const mayQualify = (column: Column): boolean =>
  !column.qualified && (roleOf(column.name) === "qualifier" || holdsOnlyCodes(column));

function foundPairings(columns: Column[]): Pairing[] {
  return columns.flatMap((column) => {
    const qualifier = mayQualify(column) ? readQualifier(column) : undefined;
    const saysSomething = qualifier && (qualifier.sides.some(Boolean) || qualifier.oddCodes.includes("R"));
    return saysSomething ? [{ ...fieldsQualifiedBy(qualifier, columns), qualifier }] : [];
  });
}

const openQuestion = ({ qualifier: { field }, fields }: Pairing): string =>
  `${quote(field.name)} marks non-detects, and could belong to ${named(fields)}, or to none. Upload with qualifier=${fields[0].name}:${field.name} to say which, or with qualifier=none.`;

const TAKES_LIMIT = "takes the limit of";

type LimitOf = ReturnType<typeof limitReader>;

function limitsFor(column: Column, columns: Column[], given?: string): { source: string; limitOf: LimitOf } {
  const parts = given === undefined ? [] : partsOf(given, columns, "detection_limit");
  const part = parts.find(({ field }) => field === column) ?? parts.find(({ field }) => !field);
  const value = parseNumber(part?.given.replace(",", ".") ?? "", "point");
  if (value <= 0 || value === Infinity) throw new Refusal("detection_limit: a limit must be a number above 0.", 400);
  if (value > 0) return { source: "detection_limit", limitOf: () => ({ value, side: -1 }) };
  const fields = part
    ? [findField(columns, part.given, "detection_limit")]
    : companionsOf(column, "limit", columns).flatMap(({ companion, isSure }) => (isSure ? companion : []));
  if (part && !holdsNumbers(fields[0]))
    throw new Refusal(
      `detection_limit: the field ${named(fields)} holds no numbers. Give a number, or a numeric field.`,
    );
  const usable = fields.filter(holdsNumbers);
  return { source: named(usable), limitOf: limitReader(usable, columns) };
}

/** The field with its qualifiers' bounds, and with limits for the non-detects that lack them. */
function bounded(
  column: Column,
  qualifiers: Qualifier[],
  columns: Column[],
  limits: string | undefined,
  messages: Messages,
  isUndetected = false,
) {
  const cells = !isNumeric(column) && (column.qualified || isUndetected) ? column.read() : [];
  const lacksLimit = (cell: string | null) => cell !== null && Number.isNaN(resultOf(cell).value);
  if (qualifiers.length === 0 && !cells.some(lacksLimit)) return column;
  const { source, limitOf } = limitsFor(column, columns, limits);
  const units = unitsOf(column, columns);
  let [marked, filled] = [0, 0];
  const results = resultsIn(column).map((own, row): Result | null => {
    const side = own?.side || (qualifiers.find(({ sides }) => sides[row])?.sides[row] ?? 0);
    // Laboratories leave a non-detect's value blank, or write 0.
    const hasValue = own && !Number.isNaN(own.value) && !column.markers?.includes(own.value);
    if (side === 0 || (side > 0 && !hasValue)) return own;
    if (!own?.side) marked++;
    if (hasValue && (own.side || side > 0 || own.value !== 0)) return { ...own, side };
    const limit = limitOf(row, cells[row] ?? "");
    if (!limit) return { value: NaN, side };
    filled++;
    const unit = units?.at(row);
    return unit && limit.unit && factorBetween(unitOf(limit.unit), unit) === 1 ? { ...limit, unit: undefined } : limit;
  });
  if (marked + filled === 0) return column;
  const subject = `The field ${quote(column.name)}`;
  if (marked > 0)
    messages.info(
      `${subject} takes ${counted(marked, "non-detect")} from ${named(qualifiers.map(({ field }) => field))}.`,
    );
  if (filled > 0) messages.info(`${subject} ${TAKES_LIMIT} ${counted(filled, "non-detect")} from ${source}.`);
  return { ...column, ...columnOfResults(column, results) } as Column;
}

/**
 * A field as an analysis must read it. An upload has had this done, but a qualifier or a limit can also come beside a
 * field by a join or a calculation, or in a layer that an earlier release stored.
 */
export function withCompanions(column: Column, columns: Column[], input: string, messages: Messages): Column {
  const own = (column.standsAlone ? [] : foundPairings(columns)).filter(({ fields }) => fields.includes(column));
  const open = own.find(({ isOpen, qualifier }) => isOpen && qualifier.sides.some(Boolean));
  if (open) throw new Refusal(`${input}: the field ${openQuestion(open)}`);
  const qualifiers = own.map(({ qualifier }) => qualifier);
  return bounded(column, qualifiers, columns, undefined, messages);
}

export const limitRequest = (name: string): string =>
  `Write the limit in the cell, as in <0.5, or in a field named ${quote(`${name}_limit`)}, or upload with detection_limit=0.5 or detection_limit=FIELD.`;

function report(column: Column, place: (row: number) => string, messages: Messages): void {
  if (isNumeric(column) || !column.qualified) return;
  const cells = column.read();
  const { values, sides } = boundedOf(cells);
  const count = sides.filter(Boolean).length;
  const bare = values.findIndex((value, row) => Number.isNaN(value) && sides[row] !== 0);
  const subject = `The field ${quote(column.name)}`;
  if (bare >= 0)
    messages.warn(
      `${subject} has ${quote(cells[bare] ?? NO_LIMIT)} in ${place(bare)}, a non-detect without its limit, so it cannot be analysed yet. ${limitRequest(column.name)}`,
    );
  else if (count > 0) messages.info(`${subject} has ${counted(count, "non-detect")}, kept as bounds.`);
}

/** Converts every field that has units, with its limits, and rewrites its field of units. */
function inUnit(columns: Column[], name: string, messages: Messages): Column[] {
  const to = unitOf(name);
  const changed = new Map<Column, Column>();
  for (const column of columns.filter((own) => roleOf(own.name) !== "unit" && holdsNumbers(own))) {
    const isLimit = roleOf(column.name) === "limit";
    const owners = isLimit ? ownersOf(column, "limit", columns).fields : [];
    const owner = owners.find((own) => companionsOf(own, "limit", columns).some((of) => of.companion === column));
    const units = unitsOf(column, columns) ?? (owner && unitsOf(owner, columns));
    if (!units) continue;
    const { results, strays } = convertedResults(column, units, to);
    const left = new Set(strays);
    const isConverted = (row: number) => results[row] !== null && !left.has(row);
    if (!results.some((_, row) => isConverted(row))) continue;
    if (!units.isSure)
      throw new Refusal(
        `unit: the field ${quote(units.field?.name ?? "")} could be the unit of several fields, such as ${quote(column.name)}. Name it after its own, as in ${quote(`${column.name}_unit`)}.`,
      );
    const { field } = units;
    const inCells = results.map((result, row) =>
      !field && result && isConverted(row) ? { ...result, unit: to.name } : result,
    );
    changed.set(column, columnOfResults(column, inCells));
    const names = field && ((changed.get(field) ?? field).read() as (string | null)[]);
    if (field && names)
      changed.set(
        field,
        textColumn(
          field.name,
          names.map((own, row) => (isConverted(row) ? to.name : own)),
        ),
      );
    const rest = strays.length > 0 ? `, but for ${counted(strays.length, "value")} whose unit does not convert` : "";
    messages.info(`The field ${quote(column.name)} was converted to ${to.name}${rest}.`);
  }
  if (changed.size === 0)
    throw new Refusal(
      `unit: no field has units that convert to ${quote(name)}. They must be in its cells, or in a field named "unit". Give a unit such as mg/l, or leave it out.`,
    );
  return columns.map((column) => changed.get(column) ?? column);
}

function pairingsFor(columns: Column[], { qualifier }: ReadOptions): Pairing[] {
  if (qualifier === "none") return [];
  const given = qualifier === undefined ? [] : givenPairings(qualifier, columns);
  const isGiven = ({ qualifier: { field } }: Pairing) => given.some((own) => own.qualifier.field === field);
  return [...given, ...foundPairings(columns).filter((found) => !isGiven(found))];
}

/** An upload's fields, with their qualifiers, limits and units applied. */
export function readLabFields(columns: Column[], place: (row: number) => string, { options, messages }: Reading) {
  const pairings = pairingsFor(columns, options);
  for (const pairing of pairings.filter(({ fields }) => fields.length > 0)) {
    const { field, oddCodes, sides } = pairing.qualifier;
    const isOpen = pairing.isOpen && sides.some(Boolean);
    // An analysis asks again, but it knows a qualifier only by its name.
    if (isOpen && roleOf(field.name) !== "qualifier") throw new Refusal(`The field ${openQuestion(pairing)}`);
    if (isOpen) messages.warn(`The field ${openQuestion(pairing)}`);
    if (oddCodes.length > 0)
      messages.warn(
        `Results with ${listed(oddCodes.map(quote))} in ${quote(field.name)} count as measured. If they were rejected, leave them out with a filter.`,
      );
  }
  const limits = options.detection_limit;
  // A limit that no field needs is checked all the same.
  if (limits !== undefined) limitsFor(columns[0], columns, limits);
  // What was never detected is only text, until it is given a limit.
  const isUndetected = (column: Column) =>
    limits !== undefined &&
    !pairings.some(({ qualifier, fields }) => qualifier.field === column && fields.length > 0) &&
    column.every?.((cell) => cell === "" || isBareNonDetect(cell));
  const withBounds = columns.map((column): Column => {
    const own = pairings.flatMap(({ fields, isOpen, qualifier }) =>
      !isOpen && fields.includes(column) ? qualifier : [],
    );
    const { every: _, ...read } = bounded(column, own, columns, limits, messages, isUndetected(column));
    return options.qualifier === "none" ? { ...read, standsAlone: true } : read;
  });
  if (limits !== undefined && !messages.list.some(({ text }) => text.includes(TAKES_LIMIT)))
    messages.info("detection_limit had no effect: it gave no non-detect a limit.");
  for (const { qualifier } of pairings.filter(
    ({ fields, qualifier }) => fields.length === 0 && qualifier.sides.some(Boolean),
  ))
    messages.info(
      `The field ${quote(qualifier.field.name)} was not taken to mark non-detects. If it does, upload with qualifier=FIELD:${qualifier.field.name}.`,
    );
  const all = options.unit === undefined ? withBounds : inUnit(withBounds, options.unit, messages);
  for (const column of all) report(column, place, messages);
  return all;
}
