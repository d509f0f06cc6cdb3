// From fields and neighbours to a regression's matrices, refusing what cannot be estimated.
import { extremes, mean, variance } from "../../engine/math/statistics.js";
import { gather } from "../../engine/parallel.js";
import { Refusal } from "../../engine/refusal.js";
import { backSubstitute, orthonormalize } from "../../engine/regression/least-squares.js";
import { lagMatrix, spectralRadius, times } from "../../engine/regression/sparse.js";
import { storeLinks } from "../../engine/weights/lists.js";
import { listed, type Messages, quote, rounded } from "../../engine/wording.js";
import type { DataInput } from "../declare/inputs.js";
import type { Context, Inputs } from "../declare/process.js";
import { reportSelfWeights } from "./association.js";
import { distinctFields } from "./fields.js";
import { mainFeatures } from "./projection.js";
import { readSites } from "./sites.js";
import {
  buildNeighbors,
  type kernelInputs,
  naturalNeighbors,
  reportNeighborCounts,
  type WeightsInputs,
  withKernel,
} from "./weights.js";

const MOST_CONNECTIVITY = 0.3;
const HIGH_INFLATION = 1000;

function distinctUpToThree(values: Float64Array): number {
  const { min, max } = extremes(values);
  return min === max ? 1 : values.every((value) => value === min || value === max) ? 2 : 3;
}

function checkCollinearity(columns: Float64Array[], names: string[], messages: Messages): void {
  const standardized = columns.map((column) => {
    const [centre, length] = [mean(column), Math.sqrt(variance(column) * column.length) || 1];
    return column.map((value) => (value - centre) / length);
  });
  const { coordinates, dependent } = orthonormalize(standardized);
  const weak = dependent[0] ?? coordinates.findIndex((own, k) => own[k] ** 2 < 1 / HIGH_INFLATION);
  if (weak < 0) return;
  const weights = backSubstitute(coordinates, coordinates[weak].slice(0, weak));
  const isExact = dependent.length > 0 || coordinates[weak][weak] < 1e-6;
  const partners =
    listed(names.filter((_, k) => Math.abs(weights[k]) > (isExact ? 1e-5 : 0.05)).map(quote)) || "the intercept";
  if (isExact)
    throw new Refusal(
      `explanatory_variables are collinear: ${quote(names[weak])} follows from ${partners}. Leave one of them out.`,
    );
  messages.warn(
    `${quote(names[weak])} nearly follows from ${partners}, so their separate coefficients are very uncertain.`,
  );
}

interface RegressionInputs extends WeightsInputs, Inputs<typeof kernelInputs> {
  features: DataInput;
  dependent_variable: string;
  explanatory_variables: string[];
  durbin: boolean;
  crs?: string;
}

export async function readRegression(inputs: RegressionInputs, context: Context) {
  const { messages } = context;
  const features = await mainFeatures(inputs, context);
  const [dependent] = distinctFields(features, [inputs.dependent_variable], "dependent_variable");
  const variables = distinctFields(features, inputs.explanatory_variables, "explanatory_variables");
  if (variables.some(({ name }) => name === dependent.name))
    throw new Refusal(`explanatory_variables include the dependent variable, ${quote(dependent.name)}. Leave it out.`);
  const sites = readSites(
    features,
    [dependent, ...variables],
    (inputs.durbin ? 4 : 3) * variables.length + 4,
    messages,
  );
  const compute = context.stage("Finding neighbours", 0, 0.3);
  const neighbors = withKernel(await buildNeighbors(inputs, naturalNeighbors(sites), sites, context, compute), inputs);
  reportSelfWeights(neighbors, context);

  const [y, ...columns] = [dependent, ...variables].map(({ values }) => gather(values, neighbors.rows));
  if (distinctUpToThree(y) < 3)
    throw new Refusal(
      `dependent_variable: ${quote(dependent.name)} is ${distinctUpToThree(y) === 1 ? "constant" : "binary"}, and this method needs a continuous variable. Choose another field.`,
    );
  const names = variables.map(({ name }) => name);
  for (const [k, column] of columns.entries()) {
    const distinct = distinctUpToThree(column);
    if (distinct === 1)
      throw new Refusal(
        `explanatory_variables: ${quote(names[k])} is constant, and so collinear with the intercept. Leave it out.`,
      );
    if (distinct === 2)
      messages.warn(
        `${quote(names[k])} is binary. Its spatial lags make weak instruments, so treat the result with care.`,
      );
  }

  const { weights } = neighbors;
  const lists = weights.links.kind === "lists" ? weights.links : storeLinks(weights);
  const matrix = lagMatrix(lists, weights.isRowStandardized);
  const ones = new Float64Array(y.length).fill(1);
  const counts = times({ ...matrix.rows, values: matrix.rows.values.map((weight) => Number(weight !== 0)) }, ones);
  const lagged = inputs.durbin ? columns.map((column) => times(matrix.rows, column)) : [];
  names.push(...lagged.map((_, k) => `W_${names[k]}`));
  reportNeighborCounts(neighbors, counts, "stay in the model, with a spatial lag of 0", messages);
  checkCollinearity([...columns, ...lagged], names, messages);
  const connectivity = mean(counts) / y.length;
  if (connectivity >= MOST_CONNECTIVITY) {
    throw new Refusal(
      `The weights have a connectivity of ${rounded(100 * connectivity, 3)}%, and from 30% of all pairs the estimates are biased. Use fewer neighbours or a smaller distance_band.`,
    );
  }
  return {
    neighbors,
    dependent: dependent.name,
    names: ["intercept", ...names],
    variableCount: variables.length,
    connectivity,
    matrix,
    radius: weights.isRowStandardized ? 1 : spectralRadius(matrix),
    y,
    design: [ones, ...columns, ...lagged],
  };
}
