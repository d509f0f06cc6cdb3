// Every type of field goes through every download format, and is uploaded again.
import fc from "fast-check";
import { expect, test } from "vitest";
import { FORMATS } from "../../../src/formats/media-types.js";
import { millisecondsOf } from "../../../src/formats/text/dates.js";
import { client } from "../../support/in-process.js";
import { read } from "../../support/read.js";

const moment = fc
  .date({ min: new Date("1800-01-01"), max: new Date("2200-01-01"), noInvalidDate: true })
  .map((date) => date.toISOString());
const words = fc.array(fc.constantFrom(..."aZ é深,;\"'\\\n<&1"), { maxLength: 12 }).map((some) => `t${some.join("")}t`);
const CELLS = {
  integer: fc.oneof(fc.integer(), fc.maxSafeInteger()),
  number: fc
    .tuple(fc.double({ min: -10, max: 10, noNaN: true }), fc.integer({ min: -12, max: 12 }))
    .map(([value, power]) => (value + 10.5) * 10 ** power * (power % 2 ? -1 : 1)),
  boolean: fc.boolean(),
  text: words,
  date: moment.map((iso) => iso.slice(0, 10)),
  datetime: fc.tuple(moment, fc.constantFrom("Z", "+05:30", "-08:00")).map(([iso, zone]) => iso.slice(0, -1) + zone),
  local_time: moment.map((iso) => iso.slice(0, 19)),
  json: fc.record({ a: fc.array(fc.nat()), b: words }, { noNullPrototype: true }),
};
const nullable = Object.fromEntries(Object.entries(CELLS).map(([name, cell]) => [name, fc.option(cell, { freq: 3 })]));
const records = fc
  .tuple(fc.record(CELLS), fc.array(fc.record(nullable), { maxLength: 4 }))
  .map(([first, rest]) => [first, ...rest]);

/** A format may write a moment in another zone, and FlatGeobuf a date as its midnight. */
const comparable = ({ datetime, date, ...rest }, format) => ({
  ...rest,
  datetime: datetime.map((cell) => cell && millisecondsOf(cell)),
  date: format === "fgb" ? date.map((cell) => cell && `${cell}T00:00:00`) : date,
});

test.each(FORMATS.features.map(({ name }) => name))(
  "%s keeps every value, the shapes and the system",
  async (format) => {
    await fc.assert(
      fc.asyncProperty(records, async (all) => {
        const features = all.map((properties, row) => ({
          type: "Feature",
          properties,
          geometry: { type: "Point", coordinates: [410000.125 + row, 5760000.5, 7] },
        }));
        const file = JSON.stringify({ type: "FeatureCollection", features });
        const own = await read(file, { crs: "EPSG:32633" });
        const back = await read(
          await client.bytes(`${(await client.link(file, { crs: "EPSG:32633" })).href}?f=${format}`),
          format === "csv" ? { crs: own.crs } : {},
        );
        expect([back.points, back.crs]).toEqual([own.points, own.crs]);
        expect(comparable(back.values)).toMatchObject(comparable(own.values, format));
        // dBase has numbers for booleans, and only GeoJSON and Parquet know JSON from text.
        expect(back.types).toMatchObject({
          integer: "integer",
          text: "text",
          date: format === "fgb" ? "datetime" : "date",
          datetime: "datetime",
          boolean: format === "shp" ? "integer" : "boolean",
        });
      }),
      { numRuns: 40 },
    );
  },
);

test.each(FORMATS.table.map(({ name }) => name))("a table goes through %s too", async (format) => {
  const { href } = await client.link("site,zinc\nA,1.5\nB,\n");
  expect(await read(await client.bytes(`${href}?f=${format}`))).toMatchObject({
    kind: "table",
    values: { site: ["A", "B"], zinc: [1.5, null] },
  });
});
