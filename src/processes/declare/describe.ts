// A process as OGC API - Processes describes it.

import { z } from "zod";
import { mapValues } from "../../core/json.js";
import { FORMATS } from "../../formats/media-types.js";
import type { InputSchema } from "./inputs.js";
import type { OutputDeclaration, Process } from "./process.js";

const PROCESS_VERSION = "1.0.0";

const OWN_KEYS =
  /^(aliases|synonyms|accepts|shapes|keywords|fieldOf|numeric|orRowNumber|prominent|forScripts|labels|dates|orHeights|waivedBy|fewestValues|nonNegative|neededFor|methods|driftless|defaultVaries)$/;

/** The schema in the closed OpenAPI 3.0 dialect that OGC requires: our own keys are left out. */
export function standardSchema(schema: InputSchema): InputSchema {
  const standard = Object.fromEntries(Object.entries(schema).filter(([key]) => !OWN_KEYS.test(key)));
  const { properties, items, anyOf } = schema;
  return {
    ...standard,
    ...(properties && { properties: mapValues(properties, standardSchema) }),
    ...(items && { items: standardSchema(items) }),
    ...(anyOf && { anyOf: anyOf.map(standardSchema) }),
  };
}

/** Gives the schema of the data itself. In OGC's terms, any input may also come as a link, so that is not described. */
function dataSchema({ accepts = [], keywords }: InputSchema): object {
  if (keywords) return { oneOf: [dataSchema({ accepts }), { type: "string", enum: keywords }] };
  if (accepts.includes("features")) return { type: "object", format: "geojson-feature-collection" };
  return { type: "string", contentEncoding: "binary", contentMediaType: FORMATS[accepts[0]][0].mediaType };
}

type Needs = Pick<Process, "fewestRecords" | "fewestPlaces">;

function notesOf(input: InputSchema & { kind?: string }, { fewestRecords, fewestPlaces }: Needs = {}) {
  const { aliases, accepts, shapes, keywords, methods, fieldOf, labels, items, waivedBy, fewestValues, neededFor } =
    input;
  const {
    numeric,
    prominent,
    dates,
    driftless,
    orHeights: or_heights,
    forScripts: for_scripts,
    nonNegative: non_negative,
  } = input;
  const parameters = Object.entries({
    aliases,
    kind: input.kind && [input.kind],
    accepts,
    shapes,
    keywords,
    methods,
    fewest_records: fewestRecords && [String(fewestRecords)],
    fewest_places: fewestPlaces && [fewestPlaces],
    fewest_values: fewestValues && [String(fewestValues)],
    needed_for: neededFor,
    waived_by: waivedBy && [waivedBy],
    field_of: fieldOf && [fieldOf],
    // OGC's schema allows no boolean here, and no whole number.
    ...mapValues(
      { numeric, prominent, dates, driftless, or_heights, for_scripts, non_negative },
      (isSet) => isSet && ["true"],
    ),
    labels: labels && [labels],
    items: items && [items],
  }).flatMap(([name, value]) => (value ? [{ name, value }] : []));
  return parameters.length > 0 ? { additionalParameters: { parameters } } : {};
}

function describeInput(input: InputSchema, isRequired: boolean, needs?: Needs) {
  const { title, description, ...schema } = input;
  return {
    title,
    description,
    minOccurs: Number(isRequired),
    maxOccurs: 1,
    schema: schema.accepts ? dataSchema(schema) : standardSchema(schema),
    ...notesOf(input, needs),
  };
}

function describeOutput({ kind, title, description, schema, aliases }: OutputDeclaration) {
  const notes = notesOf({ aliases, kind });
  if (kind === "value") {
    const ofValue = z.toJSONSchema(schema ?? z.unknown(), { target: "openapi-3.0", io: "input" });
    return { title, description, schema: ofValue, ...notes };
  }
  const formats = FORMATS[kind].map(({ name, mediaType }) => {
    if (name === "geojson")
      return { type: "object", format: "geojson-feature-collection", contentMediaType: mediaType };
    if (name === "json") return { type: "array", items: { type: "object" }, contentMediaType: mediaType };
    return {
      type: "string",
      contentMediaType: mediaType,
      ...(!mediaType.startsWith("text/") && { contentEncoding: "binary" }),
    };
  });
  return { title, description, schema: formats.length === 1 ? formats[0] : { oneOf: formats }, ...notes };
}

export function summarizeProcess({ id, title, description, category, keywords = [], arcgis }: Process) {
  return {
    id,
    version: PROCESS_VERSION,
    title,
    description,
    keywords: [...new Set([category, ...keywords, ...(arcgis?.tools ?? [])])],
    jobControlOptions: ["sync-execute", "async-execute", "dismiss"],
    outputTransmission: ["value", "reference"],
  };
}

export function describeProcess(process: Process) {
  const { properties = {}, required = [] } = process.schema;
  const [first] = Object.keys(properties);
  return {
    ...summarizeProcess(process),
    inputs: mapValues(properties, (input, id) =>
      describeInput(input, required.includes(id), id === first ? process : undefined),
    ),
    outputs: mapValues(process.outputs, describeOutput),
  };
}
