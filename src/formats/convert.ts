import { hasGeometry } from "../engine/data/layer.js";
import { writeGeoJson, writeJsonRows } from "./geojson/write.js";
import { openLayerFile } from "./stored/layer-file.js";

/** Writes a stored dataset in one of its download formats. */
export async function convertDataset(source: string, target: string): Promise<void> {
  const layer = openLayerFile(source);
  if (hasGeometry(layer)) writeGeoJson(target, layer);
  else writeJsonRows(target, layer);
}
