// Turns fields and neighbours into a regression's matrices, and refuses what cannot be estimated.

import { gather } from "../../../core/arrays.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { quote, rounded } from "../../../core/wording.js";
import { mean } from "../../../engine/math/statistics.js";
import type { Autoregression } from "../../../engine/regression/problem.js";
import { lagMatrix, sparseProduct, spectralRadius } from "../../../engine/regression/sparse.js";
import { checkLinkCount, storeLinks } from "../../../engine/weights/lists.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context, Inputs } from "../../declare/process.js";
import { mainFeatures } from "../../inputs/crs/crs.js";
import {
  adjacencyFor,
  buildNeighbors,
  leastLinksIn,
  type Neighbors,
  reportNeighborCounts,
  reportSelfWeights,
  withKernel,
} from "../../inputs/weights/neighbors.js";
import type { kernelInputs, WeightsInputs } from "../../inputs/weights/weights.js";
import { checkCollinearity, checkVarying, distinctUpToThree, readVariables } from "../variables.js";

/** Weights that link this share of all pairs bias the estimates. ArcGIS's Spatial Autoregression has the same limit. */
const MAX_CONNECTIVITY = 0.3;

function checkVariation(
  { sites: { rows }, dependent, numeric }: ReturnType<typeof readVariables>,
  usesInstruments: boolean,
  messages: Messages,
): void {
  const outcomes = distinctUpToThree(dependent, rows);
  if (outcomes < 3)
    throw new Refusal(
      `dependent_variable: ${quote(dependent.name)} is ${outcomes === 1 ? "constant" : "binary"}, and this method needs a continuous variable. Choose another field.`,
    );
  for (const variable of numeric) {
    checkVarying(variable, rows);
    if (usesInstruments && distinctUpToThree(variable, rows) === 2)
      messages.warn(
        `${quote(variable.name)} is binary. Its spatial lags make weak instruments, so treat the result with care.`,
      );
  }
}

function checkConnectivity(connectivity: number, hedge: "" | "at least "): void {
  if (connectivity >= MAX_CONNECTIVITY)
    throw new Refusal(
      `The weights have a connectivity of ${hedge}${rounded(100 * connectivity, 3)}%, and from ${100 * MAX_CONNECTIVITY}% of all pairs the estimates are biased. Use fewer neighbours or a smaller distance_band.`,
    );
}

/** Refuses a band that is sure to be too wide before its links are stored. A kernel may still cut some of them. */
function checkBand({ weights }: Neighbors, { kernel_bandwidth }: RegressionInputs): void {
  if (weights.links.kind !== "band") return;
  const links = leastLinksIn(weights, weights.links);
  if (kernel_bandwidth === undefined) checkConnectivity(links / weights.tree.count ** 2, "at least ");
  checkLinkCount(links);
}

interface RegressionInputs extends WeightsInputs, Inputs<typeof kernelInputs> {
  features: DataInput;
  dependent_variable: string;
  explanatory_variables: string[];
  categorical_variables?: string[];
  durbin: boolean;
  model_type: Autoregression["type"];
  estimator: Autoregression["estimator"];
  standard_errors: Autoregression["standardErrors"];
  crs?: string;
}

export async function resolveRegression(inputs: RegressionInputs, context: Context) {
  const { messages } = context;
  const features = await mainFeatures(inputs, context);
  // There must be more records than instruments: the intercept, and each variable with two lags, or three if Durbin.
  const read = readVariables(features, inputs, (terms) => (inputs.durbin ? 4 : 3) * terms + 4, messages);
  const { sites, dependent, terms: variables } = read;
  checkVariation(read, inputs.estimator === "gmm", messages);
  const compute = context.stage("Finding neighbours", 0, 0.3);
  const plain = await buildNeighbors(inputs, adjacencyFor(sites), sites, context, compute);
  checkBand(plain, inputs);
  const neighbors = withKernel(plain, inputs);
  reportSelfWeights(neighbors, context);

  const [y, ...columns] = [dependent, ...variables].map(({ values }) => gather(values, neighbors.rows));
  const names = variables.map(({ name }) => name);
  const { weights } = neighbors;
  const lists = weights.links.kind === "lists" ? weights.links : storeLinks(weights);
  const matrix = lagMatrix(lists, weights.isRowStandardized);
  const ones = new Float64Array(y.length).fill(1);
  const counts = sparseProduct(
    { ...matrix.rows, values: matrix.rows.values.map((weight) => Number(weight !== 0)) },
    ones,
  );
  const lagged = inputs.durbin ? columns.map((column) => sparseProduct(matrix.rows, column)) : [];
  names.push(...lagged.map((_, k) => `W_${names[k]}`));
  reportNeighborCounts(neighbors, counts, "stay in the model, with a spatial lag of 0", messages);
  checkCollinearity([...columns, ...lagged], names, messages);
  const connectivity = mean(counts) / y.length;
  checkConnectivity(connectivity, "");
  const problem: Autoregression = {
    tree: weights.tree,
    matrix,
    radius: weights.isRowStandardized ? 1 : spectralRadius(matrix),
    y,
    design: [ones, ...columns, ...lagged],
    type: inputs.model_type,
    estimator: inputs.estimator,
    standardErrors: inputs.standard_errors,
  };
  return {
    problem,
    neighbors,
    dependent: dependent.name,
    names: ["intercept", ...names],
    variableCount: variables.length,
    connectivity,
  };
}

export type ResolvedRegression = Awaited<ReturnType<typeof resolveRegression>>;
