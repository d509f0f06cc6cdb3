// Decides `transformation: auto`, and fits `johnson`, for kriging and EBK alike.

import type { Messages } from "../../core/messages.js";
import { rounded } from "../../core/wording.js";
import { censoredCurve, completedValues } from "../../engine/geostatistics/transform/censored-histogram.js";
import {
  type CurveProblem,
  curveBesideMass,
  fitCurve,
  worthwhileCurve,
} from "../../engine/geostatistics/transform/choice.js";
import { type Curve, isStraight } from "../../engine/geostatistics/transform/johnson.js";
import { boundingMass } from "../../engine/geostatistics/transform/score-table.js";
import type { JohnsonSettings } from "../../engine/geostatistics/transform/transform.js";
import { isLevel } from "../../engine/interpolation/level.js";
import { nonDetectCount } from "../../engine/interpolation/samples.js";
import type { SampleSet } from "../inputs/records/samples.js";
import { requireMeasured } from "./non-detects.js";

function formulaOf(curve: Curve, field: string): string {
  const { low, high } = curve;
  if (isStraight(curve)) return `${field} itself`;
  // Each end is told apart from the samples by its distance, which may be small beside its size.
  const shift = low === 0 ? "" : ` ${low < 0 ? "+" : "-"} ${rounded(Math.abs(low), 6)}`;
  const terms = [
    low > -Infinity ? `log(${field}${shift})` : "",
    high < Infinity ? `- log(${rounded(high, 6)} - ${field})` : "",
  ];
  return terms.join(" ").trim();
}

const tiesInWords = ({ value, count }: { value: number; count: number }, values: Float64Array): string =>
  `${Math.round((100 * count) / values.length)}% of the samples equal ${value}, and none lies beyond it.`;

/** Values that are never negative always get a table, so that none beyond a limit is predicted below zero. */
function besideNonDetects<Name extends string>(
  isAutomatic: boolean,
  { samples, field }: SampleSet,
  normalScores: Name,
  messages: Messages,
): Name | "none" | JohnsonSettings {
  requireMeasured(samples);
  const mass = boundingMass(completedValues(samples));
  if (isAutomatic && mass) {
    messages.info(
      `Many samples equal ${mass.value}, and none lies beyond it. So the transformation is ${normalScores}, which keeps the results from passing that value.`,
    );
    return normalScores;
  }
  const { table, isSigned, ...curve } = censoredCurve(samples);
  if (isAutomatic && isSigned && isStraight(curve)) return "none";
  messages.info(
    `The transformation is johnson, fitted to the measurements and the limits as ${formulaOf(curve, field)}. Results are in the data's own units.`,
  );
  return { type: "johnson", ...table };
}

/** Gives a transformation by its name, or Johnson's with its table. `normalScores` is the method's own name for those. */
export function chosenTransformation<Name extends string>(
  asked: Name | "auto" | "johnson",
  read: SampleSet,
  normalScores: Name,
  messages: Messages,
): Name | "none" | JohnsonSettings {
  if (asked !== "auto" && asked !== "johnson") return asked;
  const { samples, crs, field, covariates = [] } = read;
  if (nonDetectCount(samples) > 0) return besideNonDetects(asked === "auto", read, normalScores, messages);
  const { values } = samples;
  if (isLevel(values)) return asked === "auto" ? "none" : normalScores;
  const problem: CurveProblem = { samples, ellipsoid: crs.ellipsoid, covariates };
  const mass = boundingMass(values);
  if (asked === "johnson") {
    const curve = fitCurve(problem);
    messages.info(`The johnson transformation was fitted as ${formulaOf(curve, field)}.`);
    if (mass && !curveBesideMass(problem, mass.count))
      messages.warn(
        `${tiesInWords(mass, values)} A smooth curve understates the chance of just that value. With transformation ${normalScores}, it is a point mass.`,
      );
    return { type: "johnson", ...curve.table };
  }
  const curve = mass ? curveBesideMass(problem, mass.count) : worthwhileCurve(problem);
  if (curve) {
    const reason = mass
      ? `${tiesInWords(mass, values)} But ${formulaOf(curve, field)} predicts the samples far better than their normal scores do.`
      : `The values are far from normal, and each is ${rounded(Math.exp(curve.gain), 3)} times as likely when ${formulaOf(curve, field)} is kriged.`;
    messages.info(
      `${reason} So the transformation is johnson, which is that curve. Results are in the data's own units. To krige the values as they are, set transformation to none.`,
    );
    return { type: "johnson", ...curve.table };
  }
  if (!mass) return "none";
  messages.info(
    `${tiesInWords(mass, values)} So the transformation is ${normalScores}, which keeps the results from passing that value.`,
  );
  return normalScores;
}
