// The general reader, which any file in UTF-16 goes through, is the reference for the one that works on bytes.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import { parseNumber } from "../../../src/formats/text/numbers.js";
import { plainNumbers } from "../../../src/formats/text/plain-numbers.js";
import { plainRowsTask } from "../../../src/formats/text/plain-rows.js";
import { asFile } from "../../support/data.js";
import { read } from "../../support/read.js";

const numbersIn = (cell) => plainNumbers(Buffer.from(cell), Int32Array.of(0, Buffer.byteLength(cell)), 0, 1);

test("a plain number is the one that the general reader finds, and knows whether a comma could be its mark", () => {
  const junk = fc.string({ unit: fc.constantFrom(..."0011234567899..-+eE x"), maxLength: 22 });
  const written = fc
    .tuple(fc.double({ min: -1e4, max: 1e4, noNaN: true }), fc.nat(14))
    .map(([value, digits]) => value.toFixed(digits));
  fc.assert(
    fc.property(fc.oneof(junk, written, fc.double().map(String)), (cell) => {
      const found = numbersIn(cell);
      if (!found) return;
      expect(found.values[0]).toBe(parseNumber(cell.trim(), "point"));
      if (found.hasNumber) expect(found.hasDecimalPoint).toBe(Number.isNaN(parseNumber(cell.trim(), "comma")));
    }),
    { numRuns: 5000 },
  );
  expect(["-12.5", "1e-3", "0.30000000000000004", "NA", "007"].map((cell) => numbersIn(cell)?.values[0])).toEqual([
    -12.5,
    0.001,
    0.30000000000000004,
    NaN,
    undefined,
  ]);
});

test("ordinary rows are read from their bytes", () => {
  const body = '1.5,"a, ""b""",\r\n"2", é ,NA\n';
  const table = { path: asFile(body), delimiter: ",", names: ["a", "b", "c"] };
  expect(plainRowsTask.prepare({ table, ranges: [[0, Buffer.byteLength(body)]] })(0)).toMatchObject({
    count: 2,
    columns: [{ values: Float64Array.of(1.5, 2) }, 'a, "b"\0é', { hasNumber: false }],
  });
});

const COLUMNS = [
  (random) => (1000 * random.uniform()).toFixed(5),
  (random) => (1 + 900 * random.uniform()).toFixed(3),
  (random) => String(random.below(50) || ""),
  (random) => `"${random.normal()}"`,
  (random) => `"${random.below(9)},5"`,
  (random) => ["elm", '"oak, ""old"""', " tilleul é ", "NA"][random.below(4)],
  (random) => `2020-01-1${random.below(9)}`,
];
const ODD_CELLS = [
  "007",
  "<0.5",
  "1.234",
  "2.5",
  '"1,25"',
  '"two\nlines"',
  '5" nail',
  ' "a"',
  '"a\\"b"',
  "-9999",
  "Total",
  "#1",
  "\0",
  "1 000",
  '"open',
];
const ODD_ROWS = ["", "# note", "Source: a survey", "HEADER", "----", "1", "1\r2"];

test("a long file reads the same either way, whatever odd rows it has", async () => {
  const oddity = fc.record({
    at: fc.constantFrom(0.3, 0.6, 0.99, 1),
    column: fc.nat(3),
    odd: fc.constantFrom(...ODD_CELLS, ...ODD_ROWS),
  });
  const file = fc.record({
    kinds: fc.array(fc.constantFrom(...COLUMNS), { minLength: 3, maxLength: 3 }),
    oddities: fc.array(oddity, { maxLength: 2 }),
    delimiter: fc.constantFrom(",", ";", "\t"),
    ending: fc.constantFrom("\n", "\r\n"),
    top: fc.constantFrom("", "\ufeff", "# made by é\n\n"),
  });
  await fc.assert(
    fc.asyncProperty(file, async ({ kinds, oddities, delimiter, ending, top }) => {
      const random = new Random(1);
      const header = ["a", "b", "c", "note"];
      // The quick reader cuts a file by bytes, so wide rows make it long enough.
      const rows = Array.from({ length: 1200 }, () => [...kinds.map((cell) => cell(random)), "n".repeat(1000)]);
      for (const { at, column, odd } of oddities) {
        const row = Math.floor(at * (rows.length - 1));
        rows[row] =
          odd === "HEADER" ? header : ODD_ROWS.includes(odd) ? [odd] : Object.assign([...rows[row]], { [column]: odd });
      }
      const text = top + [header, ...rows].map((cells) => cells.join(delimiter) + ending).join("");
      const outcome = (bytes) =>
        read(bytes).then(({ types, values, messages }) => JSON.stringify({ types, messages, values }), String);
      const [quick, general] = [
        await outcome(Buffer.from(text)),
        await outcome(Buffer.from(`\ufeff${text.replace("\ufeff", "")}`, "utf16le")),
      ];
      expect(quick.slice(0, 600)).toBe(general.slice(0, 600));
      expect(quick === general).toBe(true);
    }),
    { numRuns: 30 },
  );
});
