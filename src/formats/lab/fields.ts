// A field of results with what its companions say: its limits and its units.

import { type Column, isNumeric, numberColumn, withoutMarkers } from "../../core/layer.js";
import { type Bounded, boundedOf, cellOf, type Result, resultOf } from "../../core/results.js";
import { parseNumber } from "../text/numbers.js";
import { companionsOf } from "./companions.js";
import { namesLogarithm } from "./named-unit.js";
import { writtenResult } from "./spellings.js";
import { converted, factorBetween, type Unit, unitReader } from "./units.js";

function resultInText(cell: string): Result | null {
  const written = writtenResult(cell.trim());
  if (!written) return null;
  const value = parseNumber(written.number, "point");
  return { ...written, value: Number.isNaN(value) ? parseNumber(written.number, "comma") : value };
}

/** Each record's result, or null where it has none. Numbers that are quoted as text are results too. */
export function resultsIn(column: Column): (Result | null)[] {
  if (isNumeric(column)) return Array.from(column.read(), (value) => (Number.isNaN(value) ? null : { value, side: 0 }));
  return column.read().map((cell) => (cell === null ? null : (column.qualified ? resultOf : resultInText)(cell)));
}

/** Whether a field of results is no amount: it was calculated so, has negative values, or is named as a logarithm. */
export const isSigned = ({ name, signed, markers }: Column, values: Float64Array): boolean =>
  signed === true || namesLogarithm(name) || values.some((value) => value < 0 && !markers?.includes(value));

export function boundedIn(column: Column): Bounded {
  if (isNumeric(column)) return { values: column.read() };
  return boundedOf(column.read(), column.qualified ? resultOf : resultInText);
}

/** A field's numbers, with each non-detect at its limit: for ordering and for colours, never for statistics. */
export const placedNumbers = (column: Column): Float64Array => boundedIn(column).values;

export const NO_LIMIT = "ND";

/** A qualified column, or one of plain numbers if no result has more to it. */
export function columnOfResults({ name, markers, standsAlone, signed }: Column, results: (Result | null)[]): Column {
  if (!results.some((result) => result && (result.side || result.flags || result.unit)))
    return {
      ...numberColumn(
        name,
        Float64Array.from(results, (result) => result?.value ?? NaN),
      ),
      markers,
      standsAlone,
    };
  const cells = results.map((result) => result && (Number.isNaN(result.value) ? NO_LIMIT : cellOf(result)));
  return { name, type: "text", qualified: true, markers, standsAlone, signed, read: () => cells };
}

export interface Units {
  /** The field that holds them, if they are not all in the results' own cells. */
  field?: Column;
  /** Whether that field could not be another's. */
  isSure: boolean;
  at(row: number): Unit | undefined;
}

/** Each record's unit, from its own cell or else from a field of units. It gives undefined if no record has one. */
export function unitsOf(column: Column, columns: Column[]): Units | undefined {
  const unitOf = unitReader();
  const cells = !isNumeric(column) && column.qualified ? column.read() : [];
  const own = cells.some((cell) => cell?.includes(" ")) ? cells.map((cell) => cell && resultOf(cell).unit) : [];
  const beside = companionsOf(column, "unit", columns).flatMap(({ companion, isSure }) => {
    const names = isNumeric(companion) ? [] : companion.read();
    // A unit can also be a layer of rock, or a flat.
    return [...new Set(names)].some((name) => name && unitOf(name).isKnown) ? [{ companion, isSure, names }] : [];
  });
  if (beside.length === 0 && !own.some(Boolean)) return undefined;
  function at(row: number): Unit | undefined {
    const name = own[row] || beside.find(({ names }) => names[row])?.names[row];
    return name ? unitOf(name) : undefined;
  }
  return { field: beside[0]?.companion, isSure: beside[0]?.isSure ?? true, at };
}

/** The results in the unit `to`, and the rows whose own unit does not convert to it, which stay as they are. */
export function convertedResults(column: Column, units: Units, to: Unit) {
  const factors = new Map<Unit, number>();
  const strays: number[] = [];
  const results = resultsIn(column).map((result, row) => {
    if (!result || column.markers?.includes(result.value)) return result;
    const unit = units.at(row);
    if (unit && !factors.has(unit)) factors.set(unit, factorBetween(unit, to));
    const factor = unit ? (factors.get(unit) as number) : NaN;
    if (!Number.isNaN(factor)) return { ...result, value: converted(result.value, factor), unit: undefined };
    strays.push(row);
    return result;
  });
  return { results, strays };
}

/** Gives a record's limit from these fields. Of several it is the reporting limit, the greatest, unless the cell names the other. */
export function limitReader(fields: Column[], columns: Column[]): (row: number, cell: string) => Result | undefined {
  const all = fields.map((field) => ({
    values: withoutMarkers(field, placedNumbers(field)),
    units: unitsOf(field, columns),
  }));
  return (row, cell) => {
    const limits = all.filter(({ values }) => values[row] > 0).sort((a, b) => a.values[row] - b.values[row]);
    const chosen = limits.at(/lod|dl|nwg|detection/i.test(cell) ? 0 : -1);
    return chosen && { value: chosen.values[row], side: -1, unit: chosen.units?.at(row)?.name };
  };
}
