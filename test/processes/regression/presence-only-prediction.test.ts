import { describe, expect, test } from "vitest";
import { sequence } from "../../../src/core/arrays.js";
import { Random } from "../../../src/engine/math/random.js";
import { found as flags, places } from "../../engine/maxent/plots.js";
import peer from "../../peers/maxent.json";
import { example, texts } from "../../support/client.js";
import { boxFeatures, expectClose, pointFeatures, scatter, toCsv } from "../../support/data.js";
import { client } from "../../support/in-process.js";
import {
  average,
  flagged,
  plainAuc,
  plainCounts,
  plainFolds,
  plainMaxent,
  plainModel,
} from "../../support/plain-maxent.js";
import { asciiGrid } from "../../support/rasters.js";

const process = "presence-only-prediction";
const crs = "EPSG:32633";
const fieldOf = async (output, name) => (await client.records(output)).map((record) => record[name]);
const coordinatesOf = async ({ href }) =>
  (await client.json(href)).features.map(({ geometry }) => geometry.coordinates);
const layer = async (name, ...grid) => ({ raster: await client.link(asciiGrid(...grid), { crs: "local", name }) });

describe("with background points", async () => {
  const { x, y } = peer.plots;
  const rows = places.map(({ heat, rain, soil }, row) => [
    x[row],
    y[row],
    heat,
    rain,
    soil,
    flags[row],
    1 - flags[row],
  ]);
  const plots = {
    features: await client.link(toCsv("x,y,heat,rain,soil,found,missed", rows), { crs }),
    presence_indicator_field: "found",
    explanatory_variables: [{ field: "heat" }, { field: "rain" }, { field: "soil", categorical: true }],
    basis_functions: ["linear"],
    seed: 7,
  };
  const run = (changes, ...outputs) => client.run(process, { ...plots, ...changes }, outputs);
  const fitTo = (all, marks = flags) => plainMaxent(flagged(all, marks, 1), flagged(all, marks, 0));
  const { probability } = plainModel(peer.models[0].coefficients, places);
  const predicted = places.map(probability);

  test.each(peer.models.map((model) => [model.inputs, model]))(
    `a model with %j agrees with ${peer.peer}`,
    async (inputs, expected) => {
      const results = await run(inputs, "coefficients", "trained_features", "summary");
      const byLevel = (terms) =>
        terms.toSorted((a, b) => (a.variable === "soil" && b.variable === "soil" ? a.other.localeCompare(b.other) : 0));
      expectClose(byLevel(await client.json(results.coefficients.href)), byLevel(expected.coefficients), 1e-4);
      const presence_count = flagged(flags, flags, 1).length;
      const counts = { count: flags.length, presence_count, background_count: flags.length - presence_count };
      expectClose(
        results.summary.value,
        { ...expected.summary, ...counts, converged: true, cross_validation: [], seed: 7 },
        1e-6,
      );
      const predictions = await fieldOf(results.trained_features, "prediction");
      expectClose(predictions.slice(0, 8), expected.first_predictions, 1e-5);
      expectClose(
        predictions,
        places.map(plainModel(expected.coefficients, places, inputs.link_function).probability),
        1e-5,
      );
    },
  );

  test.each([0.2, 0.7])("a cutoff of %d classes the points, and sets the omission rate", async (cutoff) => {
    const results = await run(
      { presence_probability_cutoff: cutoff, contains_background: true },
      "trained_features",
      "summary",
    );
    expectClose(
      await client.records(results.trained_features),
      places.map((place, row) => ({
        ...place,
        observed_presence: flags[row],
        predicted_presence: Number(predicted[row] >= cutoff),
      })),
    );
    expectClose(results.summary.value.omission_rate, plainCounts(predicted, flags, cutoff).omission_rate);
  });

  test("the sensitivity table counts the points at each hundredth", async () => {
    const { sensitivity } = await run({}, "sensitivity");
    expectClose(
      await client.json(sensitivity.href),
      Array.from({ length: 101 }, (_, step) => plainCounts(predicted, flags, step / 100)),
    );
  });

  test("a response curve is the mean probability with one variable set to each value", async () => {
    const meanAt = (variable, value) => average(places.map((place) => probability({ ...place, [variable]: value })));
    const continuous = ["heat", "rain"].flatMap((variable) => {
      const min = Math.min(...peer.plots[variable]);
      const max = Math.max(...peer.plots[variable]);
      const values = Array.from({ length: 51 }, (_, step) => min + (step * (max - min)) / 50);
      return values.map((value) => ({ variable, value, category: null, probability: meanAt(variable, value) }));
    });
    const categories = [...new Set(peer.plots.soil)].map((category) => ({
      variable: "soil",
      value: null,
      category,
      probability: meanAt("soil", category),
    }));
    expectClose(
      await client.json((await run({}, "response_curves")).response_curves.href),
      [...continuous, ...categories],
      1e-5,
    );
  });

  test.each([7, 8])("importance is the fall in AUC under the shuffles of seed %d", async (seed) => {
    const random = new Random(seed, 4);
    const names = Object.keys(places[0]);
    const drops = names.map((name) => {
      const order = random.shuffle(sequence(places.length));
      const shuffled = places.map((place, row) => probability({ ...place, [name]: places[order[row]][name] }));
      return Math.max(0, plainAuc(predicted, flags) - plainAuc(shuffled, flags));
    });
    expectClose(
      await client.json((await run({ seed }, "importance")).importance.href),
      drops.map((drop, k) => ({
        variable: names[k],
        auc_drop: drop,
        importance: (100 * drop) / (drops[0] + drops[1] + drops[2]),
      })),
    );
  });

  test("the report gives the counts, the AUC and the omission rate", async () => {
    const { auc, omission_rate } = peer.models[0].summary;
    const report = String(await client.bytes(`${(await run({}, "report")).report.href}?f=html`));
    expect(report).toContain(
      `41 presences and 109 background points, a presence outranks the background ${Math.round(100 * auc)}%`,
    );
    expect(report).toContain(`${Math.round(100 * omission_rate)}% of the presences are missed`);
  });

  async function groupsOf(changes) {
    const results = await run({ ...changes, presence_probability_cutoff: 0.4 }, "trained_features", "summary");
    const groups = await fieldOf(results.trained_features, "group");
    expectClose(results.summary.value.cross_validation, plainFolds(places, flags, groups, 0.4));
    return groups;
  }

  test("random groups are equal, follow the seed, and are each scored by a model of the others", async () => {
    const groups = await groupsOf({ resampling_scheme: "random" });
    expect([1, 2, 3].map((group) => flagged(groups, groups, group).length)).toEqual([50, 50, 50]);
    const again = async (seed) =>
      fieldOf((await run({ resampling_scheme: "random", seed }, "trained_features")).trained_features, "group");
    expect(await again(7)).toEqual(groups);
    // Under another seed, a point keeps its group about one time in three.
    expectClose(average((await again(8)).map((group, row) => Number(group === groups[row]))), 1 / 3, 0.12);
  });

  test("two spatial groups are the western and the eastern presences, each with the background nearest to them", async () => {
    const presences = flagged([...flags.keys()], flags, 1).sort((a, b) => x[a] - x[b]);
    const expected = flags.map((_, row) => {
      const distances = presences.map((other) => Math.hypot(x[other] - x[row], y[other] - y[row]));
      return distances.indexOf(Math.min(...distances)) < presences.length / 2 ? 1 : 2;
    });
    expect(await groupsOf({ resampling_scheme: "spatial", number_of_groups: 2 })).toEqual(expected);
  });

  test("the indicator field says which points are presences", async () => {
    const { coefficients } = await run({ presence_indicator_field: "missed" }, "coefficients");
    expectClose(
      await client.json(coefficients.href),
      fitTo(
        places,
        flags.map((flag) => 1 - flag),
      ).coefficients,
      1e-5,
    );
  });

  test.each([false, true])("a field of numbers with categorical %s has the terms of that kind", async (categorical) => {
    const zones = places.map(({ rain }) => Math.floor(rain));
    const features = await client.link(
      toCsv(
        "x,y,zone,found",
        zones.map((zone, row) => [x[row], y[row], zone, flags[row]]),
      ),
      { crs },
    );
    const { trained_features } = await run(
      { features, explanatory_variables: [{ field: "zone", categorical }] },
      "trained_features",
    );
    const all = zones.map((zone) => ({ zone: categorical ? String(zone) : zone }));
    expectClose(await fieldOf(trained_features, "prediction"), all.map(fitTo(all).probability), 1e-5);
  });

  test.each([
    [{ contains_background: false }, /go together/],
    [{ contains_background: true, presence_indicator_field: undefined }, /go together/],
    [{ spatial_thinning: true }, /thinning_distance_band is required/],
  ])("%j is refused", async (changes, reason) => {
    expect(await client.refusal(process, { ...plots, ...changes }, 400)).toMatch(reason);
  });

  const inside = { heat: 0.5, rain: 3, soil: "loam" };
  const beyond = { heat: -6, rain: 6, soil: "loam" };
  const unseen = { heat: -1, rain: 0.5, soil: "peat" };
  const clamped = { ...beyond, heat: Math.min(...peer.plots.heat), rain: Math.max(...peer.plots.rain) };
  const targets = [inside, beyond, unseen];
  const predict_at = await client.link(
    toCsv(
      "x,y,heat,rain,soil,future",
      targets.map((place) => [x[0], y[0], ...Object.values(place), 1.5]),
    ),
    { crs },
  );

  test.each([
    [{ clamp: false }, targets],
    [{}, [inside, clamped, unseen]],
    [{ allow_predictions_outside_of_data_ranges: false }, [inside, null, null]],
    [
      { explanatory_variable_matching: [{ prediction: "future", training: "rain" }], clamp: false },
      targets.map((place) => ({ ...place, rain: 1.5 })),
    ],
  ])("predictions with %j are those of the fitted terms", async (changes, expected) => {
    expectClose(
      await client.records((await run({ predict_at, ...changes }, "predictions")).predictions),
      expected.map((place) => ({
        prediction: place && probability(place),
        predicted_presence: place && Number(probability(place) >= 0.5),
      })),
      1e-5,
    );
  });

  const spots = { spring: [500300, 5760000], farm: [500700, 5760600], moved: [500500, 5760500] };
  const spot = (name) => client.link(toCsv("x,y", [spots[name]]), { crs, name });
  const distance_features = [await spot("spring"), await spot("farm")];
  const moved = await spot("moved");
  const distancesAt = (row, ...names) => {
    const [first, second] = names.map((name) => Math.hypot(x[row] - spots[name][0], y[row] - spots[name][1]));
    return { "distance to spring": first, "distance to farm": second };
  };

  test.each([
    [undefined, ["moved", "farm"]],
    ["farm", ["spring", "moved"]],
  ])("distances are variables, and a layer matched to %s changes only the predictions", async (training, names) => {
    const all = flags.map((_, row) => distancesAt(row, "spring", "farm"));
    const model = fitTo(all);
    expect(model.coefficients).toHaveLength(2);
    const results = await run(
      {
        explanatory_variables: undefined,
        distance_features,
        predict_at,
        explanatory_distance_matching: [{ prediction: moved, training }],
      },
      "trained_features",
      "predictions",
    );
    expectClose(
      await client.records(results.trained_features),
      all.map((place) => ({ ...place, prediction: model.probability(place) })),
      1e-5,
    );
    expectClose(
      (await fieldOf(results.predictions, "prediction"))[0],
      model.probability(distancesAt(0, ...names)),
      1e-5,
    );
  });

  test("distances are measured in the unit of crs", async () => {
    const inFeet = { distance_features, crs: "+proj=utm +zone=33 +datum=WGS84 +units=ft" };
    expectClose(
      await fieldOf((await run(inFeet, "trained_features")).trained_features, "distance to farm"),
      flags.map((_, row) => distancesAt(row, "spring", "farm")["distance to farm"] / 0.3048),
      1e-6,
    );
  });

  test("thinning spaces out presences and background separately, and more runs keep more points", async () => {
    async function keptWith(changes) {
      const { trained_features } = await run(
        { thinning_distance_band: "0.1 kilometers", ...changes },
        "trained_features",
      );
      const points = await coordinatesOf(trained_features);
      return { points, marks: await fieldOf(trained_features, "observed_presence") };
    }
    const { points, marks } = await keptWith({ number_of_iterations: 50 });
    for (const [row, flag] of flags.entries()) {
      const distances = flagged(points, marks, flag).map((point) => Math.hypot(point[0] - x[row], point[1] - y[row]));
      // A point that was kept has only itself within the distance, and one that was dropped has another.
      const near = distances.filter((distance) => distance < 100);
      if (near.some((distance) => distance < 0.01)) expect(near).toHaveLength(1);
      else expect(near.length).toBeGreaterThan(0);
    }
    expect((await keptWith({ number_of_iterations: 1 })).points.length).toBeLessThan(points.length);
    expect((await keptWith({ spatial_thinning: false })).points).toHaveLength(flags.length);
  });
});

describe("with raster cells as the background", async () => {
  const zoneAt = (y) => Math.floor(y / 40);
  const placeAt = ([x, y]) => ({ east: 10 * Math.floor(x / 10) + 5, zone: String(zoneAt(y)) });
  const east = await layer("east", 12, 12, 10, (x) => x);
  const zone = await layer("zone", 12, 12, 10, (_, y) => zoneAt(y));
  /** Cell centres, row by row from the top. */
  const centres = (size, side = 120 / size) =>
    Array.from({ length: side * side }, (_, i) => [
      size * ((i % side) + 0.5),
      120 - size * (Math.floor(i / side) + 0.5),
    ]);
  // The presences' convex hull is the triangle of the first three.
  const isInTriangle = ([x, y]) => x <= 112 && y >= 8 && y <= x - 1;
  const sightings = [
    [9, 8],
    [112, 8],
    [112, 111],
    ...scatter(2, 70, 120)
      .map(([x, y]) => [x, y])
      .filter(isInTriangle),
  ];
  const inputs = {
    features: await client.link(toCsv("x,y", sightings), { crs: "local" }),
    explanatory_rasters: [east, { ...zone, categorical: true }],
    basis_functions: ["linear"],
    study_area: "raster_extent",
    seed: 1,
  };
  const run = (changes, ...outputs) => client.run(process, { ...inputs, ...changes }, outputs);
  const whole = plainMaxent(sightings.map(placeAt), centres(10).map(placeAt));
  const cellsOf = async (output) => [...(await client.raster(output)).cells];

  test.each([
    ["the rasters' extent", {}, () => true],
    ["the presences' convex hull by default", { study_area: undefined }, isInTriangle],
    ["the convex hull", { study_area: "convex_hull" }, isInTriangle],
    [
      "a polygon",
      { study_area: undefined, study_area_polygon: { value: boxFeatures([[40, 0, 120, 90]], "local") } },
      ([x, y]) => x > 40 && y < 90,
    ],
  ])("the study area can be %s", async (_, changes, isInside) => {
    const presences = sightings.filter(isInside);
    const background = centres(10).filter(isInside);
    const { probability } = plainMaxent(presences.map(placeAt), background.map(placeAt));
    const results = await run(changes, "trained_features", "trained_raster", "prediction_raster");
    expectClose(
      await client.records(results.trained_features),
      [...presences, ...background].map((point, row) => ({
        east: placeAt(point).east,
        zone: zoneAt(point[1]),
        observed_presence: Number(row < presences.length),
        prediction: probability(placeAt(point)),
      })),
      1e-5,
    );
    expectClose(
      (await cellsOf(results.trained_raster)).filter(Number.isFinite),
      background.map(placeAt).map(probability),
      1e-5,
    );
    expectClose(await cellsOf(results.prediction_raster), centres(10).map(placeAt).map(probability), 1e-5);
  });

  test("a point takes its cell's value in predictions and in predict, as the raster does", async () => {
    const predict_at = inputs.features;
    const { model, predictions } = await run({ predict_at }, "model", "predictions");
    const again = await client.run("predict", { model, predict_at, explanatory_rasters: [east, zone] });
    for (const output of [predictions, again.predictions])
      expectClose(await fieldOf(output, "prediction"), sightings.map(placeAt).map(whole.probability), 1e-5);
  });

  test("beside a finer raster, the background has one point anywhere in each wide cell", async () => {
    const explanatory_rasters = [east, await layer("fine", 120, 120, 1, (x) => x % 10)];
    const { trained_features } = await run({ explanatory_rasters }, "trained_features");
    const background = (await coordinatesOf(trained_features)).slice(sightings.length);
    expect(background.map((point) => point.map((at) => 10 * Math.floor(at / 10) + 5))).toEqual(centres(10));
    expect(new Set((await fieldOf(trained_features, "fine")).slice(sightings.length)).size).toBe(10);
  });

  test("a presence is left out together with its cell, and the hull's corners are never scored", async () => {
    const results = await run(
      { study_area: "convex_hull", resampling_scheme: "random" },
      "trained_features",
      "summary",
    );
    const [points, groups] = [
      await coordinatesOf(results.trained_features),
      await fieldOf(results.trained_features, "group"),
    ];
    const cellOf = (point) => point.map((at) => Math.floor(at / 10)).join();
    const groupOf = new Map(points.map((point, row) => [cellOf(point), groups[row]]));
    expect(points.map((point) => groupOf.get(cellOf(point)))).toEqual(groups);
    const scored = results.summary.value.cross_validation.map(({ presence_count }) => presence_count);
    expect(scored[0] + scored[1] + scored[2]).toBe(sightings.length - 3);
  });

  test("a raster that is not marked as categorical has one linear term", async () => {
    const { coefficients } = await run({ explanatory_rasters: [east, zone] }, "coefficients");
    expect(await client.json(coefficients.href)).toMatchObject([
      { basis_function: "linear", variable: "east" },
      { basis_function: "linear", variable: "zone" },
    ]);
  });

  test("cell_size sets the cells of both rasters, and leaves the model alone", async () => {
    const results = await run({ cell_size: 8 }, "trained_raster", "prediction_raster");
    const expected = centres(8).map(placeAt).map(whole.probability);
    expectClose(
      [await cellsOf(results.trained_raster), await cellsOf(results.prediction_raster)],
      [expected, expected],
      1e-5,
    );
  });

  const shifted = (await layer("shifted", 12, 12, 10, (x) => x - 30)).raster;
  const flipped = (await layer("flipped", 12, 12, 10, (_, y) => 2 - zoneAt(y))).raster;
  const byPosition = { explanatory_rasters_matching: [{ prediction: shifted }] };

  test.each([
    ["by position", byPosition, ([x, y]) => [x - 30, y]],
    [
      "by name",
      { explanatory_rasters_matching: [{ prediction: flipped, training: "zone" }] },
      ([x, y]) => [x, 120 - y],
    ],
    [
      "by link",
      { explanatory_rasters_matching: [{ prediction: flipped, training: zone.raster.href }] },
      ([x, y]) => [x, 120 - y],
    ],
    ["and clamped", { ...byPosition, clamp: undefined }, ([x, y]) => [Math.max(5, x - 30), y]],
    [
      "without extrapolation",
      { ...byPosition, allow_predictions_outside_of_data_ranges: false },
      ([x, y]) => (x < 35 ? null : [x - 30, y]),
    ],
  ])("a raster matched %s gives the probabilities of its own values", async (_, changes, seenAs) => {
    const cells = await cellsOf((await run({ clamp: false, ...changes }, "prediction_raster")).prediction_raster);
    expectClose(
      cells.map((cell) => (Number.isNaN(cell) ? null : cell)),
      centres(10)
        .map(seenAs)
        .map((point) => point && whole.probability(placeAt(point))),
      1e-5,
    );
  });

  test("a capped background is a sample of distinct cells, and the model is fitted to it", async () => {
    const { trained_features } = await run({ max_background_points: 30 }, "trained_features");
    const points = await coordinatesOf(trained_features);
    const background = points.slice(sightings.length);
    expect([
      background.length,
      centres(10).filter((centre) => background.some((point) => point.join() === centre.join())).length,
    ]).toEqual([30, 30]);
    const { probability } = plainMaxent(sightings.map(placeAt), background.map(placeAt));
    expectClose(await fieldOf(trained_features, "prediction"), points.map(placeAt).map(probability), 1e-5);
  });
});

describe("on the examples and on awkward data", async () => {
  const [header, ...lines] = example("wells.csv").toString().trim().split("\n");
  const marked = lines.map(
    (line) => `${line},${Number(line.split(",")[3] > 30)},${(line.split(",")[1] - 415000) / 1000}`,
  );
  const wells = {
    features: await client.link([`${header},found,east`, ...marked].join("\n"), { crs }),
    presence_indicator_field: "found",
  };

  test(`probabilities agree with ${peer.peer}`, async () => {
    const { trained_features } = await client.run(
      process,
      { ...wells, explanatory_variables: ["depth", "east"], basis_functions: "LINEAR;QUADRATIC" },
      ["trained_features"],
    );
    expectClose(
      (await client.records(trained_features)).map(({ prediction }) => prediction),
      peer.wells,
      1e-4,
    );
  });

  test("matched fields, distances and new categories, from the job and from its saved model", async () => {
    const distance_features = [{ value: boxFeatures([[412000, 5762000, 413000, 5763000]], crs) }];
    const landUse = lines[0].split(",")[5];
    const predict_at = await client.link(
      `x,y,metres,land_use\n415000,5764000,30,${landUse}\n415000,5764000,30,moon\n415000,5764000,5000,${landUse}\n`,
      { crs },
    );
    const applying = { predict_at, distance_features, explanatory_variable_matching: [["metres", "depth"]] };
    const results = await client.run(process, {
      ...wells,
      ...applying,
      explanatory_variables: [
        ["depth", "false"],
        ["land_use", "true"],
      ],
    });
    expect(texts(results)).toMatch(/did not see.*"moon"/);
    const predicted = (await client.records(results.predictions)).map(({ prediction }) => prediction);
    expect(predicted).not.toContain(null);
    const model = await client.link(await client.bytes(results.model.href));
    const again = await client.run("predict", {
      model,
      ...applying,
      allow_predictions_outside_of_data_ranges: "NOT_ALLOWED",
    });
    expect((await client.records(again.predictions)).map(({ prediction }) => prediction)).toEqual([
      predicted[0],
      null,
      null,
    ]);
    expect(await client.refusal("cross-validation", { model })).toMatch(/resampling_scheme/);
  });

  const explanatory_rasters = [
    await layer("east", 20, 20, 10, (x, y) => (x === 195 && y === 195 ? -9999 : x)),
    await layer("stripes", 40, 40, 5, (_, y) => Math.floor(y / 20) % 3),
  ];
  const sightings = scatter(2, 120, 200).map(([x, y]) => [200 - (x * x) / 250, y]);
  const found = {
    features: await client.link(toCsv("x,y", [...sightings, [500, 500]]), { crs: "local" }),
    explanatory_rasters,
    basis_functions: ["linear"],
    study_area: "raster_extent",
    seed: 1,
  };

  test("rasters are aligned, NoData blanks one cell, and the variable that matters is found", async () => {
    const results = await client.run(process, { ...found, resampling_scheme: "spatial", number_of_groups: 4 });
    const raster = await client.raster(results.trained_raster);
    expect([raster.size, raster.cells.filter(Number.isNaN).length, results.summary.value.background_count]).toEqual([
      [20, 20],
      1,
      399,
    ]);
    expect(raster.at(185, 100)).toBeGreaterThan(2 * raster.at(15, 100));
    expect(texts(results)).toMatch(/left out .*121.* no value/);
    expect((await client.json(results.importance.href))[0].importance).toBeGreaterThan(80);
    const counts = results.summary.value.cross_validation.map(({ presence_count }) => presence_count);
    expect([counts.length, Math.max(...counts) - Math.min(...counts) <= 4]).toEqual([4, true]);
    const again = await client.run("predict", {
      model: { href: results.model.href },
      explanatory_rasters: explanatory_rasters.toReversed(),
    });
    expect(await client.bytes(again.raster.href)).toEqual(await client.bytes(results.prediction_raster.href));
  });

  test("a matching raster changes the prediction, and not the training", async () => {
    const { raster } = await layer("mirrored", 20, 20, 10, (x) => 200 - x);
    const results = await client.run(process, { ...found, explanatory_rasters_matching: [[raster, "east"]] }, [
      "trained_raster",
      "prediction_raster",
    ]);
    expectClose(
      (await client.raster(results.prediction_raster)).at(15, 105),
      (await client.raster(results.trained_raster)).at(185, 105),
      1e-6,
    );
  });

  test("thinning, a study polygon and the cap limit the points", async () => {
    const study_area_polygon = { value: boxFeatures([[100, 0, 200, 100]], "local") };
    const limited = { ...found, study_area: "study_polygon", study_area_polygon };
    expect(
      (await client.run(process, { ...limited, thinning_distance_band: 20 }, ["summary"])).summary.value
        .background_count,
    ).toBe(25);
    const capped = await client.run(process, { ...limited, max_background_points: 40 }, ["summary", "messages"]);
    expect([capped.summary.value.background_count, texts(capped)]).toEqual([
      40,
      expect.stringMatching(/100 cells, so a random 40/),
    ]);
  });

  test("with two presences the model is fitted, and cross-validation is given up", async () => {
    const features = {
      value: pointFeatures(
        [
          [150, 20, 1],
          [180, 90, 1],
        ],
        "local",
      ),
    };
    expect(texts(await client.run(process, { ...found, features, resampling_scheme: "random" }, ["messages"]))).toMatch(
      /not possible.*10 attempts/,
    );
  });
});
