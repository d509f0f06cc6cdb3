// Seeded CSV files for the workloads, over a 100 km square.
import { Random } from "../dist/engine/math/random.js";

export const SIDE = 100_000;

function table(header, count, valuesAt) {
  const random = new Random(1);
  const waves = Array.from({ length: 32 }, () => {
    const scale = 1 / (5000 * Math.abs(random.normal()));
    return [scale * random.normal(), scale * random.normal(), 2 * Math.PI * random.uniform()];
  });
  const rows = Array.from({ length: count }, (_, row) => {
    const [x, y] = [SIDE * random.uniform(), SIDE * random.uniform()];
    const field = waves.reduce((sum, [a, b, phase]) => sum + Math.cos(a * x + b * y + phase), 0) / 4;
    return `${[x, y, ...valuesAt(field, random, row)].map((value) => Math.round(1e4 * value) / 1e4)}\n`;
  });
  return Buffer.from(`x,y,${header}\n${rows.join("")}`);
}

/** Noisy samples of a rough field. */
export const samples = (count) => table("v", count, (field, random) => [field + 0.2 * random.normal()]);

export const regression = (count) =>
  table("v,a,b,c", count, (field, random) => {
    const [a, b, c, error] = Array.from({ length: 4 }, () => random.normal());
    return [2 * a - b + 0.3 * c + field + error, a, b, c];
  });

export const VARIABLES = [..."abcdefgh"];

/** One row in 21 is a presence, which prefers some values of the first three variables. */
export const sightings = (count) =>
  table(`found,${VARIABLES}`, count, (field, random, row) => {
    const [a, b, c, ...rest] = VARIABLES.map(() => 0.5 * field + random.normal());
    return row % 21 ? [0, a, b, c, ...rest] : [1, 0.5 + 0.6 * a, -Math.abs(b), 0.5 * (c + a), ...rest];
  });
