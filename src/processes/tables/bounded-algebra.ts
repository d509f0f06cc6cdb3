// The algebra of fields where some values are only bounds. Each such value is an interval, and the result is a bound if
// the limits give one of its ends, as in `1000 * v`, `ln(v)` or a sum of non-detects.

import { type Bounded, spanOf } from "../../core/results.js";
import {
  type Expression,
  evaluateCells,
  OPERATIONS,
  type Operation,
  variablesIn,
} from "../../engine/raster/algebra.js";

interface Span {
  low: number;
  high: number;
  /** The value with every non-detect at its limit. */
  at: number;
}

const exactly = (value: number): Span => ({ low: value, high: value, at: value });
/** A value about which the bounds say nothing. */
const OPEN: Span = { low: -Infinity, high: Infinity, at: NaN };
const isExact = ({ low, high }: Span): boolean => !(low < high);
const isMissing = ({ low }: Span): boolean => Number.isNaN(low);
const spansZero = ({ low, high }: Span): boolean => low < 0 && high > 0;

/** Whether an operation is extreme at its operands' ends. */
function isMonotone(operation: Operation, [a, b]: Span[]): boolean {
  if (operation === "/") return !spansZero(b) && !(isExact(b) && b.at === 0);
  if (operation === "abs") return !spansZero(a);
  if (/^(\^|pow|sqrt|ln|log10)$/.test(operation)) return a.low >= 0;
  return /^([-+*]|exp|floor|ceil|round|min|max|atan)$/.test(operation);
}

function spanAt(expression: Expression, variables: Bounded[], row: number): Span {
  if ("constant" in expression) return exactly(expression.constant);
  if ("variable" in expression) {
    const { values, sides, signed } = variables[expression.variable];
    const [low, high] = spanOf(values[row], sides?.[row] ?? 0, signed);
    return { low, high, at: values[row] };
  }
  const { operation } = expression;
  const operate: (a: number, b: number, c: number) => number = OPERATIONS[operation];
  const operands = expression.operands.map((operand) => spanAt(operand, variables, row));
  const [a, b = a, c = a] = operands;
  if (operation === "isnull") return exactly(Number(isMissing(a)));
  if ((operation === "if" || operation === "setnull") && !isMissing(a)) {
    if (!isExact(a)) return OPEN;
    return operation === "if" ? (a.at ? b : c) : a.at ? exactly(NaN) : b;
  }
  if (operands.some(isMissing)) return exactly(NaN);
  const at = operate(a.at, b.at, c.at);
  if (operands.every(isExact)) return exactly(Number.isFinite(at) ? at : NaN);
  if (/^([<>]=?|[=!]=)$/.test(operation))
    return a.high <= b.low ? exactly(operate(0, 1, 0)) : a.low >= b.high ? exactly(operate(1, 0, 0)) : OPEN;
  // One known side can decide, as in `side(v) < 0 | v > 0.3`.
  if (operation === "&" || operation === "|") {
    const decisive = Number(operation === "|");
    return operands.some((own) => isExact(own) && Number(own.at !== 0) === decisive) ? exactly(decisive) : OPEN;
  }
  if (!isMonotone(operation, operands)) return OPEN;
  const corners = [a.low, a.high].flatMap((first) => [b.low, b.high].map((second) => operate(first, second, 0)));
  // 0 times infinity lies between the other corners.
  const ends = corners.filter((corner) => !Number.isNaN(corner));
  return ends.length === 0 ? exactly(0) : { low: Math.min(...ends), high: Math.max(...ends), at };
}

/** The expression's values and their sides. Those that the bounds leave `open` are NaN. */
export function evaluateBounded(expression: Expression, variables: Bounded[], count: number) {
  const numbers = variables.map((variable) => variable.values);
  const values = evaluateCells(expression, numbers, count);
  const bounded = variablesIn(expression).flatMap((variable) => variables[variable].sides ?? []);
  const open = new Set<number>();
  if (bounded.length === 0) return { values, open };
  const sides = new Float64Array(count);
  let signed = false;
  for (let row = 0; row < count; row++) {
    if (bounded.every((own) => own[row] === 0)) continue;
    const span = spanAt(expression, variables, row);
    const { low, high, at } = span;
    const side = isExact(span) ? 0 : !Number.isFinite(at) ? NaN : at === high ? -1 : at === low ? 1 : NaN;
    signed ||= side < 0 && low < 0;
    if (Number.isNaN(side)) open.add(row);
    [values[row], sides[row]] = Number.isNaN(side) ? [NaN, 0] : [at, side];
  }
  return { values, sides, signed, open };
}
