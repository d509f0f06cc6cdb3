import { pointFeatures, tableOf } from "../../../core/layer.js";
import { sum } from "../../../engine/math/statistics.js";
import { presenceFindings } from "../../../reports/presence.js";
import { projectionFindings } from "../../../reports/projection.js";
import type { Context } from "../../declare/process.js";
import type { ProbabilityLayers } from "./probability-layers.js";
import { presentProjection } from "./projection.js";
import type { ResolvedTraining } from "./resolve.js";
import { coefficientTable, responseTable, sensitivityRows, sensitivityTable } from "./tables.js";
import type { Explanation, TrainedModel } from "./train.js";

/** Gathers the outputs of presence-only-prediction: the layers, with the tables, the summary and the report. */
export function presentTraining(
  { points }: ResolvedTraining,
  trained: TrainedModel,
  { projection, ...layers }: ProbabilityLayers,
  { curves, importance }: Explanation,
  { wants, seed }: Context,
) {
  const { model, classification, predicted } = trained;
  const presenceCount = sum(points.isPresence);
  const projected = presentProjection(projection, { wants });
  const tested = (trained.folds ?? []).flatMap((fold) => fold.auc ?? []);
  const summary = {
    validated_auc: tested.length > 0 ? sum(tested) / tested.length : null,
    auc: classification.auc,
    omission_rate: classification.at(model.cutoff).omission_rate,
    count: model.count,
    presence_count: presenceCount,
    background_count: model.count - presenceCount,
    terms: model.terms.length,
    candidate_terms: trained.candidates,
    basis_functions: trained.training.basis,
    regularization_multiplier: trained.training.regularization,
    link_function: model.link,
    entropy: trained.entropy,
    intercept: trained.training.hasAbsences ? model.offset : null,
    converged: trained.converged,
    cross_validation: trained.folds ?? [],
    seed,
    ...projected.summary,
  };
  const findings = () =>
    presenceFindings({
      ...summary,
      terms: coefficientTable(model),
      hasAbsences: Boolean(trained.training.hasAbsences),
      presences: {
        x: points.x.filter((_, i) => points.isPresence[i]),
        y: points.y.filter((_, i) => points.isPresence[i]),
      },
      cutoff: model.cutoff,
      cutoffs: sensitivityRows(classification),
      classified: classification.at(model.cutoff),
      projected: projection?.change && projectionFindings(projection, model.cutoff),
      curves,
      importance,
      map: layers.trained_raster ?? {
        name: "Probability of presence",
        values: predicted,
        features: pointFeatures(points.x, points.y, model.crs),
      },
    });
  return {
    ...layers,
    ...projected.outputs,
    response_curves: responseTable(curves),
    sensitivity: sensitivityTable(classification),
    importance: tableOf({ variable: "text", auc_drop: "number", importance: "number" }, importance),
    coefficients: coefficientTable(model),
    model,
    report: wants("report") ? findings() : undefined,
    summary,
  };
}
