// A job's view of a layer that has markers for "missing". The dataset's description says which they are.

import { hasGeometry, type Layer } from "../core/layer.js";
import type { Messages } from "../core/messages.js";
import { quote } from "../core/wording.js";
import type { Description } from "../formats/dataset.js";
import { markerNotice } from "../formats/markers.js";
import { placeNotice, withoutMarked } from "../formats/shape-markers.js";
import { HEIGHT_FIELD } from "./declare/data-checks.js";

/** A field's markers and non-detects are reported when the job uses that field. */
export function markedLayer(layer: Layer, description: Description, input: string, messages: Messages): Layer {
  const columns = layer.columns.map((column, k) => {
    const { markers } = description.fields[k];
    const onMarkers = (met: number[]) =>
      messages.warn(`${input}: ${markerNotice(`The field ${quote(column.name)}`, met)}`);
    return { ...column, notices: messages, ...(markers && { markers, onMarkers }) };
  });
  const { shape_markers: marks } = description;
  if (!marks || !hasGeometry(layer)) return { ...layer, columns };
  const geometry = withoutMarked(layer.geometry, marks);
  if (marks.z && (geometry.z?.includes(NaN) ?? true)) messages.info(`${input}: ${markerNotice(HEIGHT_FIELD, marks.z)}`);
  return { ...layer, columns, geometry, shapeMarkers: undefined };
}

export function reportMarkedPlaces(layer: Layer, description: Description, input: string, messages: Messages): void {
  const notice = placeNotice(description.shape_markers ?? {});
  if (notice && hasGeometry(layer) && layer.geometry.types.includes(0)) messages.warn(`${input}: ${notice}`);
}
