// A laboratory's results, as a qualified field holds them: `1.2`, `<0.5`, `>100`, `1.2 J`, `<0.5 mg/l`, or a bare `ND`.
// The cells are text, so that whatever only copies a field keeps its bounds.

export interface Result {
  /** The measurement or its limit. It is NaN for a non-detect that has no limit yet. */
  value: number;
  /** -1 if the truth lies below the value, 1 if above, and 0 if it was measured. */
  side: number;
  /** The laboratory's letters, where they say more than the side does. */
  flags?: string;
  unit?: string;
}

const CELL = /^([<>]?)(\S+)(?: ([A-Z*+-]+)(?= |$))?(?: (.+))?$/;

export function resultOf(cell: string): Result {
  const plain = Number(cell);
  if (!Number.isNaN(plain)) return { value: plain, side: 0 };
  const limit = cell.length > 1 && (cell[0] === "<" || cell[0] === ">") ? Number(cell.slice(1)) : NaN;
  if (!Number.isNaN(limit)) return { value: limit, side: cell[0] === "<" ? -1 : 1 };
  const [, sign, number, flags, unit] = CELL.exec(cell) ?? [];
  const value = Number(number);
  return Number.isNaN(value) ? { value, side: sign === ">" ? 1 : -1 } : { value, side: sideOfSign(sign), flags, unit };
}

export const sideOfSign = (sign: string): number => (sign === "" ? 0 : /[>≥]/.test(sign) ? 1 : -1);

export const cellOf = ({ value, side, flags, unit }: Result): string =>
  `${side < 0 ? "<" : side > 0 ? ">" : ""}${value}${flags ? ` ${flags}` : ""}${unit ? ` ${unit}` : ""}`;

/** A cell as JSON and tiles have it: a number if it is only that, and else its text. */
export const shownResult = (cell: string): number | string => (Number.isNaN(Number(cell)) ? cell : Number(cell));

/** Numbers, of which those with a side are limits. Missing ones are NaN. */
export interface Bounded {
  values: Float64Array;
  sides?: Float64Array;
  /** Whether a positive limit may bound a negative value. */
  signed?: boolean;
}

export function boundedOf(
  cells: (string | null)[],
  read: (cell: string) => Result | null = resultOf,
): Bounded & { sides: Float64Array } {
  const [values, sides] = [new Float64Array(cells.length).fill(NaN), new Float64Array(cells.length)];
  for (let row = 0; row < cells.length; row++) {
    const result = cells[row] && read(cells[row] as string);
    if (!result) continue;
    values[row] = result.value;
    sides[row] = result.side;
  }
  return { values, sides };
}

type Span = [low: number, high: number];

/** The open ends between which the truth lies. A positive limit bounds a positive quantity, unless that is `signed`. */
export const spanOf = (value: number, side: number, signed = false): Span =>
  side === 0 ? [value, value] : side > 0 ? [value, Infinity] : [value > 0 && !signed ? 0 : -Infinity, value];

/** -1 or 1 if the first is surely below or above the second, 0 if they are equal, and NaN if the bounds leave it open. */
export function orderOf([aLow, aHigh]: Span, [bLow, bHigh]: Span): number {
  if (aLow === aHigh && bLow === bHigh) return Math.sign(aLow - bLow);
  return [aLow, aHigh, bLow, bHigh].includes(NaN) ? NaN : aHigh <= bLow ? -1 : aLow >= bHigh ? 1 : NaN;
}
