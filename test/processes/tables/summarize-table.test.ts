import { expect, test } from "vitest";
import { texts } from "../../support/client.js";
import { expectClose, pointFeatures } from "../../support/data.js";
import { client } from "../../support/in-process.js";

async function summarize(text, inputs) {
  const results = await client.run("summarize-table", { table: await client.link(text), ...inputs });
  return [(await client.json(results.table.href)).map(Object.values), texts(results)];
}

const CATCH = `site,kind,day,mass
south,vole,2020-01-05,2
north,vole,2020-01-05,9
north,mouse,2020-01-20,1
,vole,2020-02-01,7
north,vole,2021-02-01,2
south,mouse,2021-02-01,-4
west,mouse,2021-02-01,
`;

test("each statistic is taken over a group's values, and groups are sorted with the missing key last", async () => {
  const names = ["mean", "min", "max", "sum", "count", "median", "stddev"];
  const statistics = [
    ...names.map((statistic) => ({ field: "mass", statistic })),
    { field: "site", statistic: "count" },
  ];
  const results = await client.run("summarize-table", {
    table: await client.link(CATCH),
    group_by: ["site"],
    statistics,
  });
  const rows = await client.json(results.table.href);
  expect(Object.keys(rows[0])).toEqual(["site", "count", ...names.map((name) => `mass_${name}`), "site_count"]);
  expectClose(rows.map(Object.values), [
    ["north", 3, 4, 1, 9, 12, 3, 2, Math.sqrt(19), 3],
    ["south", 2, -1, -4, 2, -2, 2, -1, Math.sqrt(18), 2],
    ["west", 1, null, null, null, null, 0, null, null, 1],
    [null, 1, 7, 7, 7, 7, 1, 7, null, 0],
  ]);
  expect(results.summary.value).toEqual({ count: 7, groups: 4 });
});

test.each([
  [{}, ["7,17"]],
  [{ filter: "mass > 1 AND kind = 'vole'" }, ["4,20"]],
  [{ nodata: [9, -4] }, ["7,12"]],
  [{ nodata: [9], filter: "mass > 5" }, ["1,7"]],
  [{ group_by: ["kind"] }, ["mouse,3,-3", "vole,4,20"]],
  [
    { group_by: ["kind", "site"], filter: "mass > 0" },
    ["mouse,north,1,1", "vole,north,2,11", "vole,south,1,2", "vole,,1,7"],
  ],
  [{ time_field: "day" }, ["2020-01-05,2,11", "2020-01-20,1,1", "2020-02-01,1,7", "2021-02-01,3,-2"]],
  [{ time_field: "day", time_step: "month" }, ["2020-01,3,12", "2020-02,1,7", "2021-02,3,-2"]],
  [{ time_field: "day", time_step: "year" }, ["2020,4,19", "2021,3,-2"]],
])("with %j, the groups have the counts and sums %j", async (inputs, expected) => {
  const [rows] = await summarize(CATCH, { statistics: [{ field: "mass", statistic: "sum" }], ...inputs });
  expect(rows.map(String)).toEqual(expected);
});

test("the summary counts only the rows that pass the filter", async () => {
  const inputs = { table: await client.link(CATCH), filter: "kind = 'vole'", group_by: ["site"] };
  expect((await client.run("summarize-table", inputs, ["summary"])).summary.value).toEqual({ count: 4, groups: 3 });
});

test.each([
  [{ time_step: "day" }, 400, /time_step needs time_field/],
  [{ time_field: "kind" }, 422, /record 1 has "vole", which is not a date/],
  [{ filter: "mass > 100" }, 422, /no record matches/],
])("%j is refused", async (inputs, status, reason) => {
  expect(await client.refusal("summarize-table", { table: await client.link(CATCH), ...inputs }, status)).toMatch(
    reason,
  );
});

test("hourly rain with 999.99 for missing rolls up by day", async () => {
  const text =
    "STATION,DATE,HPCP\nA,20130911 01:00,0.5\nA,20130911 23:00,999.99\nA,20130912 02:00,1\nA,20130912 03:00,2\nB,20130912 03:00,7\n";
  const inputs = {
    filter: "STATION LIKE 'A%'",
    time_field: "date",
    time_step: "day",
    statistics: [["HPCP", "SUM"]],
    nodata: 999.99,
  };
  expect(await summarize(text, inputs)).toEqual([
    [
      ["2013-09-11", 2, 0.5],
      ["2013-09-12", 2, 3],
    ],
    expect.stringMatching(/1 missing value/),
  ]);
});

test("YYYYMM is a month, also in the filter", async () => {
  const text = "StateCode,YearMonth,PDSI\n05,199011,9\n05,199101,-1\n05,199112,-3\n05,199201,4\n";
  const inputs = {
    time_field: "YearMonth",
    time_step: "year",
    group_by: "StateCode",
    filter: "YearMonth >= '1991-01-01'",
    statistics: ["PDSI"],
  };
  expect((await summarize(text, inputs))[0]).toEqual([
    ["05", "1991", 2, -2],
    ["05", "1992", 1, 4],
  ]);
});

test("a gauge file with comments and a row of formats is read", async () => {
  const text =
    "# Daily discharge\n#\nagency_cd\tsite_no\tdatetime\tflow\tflow_cd\n5s\t15s\t20d\t14n\t10s\nUSGS\t06730200\t1986-10-01\t30\tA\nUSGS\t06730200\t1986-10-02\t50\tA\n";
  expect(
    (await summarize(text, { time_field: "datetime", time_step: "month", statistics: [["flow", "max"]] }))[0],
  ).toEqual([["1986-10", 2, 50]]);
});

test("nodata holds for numbers that are quoted as text", async () => {
  const table = { value: pointFeatures(["1.5", "999.99", "2"].map((v, x) => [x, 0, v])) };
  const statistics = ["sum", "count"].map((statistic) => ({ field: "v", statistic }));
  const results = await client.run("summarize-table", { table, statistics, nodata: [999.99] }, ["table"]);
  expect(await client.json(results.table.href)).toEqual([{ count: 3, v_sum: 3.5, v_count: 2 }]);
});

test("if no record has a time, the refusal names time_field and not the filter", async () => {
  const table = await client.link("day,mass\n,1\n2020-01-05,2\n,3\n");
  expect(await client.refusal("summarize-table", { table, time_field: "day", filter: "mass <> 2" })).toMatch(
    /^time_field: none of the 2 records has a time/,
  );
});
