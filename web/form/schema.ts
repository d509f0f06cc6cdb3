// A process description, as a form needs it.
import type { Parameter, ProcessDescription } from "../../src/client/index.js";
import type { PlaceNeeds } from "../../src/core/layer-statistics.js";
import { spaced } from "../words.js";

export interface Schema {
  title?: string;
  description?: string;
  type?: string;
  enum?: string[];
  labels?: Record<string, string>;
  default?: unknown;
  anyOf?: Schema[];
  items?: Schema;
  minItems?: number;
  maxItems?: number;
  properties?: Record<string, Schema>;
  required?: string[];
  accepts?: string[];
  shapes?: string[];
  keywords?: string[];
  methods?: string[];
  driftless?: boolean;
  fieldOf?: string;
  numeric?: boolean;
  dates?: boolean;
  fewestValues?: number;
  nonNegative?: boolean;
  /** What its empty control shows. */
  hint?: string;
}

export interface Input extends Schema {
  name: string;
  title: string;
  isRequired: boolean;
  /** Whether most runs should think about it. The rest are folded away. */
  isProminent: boolean;
  isForScripts: boolean;
  /** Whether it is a field that may be left out only if the shapes have heights. */
  orHeights: boolean;
  /** The values of other inputs with which it may be left out all the same. */
  waivedBy?: Record<string, string>;
  /** The shapes for which it may not be left out. */
  neededFor?: string[];
  fewestRecords: number;
  fewestPlaces?: PlaceNeeds;
}

/** These inputs mean the same in every process that has them. */
export const FOR_EACH = "for_each";
export const EXTENT = "extent";

const noteOf = <Value>({ additionalParameters }: Parameter, name: string) =>
  additionalParameters?.parameters.find((note) => note.name === name)?.value as Value[] | undefined;

export function inputsOf({ inputs }: ProcessDescription): Input[] {
  return Object.entries(inputs).map(([name, input]) => {
    const has = (note: string) => Boolean(noteOf(input, note));
    return {
      ...input.schema,
      name,
      title: input.title ?? titleOf(name),
      description: input.description,
      isRequired: input.minOccurs === 1,
      isProminent: input.minOccurs === 1 || has("prominent"),
      isForScripts: has("for_scripts"),
      orHeights: has("or_heights"),
      fewestRecords: Number(noteOf(input, "fewest_records")?.[0] ?? 0),
      fewestPlaces: noteOf<PlaceNeeds>(input, "fewest_places")?.[0],
      fewestValues: Number(noteOf(input, "fewest_values")?.[0] ?? 1),
      nonNegative: has("non_negative"),
      waivedBy: noteOf<Record<string, string>>(input, "waived_by")?.[0],
      neededFor: noteOf(input, "needed_for"),
      accepts: noteOf(input, "accepts"),
      shapes: noteOf(input, "shapes"),
      keywords: noteOf(input, "keywords"),
      methods: noteOf(input, "methods"),
      driftless: has("driftless"),
      fieldOf: noteOf<string>(input, "field_of")?.[0],
      numeric: has("numeric"),
      dates: has("dates"),
      labels: noteOf<Record<string, string>>(input, "labels")?.[0],
      items: noteOf<Schema>(input, "items")?.[0],
    };
  });
}

/** The kind of dataset that an output is, or "value". */
export const kindOf = (output: Parameter): string | undefined => noteOf<string>(output, "kind")?.[0];

/** The input that a name or one of its aliases stands for. */
export function inputNamed({ inputs }: ProcessDescription, spelling: string): string | undefined {
  const isSpelled = (name: string) => name.toLowerCase() === spelling.toLowerCase();
  const names = Object.keys(inputs);
  return names.find(isSpelled) ?? names.find((name) => noteOf<string>(inputs[name], "aliases")?.some(isSpelled));
}

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
export const titleOf = (name: string): string => capitalized(spaced(name));
export const optionLabel = ({ labels }: Schema, option: string): string => labels?.[option] ?? spaced(option);

export const isNumberList = ({ items }: Schema): boolean => items?.type === "number" || items?.type === "integer";

/** Whether it takes several controls. */
export const isGroup = (schema: Schema): boolean =>
  !schema.accepts && (Boolean(schema.properties) || (Boolean(schema.items) && !isNumberList(schema)));

export const takesLayers = ({ accepts = [] }: Schema): boolean =>
  accepts.includes("features") || accepts.includes("table");
