import fc from "fast-check";
import { expect, test } from "vitest";
import { numberColumn, textColumn } from "../../../src/core/layer.js";
import { Messages } from "../../../src/core/messages.js";
import { FieldCalculation, parseFieldExpression } from "../../../src/processes/tables/field-expressions.js";
import peer from "../../peers/tables.json";
import { texts } from "../../support/client.js";
import { expectClose } from "../../support/data.js";
import { client, uploadWells } from "../../support/in-process.js";

const SITES = await client.link(`n,Total pop,use,forest,code,from,to,wet,depth
1,10,forest,5,007,2030-01-30,2030-02-01T12:00,true,2
2,0,O'Brien,5,12,2030-01-31,2030-01-31T23:00,false,-9999
3,,,5,,,,,4
`);

async function calculated(fields, features = SITES) {
  const list = Object.entries(fields).map(([name, expression]) => ({ name, expression }));
  const results = await client.run("calculate-fields", { features, fields: list });
  return { rows: await client.json(results.table.href), messages: texts(results) };
}

test("fields that build on each other have pandas's values", async () => {
  const fields = { rate: '1000 * code / "Total pop"', score: "if(kind == 'town', ln(rate), -(code % 7) ^ 2)" };
  expectClose((await calculated(fields, await client.link(peer.areas))).rows, peer.calculated);
});

test.each(
  Object.entries({
    "total_pop + \"TOTAL POP\" + 'Total pop'": [30, 0, null],
    "if(isnull('Total pop'), -1, total_pop)": [10, 0, -1],
    "use == 'forest'": [1, 0, null],
    "'use' <> 'O''Brien'": [1, 0, null],
    "isnull(use)": [0, 0, 1],
    "code + 1": [8, 13, null],
    "code == 7": [1, 0, null],
    "code == '007'": [1, 0, null],
    "code < '9'": [1, 0, null],
    "n == '2'": [0, 1, 0],
    "to - from": [2.5, 23 / 24, null],
    "from - '2030-01-01'": [29, 30, null],
    "to <= '2030-01-31'": [0, 1, null],
    "from < to": [1, 1, null],
    "wet == true": [1, 0, null],
    "2 * depth": [4, null, 8],
    "round(n / 3, 2)": [0.33, 0.67, 1],
    "n > 2 ? 'high' : n > 1 ? use : 'low'": ["low", "O'Brien", "high"],
    "if(n > 1, 'late')": [null, "late", "late"],
    "setnull(n == 1, use)": [null, "O'Brien", null],
    "if(isnull(from), '2031-01-01', from)": ["2030-01-30", "2030-01-31", "2031-01-01"],
    "'forest'": ["forest", "forest", "forest"],
    code: ["007", "12", null],
    pi: [Math.PI, Math.PI, Math.PI],
  }),
)("%s is %j", async (expression, expected) =>
  expect((await calculated({ result: expression })).rows.map(({ result }) => result)).toEqual(expected),
);

test("any expression over numbers and text gives what a plain evaluation of each record does", () => {
  const rows = [1, -2, 0, NaN].flatMap((a) => ["x", "y", null].map((t) => ({ a, t })));
  const columns = [
    numberColumn(
      "a",
      rows.map(({ a }) => a),
    ),
    textColumn(
      "t",
      rows.map(({ t }) => t),
    ),
  ];
  const finite = (value) => (Number.isFinite(value) ? value : NaN);
  const choice = (parts, none) =>
    fc
      .tuple(...parts)
      .map(([[p, test], [q, yes], [r, no]]) => [
        `if(${p}, ${q}, ${r})`,
        (row) => (Number.isNaN(test(row)) ? none : test(row) ? yes(row) : no(row)),
      ]);
  const { number, text } = fc.letrec((tie) => ({
    text: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(["t", ({ t }) => t], ["'x'", () => "x"]),
      choice([tie("number"), tie("text"), tie("text")], null),
    ),
    number: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(["a", ({ a }) => a], ["2", () => 2]),
      fc
        .tuple(tie("number"), tie("number"))
        .map(([[p, f], [q, g]]) => [`(${p} / ${q} - 1)`, (row) => finite(f(row) / g(row)) - 1]),
      fc
        .tuple(tie("text"), tie("text"))
        .map(([[p, f], [q, g]]) => [
          `(${p} == ${q})`,
          (row) => (f(row) === null || g(row) === null ? NaN : +(f(row) === g(row))),
        ]),
      choice([tie("number"), tie("number"), tie("number")], NaN),
    ),
  }));
  fc.assert(
    fc.property(fc.oneof(number, text), ([source, plain]) => {
      const calculation = new FieldCalculation({ count: rows.length, columns }, "test", new Messages());
      expect([...calculation.columnOf("c", parseFieldExpression(source, "test")).read()]).toEqual(rows.map(plain));
    }),
    { numRuns: 300 },
  );
});

test("a field is replaced in its place, and later ones see its new values", async () => {
  const { rows, messages } = await calculated({ A: "a * 10", c: "a + b" }, await client.link("a,b\n1,2\n"));
  expect(rows.map(Object.entries)).toEqual([Object.entries({ A: 10, b: 2, c: 12 })]);
  expect(messages).toBe('The field "a" was replaced.');
});

test("the messages tell a missing value from a result that is no number, and a misspelt name from text", async () => {
  const { messages } = await calculated({ share: "n / total_pop", typo: '"Totl pop"' });
  expect(messages).toMatch(/"share" is null in 1 record \(3\), for a missing value in "Total pop"/);
  expect(messages).toMatch(/"share" is null in 1 record \(2\), where the expression gives no number/);
  expect(messages).toMatch(/"Totl pop" names no field, and was taken as text/);
});

test("features keep their shapes", async () => {
  const fields = [{ name: "east", expression: "x" }];
  const results = await client.run("calculate-fields", { features: await uploadWells(), fields });
  const [{ properties, geometry }] = (await client.json(results.features.href)).features;
  expect([properties.east, results.table]).toEqual([geometry.coordinates[0], undefined]);
});

test.each([
  ["n +", 400, /fields\[0\]\.expression, at character 4: expected a field's name/],
  ["round(n, n)", 400, /whole number from 0 to 15/],
  ["m + 1", 422, /no field "m"\. The fields are "n"/],
  ["use * 2", 422, /"use" holds text, not numbers: record 1 has "forest"/],
  ["if(n > 1, 'high', 0)", 422, /"high" stands where a number is needed/],
  ["from > 2030", 422, /a date can be compared only with a date/],
  ["from > '01/02/2030'", 422, /Write it as in '2030-01-31'/],
  ["from - 1", 422, /only a date can be subtracted/],
])("%s is refused", async (expression, status, reason) =>
  expect(
    await client.refusal("calculate-fields", { features: SITES, fields: [{ name: "a", expression }] }, status),
  ).toMatch(reason),
);
