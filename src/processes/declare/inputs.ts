// The building blocks of a process's inputs: zod schemas with notes attached.
import { z } from "zod";
import type { ShapeFamily } from "../../core/geometry.js";
import type { DatasetKind } from "../../formats/dataset.js";
import { DISTANCE_HINT, parseDistance } from "./distance.js";

/** What we attach to an input's schema with `.meta()`, beside `title` and `description`. */
export interface InputNotes {
  /** Other names for the input: arcpy's, mostly. */
  aliases?: readonly string[];
  /** Other spellings of its values, in lower case with underscores. */
  synonyms?: Record<string, unknown>;
  /** The kinds of dataset that a data input takes. For features, `shapes` has the kinds of shape. */
  accepts?: DatasetKind[];
  shapes?: ShapeFamily[];
  /** For data: words that may stand in its place. */
  keywords?: string[];
  /** If the input names a field, this is the input that has the field. `numeric` says whether it must hold numbers. */
  fieldOf?: string;
  numeric?: boolean;
  /** Whether the field may also be one of the names that formats give to their row numbers. */
  orRowNumber?: boolean;
  /** Whether its default gives way to some data, so that giving that value is not the same as leaving it out. */
  defaultVaries?: boolean;
  /** Whether most runs should think about it. A form folds the other optional inputs away. */
  prominent?: boolean;
  /** Whether it is there only so that arcpy scripts run. A form leaves it out. */
  forScripts?: boolean;
  /** What a form calls those of its values that do not speak for themselves. */
  labels?: Record<string, string>;
  /** For a field: whether it is meant to hold dates, and whether the shapes' heights stand in if it is left out. */
  dates?: boolean;
  orHeights?: boolean;
  /** The values of other inputs with which it needs neither a field nor heights. */
  waivedBy?: Record<string, string>;
  /** For a field: the fewest different values that it may hold, and whether none may be negative. */
  fewestValues?: number;
  nonNegative?: boolean;
  /** For an optional field: the shapes for which it must be given. */
  neededFor?: ShapeFamily[];
  /** For a model: the methods whose models it takes, and whether those must have no drift. */
  methods?: string[];
  driftless?: boolean;
}

declare module "zod" {
  interface GlobalMeta extends InputNotes {}
}

export interface InputSchema extends InputNotes {
  title?: string;
  description?: string;
  type?: string;
  format?: string;
  enum?: unknown[];
  default?: unknown;
  properties?: Record<string, InputSchema>;
  additionalProperties?: InputSchema | false;
  required?: string[];
  items?: InputSchema;
  minItems?: number;
  maxItems?: number;
  anyOf?: InputSchema[];
}

/** What messages call the types of zod and of JSON Schema. */
export const TYPE_NAMES: Record<string, string> = {
  int: "a whole number",
  string: "text",
  boolean: "true or false",
  array: "a list",
  object: "an object",
  record: "an object",
};

const link = z.object({ href: z.string().max(100_000), type: z.string().optional() });
const inline = z.object({ value: z.looseObject({}), mediaType: z.string().optional() });
export type DataInput = z.infer<typeof link> | z.infer<typeof inline>;

export const dataInput = (...accepts: DatasetKind[]) => link.meta({ accepts });

export const featuresInput = (...shapes: ShapeFamily[]) =>
  z
    .union([link, inline], { error: 'give {"href": a link to a dataset or a job\'s output} or {"value": GeoJSON}' })
    .meta({ accepts: ["features"], ...(shapes.length > 0 && { shapes }) });

export const layerInput = () => featuresInput().meta({ accepts: ["table", "features"] });

export const fieldInput = (fieldOf = "features") => z.string().meta({ fieldOf });
export const numericFieldInput = (fieldOf = "features") => z.string().meta({ fieldOf, numeric: true });
export const amountFieldInput = (fieldOf = "features") => numericFieldInput(fieldOf).meta({ nonNegative: true });

function distance(isAllowed: (amount: number) => boolean, requirement: string) {
  const error = `give ${requirement}: ${DISTANCE_HINT}`;
  return z
    .union([z.number(), z.string()], { error })
    .refine((given) => isAllowed(parseDistance(given)?.amount ?? NaN), { error });
}

export const positiveDistance = () => distance((amount) => amount > 0, "a distance above zero");
export const distanceFromZero = () => distance((amount) => amount >= 0, "a distance of zero or more");

const MAX_LEVELS = 100;

export function numberOrList(number: z.ZodNumber, requirement: string) {
  const error = `give ${requirement}, or a list of up to ${MAX_LEVELS} different ones`;
  const list = z.array(number).min(1).max(MAX_LEVELS);
  return z.union([number, list.refine((levels) => new Set(levels).size === levels.length, { error })], { error });
}

/** The schema of the list, for an input that takes one value or a list. */
export const listOption = ({ anyOf }: InputSchema): InputSchema | undefined => anyOf?.find(({ items }) => items);

export const crsInput = z
  .string()
  .optional()
  .meta({
    title: "Coordinate system",
    description:
      "An EPSG code or WKT to project the inputs to first. By default the analysis is in the main input's system.",
    aliases: ["output_coordinate_system"],
  });

/** Features, or a word that stands for them. */
export const featuresOrKeywordInput = <Keyword extends string>(keyword: Keyword, ...shapes: ShapeFamily[]) =>
  z
    .union([link, inline, z.literal(keyword)], {
      error: `give {"href": a link to a dataset or a job's output}, {"value": GeoJSON} or "${keyword}"`,
    })
    .meta({ accepts: ["features"], shapes, keywords: [keyword] });
