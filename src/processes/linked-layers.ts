// The rows of a stored layer that a link picks.

import { sharedFloat64 } from "../core/arrays.js";
import { pointGeometry } from "../core/geometry.js";
import { type Features, type Layer, selectRows } from "../core/layer.js";
import { rankIn } from "../engine/math/statistics.js";
import { checkWholeCloud, type Limits } from "../formats/reading.js";
import { type LayerFile, layerParts, ROWS_PER_PART, runsOf } from "../formats/stored/layer-file.js";
import type { StoredParts } from "./declare/process.js";

export function selected<T extends Layer>(layer: T, rows: Int32Array | undefined): T {
  return rows && rows.length < layer.count ? selectRows(layer, rows) : layer;
}

/** The picked rows a part at a time. Each part knows its records' numbers in the whole. */
function* linkedParts(file: LayerFile, picked: Int32Array | undefined): Generator<Features> {
  for (const [part, first] of layerParts(file)) {
    const own = picked?.subarray(rankIn(picked, first), rankIn(picked, first + part.count));
    if (own?.length === 0) continue;
    const withinPart = own?.map((row) => row - first);
    yield own ? { ...selected(part as Features, withinPart), sourceRows: own } : (part as Features);
  }
}

function* packedParts(count: number, partOf: (from: number, to: number) => Features): Generator<Features> {
  for (const { from, to } of runsOf(count, ROWS_PER_PART)) yield partOf(from, to);
}

export function cloudParts(file: LayerFile, picked: Int32Array | undefined): StoredParts {
  const { count, edges, packedRows } = file;
  return {
    [Symbol.iterator]: () => (packedRows && !picked ? packedParts(count, packedRows) : linkedParts(file, picked)),
    survey: edges && !picked ? () => ({ count, edges: edges() }) : undefined,
  };
}

/** A selection from a point cloud is gathered from its parts, so the cloud itself may be of any size. */
export function linkedLayer(file: LayerFile, picked: Int32Array | undefined, limits: Limits): Layer {
  if (file.isPointCloud)
    checkWholeCloud(
      picked?.length ?? file.count,
      limits,
      "Use grid-points, or link to fewer points with a bbox or a filter.",
    );
  if (!file.isPointCloud || !picked) return selected(file.rows(0, file.count), picked);
  function joined(valuesOf: (part: Features) => Float64Array | null): Float64Array {
    const values = sharedFloat64(picked?.length ?? 0);
    let at = 0;
    for (const part of linkedParts(file, picked)) {
      values.set(valuesOf(part) ?? [], at);
      at += part.count;
    }
    return values;
  }
  const { columns, crs } = file.rows(0, 0) as Features;
  const [x, y, z] = (["x", "y", "z"] as const).map((axis) => joined(({ geometry }) => geometry[axis]));
  return {
    count: picked.length,
    sourceRows: picked,
    crs,
    geometry: pointGeometry(x, y, z),
    columns: columns.map(({ name }, k) => ({
      name,
      type: "integer",
      read: () => joined((part) => part.columns[k].read() as Float64Array),
    })),
  };
}
