import { z } from "zod";
import { numberColumn, textColumn } from "../../core/layer.js";
import { CLUSTER_CLASSES, signedFields } from "../../core/map-styles.js";
import type { Messages } from "../../core/messages.js";
import { counted } from "../../core/wording.js";
import { SIGNIFICANCE_LEVEL, twoSidedP } from "../../engine/math/normal.js";
import { localMoran, significanceCutoffs } from "../../engine/statistics/local.js";
import { conditionalPermutationPs } from "../../engine/statistics/local-permutations.js";
import { rowScales } from "../../engine/weights/sums.js";
import { clusterFindings } from "../../reports/local.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, optionalNumbers, texts, weightsKeys } from "../declare/summary.js";
import { numberColumns, withResults } from "../inputs/records/fields.js";
import { reportOutput } from "../inputs/report.js";
import { seedInput } from "../inputs/seed.js";
import { byFeature, reportSelfWeights } from "../inputs/weights/neighbors.js";
import { checkWeights, weightsInputs } from "../inputs/weights/weights.js";
import { analysedInputs, PERMUTATIONS, permutationsInput, readAnalysedField, sumOverNeighbors } from "./association.js";
import { falseDiscoveryRateInput, NO_FALSE_DISCOVERY_RATE, trueTails } from "./local-tests.js";

const METHODS = ["auto", "permutation", "normal"] as const;
type Method = (typeof METHODS)[number];

const USUAL_PERMUTATIONS = 499;
/** Seconds that one feature takes at the least in one permutation. */
const PERMUTATION_COST = 1e-9;

function methodOf({ p_values, permutations }: { p_values?: Method; permutations?: number }) {
  const asked = p_values ?? (permutations === undefined ? "auto" : "permutation");
  const count = asked === "permutation" ? (permutations ?? USUAL_PERMUTATIONS) : 0;
  return { method: asked === "permutation" && count === 0 ? "normal" : asked, permutations: count };
}

/** Warns where permutations are too few for a p-value as small as the classes need. */
function warnOfFewPermutations(permutations: number, pValues: Float64Array, cutoff: number, messages: Messages): void {
  const least = 2 / (permutations + 1);
  const atLeast = pValues.filter((p) => p <= least).length;
  if (least > SIGNIFICANCE_LEVEL)
    messages.warn(`With ${permutations} permutations no feature can be significant at 5%. Use 99 or more.`);
  else if (cutoff < least && atLeast > 0)
    messages.warn(
      `The permutations are too few to tell whether ${counted(atLeast, "feature")} with the least p-value would pass the false discovery rate. Use more, or set p_values to auto.`,
    );
}

function clusterVerdict(summary: Record<string, unknown>): string {
  const { HH, LL, HL, LH } = summary.types as Record<string, number>;
  return `clusters hold ${counted(HH, "high feature")} and ${counted(LL, "low one")}, beside ${counted(HL + LH, "outlier")}`;
}

export const clusterOutlierAnalysis = defineProcess({
  id: "cluster-outlier-analysis",
  title: "Cluster and outlier analysis (local Moran's I)",
  description:
    "Finds the features that are significantly like their neighbours, in clusters of high or low values, and those significantly unlike them.",
  keywords: ["LISA", "Anselin"],
  fewestRecords: 4,
  fewestPlaces: { lone_places: 1, unless: "distance_band" },
  category: "Clusters",
  arcgis: {
    tools: ["ClustersOutliers"],
    parameters:
      "Input_Feature_Class, Input_Field, Output_Feature_Class, Conceptualization_of_Spatial_Relationships, Distance_Method, Standardization, Distance_Band_or_Threshold_Distance, Weights_Matrix_File, Apply_False_Discovery_Rate__FDR__Correction, Number_of_Permutations, number_of_neighbors",
    defaults: {
      false_discovery_rate: NO_FALSE_DISCOVERY_RATE,
      p_values: {
        value: "permutation",
        ours: "Geosill's default, auto, needs no random draws, and reaches smaller p-values.",
      },
    },
    verdict: clusterVerdict,
  },
  inputs: {
    ...analysedInputs,
    ...weightsInputs("inverse_distance"),
    p_values: z.enum(METHODS).optional().meta({
      title: "P-values",
      description:
        "`auto`, the default, computes the p-values that endless permutations would give. `permutation` draws them, and giving `permutations` selects it. `normal` takes them from the z-score. All are two-sided.",
    }),
    permutations: permutationsInput.optional().meta({
      ...PERMUTATIONS,
      description: `How many random neighbourhoods each feature is compared with. For the p_values \`permutation\` it is ${USUAL_PERMUTATIONS} by default. With 0, the p-value comes from the z-score.`,
    }),
    false_discovery_rate: falseDiscoveryRateInput,
    seed: seedInput,
    crs: crsInput,
  },
  outputs: {
    features: {
      kind: "features",
      fields: {
        keeps: "features",
        adds: { LMiIndex: "number", LMiZScore: "number", LMiPValue: "number", COType: "text", NNeighbors: "integer" },
      },
      title: "Features with their scores",
      description:
        "The features with `LMiIndex`, `LMiZScore`, `LMiPValue`, `NNeighbors` and `COType`. A feature that is significant at 5% has the type HH, LL, HL or LH: the first letter says whether its own value is high or low, and the second says that of its neighbours. One without neighbours has NN, and any other has null.",
      aliases: ["Output_Feature_Class"],
      symbology: [{ field: "COType", classes: CLUSTER_CLASSES }, ...signedFields("LMiZScore")],
    },
    report: reportOutput,
    ...standardOutputs(
      "The number of features of each type (`types`), the `count` of features used, the kind of `p_values`, the number of `permutations` and their `seed`, and the weights used.",
      {
        types: z.record(z.string(), z.number()),
        ...numbers("count", "permutations"),
        ...texts("p_values"),
        ...optionalNumbers("seed"),
        ...weightsKeys,
      },
    ),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "nitrate",
    conceptualization: "k_nearest_neighbors",
  },
  check: checkWeights,
  cost: (inputs, { records }) => ({
    shared: PERMUTATION_COST * methodOf(inputs).permutations * records,
    input: "permutations",
  }),
  async run(inputs, context) {
    const { messages, seed } = context;
    const { false_discovery_rate } = inputs;
    const { method, permutations } = methodOf(inputs);
    const analysed = await readAnalysedField(inputs, context, method === "normal");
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
    const compute = context.stage("Comparing with random neighbourhoods", 0.1, 1);
    const found =
      method === "auto" ? await trueTails(neighbors, { values: scores, self: "fixed" }, rows, context, compute) : null;
    const pValues = byFeature(
      neighbors,
      permutations > 0
        ? await conditionalPermutationPs({ weights, scores, permutations, seed }, compute)
        : (found?.tails ?? zScores).map((score, slot) => (Number.isNaN(indices[slot]) ? NaN : twoSidedP(score))),
    );
    if (permutations === 0 && inputs.seed) messages.info("seed has no effect without permutations.");
    if (permutations === 0 && inputs.permutations)
      messages.warn(`permutations has no effect with the p_values ${method}.`);
    context.settle({ permutations: permutations || null });

    const [cutoff] = significanceCutoffs(pValues, [SIGNIFICANCE_LEVEL], false_discovery_rate);
    if (permutations > 0) warnOfFewPermutations(permutations, pValues, cutoff, messages);
    const [counts, own, around, LMiIndex, LMiZScore] = [
      rows.counts,
      scores,
      found?.tails ?? rows.lags,
      indices,
      zScores,
    ].map((values) => byFeature(neighbors, values));
    // A lone outlier would make all the others low, so they are compared with their own mean.
    const middle = found && found.held >= 0 ? -scores[found.held] / (scores.length - 1) : 0;
    const letterOf = (score: number) => (score >= 0 ? "H" : "L");
    const types = Array.from(pValues, (p, row) => {
      if (counts[row] === 0) return "NN";
      return p <= cutoff ? letterOf(own[row] - middle) + letterOf(around[row]) : null;
    });
    const columns = [
      ...numberColumns({ LMiIndex, LMiZScore, LMiPValue: pValues }),
      textColumn("COType", types),
      numberColumn("NNeighbors", counts, "integer"),
    ];
    const lags = () => rows.lags.map((lag, slot) => scales[slot] * lag);
    return {
      features: withResults(sites.features, columns, messages),
      report: context.wants("report")
        ? clusterFindings(field, types, scores, lags(), { false_discovery_rate, p_values: method })
        : undefined,
      summary: {
        types: Object.fromEntries(
          ["HH", "LL", "HL", "LH", "NN"].map((type) => [type, types.filter((found) => found === type).length]),
        ),
        count: sites.rows.length,
        p_values: method,
        permutations,
        ...(permutations > 0 && { seed }),
        ...neighbors.summary,
      },
    };
  },
});
