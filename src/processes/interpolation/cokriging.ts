import { z } from "zod";
import { fitCokriging } from "../../engine/geostatistics/cokriging/fit.js";
import { isAnisotropic } from "../../engine/geostatistics/model/semivariogram.js";
import type { LevelSettings } from "../../engine/interpolation/level.js";
import type { Vertical } from "../../engine/interpolation/samples.js";
import { levelFacts } from "../../reports/interpolation.js";
import { type Context, defineProcess, standardOutputs } from "../declare/process.js";
import { numbers, numbersOrNull, surfaceKeys, texts } from "../declare/summary.js";
import { krigingCost } from "../inputs/cost.js";
import { DIRECTIONS, globeFor } from "../inputs/crs/ground.js";
import { targetGrid } from "../inputs/grid/grid.js";
import {
  type Cokriged,
  cokrigingFacts,
  reportCokrigingFit,
  secondarySummary,
  sectionFigures,
  sectionsOf,
  semivariogramTable,
} from "./cokriging/describe.js";
import {
  checkCokriging,
  cokrigingRequest,
  coregionalizationKeys,
  coregionalizationSummary,
  ownPart,
} from "./cokriging/given.js";
import { type CokrigingInputs, cokrigingInputs } from "./cokriging/inputs.js";
import { readVariables } from "./cokriging/variables.js";
import { reportNonDetects } from "./non-detects.js";
import { surfaceDigest } from "./prediction/digest.js";
import { modelOutput, surfaceOutputs, surfaceReportOutput, uncertaintyOutputs } from "./prediction/outputs.js";
import { resolvePrediction } from "./prediction/resolve.js";
import { modelOf, surfaceResults } from "./prediction/results.js";
import { asksForAnisotropy } from "./semivariogram.js";

const level = (vertical: Vertical | null = null): LevelSettings => ({
  method: "level",
  search: null,
  vertical,
  covariates: [],
});

/** The job's progress when its model is fitted. */
const FITTED = 0.25;

async function fitOnce(inputs: CokrigingInputs, context: Context, hasDirections: boolean) {
  const variables = await readVariables(inputs, context, hasDirections);
  const [read] = variables;
  const { crs, vertical } = read;
  const request = cokrigingRequest(inputs, crs, vertical);
  const plan = await resolvePrediction({ ...read, elevationField: vertical?.field }, inputs, context);
  const fitting = context.stage("Fitting the coregionalisation", 0.05, FITTED);
  const cokriged: Cokriged | undefined = read.isIdle
    ? undefined
    : { ...(await fitCokriging(variables, request, fitting)), variables, crs, vertical };
  return { variables, plan, cokriged };
}

/** If the model proves to have a direction, and grid north is far from true north, it is fitted again on the globe. */
async function fitModel(inputs: CokrigingInputs, context: Context) {
  const own = ownPart(inputs.semivariogram, 0);
  const isAsked = asksForAnisotropy(own) || own.second_structure?.minor_range !== undefined;
  const first = await fitOnce(inputs, context, isAsked);
  const { plan, cokriged } = first;
  if (isAsked || !cokriged?.model.structures.some(isAnisotropic)) return first;
  const globe = await globeFor(plan.sites, plan.crs, DIRECTIONS, context.messages);
  return globe && !cokriged.crs.projection ? fitOnce(inputs, context, true) : first;
}

export const cokriging = defineProcess({
  id: "cokriging",
  title: "Cokriging",
  description:
    "Predicts a value from its own samples and from those of correlated variables, such as a cheap measurement beside a costly one, and maps how uncertain each prediction is.",
  keywords: ["co-kriging", "multivariate geostatistics", "cross-variogram", "coregionalisation", "LMC", "Matheron"],
  fewestRecords: 3,
  fewestPlaces: { places: 2 },
  category: "Interpolation",
  inputs: cokrigingInputs,
  outputs: {
    ...surfaceOutputs,
    ...uncertaintyOutputs,
    model: modelOutput,
    semivariogram: {
      kind: "table",
      title: "Semivariograms",
      description:
        "The empirical semivariogram of each variable and of each pair, named in `first` and `second`: `estimator`, `distance`, `direction`, `semivariance`, `pairs`, and the `model`'s value there. In 3D, `axis` is level or vertical.",
    },
    report: surfaceReportOutput,
    ...standardOutputs(
      "The primary's `count`, `locations`, `non_detects` and `transformation`, the `semivariogram` used (null for a level surface), whether it was `fitted` and `converged`, `crs`, and the raster's grid. Each `secondary` has its `field`, `count`, `non_detects` and `transformation`, whether it was `used`, and its `correlation` with the primary.",
      {
        ...texts("transformation"),
        ...numbers("non_detects"),
        semivariogram: coregionalizationKeys.nullable(),
        fitted: z.boolean(),
        converged: z.boolean().nullable(),
        secondary: z.array(
          z.object({
            ...texts("field", "transformation"),
            ...numbers("count", "non_detects"),
            used: z.boolean(),
            ...numbersOrNull("correlation"),
          }),
        ),
        ...surfaceKeys,
      },
    ),
  },
  example: {
    features: { file: "wells.csv", crs: "EPSG:32633" },
    field: "nitrate",
    secondary: [{ features: { file: "wells.csv", crs: "EPSG:32633" }, field: "depth" }],
    threshold: 50,
    cell_size: 100,
  },
  check: checkCokriging,
  cost: krigingCost,
  grid: targetGrid,
  digest: surfaceDigest,
  async run(inputs, context) {
    const { messages } = context;
    const { variables, plan, cokriged } = await fitModel(inputs, context);
    const [read] = variables;
    if (cokriged) reportCokrigingFit(cokriged, messages);
    for (const v of cokriged?.used.slice(1) ?? [])
      reportNonDetects(variables[v].measurements, messages.about(`secondary[${v - 1}]`));
    const summary = {
      ...reportNonDetects(read.measurements, messages),
      transformation: cokriged?.settings.transform.type ?? "none",
      semivariogram: cokriged ? coregionalizationSummary(cokriged.model, read.vertical) : null,
      fitted: Boolean(cokriged?.fit),
      converged: cokriged?.fit?.converged ?? null,
      secondary: secondarySummary(variables, cokriged),
    };
    const model = { ...modelOf(read, cokriged?.settings ?? level(read.vertical)), errorField: read.errorField };
    const indexed = { ...read.indexed, joined: cokriged?.joined };
    const sections = cokriged && ["semivariogram", "report"].some(context.wants) ? sectionsOf(cokriged) : [];
    const results = await surfaceResults({ read, plan, model, indexed }, context, summary, FITTED, () =>
      cokriged
        ? [sectionFigures(sections, cokriged), ...cokrigingFacts(sections, cokriged)]
        : [[], levelFacts(read.samples)],
    );
    return { ...results, semivariogram: semivariogramTable(sections, read.vertical !== undefined, cokriged) };
  },
});
