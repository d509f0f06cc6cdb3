// PostGIS and the filter in memory must pick the same rows of a table.
import { PGlite } from "@electric-sql/pglite";
import { postgis } from "@electric-sql/pglite-postgis";
import { afterAll, expect, test } from "vitest";
import { fieldsOf, whereClause } from "../../src/connectors/filter-sql.js";
import { WGS84 } from "../../src/core/crs.js";
import { geometryOf } from "../../src/core/geometry.js";
import { tableOf } from "../../src/core/layer.js";
import { Random } from "../../src/engine/math/random.js";
import { parseCql2 } from "../../src/formats/query/cql2.js";
import { regionsOf } from "../../src/formats/query/regions.js";
import { settleCondition } from "../../src/formats/query/settle.js";
import { selectFromColumns } from "../../src/formats/query/stored-columns.js";
import { shapeFromGeoJson } from "../../src/formats/shapes.js";
import { writeLayerFile } from "../../src/formats/stored/layer-file.js";
import { asFile } from "../support/data.js";

const random = new Random(5);
const pick = (choices) => choices[random.below(choices.length)];
/** Whole numbers make shapes touch the boxes' edges and corners often. */
function shape() {
  const [x, y, size] = [random.below(60), random.below(60), pick([1, 2, 4, 12, 30])];
  const square = (inset) => [
    [inset, inset],
    [4 - inset, inset],
    [4 - inset, 4 - inset],
    [inset, 4 - inset],
    [inset, inset],
  ];
  const placed = (path) => path.map(([east, north]) => [x + (east * size) / 4, y + (north * size) / 4]);
  return pick([
    null,
    { type: "Point", coordinates: [x, y] },
    { type: "MultiPoint", coordinates: placed(square(0)) },
    {
      type: "LineString",
      coordinates: placed([
        [0, 0],
        [4, 4],
        [4, 0],
      ]),
    },
    { type: "Polygon", coordinates: [placed(square(0)), placed(square(1))] },
    {
      type: "MultiPolygon",
      coordinates: [
        [
          placed([
            [0, 0],
            [2, 0],
            [0, 2],
            [0, 0],
          ]),
        ],
        [
          placed([
            [4, 4],
            [4, 2],
            [2, 4],
            [4, 4],
          ]),
        ],
      ],
    },
  ]);
}

/** Each column's type and cells. A pair is what is inserted, and what it is read as. */
const COLUMNS = {
  n: ["int4", [2, -7, -9999]],
  big: ["int8", [2, 3e15]],
  single: ["float4", [0.1, 2, ["NaN", null]]],
  v: ["float8", [0.1, 2, -7, -9999, ["NaN", null]]],
  exact: ["numeric", [0.1, ["2.00", 2], ["NaN", null]]],
  'The "Word"; --': ["text", ["a", "Z", "é", "😀", "ｚ", "a%b", "O'Hara", "a\\b", ["", null]]],
  code: ["bpchar", ["a", ["Z  ", "Z"]]],
  mood: ["mood", ["Z", "a"]],
  ok: ["bool", [true, false]],
  day: ["date", ["2020-01-01", "2020-01-02", "2020-02-29", "2020-03-01", ["infinity", null]]],
  clock: ["timestamp", ["2020-01-02T00:00:00", "2020-01-02T00:30:00.000500", "2020-02-29T23:59:59.999999"]],
  at: [
    "timestamptz",
    [["2020-01-01T23:30:00-02:00", "2020-01-02T01:30:00Z"], "2020-01-02T00:30:00Z", "2020-01-01T23:59:59.9995Z"],
  ],
};
const LITERALS = {
  number: ["0.1", "2", "-7", "-9999", "1.5", "3e15", "1e300"],
  text: ["'a'", "'Z'", "'ｚ'", "''", "'O''Hara'", "'''; DROP TABLE wells; --'"],
  boolean: ["TRUE", "FALSE"],
  time: [
    ...["2020-01-01", "2020-01-02", "2020-02-30", "2020-02-30T12:00", "2020-01-02T00:30", "2020-01-02T00:00"],
    ...["2020-01-02T00:30:00.0005", "2020-01-02T00:30:00.0005001", "2020-01-02T00:30:00Z", "2020-01-02T03:30+02:00"],
    ...["2020-01-01T23:59:59.999Z", "9999-12-31T23:59-05:00"],
  ].map((time) => `TIMESTAMP('${time}')`),
};

const columns = Object.entries(COLUMNS).map(([name, [type]]) => ({ name, type }));
const table = { columns, shapes: { column: "Shape", srid: 4326, postgis: "gis" } };
const fields = fieldsOf(table).map((field) =>
  ["n", "v"].includes(field.name) ? { ...field, markers: [-9999] } : field,
);
const quoted = (name) => `"${name.replaceAll('"', '""')}"`;
const rows = Array.from({ length: 600 }, () => ({
  shape: shape(),
  cells: Object.entries(COLUMNS).map(([name, [, cells]]) => [name, [pick([null, ...cells])].flat()]),
}));
const cellsOf = ({ cells }, end) => Object.fromEntries(cells.map(([name, pair]) => [name, pair.at(end)]));

const file = asFile("");
writeLayerFile(file, {
  ...tableOf(
    Object.fromEntries(fields.map(({ name, type }) => [name, type])),
    rows.map((row) => cellsOf(row, -1)),
  ),
  crs: WGS84,
  geometry: geometryOf(rows.map((row) => shapeFromGeoJson(row.shape))),
});
const database = await PGlite.create({ extensions: { postgis } });
afterAll(() => database.close());
// Neither the server's time zone, nor a column's language, nor the schema of PostGIS may change a selection.
await database.exec(`CREATE SCHEMA gis; CREATE EXTENSION postgis WITH SCHEMA gis; SET TIME ZONE -9; CREATE TYPE mood AS ENUM ('a', 'Z');
  CREATE TABLE wells (fid int, "Shape" gis.geometry, ${columns.map(({ name, type }) => `${quoted(name)} ${type}${type === "text" ? ' COLLATE "unicode"' : ""}`)})`);
await database.query("INSERT INTO wells SELECT * FROM json_populate_recordset(NULL::wells, $1::text::json)", [
  JSON.stringify(
    rows.map((row, at) => ({ ...cellsOf(row, 0), fid: at + 1, Shape: row.shape && JSON.stringify(row.shape) })),
  ),
]);
await database.exec(`UPDATE wells SET "Shape" = gis.ST_SetSRID("Shape", 4326);
  CREATE VIEW on_globe AS SELECT fid, "Shape"::gis.geography FROM wells`);

const selectionOf = (filter) => ({ condition: settleCondition(parseCql2(filter, fields), fields) });

/** Gives how many rows both pick. */
async function agreed(label, selection, relation = "wells") {
  const { sql, values } = whereClause(selection, table);
  const picked = await database.query(
    `SELECT coalesce(string_agg(fid::text, ',' ORDER BY fid), '') AS fids FROM ${relation} WHERE ${sql}`,
    values,
  );
  const { result } = await selectFromColumns({ file, selection });
  expect(picked.rows, label).toEqual([{ fids: result.fids.join() }]);
  return result.matched;
}

const KINDS = { integer: "number", date: "time", datetime: "time" };
function randomFilter(depth) {
  if (depth > 0)
    return `${pick(["", "NOT "])}(${randomFilter(depth - 1)} ${pick(["AND", "OR"])} ${randomFilter(random.below(depth))})`;
  const kindOf = ({ type }) => KINDS[type] ?? type;
  const kind = kindOf(pick(fields));
  const field = () => quoted(pick(fields.filter((other) => kindOf(other) === kind)).name);
  const literal = () => pick(LITERALS[kind]);
  const [not, sign] = [pick(["", "NOT"]), pick(["=", "<>", "<", "<=", ">", ">="])];
  return pick([
    `${not} ${field()} ${sign} ${literal()}`,
    `${not} ${literal()} ${sign} ${field()}`,
    `${not} ${pick([field, field, literal])()} ${sign} ${pick([field, field, literal])()}`,
    `${field()} IS ${not} NULL`,
    `${field()} ${not} BETWEEN ${literal()} AND ${literal()}`,
    `${field()} ${not} IN (${literal()}, ${pick([literal, literal, field])()})`,
    ...(kind === "text"
      ? ["_", "a%", "a\\%b", "%\\\\_", "z"].map((pattern) => `${field()} ${not} LIKE '${pattern}'`)
      : []),
  ]);
}

test("any filter picks the same rows", async () => {
  const sizes = new Set();
  for (let trial = 0; trial < 900; trial++) {
    const filter = randomFilter(pick([0, 0, 0, 1, 2]));
    sizes.add(await agreed(filter, selectionOf(filter)));
  }
  expect(sizes.size).toBeGreaterThan(150);
});

test("a box in any system picks the same shapes, of geometry and of geography", async () => {
  const sizes = new Set();
  for (let trial = 0; trial < 60; trial++) {
    const [x, y] = [random.below(70), random.below(70)];
    const bboxCrs = trial % 5 === 0 ? "EPSG:3857" : undefined;
    const bbox = [x, y, x + pick([0, 1, 9]), y + pick([0, 1, 9])].map((edge) => edge * (bboxCrs ? 1e5 : 1));
    const regions = await regionsOf({ bbox, bboxCrs, layerCrs: WGS84.id, layerBox: [0, 0, 90, 90] });
    sizes.add(
      await (trial % 2
        ? agreed(`${bbox}`, { regions }, "on_globe")
        : agreed(`${bbox}`, { regions, ...selectionOf("v < 1") })),
    );
  }
  expect(sizes.size).toBeGreaterThan(15);
  expect(await agreed("nowhere", { regions: [] })).toBe(0);
});

test.each([
  ["n", "n = 2"],
  ["v", "NOT v <= 1.5"],
  ["day", "day BETWEEN '2020-01-02' AND '2020-02-01'"],
  ["at", "at > '2020-01-02T01:00:00Z'"],
])("an index on %s serves %s, and no value is in the SQL", async (column, filter) => {
  const { sql, values } = whereClause(selectionOf(filter), table);
  await database.exec(`CREATE INDEX ON wells (${column}); SET enable_seqscan = off`);
  const plan = await database.query(`EXPLAIN SELECT fid FROM wells WHERE ${sql}`, values);
  expect(JSON.stringify(plan.rows)).toMatch(new RegExp(`Index Cond: \\W+${column}\\W* [=>]`));
  expect(sql.replace(/\$\d+::\w+/g, "")).not.toMatch(/\d/);
});
