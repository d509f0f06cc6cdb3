import { z } from "zod";
import { unitLabel } from "../../core/crs.js";
import { selectRows, tableOf } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { SIGNIFICANCE_LEVEL } from "../../engine/math/normal.js";
import { borderOf } from "../../engine/statistics/ripley/border.js";
import { type GlobalEnvelope, globalEnvelope } from "../../engine/statistics/ripley/envelope.js";
import { kFunctions, lOf } from "../../engine/statistics/ripley/k-function.js";
import { type Bands, patternOf } from "../../engine/statistics/ripley/pattern.js";
import { type KRow, ripleyFindings } from "../../reports/ripley.js";
import { toCrsUnits } from "../declare/distance.js";
import { crsInput, featuresInput, positiveDistance } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, numbersOrNull, optionalNumbers } from "../declare/summary.js";
import { alignedFeatures, mainFeatures, placeOf } from "../inputs/crs/crs.js";
import { anyFeaturesInput, readSites, sitePositions } from "../inputs/records/sites.js";
import { reportOutput } from "../inputs/report.js";
import { seedInput } from "../inputs/seed.js";
import { checkBands, chooseBands, inclusive, planSimulations } from "./ripley/plan.js";
import { describeCoordinates, windowOf, withoutStrays } from "./ripley/window.js";
import { areaOfPolygons, withinStudyArea } from "./study-area.js";

/** With fewer random patterns, no p-value is as low as 5%. */
const FEWEST_SIMULATIONS = 19;
/** A job that takes longer than this many seconds says so in its progress. */
const LONG = 90;

function rowsOf({ first, step }: Bands, curve: Float64Array, envelope: GlobalEnvelope | null): KRow[] {
  return Array.from(curve, (k, band) => {
    const distance = Number((first + band * step).toPrecision(14));
    const [low, high] = envelope ? [envelope.low[band], envelope.high[band]] : [NaN, NaN];
    return {
      distance,
      k,
      k_expected: Math.PI * distance ** 2,
      k_low: low,
      k_high: high,
      l: lOf(k),
      l_low: lOf(low),
      l_high: lOf(high),
      pattern: envelope && (k > high ? "clustered" : k < low ? "dispersed" : "random"),
    };
  });
}

function verdictOf(rows: KRow[]): string | null {
  const found = ["clustered", "dispersed"].filter((side) => rows.some(({ pattern }) => pattern === side));
  return found.length > 1 ? "mixed" : (found[0] ?? rows[0].pattern);
}

export const ripleysK = defineProcess({
  id: "ripleys-k",
  title: "Ripley's K",
  description:
    "Tests whether features are clustered or dispersed, and shows at which distances, by counting the neighbours within each.",
  keywords: ["K function", "L function", "Besag", "point pattern"],
  fewestRecords: 2,
  fewestPlaces: { inner_places: 1, unless: "study_area" },
  category: "Patterns",
  arcgis: {
    tools: ["MultiDistanceSpatialClustering"],
    parameters:
      "Input_Feature_Class, Output_Table, Number_of_Distance_Bands, Compute_Confidence_Envelope, Beginning_Distance, Distance_Increment, Study_Area_Feature_Class",
  },
  inputs: {
    features: anyFeaturesInput,
    study_area: featuresInput("polygon")
      .optional()
      .meta({
        title: "Study area",
        description:
          "Polygons of the ground where features could lie, with any holes. Features outside them are left out. By default, the features' convex hull, grown a little.",
        aliases: ["Study_Area_Feature_Class"],
        prominent: true,
      }),
    number_of_distance_bands: z
      .int()
      .min(1)
      .max(100)
      .default(10)
      .meta({ title: "Number of bands", description: "At how many distances to count neighbours." }),
    beginning_distance: positiveDistance()
      .optional()
      .meta({ title: "Beginning distance", description: "The first distance. By default, one increment." }),
    distance_increment: positiveDistance().optional().meta({
      title: "Distance increment",
      description:
        "How much each band adds. By default the bands reach a quarter of the study area's side, or less if the features are many.",
    }),
    permutations: z
      .int()
      .min(0)
      .max(9999)
      .optional()
      .meta({
        title: "Permutations",
        description:
          "How many random patterns to compare with: 19 or more, or 0 for K without a test. By default 999, or as few as 99 if the features are many.",
        aliases: ["Compute_Confidence_Envelope"],
        synonyms: {
          "0_permutations___no_confidence_envelope": 0,
          "9_permutations": 9,
          "99_permutations": 99,
          "999_permutations": 999,
        },
      }),
    seed: seedInput,
    crs: crsInput,
  },
  outputs: {
    table: {
      kind: "table",
      title: "K by distance",
      description:
        "For each `distance`: `k`, `k_expected` for a random pattern, and `l`; the 95% global envelope as `k_low`, `k_high`, `l_low` and `l_high`; and the `pattern` there, which is `clustered` above the envelope, `dispersed` below it, and else `random`.",
      aliases: ["Output_Table"],
    },
    report: { ...reportOutput, leads: true },
    ...standardOutputs(
      "The `p_value` of one test over all distances, and the `pattern` at 5%: `random`, `clustered`, `dispersed`, or `mixed` for both. Also the `area`, `count`, `beginning_distance`, `distance_increment`, `permutations` and `seed` used.",
      {
        ...numbersOrNull("p_value"),
        pattern: z.string().nullable(),
        ...numbers("area", "count", "beginning_distance", "distance_increment", "permutations"),
        ...optionalNumbers("seed"),
      },
    ),
  },
  example: { features: { file: "incidents.csv", crs: "EPSG:32633" }, study_area: { file: "districts.geojson" } },
  check({ permutations }) {
    if (permutations && permutations < FEWEST_SIMULATIONS)
      throw new Refusal(
        `permutations: with ${permutations}, no pattern can be significant at 5%. Give ${FEWEST_SIMULATIONS} or more, or 0 for K without a test.`,
        400,
      );
  },
  // Each random point is drawn and put in a tree. The pairs are not known until the data is read.
  cost: ({ permutations = 99 }, { records }) => ({ shared: 3e-7 * permutations * records, input: "permutations" }),
  async run(inputs, context) {
    const { messages, seed } = context;
    const all = await mainFeatures(inputs, context);
    const polygons =
      inputs.study_area && (await alignedFeatures(inputs.study_area, "study_area", placeOf(all), context));
    const given = polygons && areaOfPolygons(polygons);
    if (given && !(given.area > 0)) throw new Refusal("study_area: its polygons have no area. Check them.");
    const features = polygons ? withinStudyArea(all, polygons, messages) : all;
    const { crs } = features;
    const first = toCrsUnits(inputs.beginning_distance, crs, "beginning_distance");
    const step = toCrsUnits(inputs.distance_increment, crs, "distance_increment");
    const located = readSites(features, [], 2, messages);
    const sites = given ? located : withoutStrays(located, messages);
    const { threads = 1 } = context.stage("Laying out the study area", 0, 0.02);
    const pattern = patternOf(sitePositions(sites));
    const window = windowOf(sites, pattern, given, messages);
    const { area, outline, chance } = window;
    const border = borderOf(outline, crs.ellipsoid);
    const bands = chooseBands({ count: inputs.number_of_distance_bands, first, step }, window, pattern, border);
    checkBands(bands, window, border, crs, messages);
    const setting = { border, area, bands: inclusive(bands, pattern), chance, seed };
    const { simulations, seconds } = planSimulations(inputs.permutations, setting, pattern, threads);
    if (simulations === 0 && inputs.seed) messages.info("seed has no effect without permutations.");

    const wait = seconds > LONG ? `, which takes about ${counted(Math.round(seconds / 60), "minute")}` : "";
    const compute = context.stage(`Counting pairs${wait}`, 0.02, 1);
    const { observed, simulated } = await kFunctions(setting, pattern, simulations, compute);
    const envelope = simulations > 0 ? globalEnvelope(observed, simulated, SIGNIFICANCE_LEVEL) : null;

    describeCoordinates(window, pattern, [bands.first, observed[0]], sites, messages);
    const rows = rowsOf(bands, observed, envelope);
    const summary = {
      p_value: envelope?.p ?? null,
      pattern: verdictOf(rows),
      area,
      count: chance.count,
      beginning_distance: bands.first,
      distance_increment: bands.step,
      permutations: simulations,
      ...(envelope && { seed }),
    };
    const number = "number" as const;
    const figures = { k: number, k_expected: number, k_low: number, k_high: number };
    return {
      table: tableOf({ distance: number, ...figures, l: number, l_low: number, l_high: number, pattern: "text" }, rows),
      report: context.wants("report")
        ? ripleyFindings(summary, rows, selectRows(features, sites.rows), outline, unitLabel(crs))
        : undefined,
      summary,
    };
  },
});
