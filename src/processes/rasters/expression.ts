// Parses expressions over rasters or fields by precedence climbing. The text is never run as code.

import { Refusal } from "../../core/refusal.js";
import { counted, listed, quote } from "../../core/wording.js";
import { type Expression, OPERATIONS, type Operation } from "../../engine/raster/algebra.js";

/** Its groups match a number, a word, a name in double quotes, one in single quotes, and a sign. */
const TOKEN =
  /\s*(?:((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)|([\p{L}_][\p{L}\p{M}\p{N}_]*)|"((?:[^"]|"")*)"|'((?:[^']|'')*)'|(\*\*|&&|\|\||<>|[<>=!]=|\S))/giu;

/** What R, Python, QGIS and ArcGIS call the same things. */
const SPELLINGS = new Map(
  Object.entries({
    "**": "^",
    "&&": "&",
    and: "&",
    "||": "|",
    or: "|",
    not: "!",
    "~": "!",
    "=": "==",
    "<>": "!=",
    con: "if",
    ifelse: "if",
    ifel: "if",
    where: "if",
    log: "ln",
    power: "pow",
    isnan: "isnull",
  }),
);

/** How tightly each kind of operator binds, from the loosest to the tightest. */
const [OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER] = [1, 2, 3, 4, 5, 6, 7, 8];
const BINDINGS = new Map(
  Object.entries({
    "|": OR,
    "&": AND,
    "<": COMPARISON,
    "<=": COMPARISON,
    ">": COMPARISON,
    ">=": COMPARISON,
    "==": COMPARISON,
    "!=": COMPARISON,
    "+": SUM,
    "-": SUM,
    "*": PRODUCT,
    "/": PRODUCT,
    "%": PRODUCT,
    "^": POWER,
  }),
);
const CONSTANTS = new Map(Object.entries({ pi: Math.PI, nodata: NaN, true: 1, false: 0 }));
const FUNCTIONS = Object.keys(OPERATIONS).filter((name) => /^[a-z]/.test(name));

/** This bounds the depth of the recursion, with room for a long chain of conditions. */
const MAX_DEPTH = 200;

/** A word, or text in quotes. `mark` is its quotation mark, if it has one. */
export interface Name {
  name: string;
  mark: string;
  /** The function that asks for a part of what it names, as in limit(v). */
  part?: string;
}

export type Formula<Leaf> = Leaf | { constant: number } | { operation: Operation; operands: Formula<Leaf>[] };

export function constantNamed(word: string): { constant: number } | undefined {
  const constant = CONSTANTS.get(word.toLowerCase());
  return constant === undefined ? undefined : { constant };
}

interface Token {
  kind: "number" | "word" | "quoted" | "sign" | "end";
  text: string;
  /** The usual spelling of a word or sign. */
  meaning: string;
  at: number;
}

function tokensOf(source: string): Token[] {
  const tokens = [...source.trimEnd().matchAll(TOKEN)].map(
    ({ 0: whole, 1: number, 2: word, 3: double, 4: single, 5: sign, index }): Token => {
      const spelled = (word ?? sign ?? "").toLowerCase();
      const kind = number ? "number" : word ? "word" : sign ? "sign" : "quoted";
      return {
        kind,
        text: number ?? word ?? double?.replaceAll('""', '"') ?? single?.replaceAll("''", "'") ?? sign,
        meaning: SPELLINGS.get(spelled) ?? spelled,
        at: index + whole.search(/\S/),
      };
    },
  );
  return [...tokens, { kind: "end", text: "", meaning: "", at: source.length }];
}

/** Parses an expression. `leafOf` says what a name stands for, and `noun` is what messages call a name. `parts` are more functions, each of one name. */
export function parseFormula<Leaf extends object>(
  source: string,
  input: string,
  noun: string,
  leafOf: (name: Name, refuse: (fault: string) => Refusal) => Formula<Leaf>,
  parts: string[] = [],
): Formula<Leaf> {
  const tokens = tokensOf(source);
  let next = 0;
  const refusal = ({ at }: Token, fault: string) => new Refusal(`${input}, at character ${at + 1}: ${fault}`, 400);
  const unexpected = (token: Token, wanted: string) =>
    refusal(token, `expected ${wanted}, but found ${token.kind === "end" ? "the end" : quote(token.text)}.`);
  const take = (sign: string) => tokens[next].meaning === sign && ++next > 0;
  function expect(sign: string): void {
    if (!take(sign)) throw unexpected(tokens[next], quote(sign));
  }

  function rounded(token: Token, [value, digits]: Formula<Leaf>[]): Formula<Leaf> {
    if (!("constant" in digits && Number.isInteger(digits.constant) && digits.constant <= 15))
      throw refusal(token, "the decimals to round to must be a whole number from 0 to 15.");
    const scale = { constant: Number(`1e${digits.constant}`) };
    const whole: Formula<Leaf> = { operation: "round", operands: [{ operation: "*", operands: [value, scale] }] };
    return { operation: "/", operands: [whole, scale] };
  }

  function call(token: Token, depth: number): Formula<Leaf> {
    if (parts.includes(token.meaning)) {
      const named = conditional(depth);
      expect(")");
      if (!("name" in named) || "part" in named) throw refusal(token, `${token.text} takes only ${noun}.`);
      return Object.assign(named, { part: token.meaning });
    }
    const operation = token.meaning as Operation;
    if (!FUNCTIONS.includes(operation))
      throw refusal(
        token,
        `there is no function ${quote(token.text)}. The functions are ${[...FUNCTIONS, ...parts].join(", ")}.`,
      );
    const operands = [conditional(depth)];
    while (take(",")) operands.push(conditional(depth));
    expect(")");
    if (operation === "if" && operands.length === 2) operands.push({ constant: NaN });
    if (operation === "round" && operands.length === 2) return rounded(token, operands);
    const { length } = OPERATIONS[operation];
    if (operands.length !== length && !(operands.length > length && /^(min|max)$/.test(operation)))
      throw refusal(token, `${token.text} takes ${counted(length, "value")}, and has ${operands.length}.`);
    return length === 2 ? operands.reduce((a, b) => ({ operation, operands: [a, b] })) : { operation, operands };
  }

  function operand(depth: number): Formula<Leaf> {
    const token = tokens[next++];
    const { kind, text, meaning } = token;
    if (depth > MAX_DEPTH)
      throw refusal(token, `it is nested more than ${MAX_DEPTH} levels deep. Split it into two jobs.`);
    if (kind === "number" && Number.isFinite(Number(text))) return { constant: Number(text) };
    if (meaning === "!") return { operation: "!", operands: [binary(NOT, depth + 1)] };
    if (meaning === "-" || meaning === "+")
      return { operation: meaning, operands: [{ constant: 0 }, binary(SIGN, depth + 1)] };
    if (meaning === "(") {
      const inner = conditional(depth + 1);
      expect(")");
      return inner;
    }
    if (kind !== "word" && kind !== "quoted") throw unexpected(token, `${noun}, a number or a function`);
    if (kind === "word" && take("(")) return call(token, depth + 1);
    return leafOf({ name: text, mark: kind === "word" ? "" : source[token.at] }, (fault) => refusal(token, fault));
  }

  function binary(least: number, depth: number): Formula<Leaf> {
    let left = operand(depth);
    for (let last = 0; (BINDINGS.get(tokens[next].meaning) ?? 0) >= least; ) {
      const token = tokens[next++];
      const binding = BINDINGS.get(token.meaning) as number;
      // Languages disagree on what 1 < a < 2 means, so it is not guessed at.
      if (binding === COMPARISON && last === COMPARISON)
        throw refusal(token, "comparisons cannot be chained. Write 1 < a & a < 2.");
      last = binding;
      // Only powers group from the right.
      const right = binary(binding === POWER ? binding : binding + 1, depth + 1);
      left = { operation: token.meaning as Operation, operands: [left, right] };
    }
    return left;
  }

  function conditional(depth: number): Formula<Leaf> {
    const test = binary(OR, depth);
    if (!take("?")) return test;
    const yes = conditional(depth + 1);
    expect(":");
    return { operation: "if", operands: [test, yes, conditional(depth + 1)] };
  }

  const expression = conditional(0);
  if (tokens[next].kind !== "end") throw unexpected(tokens[next], "an operator");
  return expression;
}

/** Parses an expression over rasters. Each variable is an index into `names`, which match in any letter case. */
export const parseExpression = (source: string, names: string[]): Expression =>
  parseFormula<{ variable: number }>(source, "expression", "a raster's name", ({ name, mark }, refuse) => {
    const variable = names.findIndex((own) => own.toLowerCase() === name.toLowerCase());
    const leaf = variable >= 0 ? { variable } : !mark && constantNamed(name);
    if (!leaf) throw refuse(`no raster is named ${quote(name)}. The names are ${listed(names.map(quote))}.`);
    return leaf;
  });
