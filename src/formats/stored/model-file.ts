import { z } from "zod";
import { CALENDARS, type CalendarName } from "../../core/calendars.js";
import { GROUP_STEPS, type Groups } from "../../core/groups.js";
import { NUMERIC_TYPES, TEXT_TYPES } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { flawOf, matricesOf, semivariogramOf } from "../../engine/geostatistics/cokriging/coregionalization.js";
import { KNOTS } from "../../engine/geostatistics/ebk/empirical-transform.js";
import { EBK_TRANSFORMATIONS } from "../../engine/geostatistics/ebk/settings.js";
import { EBK_FAMILIES } from "../../engine/geostatistics/ebk/shapes.js";
import { SEMIVARIOGRAM_MODELS, shapeBounds } from "../../engine/geostatistics/model/families.js";
import { sillOf } from "../../engine/geostatistics/model/semivariogram.js";
import { KRIGING_TYPES } from "../../engine/geostatistics/predict/kriger.js";
import type { ScoreTable } from "../../engine/geostatistics/transform/score-table.js";
import type { InterpolationModel } from "../../engine/interpolation/model.js";
import { SPLINE_TYPES } from "../../engine/interpolation/spline-system.js";
import { LINKS, type MaxentModel } from "../../engine/maxent/model.js";
import { TERM_KINDS } from "../../engine/maxent/terms.js";
import { MAX_NEIGHBORS } from "../../engine/space/neighborhood/neighborhood.js";
import { SECTOR_TYPES, SOLIDS } from "../../engine/space/neighborhood/sectors.js";
import {
  type ArrayReference,
  arrayReference,
  isIntact,
  readArray,
  readIndex,
  type StoredArray,
  withArrays,
  writeContainer,
} from "./container.js";

/** Raise this when a released reader would misread the file, and keep reading every earlier version. */
const VERSION = 3;

const doubles = z.custom<Float64Array>((value) => value instanceof Float64Array && value.every(Number.isFinite));
const integers = z.custom<Int32Array>((value) => value instanceof Int32Array);
const positive = z.number().positive();

const system = z.object({
  id: z.string(),
  name: z.string().optional(),
  ellipsoid: z.object({ semiMajorAxis: positive, flattening: z.number().min(0).lt(1) }).nullable(),
  metresPerUnit: positive.nullable(),
  metresPerHeightUnit: positive.optional(),
});

const crs = system.extend({ projection: system.optional() });

const samples = z
  .object({
    x: doubles,
    y: doubles,
    z: doubles.optional(),
    values: doubles,
    errorVariances: doubles.nullable(),
    sides: doubles.refine((sides) => sides.every((side) => side === Math.sign(side))).optional(),
    recordIds: doubles,
  })
  .refine(
    (arrays) =>
      arrays.x.length > 0 && Object.values(arrays).every((array) => !array || array.length === arrays.x.length),
  );

const search = z.object({
  maxNeighbors: z.int().min(1).max(MAX_NEIGHBORS),
  minNeighbors: z.int().min(0),
  radius: positive.nullable(),
  sectorType: z.enum([...SECTOR_TYPES, ...SOLIDS]),
  sectorAngle: z.number(),
  smoothing: z.number().min(0).max(1).nullable(),
  barriers: doubles.optional(),
});

const structure = z.object({
  model: z.enum(SEMIVARIOGRAM_MODELS),
  partialSill: z.number().min(0),
  range: positive,
  minorRange: positive,
  direction: z.number(),
  verticalRange: positive.optional(),
  shape: positive.nullable(),
});

const nugget = z.number().min(0);
/** Up to version 2, the first structure's parameters stood beside the nugget. */
const flatSemivariogram = structure
  .extend({ nugget, second: structure.optional() })
  .transform(({ nugget, second, ...first }) => ({ nugget, structures: second ? [first, second] : [first] }));

const semivariogram = z.union([z.object({ nugget, structures: z.array(structure).min(1) }), flatSemivariogram]).refine(
  (whole) =>
    sillOf(whole) > 0 &&
    whole.structures.every(({ model, shape }) => {
      const bounds = shapeBounds(model);
      return !bounds || (shape !== null && shape >= bounds[0] && shape <= bounds[1]);
    }),
);

const scoreTable = z.object({ values: doubles, scores: doubles, mass: z.number().optional() });
const isWholeTable = ({ values, scores }: ScoreTable) => values.length > 0 && values.length === scores.length;
const latent = z.object({ scores: doubles, errorVariances: doubles });

const transform = z.discriminatedUnion("type", [
  z.object({ type: z.literal("none") }),
  z.object({ type: z.literal("log") }),
  scoreTable.extend({ type: z.literal("normal_score") }).refine(isWholeTable),
  scoreTable.extend({ type: z.literal("johnson") }).refine(isWholeTable),
]);

const numbers = z.array(z.number());

/** A trend has a constant and a coefficient for each axis, with their covariance matrix. */
const fitsAxes = (axes: unknown[], { coefficients, covariance }: Record<"coefficients" | "covariance", number[]>) =>
  coefficients.length === axes.length + 1 && covariance.length === coefficients.length ** 2;

const trend = z
  .object({ centre: numbers.min(3), axes: z.array(numbers), coefficients: numbers, covariance: numbers })
  .refine((whole) => fitsAxes(whole.axes, whole) && whole.axes.every(({ length }) => length === whole.centre.length));

const posterior = z.object({
  points: z
    .array(z.object({ weight: positive, semivariogram, mean: z.number(), meanVariance: z.number().min(0) }))
    .min(1),
  degrees: z.number().min(3).nullable(),
  draws: z
    .array(
      z.object({ semivariogram, regression: z.object({ coefficients: numbers.min(1), covariance: numbers.min(1) }) }),
    )
    .min(1)
    .optional(),
});

const widening = z.array(z.object({ variance: positive, error: positive, spread: z.number().min(0).lt(1) })).min(1);

const component = z.object({
  weight: positive,
  shape: z.number(),
  order: positive,
  nugget: z.number().min(0),
  scale: positive,
  spread: z.number().min(0).lt(1),
  coefficients: numbers,
  covariance: numbers,
  isMapWide: z.boolean().optional(),
});

const localModel = z
  .object({
    centre: numbers,
    axes: z.array(numbers),
    spacing: positive,
    span: positive,
    knots: numbers.length(KNOTS).nullable(),
    offset: z.number(),
    components: z.array(component).min(1),
  })
  .refine(({ axes, components }) => components.every((own) => fitsAxes(axes, own)));

const vertical = z.object({ field: z.string(), unit: positive, inflation: positive }).nullable();
const covariates = z.array(z.object({ name: z.string(), values: doubles, isField: z.boolean().optional() }));

const ebk = z
  .object({
    method: z.literal("ebk"),
    family: z.union([z.enum(EBK_FAMILIES), z.array(z.array(structure).min(1))]),
    transformation: z.enum(EBK_TRANSFORMATIONS),
    stopsAtZero: z.boolean().optional(),
    search: search.nullable(),
    vertical,
    covariates,
    subsets: z.array(localModel),
    owners: integers,
    thinnings: z.array(z.object({ spacing: positive, subsets: z.array(localModel).min(1) })).optional(),
    blend: z.enum(["centres", "samples"]).optional(),
    standIns: z.array(z.object({ sample: z.int(), value: z.number() })).optional(),
    latent: latent.extend({ table: scoreTable.refine(isWholeTable).optional() }).optional(),
  })
  .refine(({ owners, subsets }) => owners.every((owner) => owner >= 0 && owner < subsets.length))
  .refine(
    ({ family, subsets, thinnings = [] }) =>
      typeof family === "string" ||
      [subsets, ...thinnings.map((level) => level.subsets)]
        .flat()
        .every(({ components }) => components.every(({ shape }) => shape in family)),
  );

const matrix = z.array(numbers);
const cokriging = z
  .object({
    method: z.literal("cokriging"),
    mean: z.number(),
    transform,
    latent: latent.optional(),
    widening: widening.optional(),
    vertical: vertical.unwrap().optional(),
    secondary: z.array(z.object({ field: z.string(), samples })).min(1),
    coregionalization: z.object({
      nugget: matrix,
      structures: z.array(structure.omit({ partialSill: true }).extend({ partialSills: matrix })).min(1),
    }),
    means: z.object({ coefficients: numbers, covariance: numbers }).nullable(),
  })
  .refine(({ secondary, coregionalization: whole, means }) => {
    const isSquare = (rows: number[][]) => [rows, ...rows].every(({ length }) => length === secondary.length + 1);
    return (
      matricesOf(whole).every((rows) => isSquare(rows) && !flawOf(rows)) &&
      whole.nugget.every((_, v) => semivariogram.safeParse(semivariogramOf(whole, v)).success) &&
      (!means || fitsAxes(secondary, means))
    );
  });

const interpolator: z.ZodType<InterpolationModel> = z.object({
  crs,
  field: z.string(),
  unit: z.string().optional(),
  errorField: z.string().optional(),
  samples,
  settings: z.discriminatedUnion("method", [
    z.object({ method: z.literal("idw"), power: positive, search }),
    z.object({
      method: z.literal("spline"),
      type: z.enum(SPLINE_TYPES),
      weight: z.number().min(0),
      spacing: positive,
      search: search.nullable(),
      twins: integers.optional(),
    }),
    z.object({ method: z.enum(["tin", "natural_neighbor"]), isCategorical: z.boolean(), breaks: integers }),
    z.object({
      method: z.literal("kriging"),
      type: z.enum(KRIGING_TYPES),
      mean: z.number(),
      semivariogram,
      transform,
      search: search.nullable(),
      trend: trend.optional(),
      latent: latent.optional(),
      isMeanEstimated: z.boolean().optional(),
      posterior: posterior.optional(),
      widening: widening.optional(),
      vertical: vertical.unwrap().optional(),
      covariates: covariates.optional(),
    }),
    z.object({
      method: z.literal("indicator"),
      thresholds: numbers.min(1),
      cuts: z.array(
        z.object({
          threshold: z.number(),
          indicators: doubles.optional(),
          mean: z.number(),
          semivariogram,
          trend: trend.optional(),
        }),
      ),
      histogram: scoreTable.refine(isWholeTable),
      search: search.nullable(),
      vertical,
      covariates,
    }),
    cokriging,
    ebk,
    z.object({ method: z.literal("level"), search: search.nullable(), vertical, covariates }),
  ]),
});

const maxent: z.ZodType<MaxentModel> = z
  .object({
    method: z.literal("maxent"),
    crs,
    count: z.int(),
    variables: z
      .array(
        z.object({
          name: z.string(),
          source: z.enum(["field", "raster", "distance"]),
          levels: z.array(z.string()).nullable(),
          min: z.number(),
          max: z.number(),
        }),
      )
      .min(1),
    terms: z.array(
      z.object({
        kind: z.enum(TERM_KINDS),
        variable: z.int(),
        from: z.number(),
        to: z.number(),
        coefficient: z.number(),
        range: z.object({ min: z.number(), max: z.number() }).optional(),
      }),
    ),
    offset: z.number(),
    link: z.enum(LINKS),
    cutoff: z.number(),
    references: z.array(doubles).optional(),
  })
  .refine(
    ({ references, variables }) =>
      !references || variables.every(({ levels }, k) => levels || references[k]?.length > 0),
  )
  .refine(({ terms, variables }) =>
    terms.every(({ kind, variable, from }) => variables[variable] && (kind !== "product" || variables[from])),
  );

export type Model = InterpolationModel | MaxentModel;
const model = z.union([interpolator, maxent]);

/** A batch's model has a member for each group, but for those that failed. One is read at a time. */
export interface GroupedModel {
  groups: Groups;
  memberOf(group: number): Model | null;
}

const groups: z.ZodType<Groups> = z
  .object({
    names: z.array(z.string()),
    type: z.enum([...NUMERIC_TYPES, ...TEXT_TYPES]),
    time: numbers.optional(),
    calendar: z.enum(Object.keys(CALENDARS) as CalendarName[]).optional(),
    field: z.string().optional(),
    step: z.enum(GROUP_STEPS).optional(),
    areFields: z.boolean().optional(),
  })
  .refine(({ names, time = names }) => time.length === names.length);

/** Each member is the JSON text of a model, whose arrays lie in the same file. */
const grouping = z
  .object({ groups, members: z.array(arrayReference.nullable()) })
  .refine(({ groups: { names }, members }) => members.length === names.length && members.some(Boolean));

const envelope = z.looseObject({ format: z.literal("model"), version: z.int() });

export function writeModelFile(path: string, contents: Model | GroupedModel): void {
  writeContainer(path, (store) => {
    if (!("groups" in contents)) return { format: "model", version: VERSION, model: contents };
    const textOf = (member: Model) =>
      JSON.stringify(member, (_, value) => (ArrayBuffer.isView(value) ? store(value as StoredArray) : value));
    const members = contents.groups.names.map((_, group) => {
      const member = contents.memberOf(group);
      return member && store(new TextEncoder().encode(textOf(member)));
    });
    return { format: "model", version: VERSION, groups: contents.groups, members };
  });
}

function readEnvelope(path: string) {
  const file = envelope.parse(readIndex(path));
  if (file.version > VERSION) {
    throw new Refusal(
      `The model has format version ${file.version}, and this service reads up to ${VERSION}. Upgrade Geosill.`,
    );
  }
  return file;
}

/** The groups of a batch's model, and where each one's member lies. */
export const readGrouping = (path: string) => grouping.parse(readEnvelope(path));

export function readMember(path: string, member: ArrayReference): Model {
  const text = Buffer.from(readArray<Uint8Array>(path, member)).toString();
  return model.parse(withArrays(path, JSON.parse(text)));
}

export function readModelFile(path: string): Model | GroupedModel {
  const file = readEnvelope(path);
  if (!("groups" in file)) return model.parse(withArrays(path, file.model));
  const { groups, members } = grouping.parse(file);
  return { groups, memberOf: (group) => members[group] && readMember(path, members[group]) };
}

/** The model itself, or a batch's members one after another. */
export function* membersOf(contents: Model | GroupedModel): Generator<Model> {
  if (!("groups" in contents)) return yield contents;
  for (const group of contents.groups.names.keys()) {
    const member = contents.memberOf(group);
    if (member) yield member;
  }
}

export async function readUploadedModel(path: string): Promise<Model | GroupedModel> {
  const damaged = new Refusal("The model file is damaged or cut off. Download it again, as binary, and upload that.");
  if (!(await isIntact(path))) throw damaged;
  try {
    const contents = readModelFile(path);
    for (const _ of membersOf(contents));
    return contents;
  } catch (error) {
    throw error instanceof Refusal ? error : damaged;
  }
}
