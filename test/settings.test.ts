import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { environment, readSettings } from "../src/settings.js";

const textOf = (path) => readFileSync(new URL(`../${path}`, import.meta.url), "utf8");
const names = Object.keys(environment.shape);

test("Compose passes on every setting but those that the image fixes", () => {
  const compose = textOf("docker-compose.yml");
  expect(names.filter((name) => !new RegExp(`^ +${name}: "?\\$\\{${name}\\b`, "m").test(compose))).toEqual([
    "HOST",
    "PORT",
    "DATA_DIR",
  ]);
});

test("the manual names every setting", () => {
  const manual = textOf("docs/operations.md") + textOf("docs/files.md");
  expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});

test("a Sentinel URL must name its master", () => {
  expect(() => readSettings({ REDIS_URL: "redis+sentinel://a,b" })).toThrow(/REDIS_URL must be/);
  expect(readSettings({ REDIS_URL: "redis+sentinel://a,b/main" }).redisUrl).toMatch(/main$/);
});

test("a huge time, given to mean never, stays within what timers and PostgreSQL's dates can hold", () => {
  const timers = ["DATABASE_TIMEOUT_SECONDS", "LINK_TIMEOUT_SECONDS", "SWEEP_SECONDS"];
  const all = [...timers, "JOB_RETENTION_DAYS", "DATASET_RETENTION_DAYS"];
  expect(readSettings(Object.fromEntries(all.map((name) => [name, "999999999"])))).toMatchObject({
    databaseSeconds: 2e6,
    linkSeconds: 2e6,
    sweepSeconds: 2e6,
    retention: { jobDays: 1e6, datasetDays: 1e6 },
  });
});
