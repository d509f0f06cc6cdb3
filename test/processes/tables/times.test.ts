import { expect, test } from "vitest";
import { client } from "../../support/in-process.js";

const statistics = [{ field: "rain", statistic: "sum" }];

async function summarize(rows, inputs) {
  const table = await client.link(`time,rain\n${rows.map((time, i) => `${time},${2 ** i}`).join("\n")}\n`);
  return (await client.run("summarize-table", { table, statistics, ...inputs })).table.href;
}
const sums = async (rows, inputs) => (await client.json(await summarize(rows, inputs))).map((row) => row.rain_sum);

const LOCAL = [
  "2023-02-28T21:00:00-05:00",
  "2023-03-01T01:00:00-05:00",
  "2023-03-15T12:00:00.5-04:00",
  "2023-03-31T22:00:00-04:00",
  "2023-04-01T01:00:00-04:00",
];

test.each([
  ["time >= '2023-03-01' AND time < '2023-04-01'", 14],
  ["time BETWEEN '2023-03-01' AND '2023-03-31'", 14],
  ["time = DATE('2023-03-31')", 8],
  ["'2023-03-31' < time", 16],
  ["time IN ('2023-02-28', '2023-03-15T12:00:00.500', '2023-04-01T05:00:00Z')", 21],
  ["time <= '2023-03-31 22:00'", 15],
  ["time < TIMESTAMP('2023-04-01T00:00:00Z')", 7],
])("on local times, the filter %s follows the clock unless it names an offset", async (filter, sum) => {
  expect(await sums(LOCAL, { filter })).toEqual([sum]);
});

const MODEL_DAYS = ["2021-01-30", "2021-02-28", "2021-02-29", "2021-02-30", "2021-03-01"];

test("the days of a 360-day calendar are summed by month, and filtered", async () => {
  for (const rows of [MODEL_DAYS, MODEL_DAYS.map((day) => `${day}T12:00:00`)]) {
    const byMonth = { time_field: "time", time_step: "month" };
    expect(await sums(rows, byMonth)).toEqual([1, 14, 16]);
    expect(await sums(rows, { ...byMonth, filter: "time < '2021-03-01'" })).toEqual([1, 14]);
    expect(await sums(rows, { ...byMonth, filter: "time BETWEEN '2021-02-29' AND '2021-02-30'" })).toEqual([12]);
  }
});

test("30 February is given as text, which every format can hold", async () => {
  for (const step of [{ time_step: "day" }, {}]) {
    const href = await summarize(MODEL_DAYS, { time_field: "time", ...step });
    const again = await client.link(await client.bytes(`${href}?f=parquet`));
    expect((await client.json(again.href)).map((row) => row.day ?? row.time)).toEqual(MODEL_DAYS);
  }
});

test("30 February among the days of a real calendar is refused", async () => {
  await expect(sums(["2021-01-31", "2021-02-30"], { time_field: "time", time_step: "month" })).rejects.toThrow(
    'record 2 has "2021-02-30"',
  );
});
