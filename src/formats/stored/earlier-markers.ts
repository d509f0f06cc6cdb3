import { hasGeometry } from "../../core/layer.js";
import type { Description } from "../dataset.js";
import { withMarkers } from "../markers.js";
import { markersOfShapes } from "../shape-markers.js";
import { TextCells } from "../text/cells.js";
import { openLayerFile } from "./layer-file.js";

interface EarlierLayer {
  file: string;
  description: Description;
  isUpload: boolean;
}

/**
 * Describes a layer that was stored before markers were noted. A job's output has only the negative ones that it carried
 * over from its input, since a count or a sum can be 9999.
 */
export function describeMarkers({ file, description, isUpload }: EarlierLayer): Description {
  if (description.point_cloud) return description;
  const layer = openLayerFile(file);
  const fields = layer.columns.map((column, k) => {
    const found = withMarkers(column, () => TextCells.of(column.read() as (string | null)[])).markers ?? [];
    const markers = found.filter((marker) => isUpload || marker < 0);
    return { ...description.fields[k], ...(markers.length > 0 && { markers }) };
  });
  const marks = hasGeometry(layer) && markersOfShapes(layer.geometry, layer.crs);
  return { ...description, fields, ...(marks && { shape_markers: marks }) };
}
