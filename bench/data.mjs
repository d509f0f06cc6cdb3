// Seeded files for the workloads. The tables cover a 100 km square.
import { Random } from "../build/engine/math/random.js";

export const SIDE = 100_000;

/** A rough field of unit variance. */
function fieldFrom(random) {
  const waves = Array.from({ length: 32 }, () => {
    const scale = 1 / (5000 * Math.abs(random.normal()));
    return [scale * random.normal(), scale * random.normal(), 2 * Math.PI * random.uniform()];
  });
  return (x, y) => waves.reduce((sum, [a, b, phase]) => sum + Math.cos(a * x + b * y + phase), 0) / 4;
}

const line = (values) => `${values.map((value) => Math.round(1e4 * value) / 1e4)}\n`;
const placeFrom = (random) => [SIDE * random.uniform(), SIDE * random.uniform()];

export function table(header, count, valuesAt) {
  const random = new Random(1);
  const field = fieldFrom(random);
  const rows = Array.from({ length: count }, (_, row) => {
    const place = placeFrom(random);
    return line([...place, ...valuesAt(field(...place), random, row)]);
  });
  return Buffer.from(`x,y,${header}\n${rows.join("")}`);
}

/** The same 200 stations, in another field each day. */
export function readings(days) {
  const random = new Random(1);
  const stations = Array.from({ length: 200 }, () => placeFrom(random));
  const rows = Array.from({ length: days }, (_, day) => {
    const field = fieldFrom(random);
    return stations.map((place) => line([...place, field(...place) + 0.2 * random.normal(), day])).join("");
  });
  return Buffer.from(`x,y,v,day\n${rows.join("")}`);
}

/** Noisy samples of a rough field. */
export const samples = (count) => table("v", count, (field, random) => [field + 0.2 * random.normal()]);

/** Samples that depend on a variable. Only one row in 26 has a value, and the others are places to predict at. */
export const drifting = (count) =>
  table("a,v", count, (field, random, row) => {
    const a = random.normal();
    return [a, row % 26 ? NaN : field + 2 * a + 0.2 * random.normal()];
  });

/** A cheap variable in every row, and in one row of 5 a costly one that follows it. */
export const coregionalized = (count) =>
  table("a,v", count, (field, random, row) => [
    field + 0.2 * random.normal(),
    row % 5 ? NaN : 0.9 * field + 0.5 * random.normal(),
  ]);

/** Holes with a sample every 5 m, down to 100 m, in layers that change 500 times faster upwards than sideways. */
export function boreholes(holes) {
  const random = new Random(1);
  const [first, second] = [fieldFrom(random), fieldFrom(random)];
  const rows = Array.from({ length: holes }, () => placeFrom(random)).flatMap(([x, y]) =>
    Array.from({ length: 20 }, (_, k) => {
      const level = -2.5 - 5 * k;
      return line([x, y, level, (first(x, 500 * level) + second(y, 500 * level)) / Math.SQRT2 + 0.2 * random.normal()]);
    }),
  );
  return Buffer.from(`x,y,level,v\n${rows.join("")}`);
}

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

/** LAS 1.2 of point format 0, with five points to the square metre, half of them ground. */
export function lidar(count) {
  const random = new Random(1);
  const side = 100 * Math.round(Math.sqrt(count / 5));
  const bytes = Buffer.alloc(227 + 20 * count);
  bytes.write("LASF");
  bytes.set([1, 2], 24);
  for (const [at, value] of [
    [94, 227],
    [96, 227],
    [105, 20],
    [107, count],
  ])
    bytes.writeUInt32LE(value, at);
  for (const at of [131, 139, 147]) bytes.writeDoubleLE(0.01, at);
  for (let at = 227; at < bytes.length; at += 20) {
    const [x, y, isGround] = [random.below(side), random.below(side), random.below(2)];
    bytes.writeInt32LE(x, at);
    // No point lies on the line between two rows of cells, which programs give to different sides.
    bytes.writeInt32LE(y | 1, at + 4);
    bytes.writeInt32LE(
      Math.round(2e4 + 800 * Math.sin((x + 2 * y) / 2e4)) + random.below(isGround ? 10 : 2500),
      at + 8,
    );
    bytes.writeUInt16LE(isGround ? 0x209 : 0x509, at + 14);
  }
  return bytes;
}
