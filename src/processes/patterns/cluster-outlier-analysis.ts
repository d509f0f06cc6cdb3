import { z } from "zod";
import { numberColumn, textColumn } from "../../core/layer.js";
import { CLUSTER_CLASSES, signedFields } from "../../core/map-styles.js";
import { SIGNIFICANCE_LEVEL, twoSidedP } from "../../engine/math/normal.js";
import { conditionalPermutationPs, localMoran, significanceCutoffs } from "../../engine/statistics/local.js";
import { rowScales } from "../../engine/weights/sums.js";
import { clusterFindings } from "../../reports/local.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, optionalNumbers, weightsKeys } from "../declare/summary.js";
import { permutationCost } from "../inputs/cost.js";
import { numberColumns, withResults } from "../inputs/records/fields.js";
import { reportOutput } from "../inputs/report.js";
import { seedInput } from "../inputs/seed.js";
import { byFeature, reportSelfWeights } from "../inputs/weights/neighbors.js";
import { checkWeights, weightsInputs } from "../inputs/weights/weights.js";
import {
  analysedInputs,
  falseDiscoveryRateInput,
  permutationsInput,
  readAnalysedField,
  sumOverNeighbors,
} from "./association.js";

export const clusterOutlierAnalysis = defineProcess({
  id: "cluster-outlier-analysis",
  title: "Cluster and outlier analysis (local Moran's I)",
  description:
    "Finds the features that are significantly like their neighbours, in clusters of high or low values, and those significantly unlike them.",
  category: "Clusters",
  arcgis: { tools: ["ClustersOutliers"] },
  inputs: {
    ...analysedInputs,
    ...weightsInputs("inverse_distance"),
    permutations: permutationsInput(
      499,
      "How many random neighbourhoods each feature is compared with. With 0, the p-value comes from the z-score.",
    ),
    false_discovery_rate: falseDiscoveryRateInput,
    seed: seedInput,
    crs: crsInput,
  },
  outputs: {
    features: {
      kind: "features",
      title: "Features with their scores",
      description:
        "The features with `LMiIndex`, `LMiZScore`, `LMiPValue`, `NNeighbors` and `COType`. A feature that is significant at 5% has the type HH, LL, HL or LH: the first letter says whether its own value is high or low, and the second says that of its neighbours. One without neighbours has NN, and any other has null.",
      aliases: ["Output_Feature_Class"],
      symbology: [{ field: "COType", classes: CLUSTER_CLASSES }, ...signedFields("LMiZScore")],
    },
    report: reportOutput,
    ...standardOutputs(
      "The number of features of each type (`types`), the `count` of features used, the number of `permutations` and their `seed`, and the weights used.",
      {
        types: z.record(z.string(), z.number()),
        ...numbers("count", "permutations"),
        ...optionalNumbers("seed"),
        ...weightsKeys,
      },
    ),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "nitrate",
    conceptualization: "k_nearest_neighbors",
    seed: 1,
  },
  check: checkWeights,
  cost: permutationCost,
  async run(inputs, context) {
    const { messages, seed } = context;
    const { permutations, false_discovery_rate } = inputs;
    const analysed = await readAnalysedField(inputs, context);
    const { sites, field } = analysed;
    const { neighbors, deviations, rows } = await sumOverNeighbors(
      inputs,
      "inverse_distance",
      analysed,
      "get no score, but count towards the mean",
      context,
      context.stage("Summing over neighbours", 0, 0.1),
    );
    reportSelfWeights(neighbors, context);
    const { weights } = neighbors;
    const { scores } = deviations;
    const scales = rowScales(weights, rows);
    const { indices, zScores } = localMoran(rows, scales, deviations);
    const work = { weights, scores, permutations, seed };
    const pValues = byFeature(
      neighbors,
      permutations > 0
        ? await conditionalPermutationPs(work, context.stage("Drawing random neighbourhoods", 0.1, 1))
        : zScores.map(twoSidedP),
    );
    if (permutations === 0 && inputs.seed) messages.info("seed has no effect without permutations.");
    if (permutations > 0 && 1 / (permutations + 1) > SIGNIFICANCE_LEVEL)
      messages.warn(`With ${permutations} permutations no feature can be significant at 5%. Use 99 or more.`);

    const [cutoff] = significanceCutoffs(pValues, [SIGNIFICANCE_LEVEL], false_discovery_rate);
    const [counts, own, around, LMiIndex, LMiZScore] = [rows.counts, scores, rows.lags, indices, zScores].map(
      (values) => byFeature(neighbors, values),
    );
    const letterOf = (score: number) => (score >= 0 ? "H" : "L");
    const types = Array.from(pValues, (p, row) => {
      if (counts[row] === 0) return "NN";
      return p <= cutoff ? letterOf(own[row]) + letterOf(around[row]) : null;
    });
    const columns = [
      ...numberColumns({ LMiIndex, LMiZScore, LMiPValue: pValues }),
      textColumn("COType", types),
      numberColumn("NNeighbors", counts, "integer"),
    ];
    const lags = () => rows.lags.map((lag, slot) => scales[slot] * lag);
    return {
      features: withResults(sites.features, columns, messages),
      report: context.wants("report") ? clusterFindings(field, types, scores, lags(), false_discovery_rate) : undefined,
      summary: {
        types: Object.fromEntries(
          ["HH", "LL", "HL", "LH", "NN"].map((type) => [type, types.filter((found) => found === type).length]),
        ),
        count: sites.rows.length,
        permutations,
        ...(permutations > 0 && { seed }),
        ...neighbors.summary,
      },
    };
  },
});
