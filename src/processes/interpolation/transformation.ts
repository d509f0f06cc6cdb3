// Decides `transformation: auto`, and fits `johnson`, for kriging and EBK alike.

import type { Messages } from "../../core/messages.js";
import { rounded } from "../../core/wording.js";
import type { Covariate } from "../../engine/geostatistics/model/drift.js";
import { type CurveProblem, fitCurve, worthwhileCurve } from "../../engine/geostatistics/transform/choice.js";
import { type Curve, isStraight } from "../../engine/geostatistics/transform/johnson.js";
import { boundingMass } from "../../engine/geostatistics/transform/score-table.js";
import type { JohnsonSettings } from "../../engine/geostatistics/transform/transform.js";
import { isLevel } from "../../engine/interpolation/level.js";
import type { SampleSet } from "../inputs/records/samples.js";

/** A method's own names: for normal scores, and for plain logarithms if it takes those unasked. */
interface Names<Name> {
  scores: Name;
  log?: Name;
}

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

/** Gives a transformation by its name, or Johnson's with its table. */
export function chosenTransformation<Name extends string>(
  asked: Name | "auto" | "johnson",
  { samples, crs, field, covariates = [] }: SampleSet & { covariates?: Covariate[] },
  names: Names<Name>,
  messages: Messages,
): Name | "none" | JohnsonSettings {
  if (asked !== "auto" && asked !== "johnson") return asked;
  const { values } = samples;
  if (isLevel(values)) return asked === "auto" ? "none" : names.scores;
  const problem: CurveProblem = { samples, ellipsoid: crs.ellipsoid, covariates };
  if (asked === "johnson") {
    const curve = fitCurve(problem);
    messages.info(`The johnson transformation was fitted as ${formulaOf(curve, field)}.`);
    return { type: "johnson", ...curve.table };
  }
  // No smooth curve has a spike, such as the zeros of dry gauges. Normal scores keep the results on its one side.
  const mass = boundingMass(values);
  if (mass) {
    messages.info(
      `${Math.round((100 * mass.count) / values.length)}% of the samples equal ${mass.value}, and none lies beyond it. So the transformation is ${names.scores}, which keeps the results from passing that value.`,
    );
    return names.scores;
  }
  const curve = worthwhileCurve(problem);
  if (!curve) return "none";
  const log = curve.isLognormal ? names.log : undefined;
  messages.info(
    `The values are far from normal, and each is ${rounded(Math.exp(curve.gain), 3)} times as likely when ${formulaOf(curve, field)} is kriged. So the transformation is ${log ?? "johnson"}. Results are in the data's own units. To krige the values as they are, set transformation to none.`,
  );
  return log ?? { type: "johnson", ...curve.table };
}
