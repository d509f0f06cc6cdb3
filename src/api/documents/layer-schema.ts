import { claimName, type Field } from "../../core/layer.js";
import { type Dataset, titleOf } from "../../storage/datasets.js";

const FIELD_TYPES: Record<Field["type"], object> = {
  integer: { type: "integer" },
  number: { type: "number" },
  boolean: { type: "boolean" },
  text: { type: "string" },
  json: { type: "string" },
  date: { type: "string", format: "date" },
  datetime: { type: "string", format: "date-time" },
};

const SHAPE_FORMATS = {
  point: "geometry-point-or-multipoint",
  line: "geometry-linestring-or-multilinestring",
  polygon: "geometry-polygon-or-multipolygon",
};

/** A layer's fields as JSON Schema, as OGC API - Features has them. With `isWhole` it describes features as they are sent. */
export function layerSchema(dataset: Dataset, $id: string, isWhole: boolean): object {
  const { fields, geometry } = dataset.description;
  const properties: Record<string, object> = Object.fromEntries(
    fields.map(({ name, type, qualified }) => {
      const own = isWhole && qualified ? { type: ["number", "string"] } : FIELD_TYPES[type];
      return [name, { title: name, ...(!(isWhole && type === "json") && own) }];
    }),
  );
  if (isWhole && geometry)
    properties[claimName("geometry", new Set(fields.map(({ name }) => name.toLowerCase())))] = {
      "x-ogc-role": "primary-geometry",
      format: geometry.length === 1 ? SHAPE_FORMATS[geometry[0]] : "geometry-any",
    };
  return {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    $id,
    type: "object",
    title: titleOf(dataset),
    properties,
    additionalProperties: false,
  };
}
