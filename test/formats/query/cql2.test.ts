import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../../src/core/refusal.js";
import { parseCql2 } from "../../../src/formats/query/cql2.js";
import { damaged } from "../../support/damage.js";

const fields = [
  { name: "v", type: "number" },
  { name: 'the "site"', type: "text" },
  { name: "day", type: "date" },
];

test("a condition survives being written out and parsed", () => {
  // From 10²¹ on, a number is written with an exponent.
  const isLongInteger = (value) => typeof value === "number" && Math.abs(value) >= 2 ** 53 && Math.abs(value) < 1e21;
  const comparison = (field, type, value) =>
    fc.record({
      kind: fc.constant("compare"),
      comparator: fc.constantFrom("=", "<>", "<", ">="),
      left: fc.constant({ type, field }),
      right: value.map((value) => ({ type, value, ...(isLongInteger(value) && { digits: String(value) }) })),
    });
  const { condition } = fc.letrec((tie) => ({
    condition: fc.oneof(
      { maxDepth: 4 },
      comparison(
        "v",
        "number",
        fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
      ),
      comparison('the "site"', "text", fc.string()),
      fc.record({ kind: fc.constant("not"), term: tie("condition") }),
      fc.record({
        kind: fc.constantFrom("and", "or"),
        terms: fc.array(tie("condition"), { minLength: 2, maxLength: 3 }),
      }),
    ),
  }));
  const operand = ({ field, value }) =>
    field ? `"${field.replaceAll('"', '""')}"` : typeof value === "string" ? `'${value.replaceAll("'", "''")}'` : value;
  const write = ({ kind, term, terms, left, comparator, right }) =>
    kind === "compare"
      ? `${operand(left)}${comparator}${operand(right)}`
      : term
        ? `NOT ${write(term)}`
        : `(${terms.map(write).join(` ${kind} `)})`;
  fc.assert(
    fc.property(condition, (tree) => void expect(parseCql2(write(tree), fields)).toEqual(tree)),
    { numRuns: 300 },
  );
});

test.each([
  [String.raw`t IN ('O\'Brien', 'D''Arcy', 'girls\'')`, ["O'Brien", "D'Arcy", "girls'"]],
  [String.raw`t IN ('C:\', 'a\b')`, ["C:\\", "a\\b"]],
])("%s has its quotes and backslashes", (filter, texts) => {
  expect(parseCql2(filter, [{ name: "t", type: "text" }]).values.map(({ value }) => value)).toEqual(texts);
});

test("AND binds before OR", () => {
  expect(parseCql2("v = 1 OR v = 2 AND v = 3", fields)).toMatchObject({
    kind: "or",
    terms: [{ kind: "compare" }, { kind: "and" }],
  });
});

test.each([
  ["w > 1", /no field "w"/],
  ["v >", /expected a field or a value after 3 characters, but found the end/],
  ["v = 'deep'", /the field "v" \(number\) cannot be compared with "deep"/],
  ["v LIKE '1%'", /the field "v" \(number\) cannot be compared with a LIKE pattern/],
  ["day LIKE '2024%'", /the field "day" \(time\) cannot be compared with a LIKE pattern/],
  ["day > '2024-13-01'", /is not a date/],
  ["S_INTERSECTS(geom, POINT(1 2))", /function S_INTERSECTS is not supported/],
  ["v = 1; DROP TABLE x", /"; DROP TABLE x" cannot be read/],
  [`${"(".repeat(500)}v = 1`, /nested more than/],
])("%s is refused", (filter, message) => {
  expect(() => parseCql2(filter, fields)).toThrow(message);
});

test("a damaged filter is parsed or refused", () => {
  const filter = `NOT (v BETWEEN 1 AND 2.5e3 OR "the ""site""" NOT LIKE 'a%') AND day IN (DATE('2024-01-31'), '2024-02-01') AND v IS NOT NULL`;
  fc.assert(
    fc.property(damaged(filter), (bytes) => {
      try {
        expect(parseCql2(bytes.toString(), fields)).toHaveProperty("kind");
      } catch (error) {
        expect(error).toBeInstanceOf(Refusal);
      }
    }),
    { numRuns: 2000 },
  );
});
