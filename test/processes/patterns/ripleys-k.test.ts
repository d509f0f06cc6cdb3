import { expect, test } from "vitest";
import { Random } from "../../../src/engine/math/random.js";
import peer from "../../peers/ripley.json";
import { texts } from "../../support/client.js";
import { boxFeatures, expectClose, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import { wordsOf } from "../../support/report-words.js";

const process = "ripleys-k";
const bands = (count, step) => ({ number_of_distance_bands: count, distance_increment: step });
const pointsAt = (places, crs = "local") =>
  client.link(
    toCsv(
      "x,y",
      places.map(([x, y]) => [x, y]),
    ),
    { crs },
  );

async function resultOf(inputs) {
  const results = await client.run(process, inputs, ["table", "summary", "messages"]);
  const rows = await client.json(results.table.href);
  return { rows, k: rows.map(({ k }) => k), summary: results.summary.value, messages: texts(results) };
}

/** The peer's window and points, each place moved by `move`. */
async function ward(move = (place) => place, crs = "local") {
  const [outer, hole, island] = peer.rings.map((ring) => `(${[...ring, ring[0]].map((at) => move(at).join(" "))})`);
  return {
    features: await pointsAt(peer.points.map(move), crs),
    study_area: await client.link(`wkt\n"MULTIPOLYGON ((${outer}, ${hole}), (${island}))"\n`, { crs }),
  };
}

test("K is spatstat's, in a ragged polygon with a hole and an island, and in the grown hull", async () => {
  const { features, study_area } = await ward();
  const { rows, k, summary } = await resultOf({ features, study_area, ...bands(12, 30), permutations: 99, seed: 1 });
  expectClose([k, summary.area], [peer.k, peer.area], 1e-8);
  expectClose(rows[2], { distance: 90, l: Math.sqrt(peer.k[2] / Math.PI), k_expected: Math.PI * 8100 });
  expect([summary.pattern, rows[0].pattern]).toEqual(["clustered", "clustered"]);
  expect(summary.p_value).toBeLessThanOrEqual(0.02);
  const around = await resultOf({ features, ...bands(12, 30), permutations: 0 });
  expectClose([around.k, around.summary.area], [peer.k_in_hull, peer.hull_area], 1e-8);
  expect([around.summary.p_value, around.rows[0].k_low, around.rows[0].pattern]).toEqual([null, null, null]);
});

test("the same ground gives the same K across the date line, and in Web Mercator", async () => {
  // The metres in a degree of each at 60° north, on WGS 84.
  const degrees = ([x, y]) => [179.99 + (x - 500) / 55800 + 0.009, 60 + (y - 500) / 111412.29];
  const wrapped = (place) => degrees(place).map((at) => (at > 180 ? at - 360 : at));
  const mercator = (place) => {
    const [lon, lat] = degrees(place).map((at) => (at * Math.PI) / 180);
    return [6378137 * (lon - 3), 6378137 * Math.asinh(Math.tan(lat))];
  };
  for (const data of [await ward(wrapped, "EPSG:4326"), await ward(mercator, "EPSG:3857")]) {
    const inputs = { ...bands(12, "30 Meters"), permutations: 19 };
    const { k, rows } = await resultOf({ ...data, ...inputs });
    expectClose(k, peer.k, 2e-3);
    expect(rows.every(({ k_low, k_expected, k_high }) => k_low < 1.05 * k_expected && k_expected < 1.05 * k_high)).toBe(
      true,
    );
    expectClose((await resultOf({ features: data.features, ...inputs })).k, peer.k_in_hull, 2e-3);
  }
});

test("the whole globe has no border, and a hemisphere has only the equator", async () => {
  const random = new Random(3);
  const places = Array.from({ length: 300 }, () => [
    360 * random.uniform() - 180,
    (Math.asin(random.uniform()) * 180) / Math.PI,
  ]);
  const [crs, radius, reach] = ["+proj=longlat +R=6371000", 6371000, 4e6];
  const vectors = places.map((place) => {
    const [lon, lat] = place.map((at) => (at * Math.PI) / 180);
    return [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)];
  });
  let [pairs, weighted] = [0, 0];
  for (const a of vectors)
    for (const b of vectors) {
      const chord = Math.hypot(...a.map((at, axis) => at - b[axis]));
      if (a === b || radius * chord > reach) continue;
      const ratio = Math.tan(Math.asin(a[2])) / Math.tan(2 * Math.asin(chord / 2));
      pairs++;
      weighted += ratio >= 1 ? 1 : 1 / (1 - Math.acos(ratio) / Math.PI);
    }
  const features = await pointsAt(places, crs);
  for (const [south, total] of [
    [-90, 4 * pairs],
    [0, 2 * weighted],
  ]) {
    const box = `wkt\n"POLYGON ((-180 ${south}, 180 ${south}, 180 90, -180 90, -180 ${south}))"\n`;
    const study_area = await client.link(box, { crs });
    const { k } = await resultOf({ features, study_area, ...bands(1, reach), permutations: 0 });
    expectClose(k[0], (Math.PI * radius ** 2 * total) / (300 * 299), 1e-5);
  }
});

test("points on the border and in a corner, exactly a band apart, have their weights", async () => {
  const features = await pointsAt([
    [0, 0],
    [0.3, 0],
    [5, 5],
    [5, 5],
  ]);
  const study_area = boxFeatures([[0, 0, 10, 10]], "local");
  const { k, messages } = await resultOf({ features, study_area, ...bands(3, 0.1), permutations: 0 });
  expectClose(
    k,
    [2, 2, 2 + 4 + 2].map((sum) => (100 * sum) / 12),
  );
  expect(messages).toMatch(/1 feature lies at the very place of another.* 100% of K at 0.1 units.*collect-events/);
});

test("a dense knot, which is summed by whole boxes, gives the count of its pairs", async () => {
  const places = [...scatter(1, 600, 1000), ...scatter(2, 900, 3), ...scatter(3, 100, 0)].map(([x, y], i) =>
    i < 600 ? [x, y] : [x + 500, y + 500],
  );
  const study_area = boxFeatures([[-200, -200, 1200, 1200]], "local");
  const { k } = await resultOf({ features: await pointsAt(places), study_area, ...bands(3, 40), permutations: 0 });
  const within = (reach) =>
    places.reduce(
      (sum, [x, y]) => sum + places.filter(([u, v]) => (x - u) ** 2 + (y - v) ** 2 <= reach ** 2).length - 1,
      0,
    );
  expectClose(
    k,
    [40, 80, 120].map((reach) => (1400 ** 2 * within(reach)) / (1600 * 1599)),
  );
});

test("rounded coordinates are named and allowed for, and an orchard is dispersed", async () => {
  const rounded = scatter(4, 400, 1000).map((place) => place.map((at) => 50 * Math.round(at / 50)));
  const coarse = await resultOf({ features: await pointsAt(rounded), permutations: 99, seed: 1 });
  expect(coarse.messages).toMatch(/rounded to 50 units.*rounded alike/);
  expect(coarse.summary.pattern).toBe("random");
  const orchard = Array.from({ length: 144 }, (_, i) => [10 * (i % 12), 10 * Math.floor(i / 12)]);
  const planted = await resultOf({ features: await pointsAt(orchard), ...bands(3, 3), permutations: 99, seed: 1 });
  expect(planted.messages).not.toMatch(/rounded/);
  expect(planted.summary.pattern).toBe("dispersed");
});

test("one far point is named and left out of the hull, and a far town shortens the default distances", async () => {
  const places = scatter(5, 300, 1000);
  const inputs = { permutations: 39, seed: 1 };
  const strayed = await resultOf({ features: await pointsAt([[9e4, 2e4], ...places]), ...inputs });
  expect(strayed.rows).toEqual((await resultOf({ features: await pointsAt(places), ...inputs })).rows);
  expect(strayed.messages).toMatch(/left out 1 record \(1\) far from all the others/);
  const towns = scatter(5, 24_000, 1000).map(([x, y], row) => [x + (row % 8 ? 0 : 3e8), y]);
  const { summary } = await resultOf({ features: await pointsAt(towns), permutations: 0 });
  expect([summary.count, 10 * summary.distance_increment < 1000]).toEqual([24_000, true]);
});

test("what cannot be answered is refused by its cause, and a job of hours at once", async () => {
  const features = await pointsAt(scatter(6, 50_000, 1000));
  expect(await client.refusal(process, { features, ...bands(10, 50), permutations: 9999 }, 413)).toMatch(
    /about \d+ hours.*fewer permutations/,
  );
  const few = await pointsAt(scatter(6, 50, 1000));
  expect(await client.refusal(process, { features: few, beginning_distance: 5000 })).toMatch(/every pair is within/);
  expect(await client.refusal(process, { features: few, Compute_Confidence_Envelope: "9_PERMUTATIONS" }, 400)).toMatch(
    /19 or more/,
  );
  for (const places of [
    [
      [0, 0],
      [1, 1],
      [2, 2],
      [4, 4],
    ],
    [
      [1, 1],
      [1, 1],
    ],
    [
      [0, 0],
      [5, 1],
      [2, 7],
    ],
  ])
    expect(await client.refusal(process, { features: await pointsAt(places) })).toMatch(/Give study_area/);
  const untested = { features: few, Compute_Confidence_Envelope: "0_PERMUTATIONS_-_NO_CONFIDENCE_ENVELOPE" };
  expect((await resultOf({ ...untested, ...bands(10, 100) })).messages).toMatch(/K is too low/);
  expect((await resultOf({ ...untested, ...bands(10, 0.1) })).messages).toMatch(/hardly any pairs/);
});

test("the report names the distances at which the curve leaves the envelope", async () => {
  const inputs = { ...(await ward()), ...bands(4, 30), permutations: 199, seed: 2 };
  expect(await wordsOf(process, inputs)).toMatch(
    /The features are clustered at 30 to \d+ units\..*199 random patterns/s,
  );
});
