// What every interpolator does with its samples and its settings.

import type { Figure, ReportTable } from "../../../core/report.js";
import type { InterpolationModel, InterpolatorSettings } from "../../../engine/interpolation/model.js";
import { type IndexedSamples, indexManySamples } from "../../../engine/interpolation/samples.js";
import { withBlockMeans, withCellNote } from "../../../reports/blocks.js";
import { surfaceFindings } from "../../../reports/interpolation.js";
import { withExceedance } from "../../../reports/thresholds.js";
import type { Context } from "../../declare/process.js";
import type { SampleSet } from "../../inputs/records/samples.js";
import { computePrediction } from "./compute.js";
import { overallFigures } from "./overall.js";
import { presentPrediction } from "./present.js";
import type { PredictionPlan } from "./resolve.js";
import { validateForMap } from "./validation.js";

/** The job's progress when its report is begun. It only paces the progress that the user sees. */
const REPORT_FROM = 0.85;

export const indexSampleSet = ({ samples, crs }: SampleSet, context: Context): Promise<IndexedSamples> =>
  indexManySamples(samples, crs.ellipsoid, context.stage("Indexing the samples", 0, 0));

export const modelOf = (
  { crs, field, unit, samples }: SampleSet,
  settings: InterpolatorSettings,
): InterpolationModel => ({
  crs,
  field,
  ...(unit && { unit }),
  samples,
  settings,
});

interface Surface {
  read: SampleSet;
  plan: PredictionPlan;
  model: InterpolationModel;
  indexed: IndexedSamples;
}

/**
 * Predicts and presents, as the part of the job from `progress` on. `more` is what the method adds to the summary, and
 * `describe` gives what a report shows of the model.
 */
export async function surfaceResults<More extends object>(
  { read, plan, model, indexed }: Surface,
  context: Context,
  more: More,
  progress = 0.3,
  describe?: () => [figures: Figure[], ...facts: ReportTable[]],
) {
  const hasReport = describe && context.wants("report");
  const interpolator = { settings: model.settings, samples: indexed };
  const predicting = context.stage("Predicting", progress, hasReport ? REPORT_FROM : 1);
  const computed = await computePrediction(plan, interpolator, predicting);
  const { outputs, summary } = presentPrediction(plan, computed, context.messages);
  const counts = { count: read.measurements.x.length, locations: read.samples.x.length };
  const { shares, summary: overall } = await overallFigures(model, plan, computed);
  const results = { ...outputs, model, summary: { ...counts, ...more, ...summary, ...overall } };
  if (!hasReport) return results;

  const validating = context.stage("Cross-validating for the report", REPORT_FROM, 1);
  const validation = {
    ...model,
    ...(await validateForMap(plan, interpolator, validating)),
    sites: plan.sites,
    measures: plan.measures,
  };
  let report = surfaceFindings(validation, outputs, ...describe());
  if (shares)
    report = withExceedance(report, shares, { ...model, exceed: plan.measures.exceed, areaUnit: shares.unit });
  if (plan.raster?.isOfMeans) report = withCellNote(report);
  if (plan.blocks && computed.blocks)
    report = withBlockMeans(report, { ...plan.blocks, ...computed.blocks }, validation);
  return { ...results, report };
}
