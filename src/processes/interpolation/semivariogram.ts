import { z } from "zod";
import type { Crs } from "../../core/crs.js";
import { Refusal } from "../../core/refusal.js";
import { listed } from "../../core/wording.js";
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
  verticalRangeOf,
} from "../../engine/geostatistics/model/semivariogram.js";
import { stretchOf, type Vertical } from "../../engine/interpolation/samples.js";
import { type Distance, toCrsUnits } from "../declare/distance.js";
import { positiveDistance } from "../declare/inputs.js";
import { numbers, optionalNumbers } from "../declare/summary.js";
import { type Elevations, elevationCrs } from "../inputs/records/elevations.js";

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
    vertical_range: positiveDistance().optional().meta({
      description: "The range straight up, with elevation_field. A plain number is in the unit of the elevations.",
    }),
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
        vertical_range: positiveDistance().optional().meta({
          description: "The second structure's vertical range. By default it is in the same proportion as the first's.",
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

export function checkSemivariogram(given: SemivariogramInput, fittingMethod: string, is3d: boolean): void {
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
  if (!is3d && (given.vertical_range ?? given.second_structure?.vertical_range) !== undefined)
    throw new Refusal(
      "semivariogram.vertical_range needs elevation_field. Name the field of the samples' elevations, or Shape.Z for their z coordinates.",
      400,
    );
  const isAnyGiven = Object.values(given).some((value) => value !== false);
  if (is3d && fittingMethod === "least_squares" && isAnyGiven)
    throw new Refusal(
      "fitting_method: in 3D, the likelihood finds what a given semivariogram leaves open. Leave out semivariogram, or fitting_method.",
      400,
    );
  if (!is3d && fittingMethod === "likelihood" && isAnyGiven)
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
    ...(is3d && { vertical_range: given.vertical_range }),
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

export function givenParameters(given: SemivariogramInput, crs: Crs, elevations?: Elevations): GivenParameters {
  /** Gives a vertical range in the unit of x and y. */
  const verticalOf = (range: Distance | undefined, input: string) =>
    elevations && range !== undefined
      ? elevations.unit * toCrsUnits(range, elevationCrs(crs, elevations), `${input}.vertical_range`)
      : undefined;
  const ranges = rangesOf(given, crs, "semivariogram");
  const verticalRange = verticalOf(given.vertical_range, "semivariogram");
  const second = secondStructureOf(given, crs);
  if (second && verticalRange && ranges.range)
    second.verticalRange =
      verticalOf(given.second_structure?.vertical_range, "semivariogram.second_structure") ??
      (second.range * verticalRange) / ranges.range;
  return {
    model: given.model,
    nugget: given.nugget,
    partialSill: given.partial_sill,
    ...ranges,
    verticalRange,
    direction: given.direction,
    shape: given.shape,
    further: second && [second],
  };
}

const structureKeys = z.object({
  model: z.enum(SEMIVARIOGRAM_MODELS),
  ...numbers("partial_sill", "range"),
  ...optionalNumbers("minor_range", "direction", "vertical_range", "shape"),
});
export const semivariogramKeys = structureKeys.extend({
  nugget: z.number(),
  second_structure: structureKeys.optional(),
});

function structureSummary(structure: Structure, vertical?: Vertical) {
  const { partialSill, range, minorRange, direction, shape } = structure;
  return {
    partial_sill: partialSill,
    range,
    ...(isAnisotropic(structure) && { minor_range: minorRange, direction }),
    ...(vertical && { vertical_range: verticalRangeOf(structure) / stretchOf(vertical) }),
    ...(shape !== null && { shape }),
  };
}

/** Gives the semivariogram in the terms of the input, so that it can be given back as one. */
export function semivariogramSummary({ nugget, structures: [first, second] }: Semivariogram, vertical?: Vertical) {
  return {
    model: first.model,
    nugget,
    ...structureSummary(first, vertical),
    ...(second && { second_structure: { model: second.model, ...structureSummary(second, vertical) } }),
  };
}
