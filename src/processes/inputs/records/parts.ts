// A main input that is read a part at a time, so that a point cloud need not fit in memory.

import { compactLongitudes } from "../../../core/box.js";
import type { Crs } from "../../../core/crs.js";
import { pointGeometry } from "../../../core/geometry.js";
import type { Features } from "../../../core/layer.js";
import { hullCorners, type Outline } from "../../../engine/space/shapes/convex-hull.js";
import { edgePointsOf, isCloudPart } from "../../../formats/stored/cloud-file.js";
import type { Context, StoredParts } from "../../declare/process.js";
import { analysisCrs, checkedFeatures, convertFeatures, projectFeatures } from "../crs/crs.js";
import type { ReturnFilter } from "./lidar.js";

export interface FeatureParts {
  /** This has the extent of the whole, and its hull if that was asked for. It is the whole if there is one part. */
  outline: Features;
  vertices: number;
  /**
   * The parts in the system of the analysis, each with the filter's flags for its rows, or null if all pass, and with the
   * share of the whole that came before. A part holds only until the next.
   */
  each(chosenIn: ReturnFilter): AsyncGenerator<{ part: Features; isChosen: Uint8Array | null; share: number }>;
}

/** Finds the outermost points. On the globe, longitudes are tried as they are, from 0 to 360, and from -180 to 180. */
function edgePoints({ geometry: { x, y }, crs }: Features): number[] {
  const axes = crs.ellipsoid ? [x, y, ...[0, 180].map((from) => x.map((east) => (east + from + 360) % 360))] : [x, y];
  return edgePointsOf(axes);
}

/** Walks the parts for their corners, which are chosen in the system of the analysis and given in the data's own. */
async function surveyParts(parts: Iterable<Features>, crs: Crs, needsHull: boolean) {
  const edges: Outline = [];
  let count = 0;
  for (const part of parts) {
    const projected = await projectFeatures(part, crs, "features");
    const { x, y } = projected.geometry;
    count += x.length;
    for (const point of [
      ...edgePoints(projected),
      ...(needsHull ? hullCorners({ x: crs.ellipsoid ? compactLongitudes(x) : x, y }) : []),
    ])
      edges.push([part.geometry.x[point], part.geometry.y[point]]);
  }
  return { count, edges };
}

/** Brings an input that comes in parts into the system of the analysis. */
export async function mainParts(
  inputs: { crs?: string },
  parts: StoredParts,
  context: Context,
  needsHull: boolean,
): Promise<FeatureParts> {
  const [first, second] = parts;
  if (!second) {
    const whole = await checkedFeatures(first, inputs.crs, context.messages);
    return {
      outline: whole,
      vertices: whole.geometry.x.length,
      async *each(chosenIn) {
        yield { part: whole, isChosen: chosenIn(first), share: 0 };
      },
    };
  }
  const crs = await analysisCrs(inputs.crs, first.crs);
  const isBoxEnough = !needsHull && !crs.ellipsoid && crs.id === first.crs.id;
  const { count: vertices, edges } = (isBoxEnough && parts.survey?.()) || (await surveyParts(parts, crs, needsHull));
  const [x, y] = [0, 1].map((axis) => Float64Array.from(edges, (corner) => corner[axis]));
  const sample = {
    count: x.length,
    columns: [],
    crs: first.crs,
    geometry: pointGeometry(x, y, new Float64Array(x.length)),
  };
  return {
    outline: await checkedFeatures(sample, inputs.crs, context.messages),
    vertices,
    async *each(chosenIn) {
      let seen = 0;
      for (const stored of parts) {
        const isChosen = chosenIn(stored);
        const own = isCloudPart(stored) && isChosen ? stored.pick(isChosen) : stored;
        const part = await convertFeatures(own, crs, "features", context.messages);
        yield { part, isChosen: own === stored ? isChosen : null, share: seen / vertices };
        seen += stored.count;
      }
    },
  };
}
