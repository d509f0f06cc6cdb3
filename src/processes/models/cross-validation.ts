import { pointGeometry } from "../../core/geometry.js";
import { type Features, numberColumn } from "../../core/layer.js";
import { signedFields } from "../../core/map-styles.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import {
  brierScore,
  type LeftOut,
  leaveOneOut,
  normalValues,
  scoreLeftOut,
  statedAndSeen,
} from "../../engine/interpolation/cross-validation.js";
import { type InterpolationModel, indexModel } from "../../engine/interpolation/model.js";
import { classFindings, nonDetectsInWords, validationFindings } from "../../reports/interpolation.js";
import { crsInput } from "../declare/inputs.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, numbersOrNull, optionalNumbers, overallKeys, texts } from "../declare/summary.js";
import { inRequestedCrs } from "../inputs/crs/crs.js";
import { shownFeatures } from "../inputs/crs/ground.js";
import { gridInputs, targetInputs } from "../inputs/grid/grid.js";
import { interpolationModel, interpolationModelInput, resultCrs } from "../inputs/model.js";
import { numberColumns } from "../inputs/records/fields.js";
import { reportOutput } from "../inputs/report.js";
import { surfaceDigest } from "../interpolation/prediction/digest.js";
import { subjectOf } from "../interpolation/prediction/model-inputs.js";
import { unitsOf } from "../interpolation/prediction/overall.js";
import { reportFallbacks } from "../interpolation/prediction/present.js";
import { resolvePrediction } from "../interpolation/prediction/resolve.js";
import { validateForMap, validationInput } from "../interpolation/prediction/validation.js";

function pointsWithErrors({ samples, crs }: InterpolationModel, leftOut: LeftOut): Features {
  const { predicted, uncertainty, completed = samples.values } = leftOut;
  const { values, sides } = samples;
  const errors = predicted.map((prediction, i) => prediction - completed[i]);
  const standardized = uncertainty && errors.map((error, i) => error / uncertainty.standardError[i]);
  const ifMeasured = (column?: Float64Array | null) => column?.map((own, i) => (sides?.[i] ? NaN : own));
  const limitsOn = (side: number) =>
    sides?.includes(side) ? values.map((own, i) => (sides[i] === side ? own : NaN)) : null;
  return {
    count: errors.length,
    crs,
    geometry: pointGeometry(samples.x, samples.y, samples.z),
    columns: [
      numberColumn("Source_ID", samples.recordIds, "integer"),
      ...numberColumns({
        Measured: ifMeasured(values),
        Predicted: predicted,
        Error: ifMeasured(errors),
        StdError: uncertainty?.standardError,
        Stdd_Error: ifMeasured(standardized),
        NormValue: ifMeasured(standardized && normalValues(standardized)),
        CRPS: ifMeasured(uncertainty?.crps),
        Below: limitsOn(-1),
        Above: limitsOn(1),
        SideChance: leftOut.sideChances,
      }),
      numberColumn(
        "Included",
        errors.map((error) => Number(!Number.isNaN(error))),
        "boolean",
      ),
    ],
  };
}

/** Buffered samples take folds, each of which is indexed anew, so at most this many are tried. */
const MAX_BUFFERED = 5000;

function groundOf({ predict_at, mask, extent }: Partial<Record<"predict_at" | "mask" | "extent", unknown>>): string {
  if (predict_at) return "the given points";
  if (mask) return mask === "hull" ? "the samples' hull" : "the mask";
  return extent ? "the given extent" : "the box around the samples";
}

export const crossValidation = defineProcess({
  id: "cross-validation",
  title: "Cross-validation",
  description:
    "Predicts a model's samples from the others, to state the error of its map and to show whether its standard errors can be trusted.",
  keywords: ["leave one out", "LOOCV", "RMSE", "accuracy", "residuals", "validate"],
  category: "Models",
  arcgis: { tools: ["CrossValidation"] },
  inputs: {
    model: interpolationModelInput,
    validation: validationInput("leave_one_out"),
    extent: gridInputs.extent.meta({
      title: "Extent",
      description:
        "The map's box, as [xmin, ymin, xmax, ymax]. The default is the box around the mask, or around the samples if there is no mask.",
    }),
    mask: gridInputs.mask.meta({
      ...gridInputs.mask.meta(),
      description: "Polygons that limit the map, or `hull` for the convex hull of the samples.",
    }),
    predict_at: targetInputs.predict_at.meta({
      ...targetInputs.predict_at.meta(),
      description: "Points that represent the map. They replace extent.",
    }),
    crs: crsInput.meta({
      description: "The coordinate system of the output points and the extent. The default is the model's.",
    }),
  },
  outputs: {
    features: {
      kind: "features",
      title: "Samples with their errors",
      description:
        "`Source_ID` (the record's number), `Measured`, `Predicted`, `Error` and `Included`. A kriging or EBK model also gives `StdError`, `Stdd_Error`, `NormValue` and `CRPS`. A non-detect has no measurement and no error, but its limit in `Below` or `Above`, and in `SideChance` the chance that its prediction gave to that side.",
      aliases: ["out_point_feature_class"],
      symbology: signedFields("Error", "Stdd_Error"),
    },
    report: reportOutput,
    ...standardOutputs(
      "`map_root_mean_square_error` is the error to expect over the map. The rest describe the predicted samples: `count`, of which `non_detects`, `mean_error` (predicted - measured), `mean_absolute_error` and `root_mean_square_error`. These are null unless the model is kriging or EBK: `mean_standardized_error`, `root_mean_square_standardized_error`, `average_standard_error`, `percent_in_90_interval`, `percent_in_95_interval` and `average_crps`. A model of classes has `percent_correct` in place of the map's error. Indicator kriging adds `brier_score`, the mean squared error of its probabilities. `validation` repeats the input, and with map_distances `validation_distance` is the median distance to the data.",
      {
        ...numbers("count", "non_detects", "mean_error", "mean_absolute_error", "root_mean_square_error"),
        ...numbersOrNull(
          "map_root_mean_square_error",
          "mean_standardized_error",
          "root_mean_square_standardized_error",
          "average_standard_error",
          "percent_in_90_interval",
          "percent_in_95_interval",
          "average_crps",
          "validation_distance",
        ),
        ...optionalNumbers("percent_correct", "brier_score"),
        ...texts("validation", "method", "field"),
        units: overallKeys.units,
      },
    ),
  },
  example: { model: { process: "kriging", output: "model", saved: "nitrate.geosill" } },
  digest: surfaceDigest,
  async run(inputs, context) {
    const { messages } = context;
    const model = interpolationModel(inputs.model, context);
    const { settings, samples } = model;
    const crs = await resultCrs(inputs.crs, model);
    if (inputs.crs !== undefined && !inputs.extent && !context.wants("features"))
      messages.info("crs had no effect: it serves features, which the request's outputs leave out.");
    if (inputs.extent && inputs.predict_at) messages.info("extent had no effect: predict_at stands for the map.");
    const indexed = indexModel(model);
    // The plan only describes the map. Nothing of it is predicted.
    const plan = await resolvePrediction(
      subjectOf(model),
      inputs,
      { ...context, wants: () => false },
      inputs.extent ? crs : undefined,
    );
    const interpolator = { settings, samples: indexed };
    const isSingle = inputs.validation === "leave_one_out";
    const mapped = await validateForMap(
      plan,
      interpolator,
      context.stage("Testing at the map's distances", 0.1, isSingle ? 0.6 : 1),
      isSingle ? undefined : MAX_BUFFERED,
    );
    const { leftOut, count, mapDistance } = isSingle
      ? {
          leftOut: await leaveOneOut(interpolator, context.stage("Leaving out each sample", 0.6, 1)),
          count: indexed.tree.count,
          mapDistance: undefined,
        }
      : mapped;
    const { mapError } = mapped;
    if (settings.method === "cokriging")
      messages.info(
        "Only the primary sample is left out: the secondary variables stay, also at its place. Where they were not measured the errors are larger, and map_root_mean_square_error allows for that.",
      );
    if (count < indexed.tree.count)
      messages.info(
        `An even spread of ${counted(count, "sample")} was predicted, which bounds the time. The others are not Included.`,
      );
    const scores = scoreLeftOut(leftOut, samples.values);
    if (scores.count === 0)
      throw new Refusal(
        "model: no sample has another in reach to be predicted from. Make the model with more samples or a wider search_radius.",
      );
    const isCategorical = "isCategorical" in settings && settings.isCategorical;
    const correct = leftOut.predicted.filter((predicted, i) => predicted === samples.values[i]).length;
    const percentCorrect = (100 * correct) / scores.count;
    if (isCategorical) messages.info("The values are classes, so read percent_correct, and not the errors.");
    // A breakline's vertices are samples of the model that come from no record.
    const vertices = samples.recordIds.filter((id) => id === 0).length;
    if (vertices > 0)
      messages.info("The breaklines' vertices cannot be left out. They have Source_ID 0, and are not Included.");
    const alone = count - scores.count - (count === indexed.tree.count ? vertices : 0);
    if (alone > 0) messages.warn(`Left out of the figures for lack of neighbours: ${counted(alone, "sample")}.`);
    const nonDetects =
      samples.sides?.filter((side, i) => side !== 0 && !Number.isNaN(leftOut.predicted[i])).length ?? 0;
    if (nonDetects > 0) messages.info(nonDetectsInWords(nonDetects));
    reportFallbacks(leftOut.fallbacks, messages);
    return {
      features: context.wants("features")
        ? await inRequestedCrs(await shownFeatures(pointsWithErrors(model, leftOut)), inputs.crs, "the model", messages)
        : undefined,
      report: context.wants("report")
        ? (isCategorical ? classFindings : validationFindings)(
            { ...model, leftOut, mapDistance, mapError, ground: groundOf(inputs) },
            percentCorrect,
          )
        : undefined,
      summary: {
        map_root_mean_square_error: mapError,
        ...scores,
        non_detects: nonDetects,
        ...(isCategorical && { percent_correct: percentCorrect }),
        ...(leftOut.exceedances?.length && { brier_score: brierScore(statedAndSeen(leftOut, samples.values)) }),
        validation: inputs.validation,
        validation_distance: mapDistance ?? null,
        method: settings.method,
        field: model.field,
        units: unitsOf(model, model.crs),
      },
    };
  },
});
