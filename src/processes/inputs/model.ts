import { type Crs, crsLabel, shownCrs, withHeightUnit } from "../../core/crs.js";
import { Refusal } from "../../core/refusal.js";
import { type InterpolationModel, verticalOf } from "../../engine/interpolation/model.js";
import { resolveCrs } from "../../formats/gdal/crs.js";
import { heightChange } from "../../formats/gdal/heights.js";
import type { Model } from "../../formats/stored/model-file.js";
import { HEIGHT_FIELD } from "../declare/data-checks.js";
import { type DataInput, dataInput } from "../declare/inputs.js";
import type { Context } from "../declare/process.js";
import { analysisCrs } from "./crs/crs.js";
import { UNIT_TOLERANCE } from "./crs/heights.js";

export const modelInput = dataInput("model").meta({
  title: "Model",
  description: "The model output of an earlier job, or that file uploaded as a dataset.",
  aliases: ["in_geostat_layer"],
});

/** As keys, so that the compiler finds one that is missing. */
const INTERPOLATORS: Record<InterpolationModel["settings"]["method"], 1> = {
  idw: 1,
  spline: 1,
  tin: 1,
  natural_neighbor: 1,
  kriging: 1,
  indicator: 1,
  cokriging: 1,
  ebk: 1,
  level: 1,
};

export const interpolationModelInput = modelInput.meta({ methods: Object.keys(INTERPOLATORS) });

export function interpolationModel(input: DataInput, context: Context): InterpolationModel {
  const model = context.model(input);
  if ("settings" in model) return model;
  throw new Refusal(
    "model: this is a presence model, and an interpolator's is needed. To cross-validate it, train it with a resampling_scheme.",
  );
}

/** A model file of format 1 has its compound system, which PROJ names "A + B", but not the vertical unit. */
async function withStatedHeightUnit(crs: Crs): Promise<Crs> {
  if (crs.metresPerHeightUnit || !crs.name?.includes(" + ")) return crs;
  return withHeightUnit(crs, (await resolveCrs(crs.id)).metresPerHeightUnit);
}

/** The system of a saved model's results. Its fitted parameters hold for its own unit of heights, so that cannot change. */
export async function resultCrs(wanted: string | undefined, model: Model): Promise<Crs> {
  const own = await withStatedHeightUnit(shownCrs(model.crs));
  const crs = await analysisCrs(wanted, own);
  const hasHeights = "settings" in model && [model.field, verticalOf(model.settings)?.field].includes(HEIGHT_FIELD);
  if (hasHeights && Math.abs((await heightChange(own, crs)).factor - 1) > UNIT_TOLERANCE)
    throw new Refusal(
      `crs: ${crsLabel(crs)} counts heights otherwise than the model does. Make the model with that crs, or give only its horizontal part here.`,
    );
  return crs;
}
