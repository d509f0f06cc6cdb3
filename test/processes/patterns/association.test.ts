import { describe, expect, test } from "vitest";
import spdep from "../../peers/spdep.json";
import { example } from "../../support/client.js";
import { expectClose, expectWithin, toCsv } from "../../support/data.js";
import { client, uploadWells } from "../../support/in-process.js";
import { linksOf, mercatorAt, resultOf, rowsOf, summaryOf, uploadDistricts, WEIGHTS } from "../../support/patterns.js";

// The inputs that the pattern and cluster processes share, for each process that has them.
const features = await client.link(example("districts.geojson"));
const burglaries = { features, field: "burglaries" };
const sampled = (rows, field) => spdep.sampled.map((number) => rows[number - 1][field]);
const weightsFile = async (inputs) =>
  (await client.run("spatial-weights", { features, id_field: "district", ...inputs }, ["weights"])).weights;

/** For each process: runs it, compares its numbers with spdep's for the named weights, and gives its summary. */
const MATCHES_PEER = {
  async "spatial-autocorrelation"(name, inputs) {
    const found = await summaryOf("spatial-autocorrelation", { ...burglaries, ...inputs });
    const figures = [found.morans_index, found.expected_index, found.variance, found.z_score, found.p_value];
    expectClose(figures, spdep.moran[name], 1e-8);
    expectClose(figures, spdep.moran[name], 1e-7);
    return found;
  },
  async "high-low-clustering"(name, inputs) {
    const found = await summaryOf("high-low-clustering", { ...burglaries, ...inputs });
    const figures = [found.observed_general_g, found.expected_general_g, found.variance, found.z_score, found.p_value];
    expectClose(figures.slice(0, 4), spdep.general_g[name].slice(0, 4), 1e-7);
    expectClose(figures, spdep.general_g[name], 1e-7);
    return found;
  },
  async "hot-spot-analysis"(name, inputs) {
    const { rows, summary } = await resultOf("hot-spot-analysis", { ...burglaries, ...inputs });
    const { gi_star, neighbors } = spdep.by_district[name];
    expectClose([sampled(rows, "GiZScore"), sampled(rows, "NNeighbors")], [gi_star, neighbors], 1e-8);
    return summary;
  },
  async "cluster-outlier-analysis"(name, inputs) {
    const { rows, summary } = await resultOf("cluster-outlier-analysis", { ...burglaries, permutations: 0, ...inputs });
    const { local_index, local_z, neighbors } = spdep.by_district[name];
    expectClose(sampled(rows, "LMiIndex"), local_index, 1e-8);
    expectClose([sampled(rows, "LMiZScore"), sampled(rows, "NNeighbors")], [local_z, neighbors], 1e-8);
    return summary;
  },
  async "neighborhood-summary"(name, inputs) {
    const own = { features, fields: ["burglaries"], statistics: ["mean"], include_focal_feature: false };
    const { rows, summary } = await resultOf("neighborhood-summary", { ...own, ...inputs });
    const { mean, neighbors, links } = spdep.by_district[name];
    expectClose([sampled(rows, "burglaries_mean"), sampled(rows, "NNeighbors")], [mean, neighbors], 1e-8);
    expectClose(summary.mean_neighbors, links / 80);
    return summary;
  },
  async "spatial-weights"(name, inputs) {
    const results = await client.run("spatial-weights", { features, id_field: "district", ...inputs }, [
      "weights",
      "summary",
    ]);
    const values = JSON.parse(example("districts.geojson")).features.map(({ properties }) => properties.burglaries);
    const lags = new Array(80).fill(0);
    for (const [from, to, weight] of (await linksOf(results.weights)).map((line) => line.split(" ").map(Number)))
      lags[from - 101] += weight * values[to - 101];
    const { lag, links, range } = spdep.by_district[name];
    expectClose(
      spdep.sampled.map((number) => lags[number - 1]),
      lag,
      1e-8,
    );
    expectClose(results.summary.value, {
      id_field: inputs.id_field ?? "district",
      links,
      min_neighbors: range[0],
      mean_neighbors: links / 80,
      max_neighbors: range[1],
      percent_connected: links / 64,
    });
    return results.summary.value;
  },
};

const queenFile = await weightsFile(WEIGHTS.queen);
// Here `district` runs backwards, and `code` has the ids that the file uses.
const recoded = await uploadDistricts({
  properties: (own) => ({ ...own, code: own.district, district: 281 - own.district }),
});
const plane = mercatorAt(576e4);
const inDegrees = await uploadDistricts({ crs: "EPSG:4326", place: plane.toDegrees });

describe.each(Object.keys(MATCHES_PEER))(`%s agrees with ${spdep.peer}`, (process) => {
  test.each(Object.keys(WEIGHTS))("with %s weights, which its summary describes", async (name) => {
    const { conceptualization, standardization = "row", distance_band = null, number_of_neighbors } = WEIGHTS[name];
    expectClose(await MATCHES_PEER[process](name, WEIGHTS[name]), {
      count: 80,
      conceptualization,
      standardization,
      distance_band: name === "band" ? 1800 : distance_band,
      number_of_neighbors,
    });
  });

  test("with a weights file, matched by the field that it names or by id_field", async () => {
    const summary = await MATCHES_PEER[process]("queen", { weights_file: queenFile });
    expect(summary.conceptualization).toBe("get_spatial_weights_from_file");
    await MATCHES_PEER[process]("queen", { features: recoded, weights_file: queenFile, id_field: "code" });
  });

  test("once crs has projected longitudes and latitudes", async () => {
    await MATCHES_PEER[process]("inverse", { ...WEIGHTS.inverse, features: inDegrees, crs: plane.crs });
  });
});

test.each(Object.keys(WEIGHTS))("%s weights give the same Moran's I through a file", async (name) => {
  await MATCHES_PEER["spatial-autocorrelation"](name, { weights_file: await weightsFile(WEIGHTS[name]) });
});

test.each(["swm", "swm-legacy", "txt", "gal"])(
  "weights downloaded as %s and uploaded again give the same result",
  async (format) => {
    const weights_file = await client.link(await client.bytes(`${queenFile.href}?f=${format}`));
    await MATCHES_PEER["spatial-autocorrelation"]("queen", {
      conceptualization: "GET_SPATIAL_WEIGHTS_FROM_FILE",
      weights_file,
    });
  },
);

test("a GAL file is standardised as the request says, and a .swm as the file says", async () => {
  const rook = await weightsFile(WEIGHTS.rook);
  const gal = await client.link(await client.bytes(`${rook.href}?f=gal`));
  await MATCHES_PEER["spatial-autocorrelation"]("rook", { weights_file: gal, standardization: "none" });
  await MATCHES_PEER["spatial-autocorrelation"]("rook", { weights_file: rook, standardization: "row" });
});

test.each([
  ["spatial-autocorrelation", burglaries, "inverse_distance"],
  ["high-low-clustering", burglaries, "inverse_distance"],
  ["cluster-outlier-analysis", { ...burglaries, permutations: 0 }, "inverse_distance"],
  ["hot-spot-analysis", burglaries, "fixed_distance_band"],
  ["spatial-weights", { features }, "inverse_distance"],
])("the default band of %s just gives every feature a neighbour", async (process, inputs, conceptualization) => {
  expectClose(await summaryOf(process, inputs), { conceptualization, distance_band: spdep.default_band });
});

test("crs projects the features for the processes without weights too", async () => {
  const projected = { features: inDegrees, crs: plane.crs };
  expectClose(
    await summaryOf("incremental-spatial-autocorrelation", { ...projected, field: "burglaries" }),
    {
      beginning_distance: spdep.default_band,
      distance_increment: spdep.mean_nearest,
    },
    1e-8,
  );
  expectClose(
    (await summaryOf("average-nearest-neighbor", projected)).uncorrected,
    { observed_mean_distance: spdep.mean_nearest, area: spdep.area },
    1e-8,
  );
  const events = await client.link(
    toCsv(
      "lon,lat",
      [
        [1000, 576e4],
        [1100, 576e4],
        [1250, 576e4],
      ].map(plane.toDegrees),
    ),
  );
  expectClose(
    await rowsOf("collect-events", { features: events, tolerance: 120, crs: plane.crs }),
    [
      { at: [1050, 576e4], ICOUNT: 2 },
      { at: [1250, 576e4], ICOUNT: 1 },
    ],
    1e-8,
  );
});

describe.each([
  ["spatial-autocorrelation", { field: "burglaries" }],
  ["high-low-clustering", { field: "burglaries" }],
  ["average-nearest-neighbor", {}],
])("%s", (process, own) => {
  test("Generate_Report switches the report on and off", async () => {
    const inputs = { Input_Feature_Class: features, Distance_Method: "EUCLIDEAN DISTANCE", ...own };
    expect(await client.run(process, { ...inputs, Generate_Report: "NO_REPORT" })).not.toHaveProperty("report");
    expect(await client.run(process, { ...inputs, Generate_Report: "GENERATE_REPORT" }, ["summary"])).toHaveProperty(
      "report",
    );
  });
});

describe.each(["spatial-autocorrelation", "high-low-clustering"])("the permutations of %s", (process) => {
  test.each([19, 99])(
    "give a pattern stronger than all %i of them the least p-value that there is",
    async (permutations) => {
      expectClose(await summaryOf(process, { ...burglaries, ...WEIGHTS.inverse, permutations, seed: 3 }), {
        permutation_p_value: 2 / (permutations + 1),
        permutations,
        seed: 3,
      });
    },
  );

  test("follow the seed, and give about the normal p-value for a weak pattern", async () => {
    const weak = { ...burglaries, ...WEIGHTS.queen, field: "households", permutations: 1999 };
    const drawn = await summaryOf(process, weak);
    expect(await summaryOf(process, { ...weak, seed: drawn.seed })).toEqual(drawn);
    const other = await summaryOf(process, { ...weak, seed: drawn.seed + 1 });
    expect(other.permutation_p_value).not.toBe(drawn.permutation_p_value);
    expect(drawn.p_value).toBeGreaterThan(0.1);
    expectWithin([drawn.permutation_p_value, other.permutation_p_value], [drawn.p_value, drawn.p_value], 0.06);
  });
});

test("ids that do not match are named", async () => {
  const strange = await client.link("district\n101 102 1\n102 999 1\n");
  expect(await client.refusal("hot-spot-analysis", { ...burglaries, weights_file: strange })).toMatch(
    /1 id that no feature has \(999\)/,
  );
  expect(
    await client.refusal("spatial-autocorrelation", {
      features: await uploadWells(),
      field: "depth",
      weights_file: queenFile,
    }),
  ).toMatch(/id_field.*no field "district"/);
  expect(await client.refusal("spatial-weights", { features, id_field: "income" })).toMatch(/unique whole numbers/);
});

test.each([
  [
    "spatial-autocorrelation",
    { conceptualization: "fixed_distance_band", distance_band: 1e6 },
    /Every feature is a neighbour of every other/,
  ],
  ["hot-spot-analysis", { distance_band: 1 }, /No feature has a neighbour/],
  ["hot-spot-analysis", { distance_band: 0 }, /0 means no limit only for inverse distance/],
  ["cluster-outlier-analysis", { conceptualization: "knn", number_of_neighbors: 80 }, /below the number of features/],
  ["spatial-autocorrelation", { distance_method: "manhattan", crs: "EPSG:4326" }, /Set crs to a projected system/],
  ["incremental-spatial-autocorrelation", { beginning_distance: 1e6 }, /either no features or all/],
])("%s with %j is refused", async (process, inputs, message) => {
  expect(await client.refusal(process, { ...burglaries, ...inputs })).toMatch(message);
});
