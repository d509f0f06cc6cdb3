// Turns the request into a model, its bandwidths and the places to predict at, and refuses what cannot be estimated.

import { gather, indicesWhere } from "../../../core/arrays.js";
import { claimName, type Features, recordId } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { obstacle } from "../../../core/obstacles.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, quote, rounded } from "../../../core/wording.js";
import type { Compute } from "../../../engine/parallel.js";
import { type BandwidthRange, usualRange } from "../../../engine/regression/local/bandwidth.js";
import { nullDeviance } from "../../../engine/regression/local/diagnostics.js";
import type { FamilyName } from "../../../engine/regression/local/families.js";
import { buildModel, fitGlobal, type Model } from "../../../engine/regression/local/fit.js";
import type { Bandwidth } from "../../../engine/regression/local/kernel.js";
import { MAX_MULTISCALE } from "../../../engine/regression/local/multiscale.js";
import { boxDiagonal } from "../../../engine/space/search/kd-tree.js";
import { centroids } from "../../../engine/space/shapes/centroids.js";
import { toCrsUnits } from "../../declare/distance.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { alignedFeatures, mainFeatures, placeOf } from "../../inputs/crs/crs.js";
import {
  completeRows,
  distinctFields,
  type NumericField,
  namedRecords,
  nonNegativeField,
} from "../../inputs/records/fields.js";
import { indexSites, type Sites } from "../../inputs/records/sites.js";
import {
  categoryField,
  checkCollinearity,
  checkVarying,
  distinctUpToThree,
  indicatorsOf,
  readVariables,
} from "../variables.js";
import { type GwrInputs, isAdaptive } from "./inputs.js";

/** A local fit's time grows with the square of its coefficients. */
const MAX_TERMS = 60;

function checkOutcomes(
  dependent: NumericField,
  family: FamilyName,
  { features, rows }: Sites,
  messages: Messages,
): void {
  const { name, values } = dependent;
  const distinct = distinctUpToThree(dependent, rows);
  if (distinct === 1) throw new Refusal(`dependent_variable: ${quote(name)} is constant. Choose another field.`);
  if (family === "continuous") {
    if (distinct === 2)
      messages.warn(`${quote(name)} has only two values. If they are 0 and 1, model_type binary suits it better.`);
    return;
  }
  const isAllowed = (value: number) =>
    family === "binary" ? value === 0 || value === 1 : Number.isInteger(value) && value >= 0;
  const row = rows.find((row) => !isAllowed(values[row]));
  if (row !== undefined)
    throw new Refusal(
      `dependent_variable: record ${recordId(features, row)} has ${values[row]} in ${quote(name)}, and a ${family} model needs ${family === "binary" ? "0 or 1. Recode the field" : "whole numbers from 0 up. For a rate, give its count and an exposure_field"}, or use model_type continuous.`,
    );
}

/** Where nothing is at risk there is no rate, so those records count as missing. */
function readExposures(features: Features, name: string, messages: Messages): NumericField {
  const field = nonNegativeField(features, name, "exposure_field");
  const empty = indicesWhere(features.count, (row) => field.values[row] === 0);
  if (empty.length > 0)
    messages.warn(
      `exposure_field: ${quote(field.name)} is 0 in ${namedRecords(features, empty)}, which counts as missing.`,
    );
  return { ...field, values: field.values.map((value) => value || NaN) };
}

function checkSize(count: number, terms: number, { multiscale }: GwrInputs): void {
  const most = multiscale ? MAX_MULTISCALE.terms : MAX_TERMS;
  if (terms > most)
    throw new Refusal(
      `explanatory_variables: the model has ${terms} coefficients, and the limit is ${most}${multiscale ? " with multiscale" : ""}. Use fewer variables or categories.`,
      413,
    );
  if (multiscale && count > MAX_MULTISCALE.features)
    throw new Refusal(
      `multiscale takes up to ${counted(MAX_MULTISCALE.features, "feature")}, and there are ${count.toLocaleString("en-US")}. Leave it out, or select fewer features.`,
      413,
    );
}

/** Gives each coefficient's bandwidth if the request has them, and else the range to search. */
function bandwidthsOf(inputs: GwrInputs, { tree, design }: Model, { crs }: Features): Bandwidth[] | BandwidthRange {
  function neighbors(input: string, size: number, least = design.length + 2): number {
    if (size > tree.count || size < least)
      throw new Refusal(
        `${input} is ${size}, and with ${counted(design.length, "coefficient")} and ${counted(tree.count, "feature")} it must be from ${least} to ${tree.count}. Change it, or leave it out.`,
      );
    return size;
  }
  const list = inputs.neighbors_by_coefficient;
  if (list && list.length !== design.length)
    throw new Refusal(
      `neighbors_by_coefficient has ${list.length} numbers, and there are ${design.length} coefficients. Give the intercept's first, and then one for each variable and indicator.`,
    );
  if (list) return list.map((size) => ({ isAdaptive: true, size: neighbors("neighbors_by_coefficient", size, 3) }));
  const number = (input: `${"" | "minimum_" | "maximum_"}number_of_neighbors`) =>
    inputs[input] && neighbors(input, inputs[input]);
  const distance = (input: "distance_band" | `${"minimum" | "maximum"}_search_distance`) =>
    toCrsUnits(inputs[input], crs, input);
  const size = number("number_of_neighbors") ?? distance("distance_band");
  if (size !== undefined) return design.map(() => ({ isAdaptive: isAdaptive(inputs), size }));
  const usual = usualRange(tree, isAdaptive(inputs), design.length);
  const most = inputs.maximum_number_of_neighbors;
  const highest = most && most > tree.count ? tree.count : number("maximum_number_of_neighbors");
  const lowest = number("minimum_number_of_neighbors") ?? distance("minimum_search_distance");
  const high = highest ?? distance("maximum_search_distance") ?? Math.max(usual.high, lowest ?? 0);
  const low = lowest ?? Math.min(usual.low, high);
  if (low > high) {
    const what = usual.isAdaptive ? "number_of_neighbors" : "search_distance";
    throw new Refusal(`minimum_${what}, ${rounded(low)}, is above maximum_${what}, ${rounded(high)}. Swap them.`);
  }
  return { ...usual, low, high };
}

type Variables = ReturnType<typeof readVariables>;

async function resolveTargets(
  data: DataInput,
  read: Variables,
  exposure: string | undefined,
  context: Context,
  compute: Compute,
) {
  const { messages } = context;
  const input = "predict_at";
  const features = await alignedFeatures(data, input, placeOf(read.sites.features), context);
  const names = read.numeric.map(({ name }) => name);
  const numeric = distinctFields(features, names, input);
  const exposures = exposure === undefined ? [] : [nonNegativeField(features, exposure, input)];
  const categories = read.categories.map(({ name, levels }) => {
    const { labels } = categoryField(features, name, input, messages);
    const unseen = indicesWhere(features.count, (row) => labels[row] !== null && !levels.includes(labels[row]));
    if (unseen.length > 0)
      messages.warn(
        `${input}: ${quote(name)} has a category that the features lack, such as ${quote(labels[unseen[0]] as string)}, in ${namedRecords(features, unseen)}. It counts as missing.`,
      );
    return indicatorsOf(labels, levels).map((values) => ({ name, values }));
  });
  const terms = [...numeric, ...categories.flat()];
  const rows = completeRows(features, [...terms, ...exposures], input, messages);
  if (rows.length === 0)
    throw new Refusal(`${input} has no feature with a location and all the variables. Fill them in.`);
  const { x, y } = centroids(features.geometry, features.crs.ellipsoid !== null);
  const sites: Sites = { features, rows, centres: { x: gather(x, rows), y: gather(y, rows), z: null } };
  const targets = await indexSites(sites, compute);
  const slotRows = targets.ids.map((id) => rows[id]);
  const bySlot = ({ values }: NumericField) => gather(values, slotRows);
  return {
    sites: { ...sites, rows: slotRows },
    targets,
    variables: terms.map(bySlot),
    exposures: exposures.map(bySlot)[0] ?? null,
  };
}

export async function resolveGwr(inputs: GwrInputs, context: Context) {
  const { messages } = context;
  const family = inputs.model_type;
  const features = await mainFeatures(inputs, context);
  const exposure =
    inputs.exposure_field === undefined ? null : readExposures(features, inputs.exposure_field, messages);
  const read = readVariables(
    features,
    inputs,
    (terms) => Math.max(20, 3 * terms + 6),
    messages,
    exposure ? [exposure] : [],
  );
  const { sites, dependent, terms } = read;
  checkSize(sites.rows.length, terms.length + 1, inputs);
  if (exposure?.name === dependent.name)
    throw new Refusal(
      `exposure_field is the dependent variable, ${quote(dependent.name)}. Name the population at risk.`,
    );
  checkOutcomes(dependent, family, sites, messages);
  for (const term of terms) checkVarying(term, sites.rows);

  const compute = context.stage("Reading the variables", 0, 0.05);
  const tree = await indexSites(sites, compute.part(0, 0.5));
  if (boxDiagonal(tree) === 0)
    throw new Refusal("features all lie at one place, so nothing can vary between places. Check their coordinates.");
  const rows = tree.ids.map((id) => sites.rows[id]);
  const bySlot = ({ values }: NumericField) => gather(values, rows);
  const columns = terms.map(bySlot);
  const taken = new Set(["intercept"]);
  const names = terms.map(({ name }) => claimName(name, taken));
  checkCollinearity(columns, names, messages);
  const plain = buildModel(tree, family, bySlot(dependent), columns, exposure && bySlot(exposure));
  const global = fitGlobal(plain);
  if (!global)
    throw new Refusal(
      `explanatory_variables ${family === "continuous" ? "are too nearly collinear" : `are too nearly collinear, or split the outcomes of ${quote(dependent.name)} perfectly`}, so even one model for all features has no estimate. Leave out the one that follows from the others${read.categories.length > 0 ? ", or merge rare categories" : ""}.`,
    );
  const totalDeviance = nullDeviance(plain);
  if (family === "continuous" && global.goodness.deviance < 1e-16 * totalDeviance) throw obstacle("exact_regression");
  const model = { ...plain, start: global.start };
  return {
    model,
    global,
    totalDeviance,
    /** Its rows are by slot. */
    sites: { ...sites, rows },
    dependent: dependent.name,
    names: ["intercept", ...names],
    isMultiscale: inputs.multiscale ?? false,
    bandwidths: bandwidthsOf(inputs, model, features),
    predictAt:
      inputs.predict_at && context.wants("predictions")
        ? await resolveTargets(inputs.predict_at, read, exposure?.name, context, compute.part(0.5, 1))
        : null,
  };
}

export type ResolvedGwr = Awaited<ReturnType<typeof resolveGwr>>;
