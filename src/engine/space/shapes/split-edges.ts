import type { Geometry } from "../../../core/geometry.js";

/** Cuts the edge that ends at each vertex into so many equal pieces. A path's first vertex must have 1. */
export function splitEdges(geometry: Geometry, pieces: Int32Array, eastward: (step: number) => number): Geometry {
  const before = new Uint32Array(pieces.length + 1);
  for (let v = 0; v < pieces.length; v++) before[v + 1] = before[v] + pieces[v];
  function along(values: Float64Array, stepOf = (step: number) => step): Float64Array {
    const all = new Float64Array(before[pieces.length]);
    for (let v = 0; v < pieces.length; v++) {
      for (let piece = 1; piece < pieces[v]; piece++)
        all[before[v] + piece - 1] = values[v - 1] + (stepOf(values[v] - values[v - 1]) * piece) / pieces[v];
      all[before[v + 1] - 1] = values[v];
    }
    return all;
  }
  const { firstVertex, x, y, z } = geometry;
  return {
    ...geometry,
    firstVertex: firstVertex.map((v) => before[v]),
    x: along(x, eastward),
    y: along(y),
    z: z && along(z),
  };
}
