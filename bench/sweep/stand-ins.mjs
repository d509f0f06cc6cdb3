// Seeded data of any size that can stand in for the files of the processes' examples: it covers their area, and has their fields.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../../build/engine/math/random.js";
import { lidar } from "../data.mjs";

const [WEST, SOUTH, WIDTH, HEIGHT] = [410_000, 5_760_000, 10_000, 8000];
const CRS = "EPSG:32633";
const list = (length, item) => Array.from({ length }, (_, at) => item(at));
const round = (value) => Math.round(100 * value) / 100;
const wave = (x, y, phase) => Math.sin(x / 900 + phase) * Math.cos(y / 700) + 0.5 * Math.sin((x + 2 * y) / 310);

function fieldsAt(x, y, id, random) {
  const measured = (phase) => round(Math.exp(3 + 0.5 * wave(x, y, phase) + 0.2 * random.normal()));
  const date = new Date(Date.UTC(2020, 0, 1 + random.below(731))).toISOString().slice(0, 10);
  const [income, vacancy, population] = [measured(1), measured(2), 500 + random.below(5000)];
  const response = round(income + vacancy + measured(3));
  return {
    ...{ district: id + 1, code: id + 1, date, land_use: "abc"[id % 3], period: "ab"[id % 2] },
    ...{ nitrate: measured(0), depth: measured(4), chloride: measured(5), elevation: -1 - random.below(60) },
    ...{ income, vacancy, burglaries: response, floor_area: income, age: vacancy, price: response },
    ...{ population, households: population, cases: random.below(Math.ceil(population / 100)), hpcp: measured(6) },
  };
}

const placeFrom = (random) => [WEST + WIDTH * random.uniform(), SOUTH + HEIGHT * random.uniform()].map(round);

function csv(count, random, hasPlaces) {
  const rows = list(count, (id) => {
    const [x, y] = placeFrom(random);
    return { ...(hasPlaces && { x, y }), ...fieldsAt(x, y, id, random) };
  });
  return [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n");
}

function geoJson(type, shapes, random) {
  const features = shapes.map((coordinates, id) => ({
    type: "Feature",
    properties: fieldsAt(...coordinates.flat(2).slice(0, 2), id, random),
    geometry: { type, coordinates },
  }));
  return JSON.stringify({ type: "FeatureCollection", features });
}

function walk(random) {
  const line = [placeFrom(random)];
  while (line.length < 8) line.push(line.at(-1).map((at) => round(at + 30 * random.normal() + 20)));
  return line;
}

/** Quadrilaterals that tile the area, with their corners moved a little. */
function tiling(count, random) {
  const side = Math.round(Math.sqrt(count));
  const along = (start, length, step) => round(start + (length * (step + 0.6 * random.uniform())) / (side + 0.6));
  const corners = list(side + 1, (i) => list(side + 1, (j) => [along(WEST, WIDTH, i), along(SOUTH, HEIGHT, j)]));
  return list(side * side, (id) => {
    const [i, j] = [id % side, Math.floor(id / side)];
    return [[corners[i][j], corners[i + 1][j], corners[i + 1][j + 1], corners[i][j + 1], corners[i][j]]];
  });
}

function asciiGrid(count, random) {
  const rows = 4 * Math.round(Math.sqrt(count));
  const [cell, phase] = [HEIGHT / rows, 6 * random.uniform()];
  const columns = Math.round(WIDTH / cell);
  const cells = list(rows, (j) => list(columns, (i) => round(50 + 9 * wave(i * cell, j * cell, phase))).join(" "));
  return `ncols ${columns}\nnrows ${rows}\nxllcorner ${WEST}\nyllcorner ${SOUTH}\ncellsize ${cell}\n${cells.join("\n")}\n`;
}

/** A raster has 20 cells, and a point cloud 20 points, for each record of a layer of the same size. */
const KINDS = {
  point: { ending: "csv", crs: CRS, make: (count, random) => csv(count, random, true) },
  line: {
    ending: "geojson",
    crs: CRS,
    make: (count, random) =>
      geoJson(
        "LineString",
        list(count, () => walk(random)),
        random,
      ),
  },
  polygon: { ending: "geojson", crs: CRS, make: (count, random) => geoJson("Polygon", tiling(count, random), random) },
  table: { ending: "csv", make: (count, random) => csv(count, random, false) },
  raster: { ending: "asc", crs: CRS, make: asciiGrid },
  cloud: { ending: "las", crs: "local", make: (count) => lidar(20 * count) },
};

export function kindOf(file) {
  if (file.endsWith(".las")) return "cloud";
  if (file.endsWith(".geojson")) return file.startsWith("trips") ? "line" : "polygon";
  if (!file.endsWith(".csv")) return "raster";
  return /^(clinics|rainfall)/.test(file) ? "table" : "point";
}

/** Gives the file's path and system. Another `seed` gives other data. */
export function standIn(folder, kind, count, seed = 1) {
  const { ending, crs, make } = KINDS[kind];
  const path = join(folder, `${kind}-${count}-${seed}.${ending}`);
  if (!existsSync(path)) writeFileSync(path, make(count, new Random(seed)));
  return { path, crs };
}
