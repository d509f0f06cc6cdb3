import { expect, test } from "vitest";
import { times, World } from "../../calibration/world.js";
import peer from "../../peers/emerging.json";
import { example, texts } from "../../support/client.js";
import { DAY, dateOf, EMERGING, inCells, incidents, inPatch, square, uploadRows } from "../../support/cubes.js";
import { boxFeatures, expectClose, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { total } from "../../support/space.js";

async function analyse(inputs) {
  const results = await client.run(EMERGING, inputs, ["features", "bins", "summary", "messages"]);
  const [places, bins] = [await client.records(results.features), await client.json(results.bins.href)];
  return { places, bins, summary: results.summary.value, messages: texts(results) };
}
const ofRows = async (rows, inputs = {}) => analyse({ features: await uploadRows(rows), ...inCells, ...inputs });
const column = (rows, name) => rows.map((row) => row[name]);
const monthly = { time_field: "t", time_step: "month" };

const world = new World(1, 0);
const background = incidents(world, () => 8);
/** A spot that never changes. Its middle is the cell 34. */
const steady = [...background, ...incidents(world, () => 4, inPatch(world, [200, 500]))];
const patternAt = ({ places }, place) => places[place - 1].pattern;

test.each(peer.runs)("with $lag earlier steps, counts are sf's, scores spdep's and trends R's", async (run) => {
  const { bins, places } = await analyse({
    features: await client.link(example("callouts.csv"), { crs: "EPSG:32633" }),
    aggregation_polygons: await client.link(example("districts.geojson")),
    time_field: "date",
    time_step_interval: "1 Months",
    neighborhood_distance: "1.3 Kilometers",
    neighborhood_time_step: run.lag,
    p_values: "normal",
  });
  const sampled = bins.filter((_, bin) => bin % 23 === 0);
  expect(column(sampled, "count")).toEqual(peer.counts);
  expectClose([column(sampled, "GiZScore"), column(places, "trend_z")], [run.gi, run.trend], 1e-7);
  expect(column(places, "hot_steps")).toEqual(run.hot_steps);
});

test("by default, the example's three spots are told apart, and its report names them", async () => {
  const features = await client.link(example("callouts.csv"), { crs: "EPSG:32633" });
  const results = await client.run(EMERGING, { features, time_field: "date", time_step: "month" });
  const cells = (await client.json(results.features.href)).features;
  const patternIn = ([x, y]) =>
    cells.find(
      ({
        geometry: {
          coordinates: [[[west, south], , [east, north]]],
        },
      }) => west <= x && x < east && south <= y && y < north,
    ).properties.pattern;
  expect(
    [
      [417_200, 5_765_600],
      [412_400, 5_762_200],
      [412_600, 5_766_400],
    ].map(patternIn),
  ).toEqual(["Intensifying Hot Spot", "Persistent Hot Spot", "Consecutive Hot Spot"]);
  expect(String(await client.bytes(results.report.href))).toMatch(/consecutive, \d+ intensifying, \d+ persistent/);
});

/** Stations 100 apart with a value each month, of which those in one patch have `change(month)` added. */
function stations(change, months = 20) {
  const own = new World(2, 0);
  return times(months, (month) =>
    times(144, (at) => {
      const [x, y] = [at % 12, Math.floor(at / 12)];
      const added = Math.max(Math.abs(x - 4), Math.abs(y - 4)) <= 1 ? change(month) : 0;
      return [100 * x, 100 * y, dateOf(Date.UTC(2023, month)), (50 + own.normal() + added).toFixed(3)];
    }),
  ).flat();
}
const ofStations = async (rows, inputs = {}) =>
  analyse({ features: await uploadRows(rows), ...monthly, field: "v", distance_band: 150, ...inputs });
const MIDDLE = 4 * 12 + 5;

test.each([
  ["New", (month) => (month === 19 ? 6 : 0)],
  ["Consecutive", (month) => (month > 14 ? 5 : 0)],
  ["Intensifying", (month) => 3 + month / 4],
  ["Persistent", () => 4],
  ["Diminishing", (month) => 8 - month / 4],
  ["Sporadic", (month) => (month % 5 === 4 ? 5 : 0)],
  ["Oscillating", (month) => (month < 5 ? -5 : month > 16 ? 5 : 0)],
  ["Historical", (month) => (month < 18 ? 4 : 0)],
])("%s hot and cold spots are told from the others", async (name, change) => {
  const [hot, cold] = [await ofStations(stations(change)), await ofStations(stations((month) => -change(month)))];
  expect([patternAt(hot, MIDDLE), patternAt(cold, MIDDLE)]).toEqual([`${name} Hot Spot`, `${name} Cold Spot`]);
  expect(hot.places[MIDDLE - 1].category).toBe(-cold.places[MIDDLE - 1].category);
  expect(patternAt(hot, 144)).toBe("No Pattern Detected");
});

test("steps that the data only partly covers are left out, and change nothing", async () => {
  const ragged = [
    ...times(12, (day) => ["5", "5", `2022-12-${20 + day}`]),
    ...steady,
    ...times(9, (day) => ["905", "5", `2024-01-0${1 + day}`]),
  ];
  const [whole, cut] = [await ofRows(steady), await ofRows(ragged)];
  expect([cut.bins, cut.places]).toEqual([whole.bins, whole.places]);
  expect(cut.summary).toMatchObject({
    incomplete_steps: ["2022-12", "2024-01"],
    time_steps: 12,
    records: steady.length,
  });
  expect(cut.messages).toMatch(/first month, 2022-12, with its 12 records.* 38%[\s\S]*last month, 2024-01, .* 29%/);
  expect(patternAt(whole, 34)).toBe("Persistent Hot Spot");
});

test.each([["2023-12-31"], ["2024-03-31"], ["1900-01-01", "1970-01-01", "2099-12-31"]])(
  "a stray time such as %s does not make an incomplete month pass for a whole one",
  async (...strays) => {
    const result = await ofRows([
      ...strays.map((date) => [5, 5, date]),
      ...steady.filter(([, , date]) => date < "2023-12-10"),
    ]);
    expect(result.summary).toMatchObject({
      first_step: "2023-01",
      last_step: "2023-11",
      incomplete_steps: ["2023-12"],
    });
    expect(result.messages).toMatch(new RegExp(`left out ${strays.length} records? .* far in time`));
    expect(patternAt(result, 34)).toBe("Persistent Hot Spot");
  },
);

/** Each of 100 places has about 1,000 cases on each of these days, so that a few percent less would be plain to see. */
const cases = (days) =>
  days.flatMap((day) =>
    times(100, (at) => [
      100 * (at % 10),
      100 * Math.floor(at / 10),
      dateOf(Date.UTC(2023, 0, 1 + day)),
      Math.round(1000 + 30 * world.normal()),
    ]),
  );

test.each([
  ["February", times(31 + 28 + 31 + 30 + 31, (day) => day)],
  ["a last month that lacks three days", times(31 + 31 + 30 + 31 + 30 + 28, (day) => 181 + day)],
  ["a month of four Mondays", times(26, (week) => 1 + 7 * week)],
])("%s is no decline, though the z-scores show one", async (_, days) => {
  const { bins, summary } = await ofStations(cases(days), { statistic: "sum" });
  expect(Math.min(...column(bins, "GiZScore"))).toBeLessThan(-2.5);
  expect([summary.incomplete_steps, bins.filter(({ Gi_Bin }) => Math.abs(Gi_Bin) > 2)]).toEqual([[], []]);
});

test.each([
  ["times of day", (date, row) => `${date}T${String(row % 24).padStart(2, "0")}:30:00`],
  ["offsets that change", (date) => `${date}T00:30:00+0${date > "2023-03-26" && date < "2023-10-29" ? 2 : 1}:00`],
  ["dates as numbers", (date) => date.replaceAll("-", "")],
  ["months alone", (date) => date.slice(0, 7)],
  ["the first of each month", (date) => `${date.slice(0, 8)}01`],
  ["the last of each month", (date) => dateOf(Date.UTC(2023, Number(date.slice(5, 7))) - DAY)],
])("%s give the same cube as plain dates", async (_, spelled) => {
  const [plain, other] = [
    await ofRows(background),
    await ofRows(background.map(([x, y, date], row) => [x, y, spelled(date, row)])),
  ];
  expect(column(other.bins, "GiZScore")).toEqual(column(plain.bins, "GiZScore"));
  expect(other.summary).toMatchObject({ first_step: "2023-01", last_step: "2023-12" });
});

test("weeks are ISO 8601's, and hours with several offsets are in UTC", async () => {
  expect((await ofRows(background, { time_step: "week" })).summary).toMatchObject({
    incomplete_steps: ["2022-W52"],
    first_step: "2023-W01",
    last_step: "2023-W52",
  });
  const night = times(600, (minute) => {
    const offset = minute < 300 ? 2 : 1;
    const clock = new Date(Date.UTC(2023, 9, 28, 20 + offset, minute)).toISOString().slice(0, 19);
    return [...background[minute].slice(0, 2), `${clock}+0${offset}:00`];
  });
  const { summary, bins } = await ofRows(night, { time_step: "hour" });
  expect(summary).toMatchObject({ time_steps: 10, first_step: "2023-10-28T20:00:00Z" });
  expect(
    total(
      column(
        bins.filter(({ time_step }) => time_step === "2023-10-29T00:00:00Z"),
        "count",
      ),
    ),
  ).toBe(60);
});

test("months without any record count as 0 in the scores, and break no pattern", async () => {
  const result = await ofRows(steady.filter(([, , date]) => !/-0[67]-/.test(date)));
  expect(result.bins[5]).toMatchObject({ place: 1, time_step: "2023-06", count: 0, Gi_Bin: null });
  expect(result.bins[6].GiZScore).toBeLessThan(-1);
  expect(result.messages).toMatch(/no record at all in 2 time steps \(2023-06, 2023-07\)/);
  expect([patternAt(result, 34), result.places[33].hot_steps]).toEqual(["Persistent Hot Spot", 10]);
});

test("a third of the incidents at one address are no cluster, and hide none", async () => {
  const result = await ofRows([
    ...steady,
    ...incidents(
      world,
      () => 6,
      () => [850, 150],
    ),
  ]);
  expect(result.messages).toMatch(/Place 89 lies far beyond/);
  expect([patternAt(result, 34), patternAt(result, 89)]).toEqual(["Persistent Hot Spot", "No Pattern Detected"]);
});

test.each(["fishnet", "hexagon", "snap"])(
  "by default, %s finds the spot, and a stray changes no choice",
  async (aggregation) => {
    const run = async (rows) => analyse({ features: await uploadRows(rows), ...monthly, aggregation });
    const [plain, astray] = [await run(steady), await run([...steady, [9e5, 9e5, "2023-05-05"]])];
    expect(plain.summary.patterns["Persistent Hot Spot"]).toBeGreaterThan(0);
    expect(total(column(plain.bins, "count"))).toBe(steady.length);
    expectClose(astray.summary, { cell_size: plain.summary.cell_size, distance_band: plain.summary.distance_band });
  },
);

test.each(["EPSG:4326", "EPSG:3857"])("the spot is found in %s, across the date line", async (crs) => {
  const rows = steady.map(([x, y, date]) => [((179.99 + x / 55_800 + 180) % 360) - 180, 60 + y / 111_400, date]);
  const features = await client.link(toCsv("lon,lat,t", rows));
  const { summary } = await analyse({ features, ...monthly, crs, cell_size: 100, distance_band: 150 });
  expect(summary.patterns["Persistent Hot Spot"]).toBeGreaterThan(3);
  expect(Math.abs(summary.count - 110)).toBeLessThan(12);
});

test("stations with gaps are scored on the values that there are, and one that has closed has no pattern", async () => {
  const rows = stations(() => 4).filter(
    ([x, y, date], row) => (row % 7 !== 3 || date > "2024-07" || row < 144) && (x + y > 0 || date < "2024"),
  );
  const result = await ofStations(rows);
  expect([patternAt(result, MIDDLE), patternAt(result, 1)]).toEqual(["Persistent Hot Spot", null]);
  expect(result.bins[19]).toMatchObject({ count: 0, value: null, GiZScore: null, Gi_Bin: null });
  expect(result.messages).toMatch(/No pattern is given for 1 place \(1\) without a value in 2024-08/);
});

test("polygons with a record for each year keep their shapes and their names", async () => {
  const rows = stations((year) => 3 + year / 3, 12).map(([x, y, , value], row) => {
    const ring = `${x} ${y}, ${x + 100} ${y}, ${x + 100} ${y + 100}, ${x} ${y + 100}, ${x} ${y}`;
    return [`"POLYGON ((${ring}))"`, `ward ${1 + (row % 144)}`, row, 2001 + Math.floor(row / 144), value];
  });
  const features = await client.link(toCsv("wkt,name,serial,year,v", rows), { crs: "local" });
  const { places, summary } = await analyse({
    features,
    time_field: "year",
    time_step: "year",
    field: "v",
    distance_band: 150,
  });
  expect(summary).toMatchObject({ count: 144, time_steps: 12, first_step: "2001" });
  expect(places[MIDDLE - 1]).toMatchObject({ name: `ward ${MIDDLE}`, pattern: "Intensifying Hot Spot" });
  expect(places[0]).not.toHaveProperty("serial");
});

test("a field is summed or averaged in cells", async () => {
  const rows = steady.map((row) => [...row, 2.5]);
  const [counts, sums] = [await ofRows(steady), await ofRows(rows, { field: "v", statistic: "sum" })];
  expectClose(column(sums.bins, "GiZScore"), column(counts.bins, "GiZScore"), 1e-8);
  expect(patternAt(sums, 34)).toBe("Persistent Hot Spot");
  const means = await ofRows(
    steady.map(([x, y, date]) => [x, y, date, Math.floor(x / 100)]),
    { field: "v" },
  );
  expect(column(means.bins, "value")).toEqual(means.bins.map(({ count, place }) => (count ? (place - 1) % 10 : null)));
});

const mondays = background.map(([x, y], row) => [x, y, dateOf(Date.UTC(2023, 0, 2 + 7 * (row % 30)))]);
const far = { value: boxFeatures([[0, 0, 1e5, 1e5]], "local") };
test.each([
  [background, { time_step: "year" }, 422, /only 1 year, .* at least 4/],
  [background.filter(([, , date]) => date < "2023-04-10"), {}, 422, /only 3 whole months/],
  [background, { time_step: "hour" }, 422, /does not say which hour/],
  [mondays, { time_step: "day" }, 422, /more than one day apart/],
  [
    [...times(50, () => [5, 5, "1900-01-01"]), ...background],
    {},
    422,
    /nothing lies between 1900-01 and 2023-01.* 50 records \(1, 2/,
  ],
  [
    background.map(([x, y], row) => [x, y, dateOf(Math.round(4.5 * row) * DAY)]),
    { time_step: "day" },
    413,
    /may be 10,000/,
  ],
  [
    background,
    { time_step: "day", bounding_polygons: far },
    413,
    /would lay over 13,698 cells, the most for 365 time steps/,
  ],
  [background, { time_field: "x" }, 422, /time_field/],
  [background, { distance_band: 5000 }, 422, /every place is a neighbour of every other/],
  [background, { cell_size: 2000 }, 422, /fall into 1 place/],
  [background, { neighborhood_time_step: 6 }, 422, /over half of the 12 months/],
  [background, { statistic: "sum" }, 400, /statistic needs field/],
  [background.map((row) => [...row, 1]), { field: "v" }, 422, /is 1 at every place and time/],
  [
    background.map((row, at) => [...row, at]),
    { field: "v", bounding_polygons: undefined, cell_size: undefined },
    422,
    /few places have a series/,
  ],
])("case %# is refused", async (rows, inputs, status, reason) =>
  expect(await client.refusal(EMERGING, { features: await uploadRows(rows), ...inCells, ...inputs }, status)).toMatch(
    reason,
  ),
);

test("polygons need a field", async () =>
  expect(
    await client.refusal(EMERGING, {
      features: {
        value: {
          ...square.value,
          features: square.value.features.map((own) => ({ ...own, properties: { t: "2023-01-01" } })),
        },
      },
      ...monthly,
    }),
  ).toMatch(/field is required for polygons/));
