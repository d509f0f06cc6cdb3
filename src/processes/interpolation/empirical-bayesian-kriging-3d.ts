import { z } from "zod";
import { type Crs, heightLabel, heightUnitOf, shownCrs } from "../../core/crs.js";
import { Refusal } from "../../core/refusal.js";
import { estimateInflation, MAX_INFLATION } from "../../engine/geostatistics/ebk/inflation.js";
import { UNBOUNDED_FAMILIES } from "../../engine/geostatistics/ebk/shapes.js";
import { isLevel } from "../../engine/interpolation/level.js";
import { indexSamples, type Samples } from "../../engine/interpolation/samples.js";
import { heightChange } from "../../formats/gdal/heights.js";
import { findField } from "../../formats/text/field-names.js";
import { HEIGHT_FIELD } from "../declare/data-checks.js";
import { metresPer } from "../declare/distance.js";
import { crsInput, numericFieldInput } from "../declare/inputs.js";
import { defineProcess } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { mainFeatures } from "../inputs/crs/crs.js";
import { UNIT_TOLERANCE } from "../inputs/crs/heights.js";
import { readSamples, sampleInputs } from "../inputs/records/samples.js";
import {
  DEFAULT_MODEL_NOTE,
  DEFAULT_SUBSET_SIZE,
  ebkDeclaration,
  ebkInputs,
  ebkOutputs,
  ebkSummary,
  semivariogramModelInput,
} from "./ebk/inputs.js";
import { ebkSubject, ebkSubsets, resolveEbk, runEbk } from "./ebk/run.js";
import { solidSearchInputs } from "./ebk/search.js";
import { elevationsInput } from "./prediction/model-inputs.js";

/** Gives the number of horizontal units in a unit of elevation. Local coordinates are taken to be metres. */
const elevationUnit = (units: string | undefined, crs: Crs): number =>
  (metresPer(units ?? "meter") ?? 1) / (crs.metresPerUnit ?? 1);

function checkDepth({ x, y, z: elevations = new Float64Array(1) }: Samples, isEstimated: boolean): void {
  if (isLevel(elevations))
    throw new Refusal(
      "elevation_field: every sample has the same elevation. Choose another field, or use empirical-bayesian-kriging.",
    );
  if (isEstimated && isLevel(x) && isLevel(y))
    throw new Refusal(
      "elevation_inflation_factor cannot be estimated from a single profile. Give it, or add samples from other places.",
    );
}

export const empiricalBayesianKriging3d = defineProcess({
  id: "empirical-bayesian-kriging-3d",
  title: "Empirical Bayesian Kriging 3D",
  description:
    "Empirical Bayesian Kriging for samples with an elevation, such as boreholes and ocean profiles. It predicts level slices, or points in space.",
  ...ebkDeclaration("EmpiricalBayesianKriging3D", "Standard3D"),
  inputs: {
    ...sampleInputs,
    elevation_field: numericFieldInput()
      .optional()
      .meta({
        title: "Elevation field",
        description: `Each sample's height, negative below the datum. The default is ${HEIGHT_FIELD}, the points' z coordinates.`,
        prominent: true,
      }),
    elevation_units: z
      .string()
      .refine((unit) => metresPer(unit) !== undefined, {
        error: "give a unit of length, such as METER, FOOT or FOOT_INT",
      })
      .optional()
      .meta({
        title: "Elevation units",
        description:
          "The unit of the elevations. The default is METER for a field, and the unit of x and y for Shape.Z. If the data's own system states a unit for heights, Shape.Z is always in that. INCH, FOOT, YARD and MILE are US survey units. With _INT, as in FOOT_INT, they are international.",
      }),
    semivariogram_model: semivariogramModelInput(
      [...UNBOUNDED_FAMILIES, "exponential", "whittle", "k_bessel"],
      DEFAULT_MODEL_NOTE,
    ),
    trend_removal: z
      .enum(["none", "first"])
      .default("none")
      .meta({
        title: "Trend removal",
        description: "With first, each subset has a linear trend with elevation.",
        synonyms: { const: "none" },
      }),
    elevation_inflation_factor: z
      .number()
      .min(0.01)
      .max(1e6)
      .optional()
      .meta({
        title: "Elevation inflation factor",
        description: `How many times faster values change upwards than sideways. By default it is estimated, between 1 and ${MAX_INFLATION}.`,
        aliases: ["elev_inflation_factor"],
      }),
    output_elevations: elevationsInput,
    ...ebkInputs(1),
    ...solidSearchInputs,
    crs: crsInput,
  },
  outputs: {
    ...ebkOutputs,
    ...ebkSummary(", with `elevation_inflation_factor` and `output_elevations`", numbers("elevation_inflation_factor")),
  },
  example: {
    features: { file: "boreholes.csv", crs: "EPSG:32633" },
    field: "chloride",
    elevation_field: "elevation",
    trend_removal: "first",
    output_elevations: [-10, -30, -50],
    cell_size: 200,
  },
  async run(inputs, context) {
    const { messages } = context;
    const features = await mainFeatures(inputs, context, { of: "distances", needs: "plane" });
    const { crs } = features;
    if (crs.ellipsoid)
      throw new Refusal(
        "features: 3D kriging needs projected coordinates, and these are longitude and latitude. Set crs to a projected system.",
      );
    if (inputs.elevation_field === undefined && !features.geometry.z)
      throw new Refusal(
        "elevation_field is required, since the points have no z coordinates. Name the field that holds their heights.",
      );
    const { name: field } = findField(
      [...features.columns, { name: HEIGHT_FIELD }],
      inputs.elevation_field ?? HEIGHT_FIELD,
      "elevation_field",
    );
    const read = readSamples(features, { ...inputs, elevation_field: field }, "noisy", messages);
    const subject = { ...ebkSubject(read, inputs, context), elevationField: field };
    const own = context.features(inputs.features).crs;
    const isInOwnUnit = field === HEIGHT_FIELD && (own.metresPerHeightUnit !== undefined || !inputs.elevation_units);
    // Values that never change do so no faster upwards than sideways.
    const given = inputs.elevation_inflation_factor ?? (isLevel(read.samples.values) ? 1 : undefined);
    checkDepth(read.samples, given === undefined);
    if (crs.metresPerUnit === null && inputs.elevation_units)
      messages.info("elevation_units: the unit of x and y is unknown, and was taken to be the metre.");
    if (crs.metresPerUnit !== null && crs.metresPerUnit !== 1 && !inputs.elevation_units && !isInOwnUnit)
      messages.info(
        "Elevations were taken to be metres, though x and y are not. If that is wrong, set elevation_units.",
      );

    // elevation_units describes the heights as they were before crs converted them.
    const converted = field === HEIGHT_FIELD ? Math.abs((await heightChange(own, shownCrs(crs))).factor) : 1;
    const givenUnit = elevationUnit(inputs.elevation_units, crs) / converted;
    const unit = isInOwnUnit ? heightUnitOf(crs) : givenUnit;
    if (isInOwnUnit && inputs.elevation_units) {
      const differs = Math.abs(givenUnit / unit - 1) > UNIT_TOLERANCE;
      messages.add({
        level: differs ? "warning" : "info",
        text: `elevation_units had no effect: the data's own system states the unit of ${HEIGHT_FIELD}, and the elevations are in ${heightLabel(crs)}.`,
      });
    }
    context.settle({ elevation_field: field, elevation_units: isInOwnUnit ? heightLabel(crs) : "METER" });
    const plan = await resolveEbk(subject, inputs, context);

    const size = inputs.subset_size ?? DEFAULT_SUBSET_SIZE;
    const estimating = () => context.stage("Estimating the inflation factor", 0.05, 0.25);
    const inflation = given ?? (await estimateInflation(read.samples, unit, size, subject.request, estimating()));
    if (given === undefined) {
      messages.info(`The elevation inflation factor was estimated as ${inflation}.`);
      if (inflation === 1 || inflation === MAX_INFLATION)
        messages.warn(
          "The estimated inflation factor is at the end of its range. Check elevation_units, or give elevation_inflation_factor.",
        );
    }
    const indexed = indexSamples(read.samples, null, unit * inflation);
    const subsets = ebkSubsets(indexed.tree, inputs);
    const { results } = await runEbk(plan, { indexed, subsets, vertical: { field, unit, inflation } }, 0.25, context);
    return { ...results, summary: { ...results.summary, elevation_inflation_factor: inflation } };
  },
});
