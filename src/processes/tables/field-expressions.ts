// Works out an expression over a table's fields. The map algebra does the numbers. Text and dates are compared as in
// a filter, and each such result becomes one more of the algebra's variables.

import { type Column, isNumeric, numberColumn, type Table, type TextColumn, textColumn } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import type { Bounded } from "../../core/results.js";
import { quote } from "../../core/wording.js";
import type { Expression, Operation } from "../../engine/raster/algebra.js";
import { columnOfResults } from "../../formats/lab/fields.js";
import type { Comparator, Operand } from "../../formats/query/cql2.js";
import { compileFilter } from "../../formats/query/evaluate.js";
import { settleCondition } from "../../formats/query/settle.js";
import { DAY_MS, parseDate } from "../../formats/text/dates.js";
import { findField } from "../../formats/text/field-names.js";
import { parseNumber } from "../../formats/text/numbers.js";
import { type BoundedField, resultsField, timeField } from "../inputs/records/fields.js";
import { constantNamed, type Formula, type Name, parseFormula } from "../rasters/expression.js";
import { evaluateBounded } from "./bounded-algebra.js";

export const parseFieldExpression = (source: string, input: string): Formula<Name> =>
  parseFormula(source, input, "a field's name", (name) => name, ["limit", "side"]);

/** A part of an expression: numbers, a column of text or dates, or text that stands in the expression itself. */
type Term = { numbers: Expression } | { column: TextColumn } | { literal: Name };

const COMPARATORS: Partial<Record<Operation, Comparator>> = {
  "==": "=",
  "!=": "<>",
  "<": "<",
  "<=": "<=",
  ">": ">",
  ">=": ">=",
};

const isTime = (term: Term): term is { column: TextColumn } => "column" in term && term.column.type.startsWith("date");
const isNothing = (term: Term): boolean =>
  "numbers" in term && "constant" in term.numbers && Number.isNaN(term.numbers.constant);
const isTest = (formula: Formula<Name>): boolean =>
  "operation" in formula && (formula.operation in COMPARATORS || /^([&|!]|isnull)$/.test(formula.operation));

export class FieldCalculation {
  /** For each field that was read, whether a record lacks its value. */
  readonly gaps = new Map<string, (row: number) => boolean>();
  /** The records whose result a non-detect's bound leaves open. */
  readonly open = new Set<number>();
  /** The fields that were read as numbers. */
  readonly measures = new Set<BoundedField>();
  private readonly variables: Bounded[] = [];
  /** Each field is read once, however often it is named. */
  private readonly terms = new Map<Column, Term>();

  constructor(
    private readonly table: Table,
    private readonly input: string,
    private readonly messages: Messages,
  ) {}

  columnOf(name: string, formula: Formula<Name>): Column {
    const term = this.termOf(formula);
    const copied = "name" in formula && !formula.part && !("literal" in term) && this.fieldNamed(formula.name);
    // A copy has the bounds that the fields beside the original give it.
    if (copied) return { ...([...this.measures].find(({ sides }) => sides)?.column ?? copied), name };
    if ("numbers" in term) {
      const { values, sides, signed } = this.boundedOf(term);
      const column = numberColumn(name, values, isTest(formula) ? "integer" : "number");
      const resultAt = (value: number, row: number) =>
        Number.isNaN(value) ? null : { value, side: sides?.[row] ?? 0 };
      return {
        ...(sides?.some(Boolean) ? columnOfResults({ ...column, signed }, Array.from(values, resultAt)) : column),
        standsAlone: true,
      };
    }
    return "column" in term ? { ...term.column, name } : textColumn(name, this.cellsOf(term, "text"));
  }

  private fieldNamed(name: string): Column | undefined {
    try {
      return findField(this.table.columns, name, this.input);
    } catch {
      return undefined;
    }
  }

  private variable(values: Float64Array, bounds?: Omit<Bounded, "values">): { numbers: Expression } {
    return { numbers: { variable: this.variables.push({ values, sides: bounds?.sides, signed: bounds?.signed }) - 1 } };
  }

  private each(valueAt: (row: number) => number): Term {
    return this.variable(new Float64Array(this.table.count).map((_, row) => valueAt(row)));
  }

  private fieldTerm(column: Column): Term {
    const known = this.terms.get(column);
    if (known) return known;
    let term: Term;
    // Only text that is all numbers can have markers.
    if (isNumeric(column) || column.markers || column.qualified) term = this.measured(column);
    else {
      const cells = column.read();
      this.gaps.set(column.name, (row) => cells[row] === null);
      term = { column: { ...column, read: () => cells } };
    }
    this.terms.set(column, term);
    return term;
  }

  private measured(column: Column): { numbers: Expression } {
    const field = this.resultsOf(column);
    this.measures.add(field);
    return this.variable(field.values, field);
  }

  private resultsOf(column: Column): BoundedField {
    const others = this.table.columns.map((own) => (own.name === column.name ? column : own));
    const columns = others.includes(column) ? others : [column];
    const field = resultsField({ ...this.table, columns }, column.name, this.input);
    this.gaps.set(column.name, (row) => Number.isNaN(field.values[row]));
    return field;
  }

  /** `limit` is a field's number as it was written, and `side` is -1 for a non-detect, 1 above a limit, and else 0. */
  private partTerm({ name, part }: Name): Term {
    const field = this.resultsOf(findField(this.table.columns, name, this.input));
    const { values, sides } = field;
    if (part === "side") return this.each((row) => (Number.isNaN(values[row]) ? NaN : (sides?.[row] ?? 0)));
    this.measures.add(field);
    return this.variable(values);
  }

  private namedTerm(named: Name): Term {
    const { name, mark } = named;
    if (named.part) return this.partTerm(named);
    if (mark === "'") return { literal: named };
    const column = this.fieldNamed(name);
    if (column) return this.fieldTerm(column);
    if (mark === '"') return { literal: named };
    const constant = constantNamed(name);
    return constant ? { numbers: constant } : this.fieldTerm(findField(this.table.columns, name, this.input));
  }

  /** Where a number is needed, text in quotes is a field's name, as it is a raster's. */
  private numbersOf(term: Term): Expression {
    if ("numbers" in term) return term.numbers;
    if ("column" in term) return this.measured(term.column).numbers;
    const { name, mark } = term.literal;
    const constant = mark === "'" && !this.fieldNamed(name) ? parseNumber(name, "point") : NaN;
    if (Number.isFinite(constant)) return { constant };
    const subject = `${this.input}: ${quote(name)} stands where a number is needed`;
    return this.numbersOf(this.fieldTerm(findField(this.table.columns, name, subject)));
  }

  private boundedOf(term: Term): Bounded {
    const { open, ...bounded } = evaluateBounded(this.numbersOf(term), this.variables, this.table.count);
    for (const row of open) this.open.add(row);
    return bounded;
  }

  private textOf({ name, mark }: Name, type: TextColumn["type"]): string {
    if (mark === '"')
      this.messages.warn(
        `${this.input}: ${quote(name)} names no field, and was taken as text. Put text in single quotes.`,
      );
    if (!type.startsWith("date")) return name;
    const iso = /^\d{4}/.test(name) && parseDate(name, "dmy");
    if (iso) return iso;
    throw new Refusal(`${this.input}: ${quote(name)} stands beside a date, and is none. Write it as in '2030-01-31'.`);
  }

  private cellsOf(term: Term, type: TextColumn["type"]): (string | null)[] {
    const cells =
      "column" in term
        ? term.column.read()
        : new Array(this.table.count).fill("literal" in term ? this.textOf(term.literal, type) || null : null);
    return type === "datetime" ? cells.map((cell) => (cell?.length === 10 ? `${cell}T00:00:00` : cell)) : cells;
  }

  private compared(comparator: Comparator, terms: Term[]): Term {
    const isDates = terms.some(isTime);
    const type = isDates ? "time" : "text";
    const columns: Column[] = [];
    const [left, right] = terms.map((term, side): Operand => {
      if ("literal" in term) return { type, value: this.textOf(term.literal, isDates ? "date" : "text") };
      if (!("column" in term) || (isDates && !isTime(term)))
        throw new Refusal(`${this.input}: a date can be compared only with a date, as in day >= '2030-01-31'.`);
      columns.push({ ...term.column, name: String(side) });
      return { type, field: String(side) };
    });
    const holds = compileFilter(settleCondition({ kind: "compare", comparator, left, right }, columns), { columns });
    return this.each((row) => Number(holds(row) ?? NaN));
  }

  private millisecondsOf(term: Term): Expression {
    const isLiteral = "literal" in term;
    if (!isLiteral && !isTime(term))
      throw new Refusal(`${this.input}: only a date can be subtracted from a date, which gives the days between them.`);
    const column = isLiteral ? textColumn("date", this.cellsOf(term, "date"), "date") : term.column;
    return this.variable(timeField({ ...this.table, columns: [column] }, column.name, this.input).values).numbers;
  }

  private chosen(test: Term, branches: Term[]): Term {
    const types = new Set(branches.flatMap((term) => ("column" in term ? term.column.type : [])));
    const areTimes = types.size > 0 && [...types].every((type) => type.startsWith("date"));
    const hasClock = branches.some((term) => "literal" in term && term.literal.name.includes(":"));
    const type = !areTimes ? "text" : types.has("datetime") || hasClock ? "datetime" : "date";
    const [yes, no] = branches.map((term) => this.cellsOf(term, type));
    const cells = Array.from(this.boundedOf(test).values, (holds, row) =>
      Number.isNaN(holds) ? null : (holds ? yes : no)[row],
    );
    return { column: { name: "the result of if", type, read: () => cells } };
  }

  private termOf(formula: Formula<Name>): Term {
    if ("name" in formula) return this.namedTerm(formula);
    if ("constant" in formula) return { numbers: formula };
    const { operation } = formula;
    const terms = formula.operands.map((operand) => this.termOf(operand));
    const comparator = COMPARATORS[operation];
    // Nobody tests or compares mere literals, so the first is a field's name if it can be.
    const literals = terms.flatMap((term) => ("literal" in term ? term.literal.name : []));
    const named =
      (comparator || operation === "isnull") && literals.length === terms.length && this.fieldNamed(literals[0]);
    if (named) terms[0] = this.fieldTerm(named);
    const [first, ...rest] = terms;
    const areText = terms.every((term) => !("numbers" in term));
    // Text has no order here, since "9" would come after "10".
    if (comparator && (terms.some(isTime) || (areText && /^(=|<>)$/.test(comparator))))
      return this.compared(comparator, terms);
    if (operation === "-" && terms.some(isTime)) {
      const milliseconds = { operation, operands: terms.map((term) => this.millisecondsOf(term)) };
      return { numbers: { operation: "/", operands: [milliseconds, { constant: DAY_MS }] } };
    }
    if (operation === "isnull" && "column" in first) {
      const cells = first.column.read();
      return this.each((row) => Number(cells[row] === null));
    }
    const choosesText = !rest.every(isNothing) && rest.every((term) => isNothing(term) || !("numbers" in term));
    if (operation === "if" && choosesText) return this.chosen(first, rest);
    if (operation === "setnull" && choosesText) return this.chosen(first, [{ numbers: { constant: NaN } }, rest[0]]);
    return { numbers: { operation, operands: terms.map((term) => this.numbersOf(term)) } };
  }
}
