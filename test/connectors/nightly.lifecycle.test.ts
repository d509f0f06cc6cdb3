// The manual's walk-through from a PostGIS table, through a schedule, to a delivered table and a tiled map.
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { connect } from "../support/client.js";
import { expectWithin, newFolder } from "../support/data.js";
import { documentedBlock } from "../support/documented.mjs";
import { CLI, createInstallation, isFull, startService } from "../support/launch.mjs";
import { coloursOf, tileAt } from "../support/tiles.js";
import { createWarehouse } from "../support/warehouse.js";

test.skipIf(!isFull)("a table of readings becomes each night's table and map", async () => {
  const [installation, warehouse] = await Promise.all([createInstallation(), createWarehouse()]);
  onTestFinished(() => Promise.all([installation.remove(), warehouse.remove()]));
  const cwd = newFolder();
  writeFileSync(join(cwd, "geosill"), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });
  const env = { PATH: `${cwd}:${process.env.PATH}`, WAREHOUSE: warehouse.url, PGTZ: "UTC" };
  const follow = (word, url = "") =>
    promisify(execFile)("sh", ["-ec", documentedBlock("docs/walk-throughs.md", "sh", word, url)], { cwd, env });
  await follow("CREATE TABLE readings");
  const service = await startService({ ...installation.env, CONNECTIONS: join(cwd, "connections.json") });
  onTestFinished(() => service.stop());
  await follow("nightly.json", service.url);

  expect(await warehouse.value("SELECT count(*)::int FROM results.ozone")).toBe(84);
  const file = (name) => readFileSync(join(cwd, name), "utf8").trim();
  const worst = file("worst.csv")
    .split("\n")
    .slice(1)
    .map((row) => Number(row.split(",")[1]));
  expect([worst.length, worst[0], worst.at(-1)]).toEqual([7, 5, 11]);
  expect(worst).toEqual(worst.toSorted((a, b) => a - b));

  const client = connect(service.url);
  const { tiles, style } = await client.json(file("map-link.txt"));
  /** The value that the legend gives to the colour at a place. */
  async function shownAt(x, y) {
    const [place] = await warehouse.sql(
      `SELECT ST_X(p), ST_Y(p) FROM ST_Transform(ST_SetSRID(ST_Point(${x}, ${y}), 32633), 4326) AS p`,
    );
    const { path, within } = tileAt(Object.values(place), 12);
    const [column, row] = within.map((share) => Math.floor(256 * share));
    const colour = coloursOf(await client.bytes(tiles[0].replace("{z}/{x}/{y}", path)))[256 * row + column];
    return 60 + (90 * style.ramp.colours.indexOf(colour)) / 255;
  }
  expectWithin([await shownAt(417_800, 5_764_000), await shownAt(411_500, 5_761_500)], [146, 70], 7);

  await warehouse.sql("UPDATE readings SET ozone = ozone + 30");
  const [{ id }] = (await client.json("/schedules")).schedules;
  await promisify(execFile)("geosill", ["schedules", "run", id, "--wait", "--url", service.url], { env });
  expectWithin(await shownAt(411_500, 5_761_500), 100, 7);
  expect(await warehouse.sql("SELECT count(*)::int, min(mean) > 90 AS rose FROM results.ozone")).toEqual([
    { count: 84, rose: true },
  ]);
});
