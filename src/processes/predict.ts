import { hasUncertainty, indexModel } from "../engine/interpolation/model.js";
import { Refusal } from "../engine/refusal.js";
import { resolveCrs } from "../formats/gdal/crs.js";
import { crsInput } from "./declare/inputs.js";
import { defineProcess, standardOutputs } from "./declare/process.js";
import { checkModelInputs, elevationsInput, explanatoryRastersInput } from "./shared/model-targets.js";
import { modelInput, predictOutputs, surfaceOutputs, uncertaintyOutputs } from "./shared/prediction.js";
import { targetInputs } from "./shared/target.js";
import { uncertaintyInputs } from "./shared/uncertainty.js";

export const predict = defineProcess({
  id: "predict",
  title: "Predict from a model",
  description: "Uses a saved model on another grid or at other points, without fitting it again.",
  category: "Models",
  inputs: {
    model: modelInput,
    ...targetInputs,
    ...uncertaintyInputs,
    output_elevations: elevationsInput,
    explanatory_rasters: explanatoryRastersInput.optional().meta({
      description: "For a regression model: rasters of the variables that it was made with, in the same order.",
    }),
    crs: crsInput.meta({
      description:
        "The system of the results, the extent and the cell size. By default the model's, in which distances are always measured.",
    }),
  },
  outputs: {
    ...surfaceOutputs,
    ...uncertaintyOutputs,
    ...standardOutputs("The model's `method`, `field` and `count` of samples, `crs`, and the raster's grid."),
  },
  example: { model: { process: "kriging", output: "model" }, cell_size: 100, quantile: 0.9 },
  async run(inputs, context) {
    const model = context.model(inputs.model);
    const { settings, samples, field } = model;
    const unservable = [
      ...Object.keys(uncertaintyOutputs).filter(context.names),
      ...Object.keys(uncertaintyInputs).filter((input) => input in inputs),
    ];
    if (!hasUncertainty(settings) && unservable.length > 0) {
      throw new Refusal(
        `${unservable[0]}: a model made by ${settings.method} has no measure of uncertainty. Leave it out, or use a kriging model.`,
      );
    }
    checkModelInputs(settings, inputs);
    const crs = inputs.crs === undefined ? model.crs : await resolveCrs(inputs.crs);
    const { outputs, summary } = await predictOutputs(model, indexModel(model), inputs, context, {
      progress: 0.1,
      crs,
    });
    return { ...outputs, summary: { count: samples.x.length, method: settings.method, field, ...summary } };
  },
});
