import { z } from "zod";
import { type Crs, unitLabel } from "../../core/crs.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, rounded } from "../../core/wording.js";
import { SIGNIFICANCE_LEVEL } from "../../engine/math/normal.js";
import { buildKdTree } from "../../engine/space/search/kd-tree.js";
import type { Metric } from "../../engine/space/search/within.js";
import { tileRegion } from "../../engine/space/shapes/random-places.js";
import {
  clarkEvansTest,
  donnellyTest,
  GREATEST_INDEX,
  patternsFor,
  simulatedTest,
} from "../../engine/statistics/clark-evans.js";
import type { ZTest } from "../../engine/statistics/global.js";
import { nearestDistances } from "../../engine/weights/lists.js";
import { nearestNeighborFindings } from "../../reports/patterns.js";
import { FEW_FEATURES } from "../../reports/significance.js";
import { crsInput, featuresInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, optionalNumbers, texts } from "../declare/summary.js";
import { alignedFeatures, mainFeatures, placeOf } from "../inputs/crs/crs.js";
import {
  anyFeaturesInput,
  checkMetric,
  distanceMethodInput,
  readSites,
  sitePositions,
} from "../inputs/records/sites.js";
import { generateReportInput, switchedReportOutput } from "../inputs/report.js";
import { seedInput } from "../inputs/seed.js";
import { areaOfPolygons, enclosingArea, type StudyArea, withinStudyArea } from "./study-area.js";

/** Gaps between polygons that are under this share of the features' spacing are no border that a neighbour could miss. */
const SLIVER_SHARE = 0.02;
/** A circle's perimeter is 3.5 times the root of its area, and that of a rectangle of 1 by 10 is 7 times. */
const MAX_FAIR_PERIMETER = 7;

/** Donnelly's formula has no term for corners. They stay slight while the perimeter's square is under this × area × √n. */
const MAX_CORNERS = 2;
/** Detail finer than the spacing may add this many roots of the area to the perimeter, which moves z by 0.05. */
const MAX_DETAIL = 0.25;

const patternOf = (z: number, p: number): string =>
  p >= SIGNIFICANCE_LEVEL ? "random" : z < 0 ? "clustered" : "dispersed";

/** Whether Donnelly's formula holds: the features are many, and at their spacing the border is smooth. */
function suitsDonnelly({ area, perimeter }: StudyArea, border: number, count: number, metric: Metric): boolean {
  const [side, spacing] = [Math.sqrt(area), Math.sqrt(area / count)];
  if (count < FEW_FEATURES || (border / side) ** 2 > MAX_CORNERS * Math.sqrt(count)) return false;
  if (metric === "manhattan" && border > MAX_FAIR_PERIMETER * side) return false;
  return [spacing, -spacing].every((gap) => border - perimeter(gap) <= MAX_DETAIL * side);
}

function warnOfPlainTest(plain: ZTest, corrected: ZTest, metric: Metric, messages: Messages): void {
  if (metric === "manhattan")
    messages.warn(
      "The expected distance is that for straight lines. Manhattan distances are about a quarter longer, which pulls the result towards dispersion. The edge_correction auto allows for that.",
    );
  const [found, better] = [plain, corrected].map(({ z, p }) => patternOf(z, p));
  if (found !== better)
    messages.warn(
      `Features near the border have fewer neighbours, which pulls this test towards dispersion. It finds the pattern ${found}, and with Donnelly's correction it would find it ${better} (z = ${rounded(corrected.z, 3)}). Set edge_correction to auto.`,
    );
}

const figureKeys = numbers(
  "observed_mean_distance",
  "expected_mean_distance",
  "nearest_neighbor_index",
  "z_score",
  "p_value",
  "area",
);

const figuresOf = ({ observed, expected, z, p }: ZTest, area: number) => ({
  observed_mean_distance: observed,
  expected_mean_distance: expected,
  nearest_neighbor_index: observed / expected,
  z_score: z,
  p_value: p,
  area,
});

function warnOfIndex({ observed, expected }: ZTest, isAreaGiven: boolean, crs: Crs, messages: Messages): void {
  if (observed / expected <= GREATEST_INDEX) return;
  const cause = isAreaGiven
    ? `area is probably in the wrong unit: it must be in ${unitLabel(crs)}².`
    : "The study area is too small or too narrow for these features. Give area, or a wider study_area.";
  messages.warn(
    `The index is ${rounded(observed / expected)}, and no pattern that fills its area has one above ${rounded(GREATEST_INDEX)}. ${cause}`,
  );
}

export const averageNearestNeighbor = defineProcess({
  id: "average-nearest-neighbor",
  title: "Average nearest neighbour",
  description: "Tests whether features lie closer together, or more evenly apart, than if they were placed at random.",
  keywords: ["ANN", "NNI", "Clark-Evans", "Donnelly", "point pattern"],
  fewestRecords: 2,
  category: "Patterns",
  arcgis: {
    tools: ["AverageNearestNeighbor"],
    parameters:
      "Input_Feature_Class, Distance_Method, Generate_Report, Area, NNRatio, NNZScore, PValue, NNExpected, NNObserved, Report_File",
    figures: {
      NNRatio: "nearest_neighbor_index",
      NNZScore: "z_score",
      PValue: "p_value",
      NNExpected: "expected_mean_distance",
      NNObserved: "observed_mean_distance",
    },
    defaults: {
      edge_correction: {
        value: "none",
        ours: "Geosill's default, auto, allows for the neighbours that features near the border lack.",
      },
    },
    verdict: ({ z_score, p_value }) => `the pattern is ${patternOf(Number(z_score), Number(p_value))} at the 5% level`,
  },
  inputs: {
    features: anyFeaturesInput,
    distance_method: distanceMethodInput,
    area: z.number().positive().optional().meta({
      title: "Area",
      description:
        "The size of the study area, in square units (square metres if it is measured on the ground). By default, that of the smallest rectangle around the features.",
    }),
    study_area: featuresInput("polygon").optional().meta({
      title: "Study area",
      description: "Polygons that give the area, with any overlap counted once. Features outside them are left out.",
    }),
    edge_correction: z.enum(["auto", "none", "donnelly", "simulation"]).default("auto").meta({
      title: "Edge correction",
      description:
        "Allows for the neighbours that features near the border lack. `donnelly` is a formula for compact areas, and `simulation` draws random patterns in an area of any shape. `auto` takes the formula where it holds, and else simulates. `none` is the classical test.",
    }),
    seed: seedInput,
    generate_report: generateReportInput,
    crs: crsInput,
  },
  outputs: {
    report: switchedReportOutput,
    ...standardOutputs(
      "`observed_mean_distance`, `expected_mean_distance`, `nearest_neighbor_index`, `z_score`, `p_value` and `area`; the same without an edge correction, as `uncorrected`; the `edge_correction` used; and `count`. With a simulation, it also has the number of `simulations` and the `seed`.",
      {
        ...figureKeys,
        uncorrected: z.object(figureKeys),
        ...numbers("count"),
        ...texts("edge_correction"),
        ...optionalNumbers("simulations", "seed"),
      },
    ),
  },
  example: { features: { file: "wells.csv", crs: "EPSG:32633" }, study_area: { file: "districts.geojson" } },
  check({ area, study_area }) {
    if (area !== undefined && study_area)
      throw new Refusal("area and study_area both give the size of the study area. Give only one.", 400);
  },
  async run(inputs, context) {
    const { messages } = context;
    const all = await mainFeatures(inputs, context);
    const studyArea =
      inputs.study_area && (await alignedFeatures(inputs.study_area, "study_area", placeOf(all), context));
    const covered = studyArea && areaOfPolygons(studyArea);
    if (covered && !(covered.area > 0))
      throw new Refusal("study_area: its polygons have no area. Check them, or give area.");
    const features = studyArea ? withinStudyArea(all, studyArea, messages) : all;
    const metric = inputs.distance_method;
    checkMetric(metric, features.crs);
    const sites = readSites(features, [], 2, messages);
    const { rows } = sites;
    const positions = sitePositions(sites);
    const { forPlainTest, forCorrection } = covered
      ? { forPlainTest: covered, forCorrection: covered }
      : enclosingArea(features, rows.length, inputs.area, messages);
    const border = forCorrection.perimeter(SLIVER_SHARE * Math.sqrt(forCorrection.area / rows.length));
    const fitting = () => (suitsDonnelly(forCorrection, border, rows.length, metric) ? "donnelly" : "simulation");
    const correction = inputs.edge_correction === "auto" ? fitting() : inputs.edge_correction;
    const isSimulated = correction === "simulation";
    const distances = await nearestDistances(
      buildKdTree(positions),
      metric,
      context.stage("Finding neighbours", 0.1, isSimulated ? 0.2 : 1),
    );

    const coincident = distances.filter((distance) => distance === 0).length;
    if (coincident > 0)
      messages.warn(
        `Coincident features count with a distance of 0, which pulls the result towards clustering: ${counted(coincident, "feature")}.`,
      );
    if (inputs.seed && !isSimulated) messages.info("seed has no effect without the edge_correction simulation.");

    const { area } = correction === "none" ? forPlainTest : forCorrection;
    const plain = clarkEvansTest(distances, forPlainTest.area);
    let test = donnellyTest(distances, forCorrection.area, border, metric);
    if (isSimulated) {
      const { outline, ellipsoid, turn, fitted } = forCorrection;
      const tiling = tileRegion(outline(), ellipsoid);
      const simulation = { tiling, ellipsoid, turn, fitted, metric, seed: context.seed };
      test = await simulatedTest(distances, simulation, context.stage("Drawing random patterns", 0.2, 1));
    } else if (correction === "none") {
      warnOfPlainTest(plain, test, metric, messages);
      test = plain;
    } else if (inputs.edge_correction === "donnelly" && border > MAX_FAIR_PERIMETER * Math.sqrt(area))
      messages.warn(
        "Donnelly's correction is for compact areas, and this one is narrow or ragged. Set edge_correction to auto.",
      );
    if (area > forPlainTest.area)
      messages.info(
        `The outermost features fall short of the border, so the area around them was grown by ${rounded(100 * (area / forPlainTest.area - 1), 2)}% for the correction.`,
      );
    warnOfIndex(test, inputs.area !== undefined, features.crs, messages);
    return {
      report: context.wants("report")
        ? nearestNeighborFindings(
            features,
            distances,
            test,
            correction === "none" ? null : plain,
            area,
            unitLabel(features.crs),
          )
        : undefined,
      summary: {
        ...figuresOf(test, area),
        uncorrected: figuresOf(plain, forPlainTest.area),
        edge_correction: correction,
        ...(isSimulated && { simulations: patternsFor(rows.length), seed: context.seed }),
        count: rows.length,
      },
    };
  },
});
