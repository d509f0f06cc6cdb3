// What a variable's stored numbers mean (CF conventions, sections 2.5.1 and 8.1).

import { isMissingCell, spellingsOf } from "../markers.js";
import { isSingle, numbersIn, scalingOf, textOf, type Variable } from "./variables.js";

export interface Packing {
  scale: number;
  offset: number;
  /** Gives the stored number with its true sign, or NaN if it is a fill or is not valid. */
  known(raw: number): number;
  /** Whether single precision holds all the values that can be stored. */
  fitsSingle: boolean;
}

/** The values that NetCDF puts where nothing was written, for integers by their bytes. Floats have one that is always missing. */
const DEFAULT_FILLS: Record<number, number[]> = {
  2: [-32767, 65535],
  4: [-2147483647, 4294967295],
  8: [-9223372036854775806n, 18446744073709551614n].map(Number),
};

const RANGE_ATTRIBUTES = ["valid_range", "valid_min", "valid_max"];

function statedRange(variable: Variable): number[] {
  const [range, [least = -Infinity], [greatest = Infinity]] = RANGE_ATTRIBUTES.map((name) => numbersIn(variable, name));
  return [range[0] ?? least, range[1] ?? greatest];
}

/** The range of packed integers should be in stored numbers, but many producers give it in real units. */
function isRangeUnpacked(variable: Variable, bytes: number, scale: number, offset: number): boolean {
  const [low, high] = statedRange(variable);
  const ends = [low, high].filter(Number.isFinite);
  const packed = (value: number) => (value - offset) / scale;
  const [least, greatest] = numbersIn(variable, "actual_range");
  const holds = (from: number, to: number, slack: number) => low <= from + slack && to - slack <= high;
  if (holds(least, greatest, 0) && !holds(packed(least), packed(greatest), 1)) return true;
  // A range of floats is in real units, unless the integers could hold nothing like it.
  const isOfFloats = RANGE_ATTRIBUTES.some((name) => variable.floatAttributes.includes(name));
  return !ends.every(Number.isInteger) || (isOfFloats && ends.every((end) => Math.abs(packed(end)) <= 256 ** bytes));
}

/** `declared` are further stored numbers that mean NoData. */
export function packingOf(variable: Variable, declared: number[]): Packing {
  const { isFloat, bytes } = variable.type ?? { isFloat: true, bytes: 8 };
  const { scale, offset } = scalingOf(variable);
  const range = statedRange(variable);
  const isUnpacked = !isFloat && (scale !== 1 || offset !== 0) && isRangeUnpacked(variable, bytes, scale, offset);
  // Before there was an attribute for it, bytes were shown to be unsigned by their range.
  const isUnsigned =
    /^true$/i.test(textOf(variable, "_Unsigned")) ||
    (bytes === 1 && !isUnpacked && range[0] >= 0 && range[1] > 127 && range[1] < 256);
  const wrap = isUnsigned && !isFloat ? 256 ** bytes : 0;
  const asStored = (value: number): number[] =>
    isSingle(variable) ? [Math.fround(value)] : isFloat ? spellingsOf(value) : [value < 0 ? value + wrap : value];
  const own = numbersIn(variable, "_FillValue");
  const fills = [
    ...(own.length > 0 || isFloat ? [] : (DEFAULT_FILLS[bytes] ?? [])),
    ...[...own, ...numbersIn(variable, "missing_value"), ...declared].flatMap(asStored),
  ];
  const storedEnd = (end: number) =>
    isUnpacked ? Math.round((end - offset) / scale) : Number.isFinite(end) ? asStored(end) : end;
  const ends = range.flatMap(storedEnd);
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  function known(raw: number): number {
    const number = raw < 0 ? raw + wrap : raw;
    return number < low || number > high || fills.includes(number) || isMissingCell(number) ? NaN : number;
  }
  const fitsSingle = isFloat ? bytes === 4 : bytes <= 2 && Math.abs(offset) < 1e5 * Math.abs(scale);
  return { scale, offset, known, fitsSingle };
}
