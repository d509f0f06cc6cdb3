// Map algebra. NaN is NoData, and so is any result that depends on it. True is 1 and false is 0.

/** A test's outcome, unless an operand is NoData. */
const known = (a: number, b: number, isTrue: boolean) => (Number.isNaN(a) || Number.isNaN(b) ? NaN : +isTrue);
const power = (a: number, b: number) => (Number.isNaN(a) ? NaN : a ** b);

/** A function's number of parameters is the number of operands that it takes. */
export const OPERATIONS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a - b * Math.floor(a / b),
  "^": power,
  "<": (a, b) => known(a, b, a < b),
  "<=": (a, b) => known(a, b, a <= b),
  ">": (a, b) => known(a, b, a > b),
  ">=": (a, b) => known(a, b, a >= b),
  "==": (a, b) => known(a, b, a === b),
  "!=": (a, b) => known(a, b, a !== b),
  "&": (a, b) => known(a, b, a !== 0 && b !== 0),
  "|": (a, b) => known(a, b, a !== 0 || b !== 0),
  "!": (a) => (Number.isNaN(a) ? NaN : +(a === 0)),
  if: (test, yes, no) => (Number.isNaN(test) ? NaN : test ? yes : no),
  isnull: (a) => +Number.isNaN(a),
  setnull: (test, value) => (test === 0 ? value : NaN),
  abs: Math.abs,
  sqrt: Math.sqrt,
  exp: Math.exp,
  ln: Math.log,
  log10: Math.log10,
  floor: Math.floor,
  ceil: Math.ceil,
  round: (a) => Math.sign(a) * Math.round(Math.abs(a)),
  min: Math.min,
  max: Math.max,
  pow: power,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
} satisfies Record<string, (a: number, b: number, c: number) => number>;

export type Operation = keyof typeof OPERATIONS;
export type Expression = { constant: number } | { variable: number } | { operation: Operation; operands: Expression[] };

/** Cells are worked on so many at a time, so that each step's results stay in the processor's cache. */
const BLOCK = 2048;

type Step = (variables: Float64Array[], from: number, to: number) => Float64Array;

type Loop = (operands: Float64Array[], out: Float64Array, count: number) => Float64Array;

const loops = new Map<Operation, Loop>();

/**
 * Each operation gets a loop of its own, into which V8 inlines it. One loop for all would box every number, and take ten
 * times as long. The name keeps their sources apart, or V8 would share one again.
 */
function loopOf(operation: Operation): Loop {
  const source = `return function loop${loops.size}([a, b = a, c = a], out, count) {
    for (let i = 0; i < count; i++) {
      const result = operate(a[i], b[i], c[i]);
      out[i] = Number.isFinite(result) ? result : NaN;
    }
    return out;
  }`;
  if (!loops.has(operation)) loops.set(operation, new Function("operate", source)(OPERATIONS[operation]));
  return loops.get(operation) as Loop;
}

function stepOf(expression: Expression): Step {
  if ("variable" in expression) return (variables, from, to) => variables[expression.variable].subarray(from, to);
  const out = new Float64Array(BLOCK);
  if ("constant" in expression) {
    out.fill(expression.constant);
    return () => out;
  }
  const steps = expression.operands.map(stepOf);
  const loop = loopOf(expression.operation);
  return (variables, from, to) =>
    loop(
      steps.map((step) => step(variables, from, to)),
      out,
      to - from,
    );
}

/** The expression's value in each of `count` cells. A step whose result is not finite, such as 1/0, gives NoData. */
export function evaluateCells(
  expression: Expression,
  variables: Float64Array[],
  count: number,
  cells: Float64Array = new Float64Array(count),
): Float64Array {
  const step = stepOf(expression);
  for (let from = 0; from < count; from += BLOCK) {
    const to = Math.min(count, from + BLOCK);
    cells.set(step(variables, from, to).subarray(0, to - from), from);
  }
  return cells;
}

export const variablesIn = (expression: Expression): number[] =>
  "variable" in expression
    ? [expression.variable]
    : "operands" in expression
      ? expression.operands.flatMap(variablesIn)
      : [];
