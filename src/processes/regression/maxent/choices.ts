// What a presence model's fit takes from the inputs and the data: its terms, its kind of background, and its penalty.

import { sequence } from "../../../core/arrays.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, listed } from "../../../core/wording.js";
import type { Training } from "../../../engine/maxent/model.js";
import type { Layout } from "../../../engine/maxent/resampling.js";
import { automaticBasis, type BasisFunction, type Variable } from "../../../engine/maxent/terms.js";
import { tuneRegularization } from "../../../engine/maxent/tuning.js";
import type { Context } from "../../declare/process.js";
import type { MaxentInputs } from "./inputs.js";

export function chooseBasis(
  variables: Variable[],
  presences: number,
  inputs: MaxentInputs,
  { messages, isGiven, settle }: Context,
): BasisFunction[] {
  const given = inputs.basis_functions;
  const continuous = variables.filter(({ levels }) => !levels).length;
  if (given.includes("product") && continuous < 2)
    throw new Refusal("basis_functions: product needs two continuous variables. Add one, or leave product out.");
  if (continuous === 0 && given.some((basis) => basis !== "linear" && basis !== "auto"))
    messages.info("basis_functions has no effect, since every variable is categorical.");
  const automatic = automaticBasis(presences, continuous);
  if (!given.includes("auto")) return given.filter((basis) => basis !== "auto");
  messages.info(`With ${counted(presences, "presence")}, the basis functions are ${listed(automatic)}.`);
  if (automatic.includes("hinge")) return automatic;
  settle({ number_of_knots: null });
  if (isGiven("number_of_knots")) messages.info("number_of_knots has no effect without hinge or threshold.");
  return automatic;
}

/** Says whether the background is observed absences, and which link gives the probabilities. */
export function readBackground(
  inputs: MaxentInputs,
  { messages, isGiven }: Context,
): Pick<Training, "hasAbsences" | "link"> {
  const link = inputs.link_function;
  if (inputs.relative_weight !== 1) return { hasAbsences: false, link };
  if (inputs.presence_indicator_field === undefined) {
    messages.warn(
      "relative_weight: 1 is for observed absences, and raster cells are none. The model is still MaxEnt, with too light a background. Use 100, or give presence_indicator_field.",
    );
    return { hasAbsences: false, link };
  }
  messages.info(
    "With relative_weight 1, the background points are observed absences, and the model is a logistic regression.",
  );
  if (link === "cloglog" && isGiven("link_function"))
    messages.warn(
      "link_function: cloglog gives higher probabilities than the regression fitted. Use logistic for those that match the absences.",
    );
  return { hasAbsences: true, link: isGiven("link_function") ? link : "logistic" };
}

export async function tunedMultiplier(
  training: Training,
  layout: Layout,
  { messages, stage }: Context,
): Promise<number> {
  const rows = sequence(training.isPresence.length);
  const best = await tuneRegularization(training, layout, rows, stage("Tuning the regularisation", 0.2, 0.4));
  if (best === null)
    messages.warn(
      "regularization_multiplier could not be tuned, since the points are too few for spatial folds. It is 1.",
    );
  else
    messages.info(
      `regularization_multiplier is ${best}, which best predicted spatial folds that were left out in turn.`,
    );
  return best ?? 1;
}
