// The inputs and outputs that the three EBK processes share.
import { describe, expect, test } from "vitest";
import { texts } from "../../../support/client.js";
import { boxFeatures, expectClose } from "../../../support/data.js";
import { average, distance, fadingAround, nearestTo } from "../../../support/dense-kriging.js";
import {
  crs,
  expectDense,
  PLANE,
  points,
  REGRESSION,
  runWithDense,
  SOLID,
  settingsOf,
  TEN_NEAREST,
  targets,
  upload,
} from "../../../support/ebk-processes.js";
import { client } from "../../../support/in-process.js";

const nearest = (count) => (target, samples) => nearestTo(target, samples, count);
const neighbors = nearest(10);

const within = (radius, fewest) => (target, samples) =>
  nearestTo(target, samples).filter(({ at }, rank) => rank < fewest || distance(at, target.at) <= radius);

describe.each([PLANE, SOLID, REGRESSION])("$id", (process) => {
  const inputs = { ...process.inputs, ...TEN_NEAREST };
  const run = (changes, outputs) => client.run(process.id, { ...inputs, ...changes }, outputs);
  const predictions = async (changes) => client.records((await run(changes, ["predictions"])).predictions);

  test("every raster, point and summary value is that of dense kriging", async () => {
    const surfaces = ["raster", "standard_error", "quantile", "probability"];
    const { results, predict } = await runWithDense(
      process,
      { ...TEN_NEAREST, quantile: 0.9, threshold: 6, extent: [200, 300, 800, 700], cell_size: 200 },
      [...surfaces, "predictions", "summary"],
      { neighbors },
    );
    const measures = ({ mean, standardError, quantile, cdf }) => [mean, standardError, quantile(0.9), 1 - cdf(6)];
    const cells = [600, 400].flatMap((y) => [300, 500, 700].map((x) => measures(predict({ x, y, z: -20 }))));
    for (const [k, name] of surfaces.entries())
      expectClose(
        [...(await client.raster(results[name])).cells],
        cells.map((cell) => cell[k]),
        1e-6,
      );
    expectClose(
      (await client.records(results.predictions)).map((row) => [
        row.prediction,
        row.standard_error,
        row.quantile,
        row.probability,
      ]),
      targets.map(predict).map(measures),
      1e-7,
    );
    expect(results.summary.value).toEqual({
      count: 44,
      locations: 44,
      semivariogram_model: process.family,
      transformation: "none",
      subsets: 1,
      seed: 1,
      crs,
      cell_size: 200,
      extent: [200, 300, 800, 700],
      columns: 3,
      rows: 2,
      quantile: 0.9,
      threshold: 6,
      non_detects: 0,
      field: "v",
      mapped_area: 240_000,
      exceedance: [
        {
          threshold: 6,
          expected_share: expect.closeTo(
            cells.reduce((total, cell) => total + cell[3] / 6, 0),
            5,
          ),
          likely_share: cells.filter((cell) => cell[3] > 0.5).length / 6,
        },
      ],
      units: { distance: "m", cell_size: "m", area: "m²", ...(process === SOLID && { elevation: "m" }) },
      ...(process === SOLID && { elevation_inflation_factor: 12, output_elevations: [-20] }),
      ...(process === REGRESSION && { variables: ["layer0", "layer1"] }),
    });
  });

  test.each([
    ["prediction", {}, ({ mean }) => mean],
    ["prediction_standard_error", {}, ({ standardError }) => standardError],
    ["quantile", { quantile: 0.2 }, ({ quantile }) => quantile(0.2)],
    ["probability", { threshold: 5, threshold_type: "not_exceed" }, ({ cdf }) => cdf(5)],
  ])("output_type %s with %j fills the raster", async (output_type, changes, measure) => {
    const { results, predict } = await runWithDense(process, { ...TEN_NEAREST, output_type, ...changes }, ["raster"], {
      neighbors,
    });
    expectClose((await client.raster(results.raster)).at(375, 625), measure(predict(targets[0])), 1e-6);
  });

  test("quantile and threshold are called idle only if output_type leaves them out of the raster", async () => {
    const idleWith = async (output_type) =>
      texts(await run({ output_type, quantile: 0.2, threshold: 5 }, ["raster", "messages"])).match(
        /\w+(?= had no effect)/g,
      );
    expect(await idleWith("quantile")).toEqual(["predict_at", "threshold"]);
    expect(await idleWith("probability")).toEqual(["predict_at", "quantile"]);
  });

  test("a field that is 100 - 2v gives 100 - 2 times the prediction, with twice the error", async () => {
    expectClose(
      await predictions({ field: "other" }),
      (await predictions({})).map((row) => ({
        prediction: 100 - 2 * row.prediction,
        standard_error: 2 * row.standard_error,
      })),
      1e-7,
    );
  });

  test("repeats that disagree are one noisy sample, and count as one location", async () => {
    const [first, ...others] = points;
    const features = await upload([{ ...first, v: first.v - 1 }, ...others, { ...first, v: first.v + 1 }]);
    // The two have a variance of 2, and so their mean has one of 1.
    const read = (point) => ({ value: point.v, error: Number(point === first) });
    const summary = await expectDense(
      process,
      { features, max_neighbors: 43, sector_type: "one_sector" },
      { read, neighbors: nearest(43) },
    );
    expect(summary).toMatchObject({ count: 45, locations: 44 });
  });

  test.each(["empirical", "logempirical"])(
    "transformation %s kriges scores and transforms back",
    async (transformation) => {
      const expected = { family: "exponential", transformation, neighbors };
      const summary = await expectDense(process, { ...TEN_NEAREST, transformation }, expected, 1e-5);
      expect(summary).toMatchObject({ transformation, semivariogram_model: "exponential" });
    },
  );

  test("measurement_error_field adds its square to each sample's variance", async () => {
    const read = ({ v, sd }) => ({ value: v, error: sd * sd });
    await expectDense(process, { ...TEN_NEAREST, measurement_error_field: "sd" }, { read, neighbors });
  });

  test.each([
    [{ subset_size: 22 }, 2],
    [{ subset_size: 20 }, 3],
    [{ subset_size: 22, overlap_factor: 2.5 }, 5],
  ])("%j makes %d subsets of 44 samples", async (changes, subsets) => {
    expect((await run(changes, ["summary"])).summary.value.subsets).toBe(subsets);
  });

  test("a seed repeats the result, and more simulations leave less to the seed", async () => {
    expect(await predictions({ seed: 2 })).toEqual(await predictions({ seed: 2 }));
    async function scatterOfScales(number_of_simulations) {
      const scales = [];
      for (const seed of [1, 2, 3, 4, 5]) {
        const [{ components }] = (await settingsOf(await run({ seed, number_of_simulations }, ["model"]))).subsets;
        scales.push(components.reduce((sum, { weight, scale }) => sum + weight * scale, 0));
      }
      return Math.sqrt(average(scales.map((scale) => (scale - average(scales)) ** 2)));
    }
    // Twenty times the simulations should leave 1 / √20 of the scatter.
    expect(await scatterOfScales(600)).toBeLessThan(0.5 * (await scatterOfScales(30)));
  });

  test("a mask blanks the cells and points outside it, and leaves the rest alone", async () => {
    const whole = await client.raster((await run({}, ["raster"])).raster);
    const masked = await run({ mask: { value: boxFeatures([[0, 0, 500, 1000]], crs) } }, ["raster", "predictions"]);
    const { cells } = await client.raster(masked.raster);
    expect([...cells]).toEqual(Array.from(whole.cells, (value, cell) => (cell % 4 < 2 ? value : NaN)));
    const [inside, outside] = await client.records(masked.predictions);
    expectClose([inside.prediction, outside.prediction], [whole.at(375, 625), null], 1e-6);
  });

  test("crs moves the analysis: the southern zone has the same surface 10,000 km farther north", async () => {
    const extent = [0, 1e7, 1000, 1e7 + 1000];
    const moved = await run({ crs: "EPSG:32733", extent }, ["raster", "summary"]);
    expect(moved.summary.value).toMatchObject({ crs: "EPSG:32733", extent });
    const { cells } = await client.raster((await run({}, ["raster"])).raster);
    expectClose([...(await client.raster(moved.raster)).cells], [...cells], 1e-6);
  });

  test.each([
    [{ max_neighbors: 5 }, nearest(5)],
    [{ max_neighbors: 44, min_neighbors: 0, search_radius: 330 }, within(330, 0)],
    [{ max_neighbors: 44, min_neighbors: 7, search_radius: 100 }, within(100, 7)],
  ])("the search %j takes those neighbours", async (search, chosen) => {
    await expectDense(process, { sector_type: "one_sector", ...search }, { neighbors: chosen });
  });

  test("search_neighborhood gives the same settings as text", async () => {
    const type = process === SOLID ? "Standard3D" : "StandardCircular";
    const search_neighborhood = `NBRTYPE=${type} RADIUS=330 NBR_MAX=44 NBR_MIN=0 SECTOR_TYPE=ONE_SECTOR`;
    await expectDense(process, { search_neighborhood }, { neighbors: within(330, 0) });
  });
});

/** Takes the two nearest samples of each sector, where the first sector starts at the azimuth `start`. */
const bySector = (count, start) => (target, samples) => {
  const sectorOf = ({ at: [x, y] }) => {
    const azimuth = (Math.atan2(x - target.at[0], y - target.at[1]) * 180) / Math.PI;
    return Math.floor((((azimuth - start + 720) % 360) * count) / 360);
  };
  return [...new Set(samples.map(sectorOf))].flatMap((sector) =>
    nearestTo(
      target,
      samples.filter((sample) => sectorOf(sample) === sector),
      2,
    ),
  );
};

describe.each([PLANE, REGRESSION])("in the plane, $id", (process) => {
  test.each([
    [{ max_neighbors: 2, sector_type: "four_sectors" }, bySector(4, 0)],
    [{ max_neighbors: 2, sector_type: "four_sectors_shifted" }, bySector(4, 45)],
    [{ max_neighbors: 2, sector_type: "eight_sectors" }, bySector(8, 0)],
    [{ max_neighbors: 2, sector_type: "four_sectors", sector_angle: 25 }, bySector(4, 25)],
    [{ max_neighbors: 44, search_radius: 50 }, nearest(10)],
    [
      { max_neighbors: 44, min_neighbors: 0, search_radius: 220, smoothing_factor: 0.6 },
      (target, samples) => fadingAround(target, samples, 220, 0.6),
    ],
    [
      { search_neighborhood: "NBRTYPE=SmoothCircular RADIUS=300 NBR_MIN=0" },
      (target, samples) => fadingAround(target, samples, 300, 0.2),
    ],
  ])("the search %j takes those neighbours", async (search, chosen) => {
    await expectDense(process, search, { neighbors: chosen });
  });
});
