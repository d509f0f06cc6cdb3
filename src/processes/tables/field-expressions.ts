// Works out an expression over a table's fields. The map algebra does the numbers. Text and dates are compared as in
// a filter, and each such result becomes one more of the algebra's variables.

import { type Column, isNumeric, numberColumn, type Table, type TextColumn, textColumn } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { type Expression, evaluateCells, type Operation } from "../../engine/raster/algebra.js";
import type { Comparator, Operand } from "../../formats/query/cql2.js";
import { compileFilter } from "../../formats/query/evaluate.js";
import { settleCondition } from "../../formats/query/settle.js";
import { DAY_MS, parseDate } from "../../formats/text/dates.js";
import { findField } from "../../formats/text/field-names.js";
import { parseNumber } from "../../formats/text/numbers.js";
import { numericField, timeField } from "../inputs/records/fields.js";
import { constantNamed, type Formula, type Name, parseFormula } from "../rasters/expression.js";

export const parseFieldExpression = (source: string, input: string): Formula<Name> =>
  parseFormula(source, input, "a field's name", (name) => name);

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
  private readonly variables: Float64Array[] = [];
  /** Each field is read once, however often it is named. */
  private readonly terms = new Map<Column, Term>();

  constructor(
    private readonly table: Table,
    private readonly input: string,
    private readonly messages: Messages,
  ) {}

  columnOf(name: string, formula: Formula<Name>): Column {
    const term = this.termOf(formula);
    const copied = "name" in formula && !("literal" in term) && this.fieldNamed(formula.name);
    if (copied) return { ...copied, name };
    if ("numbers" in term) return numberColumn(name, this.valuesOf(term), isTest(formula) ? "integer" : "number");
    return "column" in term ? { ...term.column, name } : textColumn(name, this.cellsOf(term, "text"));
  }

  private fieldNamed(name: string): Column | undefined {
    try {
      return findField(this.table.columns, name, this.input);
    } catch {
      return undefined;
    }
  }

  private variable(values: Float64Array): { numbers: Expression } {
    return { numbers: { variable: this.variables.push(values) - 1 } };
  }

  private each(valueAt: (row: number) => number): Term {
    return this.variable(new Float64Array(this.table.count).map((_, row) => valueAt(row)));
  }

  private fieldTerm(column: Column): Term {
    const known = this.terms.get(column);
    if (known) return known;
    let term: Term;
    // Only text that is all numbers can have markers.
    if (isNumeric(column) || column.markers) term = this.measured(column);
    else {
      const cells = column.read();
      this.gaps.set(column.name, (row) => cells[row] === null);
      term = { column: { ...column, read: () => cells } };
    }
    this.terms.set(column, term);
    return term;
  }

  private measured(column: Column): { numbers: Expression } {
    const { values } = numericField({ ...this.table, columns: [column] }, column.name, this.input);
    this.gaps.set(column.name, (row) => Number.isNaN(values[row]));
    return this.variable(values);
  }

  private namedTerm(named: Name): Term {
    const { name, mark } = named;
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

  private valuesOf(term: Term): Float64Array {
    return evaluateCells(this.numbersOf(term), this.variables, this.table.count);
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
    const cells = Array.from(this.valuesOf(test), (holds, row) =>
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
