import { isDeepStrictEqual } from "node:util";
import { type Column, type Field, hasGeometry } from "../../core/layer.js";
import { Messages } from "../../core/messages.js";
import { nonDetectCount } from "../../engine/interpolation/samples.js";
import type { Description } from "../dataset.js";
import { boundedIn } from "../lab/fields.js";
import { withMarkers } from "../markers.js";
import { markersOfShapes } from "../shape-markers.js";
import { TextCells } from "../text/cells.js";
import { typedResults } from "../text/typing.js";
import { openLayerFile } from "./layer-file.js";

interface EarlierLayer {
  file: string;
  description: Description;
  isUpload: boolean;
}

/**
 * A field with `<0.5` was stored as text, as it was written. It is one of numbers if each cell tells its own decimal mark.
 * If only the whole field does, it stays text, which a job can read all the same.
 */
function describeResults(column: Column, field: Field): Field {
  if (column.type !== "text") return field;
  const raw = { name: column.name, cells: TextCells.of(column.read()) };
  const context = { options: {}, messages: new Messages(), place: String };
  if (!typedResults(raw, context, true)?.qualified) return field;
  const { note: _, ...plain } = field;
  const [typed, own] = [typedResults(raw, context), boundedIn(column)];
  if (!typed || !isDeepStrictEqual(boundedIn(typed), own)) return plain;
  return {
    ...plain,
    type: "number",
    qualified: true,
    non_detects: nonDetectCount(own),
    ...(typed.markers && { markers: typed.markers }),
  };
}

/**
 * Describes a layer that was stored before markers and non-detects were noted. A job's output has only the negative ones that it carried
 * over from its input, since a count or a sum can be 9999.
 */
export function describeMarkers({ file, description, isUpload }: EarlierLayer): Description {
  if (description.point_cloud) return description;
  const layer = openLayerFile(file);
  const fields = layer.columns.map((column, k) => {
    const found = withMarkers(column, () => TextCells.of(column.read() as (string | null)[])).markers ?? [];
    const markers = found.filter((marker) => isUpload || marker < 0);
    return { ...describeResults(column, description.fields[k]), ...(markers.length > 0 && { markers }) };
  });
  const marks = hasGeometry(layer) && markersOfShapes(layer.geometry, layer.crs);
  return { ...description, fields, ...(marks && { shape_markers: marks }) };
}
