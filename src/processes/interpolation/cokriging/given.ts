// The input semivariogram: whether it is a valid model, what it asks of the engine, and a model in its terms.

import { z } from "zod";
import type { Crs } from "../../../core/crs.js";
import { Refusal } from "../../../core/refusal.js";
import { quote, rounded } from "../../../core/wording.js";
import {
  type Coregionalization,
  flawOf,
  type Matrix,
  semivariogramOf,
  squareMatrix,
} from "../../../engine/geostatistics/cokriging/coregionalization.js";
import type { CokrigingRequest } from "../../../engine/geostatistics/cokriging/fit.js";
import { fullyGiven } from "../../../engine/geostatistics/fit/fit.js";
import type { Vertical } from "../../../engine/interpolation/samples.js";
import { checkElevations } from "../kriging/inputs.js";
import {
  asksForAnisotropy,
  checkSemivariogram,
  givenParameters,
  semivariogramKeys,
  semivariogramSummary,
} from "../semivariogram.js";
import type { CokrigingInputs } from "./inputs.js";

type Given = CokrigingInputs["semivariogram"];

/** One variable's own part of the input, as kriging would take it. */
export function ownPart({ nugget, partial_sill, second_structure: second, ...shared }: Given, v: number) {
  return {
    ...shared,
    ...(nugget && { nugget: nugget[v][v] }),
    ...(partial_sill && { partial_sill: partial_sill[v][v] }),
    ...(second && { second_structure: { ...second, partial_sill: second.partial_sill[v][v] } }),
  };
}

function checkMatrix(matrix: Matrix, input: string, fields: string[]): void {
  const refusal = (cause: string) => new Refusal(`semivariogram.${input}${cause}`, 400);
  const size = fields.length;
  if (matrix.length !== size || matrix.some((row) => row.length !== size))
    throw refusal(` must be a matrix of ${size} rows of ${size} numbers: for field, and then for each secondary.`);
  const flaw = flawOf(matrix);
  if (!flaw) return;
  const invalid = " is not positive semidefinite, so some variances would be negative";
  if (flaw.kind === "indefinite")
    throw refusal(
      `${invalid}: its correlations contradict each other. Move those off the diagonal towards 0, or leave it out.`,
    );
  const { i, j } = flaw;
  if (flaw.kind === "negative")
    throw refusal(`${invalid}: the diagonal has ${matrix[i][i]} for ${quote(fields[i])}. Give 0 or more.`);
  if (flaw.kind === "asymmetric")
    throw refusal(
      ` is not symmetric: row ${i + 1} has ${matrix[i][j]} in column ${j + 1}, and row ${j + 1} has ${matrix[j][i]} in column ${i + 1}. Make them equal.`,
    );
  const most = rounded(Math.sqrt(matrix[i][i]) * Math.sqrt(matrix[j][j]), 7);
  throw refusal(
    `${invalid}: ${quote(fields[i])} and ${quote(fields[j])} have ${matrix[i][j]} in common, and their own entries allow no more than ±${most}. Lower it, or leave the matrix out.`,
  );
}

export function checkCokriging(inputs: CokrigingInputs): void {
  const { semivariogram, field, secondary, elevation_field } = inputs;
  checkElevations(inputs);
  const fields = [field, ...secondary.map((own) => own.field)];
  const { nugget, partial_sill, second_structure: second } = semivariogram;
  const matrices = { nugget, partial_sill, "second_structure.partial_sill": second?.partial_sill };
  for (const [input, matrix] of Object.entries(matrices)) if (matrix) checkMatrix(matrix, input, fields);
  for (const v of fields.keys()) {
    const own = ownPart(semivariogram, v);
    // A secondary may have no variance at all, which leaves it out, and the primary all of its own in the second structure.
    const mayBeZero = v > 0 || own.second_structure?.partial_sill;
    checkSemivariogram(
      { ...own, ...(mayBeZero && own.nugget === 0 && { nugget: 1 }) },
      "auto",
      elevation_field !== undefined,
    );
  }
}

/** What passed as symmetric is made exactly so. */
const symmetric = (matrix: Matrix): Matrix => squareMatrix(matrix.length, (i, j) => (matrix[i][j] + matrix[j][i]) / 2);

export function cokrigingRequest(
  { semivariogram, parameter_uncertainty }: CokrigingInputs,
  crs: Crs,
  vertical?: Vertical,
): CokrigingRequest {
  const primary = ownPart(semivariogram, 0);
  const parameters = givenParameters(primary, crs, vertical);
  const anisotropic = asksForAnisotropy(primary) || (primary.anisotropy ?? null);
  const [nugget, ...sills] = [
    semivariogram.nugget,
    semivariogram.partial_sill,
    semivariogram.second_structure?.partial_sill,
  ].map((matrix) => matrix && symmetric(matrix));
  const structures = fullyGiven({ given: parameters, anisotropic }, vertical !== undefined)?.structures.map(
    ({ partialSill: _, ...shape }, k) => ({ ...shape, partialSills: sills[k] as Matrix }),
  );
  const { model, shape, range, minorRange, direction, verticalRange } = parameters;
  return {
    complete: nugget && structures ? { nugget, structures } : null,
    given: { model, shape, range, minorRange, direction, verticalRange, nugget, partialSills: sills[0] },
    anisotropic,
    parameterUncertainty: parameter_uncertainty,
    vertical,
  };
}

const matrixKey = z.array(z.array(z.number()));
export const coregionalizationKeys = semivariogramKeys.extend({
  nugget: matrixKey,
  partial_sill: matrixKey,
  second_structure: semivariogramKeys.shape.second_structure.unwrap().extend({ partial_sill: matrixKey }).optional(),
});

/** Gives the model in the terms of the input, so that it can be given back as one. */
export function coregionalizationSummary(
  model: Coregionalization,
  vertical?: Vertical,
): z.output<typeof coregionalizationKeys> {
  const { second_structure: second, ...first } = semivariogramSummary(semivariogramOf(model, 0), vertical);
  return {
    ...first,
    nugget: model.nugget,
    partial_sill: model.structures[0].partialSills,
    ...(second && { second_structure: { ...second, partial_sill: model.structures[1].partialSills } }),
  };
}
