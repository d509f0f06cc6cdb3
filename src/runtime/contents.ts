// What a dataset holds, for a program that wants it in memory.

import type { Features } from "../core/layer.js";
import { cellCount } from "../core/raster.js";
import { stripsOf } from "../engine/raster/strips.js";
import { crsMember, featureWriter, propertiesWriter } from "../formats/geojson/write.js";
import { openGeoTiff, type RasterLayout } from "../formats/raster/geotiff.js";
import { layerFile, layerParts } from "../formats/stored/layer-file.js";

/** Gives JSON arrays of rows or of features. Text crosses between threads far quicker than objects do. */
export function readRecords({ file, asFeatures }: { file: string; asFeatures: boolean }) {
  const stored = layerFile(file);
  const parts = Array.from(layerParts(stored), ([part]) => {
    const textOf = asFeatures ? featureWriter(part as Features) : propertiesWriter(part.columns);
    return `[${Array.from({ length: part.count }, (_, row) => textOf(row))}]`;
  });
  return { parts, crs: asFeatures ? crsMember((stored.rows(0, 0) as Features).crs) : undefined };
}

export async function readBands({ file, layout }: { file: string; layout: RasterLayout }) {
  const { bandNames, grid, read } = await openGeoTiff(file, layout);
  return bandNames.map((name, band) => {
    const cells = new Float64Array(cellCount(grid));
    for (const { window, from } of stripsOf(grid, 1)) cells.set(read(band, window), from);
    return { name, cells };
  });
}
