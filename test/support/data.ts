import { spawnSync } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { expect, inject } from "vitest";
import { Random } from "../../src/engine/math/random.js";

export const newFolder = () => mkdtempSync(join(inject("scratch"), "case-"));

export function asFile(bytes, name = "file") {
  const path = join(newFolder(), name);
  writeFileSync(path, bytes);
  return path;
}

/** A Gaussian field of unit variance and exponential covariance, as a sum of random waves (Matheron's spectral method). */
export function randomField(seed, range, waveCount = 400) {
  const random = new Random(seed);
  const waves = Array.from({ length: waveCount }, () => {
    const scale = 3 / range / Math.abs(random.normal());
    return [scale * random.normal(), scale * random.normal(), 2 * Math.PI * random.uniform()];
  });
  return (x, y) =>
    Math.sqrt(2 / waveCount) * waves.reduce((sum, [a, b, phase]) => sum + Math.cos(a * x + b * y + phase), 0);
}

/** Points spread at random over a square, as [x, y, value]. */
export function scatter(seed, count, side, value = (_x, _y, random) => random.normal()) {
  const random = new Random(seed, 1);
  return Array.from({ length: count }, () => {
    const [x, y] = [side * random.uniform(), side * random.uniform()];
    return [x, y, value(x, y, random)];
  });
}

export const toCsv = (header, rows) => `${header}\n${rows.map((row) => row.join(",")).join("\n")}\n`;

export const pointFeatures = (rows, crs?) => ({
  type: "FeatureCollection",
  ...(crs && { crs: { type: "name", properties: { name: crs } } }),
  features: rows.map(([x, y, v]) => ({
    type: "Feature",
    properties: { v },
    geometry: { type: "Point", coordinates: [x, y] },
  })),
});

const isList = (value) => Array.isArray(value) || ArrayBuffer.isView(value);

/** Gives the number of values that it has compared. */
function compare(actual, expected, slackFor, path) {
  if (typeof expected === "number") {
    const slack = slackFor(expected);
    if (!(typeof actual === "number" && Number.isFinite(expected) && Math.abs(actual - expected) <= slack))
      expect.fail(`${path} is ${inspect(actual)}, and should be within ${slack} of ${expected}`);
    return 1;
  }
  if (isList(expected))
    expect(isList(actual) ? actual.length : [actual], `the length of ${path}`).toBe(expected.length);
  const keys = typeof expected === "object" && expected !== null ? Object.keys(expected) : [];
  if (keys.length > 0)
    return keys.reduce((count, key) => count + compare(actual?.[key], expected[key], slackFor, `${path}.${key}`), 0);
  if (!isList(expected)) expect(actual, path).toEqual(expected);
  return Number(expected === null || !["object", "undefined"].includes(typeof expected));
}

/**
 * Each number must be within `tolerance` times its own size, so a tiny one cannot pass as 0. A `floor` is an error that
 * any number may have: it is for those that are zero but for rounding. Lists must be of one length, an object may have
 * more keys than are expected, and anything else must be equal.
 */
export function expectClose(actual, expected, tolerance = 1e-9, { floor = 0 } = {}) {
  const slackFor = (value) => Math.max(tolerance * Math.abs(value), floor);
  expect(compare(actual, expected, slackFor, "the value"), "the number of values expected").toBeGreaterThan(0);
}

/** For an error that does not grow with the number, such as that of a random sample or a solver's last step. */
export const expectWithin = (actual, expected, margin) => expectClose(actual, expected, 0, { floor: margin });

export const boxFeatures = (boxes, crs?) => ({
  ...pointFeatures([], crs),
  features: boxes.map(([west, south, east, north]) => ({
    type: "Feature",
    properties: {},
    geometry: {
      type: "Polygon",
      coordinates: [
        [
          [west, south],
          [east, south],
          [east, north],
          [west, north],
          [west, south],
        ],
      ],
    },
  })),
});

/** Folders may come and go meanwhile. */
export const filesUnder = (folder) =>
  spawnSync("find", [folder, "-type", "f"], { encoding: "utf8" }).stdout.split("\n").filter(Boolean);
