import { z } from "zod";
import { levelFacts } from "../../reports/interpolation.js";
import { defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, optionalNumbers, surfaceKeys, texts } from "../declare/summary.js";
import { krigingCost } from "../inputs/cost.js";
import { targetGrid } from "../inputs/grid/grid.js";
import { simulationFromKriging } from "../simulation/from-kriging.js";
import { outputsWithBlocks } from "./blocks/declare.js";
import {
  driftFacts,
  driftSummary,
  reportSemivariogramFit,
  semivariogramFacts,
  semivariogramFigures,
  semivariogramTable,
} from "./kriging/describe.js";
import { type Fit, fitModel } from "./kriging/fit.js";
import { checkKriging, krigingInputs } from "./kriging/inputs.js";
import { reportNonDetects } from "./non-detects.js";
import { surfaceDigest } from "./prediction/digest.js";
import { modelOutput, surfaceReportOutput } from "./prediction/outputs.js";
import { surfaceResults } from "./prediction/results.js";
import { searchAsUsed } from "./search.js";
import { semivariogramKeys, semivariogramSummary } from "./semivariogram.js";

/** A report shows the semivariograms of this many thresholds. The table has them all. */
const SHOWN_FITS = 4;

const summaryOf = ({ settings }: Fit) => semivariogramSummary(settings.semivariogram, settings.vertical);

export const kriging = defineProcess({
  id: "kriging",
  title: "Kriging",
  description:
    "Predicts with the weights that minimise the expected squared error under a semivariogram, given or fitted, and maps how uncertain each prediction is.",
  keywords: [
    "ordinary kriging",
    "simple kriging",
    "universal kriging",
    "indicator kriging",
    "block kriging",
    "external drift",
    "variogram",
    "geostatistics",
    "Gaussian process",
    "Krige",
    "Matheron",
  ],
  fewestRecords: 3,
  fewestPlaces: { places: 2, unless: "elevation_field" },
  category: "Interpolation",
  inputs: krigingInputs,
  outputs: {
    ...outputsWithBlocks,
    model: modelOutput,
    semivariogram: {
      kind: "table",
      title: "Semivariogram",
      description:
        "The empirical semivariogram: `distance`, `direction`, `semivariance`, `pairs`, and the `model`'s value there. In 3D, `axis` is level or vertical. Indicator kriging has rows for each `threshold`.",
    },
    report: { ...surfaceReportOutput, uses: [...surfaceReportOutput.uses, "blocks"] },
    ...standardOutputs(
      "`count`, of which `non_detects`, `locations`, the `transformation` and `semivariogram` used (null for a level surface), whether it was `fitted` and `converged`, its `fitting_method`, the `mean` of simple kriging, each `drift` variable's `slope`, the semivariogram of each of the `indicators`, `crs`, and the raster's grid.",
      {
        ...numbers("non_detects"),
        ...texts("kriging_type", "transformation"),
        semivariogram: semivariogramKeys.nullable(),
        fitted: z.boolean(),
        converged: z.boolean().nullable(),
        fitting_method: z.string().nullable(),
        ...optionalNumbers("mean", "declustering_cell_size"),
        drift: z.array(z.object({ name: z.string(), ...numbers("slope", "standard_error") })).optional(),
        indicators: z.array(z.object({ threshold: z.number(), semivariogram: semivariogramKeys })).optional(),
        ...surfaceKeys,
      },
    ),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "nitrate",
    transformation: "log",
    threshold: 50,
    cell_size: 50,
  },
  check: checkKriging,
  alwaysUses: ({ kriging_type }) => (kriging_type === "indicator" ? ["threshold"] : []),
  cost: krigingCost,
  grid: targetGrid,
  digest: surfaceDigest,
  followUps: simulationFromKriging,
  async run(inputs, context) {
    const { messages } = context;
    const { read, plan, indexed, search, settings, fits } = await fitModel(inputs, context);
    const { crs, samples, field } = read;
    const isIndicator = inputs.kriging_type === "indicator";
    const first = fits.at(0);
    const { fit = null, declusteringCellSize = null } = first ?? {};
    for (const own of fits) reportSemivariogramFit(own, crs, messages);
    if (first && !fit && inputs.fitting_method !== "auto")
      messages.info("fitting_method had no effect: the semivariogram is given in full.");
    if (isIndicator && context.isGiven("parameter_uncertainty"))
      messages.info("parameter_uncertainty had no effect: indicator kriging's probabilities use no kriging variance.");
    if (read.driftFields && inputs.drift_rasters && !plan.raster && !plan.points && !plan.blocks)
      messages.info("drift_rasters had no effect: nothing is predicted, and the samples have drift_fields.");
    context.settle({
      ...searchAsUsed(search),
      ...(!fit && { fitting_method: null }),
      ...(isIndicator && { parameter_uncertainty: null }),
    });
    const model = { crs, field, unit: read.unit, errorField: read.errorField, samples, settings };
    const drift = first && !isIndicator && driftSummary(first);
    const summary = {
      ...reportNonDetects(read.measurements, messages),
      kriging_type: inputs.kriging_type,
      ...(inputs.kriging_type === "simple" && { mean: first?.settings.mean ?? samples.values[0] }),
      transformation: first?.settings.transform.type ?? "none",
      semivariogram: first ? summaryOf(first) : null,
      fitted: fit !== null,
      converged: fit && fits.every((own) => own.fit?.converged),
      fitting_method: fit?.method ?? null,
      ...(declusteringCellSize !== null && { declustering_cell_size: declusteringCellSize }),
      ...(drift && { drift }),
      ...(isIndicator && {
        indicators: fits.map((own) => ({ threshold: own.threshold ?? NaN, semivariogram: summaryOf(own) })),
      }),
    };
    const shown = fits.slice(0, SHOWN_FITS);
    const results = await surfaceResults({ read, plan, model, indexed }, context, summary, 0.15, () => [
      shown.flatMap((own) => semivariogramFigures(own, crs)),
      ...(settings.method === "level" ? [levelFacts(samples)] : []),
      ...shown.flatMap((own) => [semivariogramFacts(own, crs, read.unit), ...driftFacts(own, field)]),
    ]);
    const kind = { is3d: read.elevations !== undefined, isIndicator };
    return { ...results, semivariogram: context.wants("semivariogram") ? semivariogramTable(fits, kind) : undefined };
  },
});
