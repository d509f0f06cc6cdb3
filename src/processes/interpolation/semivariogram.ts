import { z } from "zod";
import { type Crs, withUnit } from "../../core/crs.js";
import { type Table, tableOf } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import type { ReportTable } from "../../core/report.js";
import { listed, rounded } from "../../core/wording.js";
import type { FittedKriging } from "../../engine/geostatistics/fit/fit.js";
import type { GivenParameters } from "../../engine/geostatistics/fit/semivariogram-fit.js";
import {
  SEMIVARIOGRAM_MODELS,
  type SemivariogramModel,
  shapeBounds,
} from "../../engine/geostatistics/model/families.js";
import {
  isAnisotropic,
  type Semivariogram,
  type Structure,
  semivarianceFunction,
  sillOf,
} from "../../engine/geostatistics/model/semivariogram.js";
import { formatNumber } from "../../reports/style.js";
import { type Distance, toCrsUnits } from "../declare/distance.js";
import { positiveDistance } from "../declare/inputs.js";
import { numbers, optionalNumbers } from "../declare/summary.js";

const bearing = z.number().min(-360).max(360).optional();
const shapeParameter = z.number().positive().optional();

export const semivariogramInput = z
  .strictObject({
    model: z
      .enum(SEMIVARIOGRAM_MODELS)
      .optional()
      .meta({
        description:
          "The form of the curve. By default, the best fit among spherical, exponential and k_bessel is used.",
        synonyms: { matern: "k_bessel" },
      }),
    nugget: z.number().min(0).optional().meta({ description: "The jump at distance zero." }),
    partial_sill: z.number().min(0).optional().meta({ description: "The rise from the nugget to the sill." }),
    range: positiveDistance()
      .optional()
      .meta({
        description: "The practical range along the major axis: where the sill, or 95% of it, is reached.",
        aliases: ["major_range"],
      }),
    minor_range: positiveDistance().optional().meta({ description: "The range across the major axis." }),
    direction: bearing.meta({ description: "The major axis, in degrees clockwise from north." }),
    anisotropy: z.boolean().optional().meta({
      description:
        "With true, the range depends on direction, and minor_range and direction are fitted unless given. Giving either of them implies true. With false, the range is the same in all directions. By default the fit decides.",
    }),
    shape: shapeParameter.meta({
      description: "The exponent of stable (0.1 to 2), or the order of k_bessel (0.1 to 10) or j_bessel (0.5 to 10).",
      aliases: ["parameter", "smoothness"],
    }),
    second_structure: z
      .strictObject({
        model: z
          .enum(SEMIVARIOGRAM_MODELS)
          .meta({ description: "The second structure's model.", synonyms: { matern: "k_bessel" } }),
        partial_sill: z.number().positive().meta({ description: "What the second structure adds to the sill." }),
        range: positiveDistance().meta({ description: "The second structure's practical range." }),
        minor_range: positiveDistance()
          .optional()
          .meta({ description: "The second structure's range across its major axis. By default it equals its range." }),
        direction: bearing.meta({
          description: "The second structure's major axis. The default is that of the first.",
        }),
        shape: shapeParameter.meta({ description: "The second structure's shape, if its model has one." }),
      })
      .optional()
      .meta({ description: "A structure to add to the first. Every parameter of the first must then be given too." }),
  })
  .default({})
  .meta({
    title: "Semivariogram",
    description: "Whatever is left out is fitted. With a transformation, it describes the transformed values.",
  });

type SemivariogramInput = z.output<typeof semivariogramInput>;

export const asksForAnisotropy = ({ anisotropy, minor_range, direction }: SemivariogramInput): boolean =>
  anisotropy === true || minor_range !== undefined || direction !== undefined;

/** This is above the variance of any values that are accepted, and its square is still a finite number. */
const LARGEST_SILL = 1e150;

export function checkSemivariogram(given: SemivariogramInput, fittingMethod: string): void {
  const { model, shape, nugget, partial_sill, anisotropy } = given;
  if (nugget === 0 && partial_sill === 0)
    throw new Refusal("semivariogram: nugget and partial_sill are both zero. At least one must be positive.", 400);
  if ((nugget ?? 0) + (partial_sill ?? 0) + (given.second_structure?.partial_sill ?? 0) > LARGEST_SILL)
    throw new Refusal("semivariogram: the sill is too large to compute with. Lower nugget and partial_sill.", 400);
  if (anisotropy === false && asksForAnisotropy(given)) {
    throw new Refusal(
      "semivariogram: anisotropy is false, but minor_range or direction is given. Leave out one or the other.",
      400,
    );
  }
  if (fittingMethod === "likelihood" && Object.values(given).some((value) => value !== false))
    throw new Refusal(
      "fitting_method: the likelihood finds the whole semivariogram itself. Leave out semivariogram, or fitting_method.",
      400,
    );
  checkShape(model, shape, "semivariogram");
  const second = given.second_structure;
  if (!second) return;
  checkShape(second.model, second.shape, "semivariogram.second_structure");
  const needed = {
    model,
    nugget,
    partial_sill,
    range: given.range,
    ...(model && shapeBounds(model) && { shape }),
    ...(asksForAnisotropy(given) && { minor_range: given.minor_range, direction: given.direction }),
    ...(shapeBounds(second.model) && { "second_structure.shape": second.shape }),
  };
  const missing = Object.entries(needed).flatMap(([name, value]) => (value === undefined ? [name] : []));
  if (missing.length > 0)
    throw new Refusal(
      `semivariogram: with second_structure nothing is fitted, so give ${listed(missing)} too. Or leave semivariogram out, and both structures are found.`,
      400,
    );
}

function checkShape(model: SemivariogramModel | undefined, shape: number | undefined, input: string): void {
  if (shape === undefined) return;
  const bounds = model && shapeBounds(model);
  if (!bounds)
    throw new Refusal(
      `${input}.shape belongs to the models stable, k_bessel and j_bessel. Name one of them, or leave shape out.`,
      400,
    );
  if (shape < bounds[0] || shape > bounds[1])
    throw new Refusal(`${input}.shape must be from ${bounds[0]} to ${bounds[1]} for ${model}.`, 400);
}

function rangesOf(given: { range?: Distance; minor_range?: Distance }, crs: Crs, input: string) {
  const range = toCrsUnits(given.range, crs, `${input}.range`);
  const minorRange = toCrsUnits(given.minor_range, crs, `${input}.minor_range`);
  if (range !== undefined && minorRange !== undefined && minorRange > range)
    throw new Refusal(`${input}.minor_range is longer than range. Swap them, and turn direction by 90 degrees.`);
  return { range, minorRange };
}

function secondStructureOf(
  { second_structure: given, direction = 0 }: SemivariogramInput,
  crs: Crs,
): Structure | undefined {
  if (!given) return undefined;
  const { range = NaN, minorRange = range } = rangesOf(given, crs, "semivariogram.second_structure");
  return {
    model: given.model,
    partialSill: given.partial_sill,
    range,
    minorRange,
    direction: given.direction ?? direction,
    shape: given.shape ?? null,
  };
}

export function givenParameters(given: SemivariogramInput, crs: Crs): GivenParameters {
  const second = secondStructureOf(given, crs);
  return {
    model: given.model,
    nugget: given.nugget,
    partialSill: given.partial_sill,
    ...rangesOf(given, crs, "semivariogram"),
    direction: given.direction,
    shape: given.shape,
    further: second && [second],
  };
}

function lagRows({ settings, lags }: FittedKriging) {
  const modelled = semivarianceFunction(settings.semivariogram);
  return lags().map(({ distance, azimuth, semivariance, pairs }) => ({
    distance,
    direction: azimuth,
    semivariance,
    pairs,
    model: modelled(distance, azimuth),
  }));
}

/** A level surface has no semivariogram, and so no rows. */
export const semivariogramTable = (fitted: FittedKriging | null): Table =>
  tableOf(
    { distance: "number", direction: "number", semivariance: "number", pairs: "integer", model: "number" },
    fitted ? lagRows(fitted) : [],
  );

export function reportSemivariogramFit(
  { fit, addedNugget, isMisfit, settings }: FittedKriging,
  crs: Crs,
  messages: Messages,
): void {
  const { semivariogram, trend, type } = settings;
  const { nugget } = semivariogram;
  const [first, second] = semivariogram.structures;
  const worded = (structure: Structure) =>
    `partial sill ${rounded(structure.partialSill)}, range ${withUnit(structure.range, crs)}${isAnisotropic(structure) ? ` along the bearing ${Math.round(structure.direction)}° and ${withUnit(structure.minorRange, crs)} across it` : ""}`;
  if (fit)
    messages.info(
      `Fitted semivariogram: ${first.model}, nugget ${rounded(nugget)}, ${worded(first)}${second ? `; and a second structure: ${second.model}, ${worded(second)}` : ""}.`,
    );
  if (type === "universal" && trend && trend.axes.length < 2)
    messages.warn(
      "The samples lie on one line, so the trend has a slope along it alone. Add samples beside the line to determine a plane.",
    );
  if (fit?.unbounded) {
    messages.warn(
      "The semivariogram fit did not converge: the values keep diverging with distance, so the range ran to its bound. Nearby predictions are little affected. If there is a trend, try kriging_type universal.",
    );
  } else if (fit && !fit.converged) {
    messages.warn(
      "The semivariogram fit did not converge, and the best parameters found were used. Look at the semivariogram table, and fix some parameters.",
    );
  }
  if (fit && sillOf(semivariogram) - nugget < 0.01 * nugget)
    messages.warn("The samples show next to no spatial correlation, so the surface is little more than their mean.");
  if (isMisfit)
    messages.info(
      "No semivariogram of this kind fits the samples at every distance, so the standard errors follow the errors that this one makes among them.",
    );
  if (addedNugget > 0) {
    messages.warn(
      `The kriging systems were ill-conditioned: this model is too smooth for samples so close together. To steady them, ${rounded(addedNugget)} was added to the nugget.`,
    );
  }
}

const structureKeys = z.object({
  model: z.enum(SEMIVARIOGRAM_MODELS),
  ...numbers("partial_sill", "range"),
  ...optionalNumbers("minor_range", "direction", "shape"),
});
export const semivariogramKeys = structureKeys.extend({
  nugget: z.number(),
  second_structure: structureKeys.optional(),
});

function structureSummary(structure: Structure) {
  const { partialSill, range, minorRange, direction, shape } = structure;
  return {
    partial_sill: partialSill,
    range,
    ...(isAnisotropic(structure) && { minor_range: minorRange, direction }),
    ...(shape !== null && { shape }),
  };
}

/** Gives the semivariogram in the terms of the input, so that it can be given back as one. */
export function semivariogramSummary({ nugget, structures: [first, second] }: Semivariogram) {
  return {
    model: first.model,
    nugget,
    ...structureSummary(first),
    ...(second && { second_structure: { model: second.model, ...structureSummary(second) } }),
  };
}

export function semivariogramFacts({ settings, fit }: FittedKriging): ReportTable {
  const { second_structure: second = {}, ...first } = semivariogramSummary(settings.semivariogram);
  const entries = [
    ...Object.entries(first),
    ...Object.entries<string | number>(second).map(([name, value]) => [`second ${name}`, value] as const),
  ];
  const rows = entries.map(([name, value]) => [
    name[0].toUpperCase() + name.slice(1).replace("_", " "),
    typeof value === "number" ? formatNumber(value) : value,
  ]);
  return {
    title: `Semivariogram (${fit ? (fit.converged ? "fitted" : "fitted, without converging") : "given"})`,
    rows,
  };
}
