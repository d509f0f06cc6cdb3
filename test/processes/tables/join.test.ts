import fc from "fast-check";
import { expect, test } from "vitest";
import { numberColumn, textColumn } from "../../../src/core/layer.js";
import { matchKeys } from "../../../src/processes/tables/keys.js";
import peer from "../../peers/tables.json";
import { texts } from "../../support/client.js";
import { expectClose } from "../../support/data.js";
import { client, uploadWells } from "../../support/in-process.js";

const request = async (main, other, inputs = {}) => ({
  features: await client.link(main),
  key: "k",
  join_table: await client.link(other),
  ...inputs,
});

async function joined(main, other, inputs = {}) {
  const results = await client.run("join", await request(main, other, inputs));
  return { rows: await client.json(results.table.href), summary: results.summary.value, messages: texts(results) };
}

/** A table of keys, in which `name` is each row's number. */
const keyed = (name, keys) => `k,${name}\n${keys.map((key, row) => `${key},${row + 1}`).join("\n")}\n`;

test("repeated keys are combined as by pandas's groupby and merge", async () => {
  const statistics = ["mean", "median", "stddev", "max"].map((statistic) => ({ field: "cost", statistic }));
  const { rows, messages } = await joined(peer.areas, peer.visits, { key: "code", join_key: "area", statistics });
  expectClose(rows, peer.joined);
  expect(messages).toMatch(/"cost" has \d+ missing value/);
});

test.each([
  ["lost zeros", ["01009", "00007", "12"], [7, 12, 1009], [3, 1, 2]],
  ["zeros that only the joined table has", [7, 12], ["012", "007"], [2, 1]],
  ["a number that was printed as a float", ["01009", "A1"], ["A1", "1009.0"], [2, 1]],
  ["stray spaces", ['" Oslo\u00a0"', "New  York"], ["New York", "Oslo"], [2, 1]],
  ["letter case and composed letters", ["OSLO", "Malmo\u0308"], ["malmö", "Oslo"], [2, 1]],
  ["a spreadsheet's guards", ["'007", '"=""012"""'], ["012", "007"], [2, 1]],
  ["long codes", ["0012345678901234567891", "12345678901234567892"], ["12345678901234567891"], [1, null]],
  ["decimals beside numbers", ["1.50", "x"], [2, 1.5], [2, null]],
  ["dates in two spellings", ["31.01.2030", "01.02.2030"], ["2030-02-01", "2030-01-31"], [2, 1]],
  ["dates and YYYYMMDD", ["2030-01-31", "2030-02-01"], [20300201, 20300131], [2, 1]],
  [
    "dates and midnights",
    ["2030-01-31", "2030-02-01"],
    ["2030-01-31 00:00+02:00", "2030-02-01 06:00+02:00"],
    [1, null],
  ],
  ["instants in two zones", ["2030-01-31T12:00:00Z", "2030-01-31T13:00:00Z"], ["2030-01-31T14:00:00+01:00"], [null, 1]],
  ["empty keys", ["a", "", "NA"], ["", "a", ""], [2, null, null]],
  ["the marker -9999, but not the code 9999", [1, -9999, 9999, 9999], [-9999, 9999, 1, -9999], [3, null, 2, 2]],
  ["codes that differ only in zeros", ["01", "001", "02"], [1, 2], [null, null, 2]],
  ["codes that differ only in case", ["aB", "Ab", "ab"], ["Ab", "aB"], [2, 1, null]],
  ["one of two spellings", ["01009", "1009"], [1009], [null, 1]],
  ["codes of two widths", ["01", "02"], ["001", "02"], [null, 2]],
  ["sections", ["1.10", "1.2", "x"], ["1.1", "1.2", "y"], [null, 2, null]],
  ["codes that look like powers", ["1E3", "x"], [1000], [null, null]],
])("keys with %s", async (_, own, others, expected) => {
  const { rows } = await joined(keyed("id", own), keyed("v", others));
  expect(rows.map(({ v }) => v)).toEqual(expected);
});

test("keys match as a plain search says, and two spellings in one table never share a row of the other", () => {
  const keys = fc.array(fc.constantFrom("1", "01", "2", "02", "2.0", "a", "A", " a", "b", "B", "c", null), {
    maxLength: 6,
  });
  const numbers = fc.array(fc.constantFrom(1, 2, 3, NaN), { maxLength: 6 });
  const fieldOf = (cells) => ({
    table: { count: cells.length, columns: [] },
    column: typeof cells[0] === "number" ? numberColumn("k", cells) : textColumn("k", cells),
    input: "key",
  });
  const spelled = (cell) => (cell === null || Number.isNaN(cell) ? null : String(cell).trim());
  const form = (text) => Number(text) || text?.toLowerCase();
  const isAlone = (text, all) => all.every((other) => other === text || form(other) !== form(text));
  fc.assert(
    fc.property(fc.oneof(keys, numbers), fc.oneof(keys, numbers), (own, others) => {
      const { main, joined } = matchKeys(fieldOf(own), fieldOf(others));
      const [ours, theirs] = [own.map(spelled), others.map(spelled)];
      const plain = (a, b) =>
        a !== null && (a === b || (form(a) === form(b) && isAlone(a, ours) && isAlone(b, theirs)));
      expect(
        ours.map((_, i) => theirs.map((_, j) => main.groups[i] >= 0 && main.groups[i] === joined.groups[j])),
      ).toEqual(ours.map((a) => theirs.map((b) => plain(a, b))));
    }),
    { numRuns: 1000 },
  );
});

test("unmatched keys are named on both sides, and so are those that were kept apart", async () => {
  const { summary, messages } = await joined(keyed("id", ["01", "001", "05", "", "07"]), keyed("v", [1, 5, 9]));
  expect(summary).toEqual({ count: 5, matched: 1, unmatched: 4, unused: 2 });
  expect(messages).toMatch(/join_table has no key for 3 records: "01", "001", "07"\./);
  expect(messages).toMatch(/features has no key for 2 records: "1", "9"\./);
  expect(messages).toMatch(/key is empty in 1 record \(4\)/);
  expect(messages).toMatch(/only as they are written: "01" and "001"/);
  expect(messages).toMatch(/were matched, such as "05" and "5"/);
});

test("a joined field gives way to a name that is taken, and keeps its type and its markers", async () => {
  const other = "k,NAME,name_2,day,depth\n1,x,y,2030-01-31,-9999\n2,z,w,2030-02-01,3\n";
  const { table, ...results } = await client.run("join", await request("k,name\n1,a\n2,b\n3,c\n", other));
  expect((await client.json(table.href))[2]).toEqual({
    k: 3,
    name: "c",
    NAME_3: null,
    name_2: null,
    day: null,
    depth: null,
  });
  expect(texts(results)).toMatch(/"NAME" is "NAME_3"/);
  const next = await client.run("summarize-table", { table, time_field: "day", statistics: ["depth"] });
  expect((await client.json(next.table.href)).map(({ depth_mean }) => depth_mean)).toEqual([null, 3]);
});

test("beside statistics, a field is copied if the rows of each key agree on it", async () => {
  const other = "k,town,n\n1,a,2\n1,a,3\n2,b,4\n";
  const statistics = [{ field: "n", statistic: "sum" }];
  expect((await joined(keyed("id", [1, 3]), other, { statistics, fields: ["town"] })).rows).toEqual([
    { k: 1, id: 1, JOIN_COUNT: 2, n_sum: 5, town: "a" },
    { k: 3, id: 2, JOIN_COUNT: 0, n_sum: null, town: null },
  ]);
  expect(await client.refusal("join", await request(keyed("id", [1]), other, { statistics, fields: ["n"] }))).toMatch(
    /"n" differs between the rows of join_table that share a key: "1"/,
  );
});

test("features stay features, in the system asked for, and give a table too if it is named", async () => {
  const inputs = {
    features: await uploadWells(),
    key: "land_use",
    join_table: await client.link("Land Use,load\nForest,2\n"),
  };
  expect(Object.keys(await client.run("join", inputs))).toEqual(["features", "summary", "messages"]);
  const { features, table } = await client.run("join", { ...inputs, crs: "EPSG:4326" }, ["features", "table"]);
  const { properties, geometry } = (await client.json(features.href)).features[1];
  expect([properties.load, Math.floor(geometry.coordinates[1])]).toEqual([2, 52]);
  expect((await client.json(table.href))[1]).toEqual(properties);
});

test.each([
  [[1], ["a", '"a "', "b", "c", "c"], {}, /more than one row for "a", "c"\. .*statistics/],
  [["1.23457E+17"], [1], {}, /key: record 1 has .* too long/],
  [["2030-02-01"], ["01/02/2030"], {}, /join_key: record 1 has "01\/02\/2030".*date_order/],
  [[1], [1], { key: "id" }, /join_key: there is no field "id"/],
  [[1], [1], { crs: "EPSG:4326" }, /no shapes to project/],
])("%j with %j and %j is refused", async (own, others, inputs, reason) =>
  expect(await client.refusal("join", await request(keyed("id", own), keyed("v", others), inputs))).toMatch(reason),
);
