import type { Ellipsoid } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import type { KdTree } from "../../space/search/kd-tree.js";
import { pathSegments, segmentTree } from "../../space/shapes/segments.js";

/** A window's edges, with the inside on their left. */
export interface Border {
  ends: Float64Array;
  tree: KdTree;
  ellipsoid: Ellipsoid | null;
}

/** The outline's outer rings must run counter-clockwise, and its holes clockwise. */
export function borderOf(outline: Geometry, ellipsoid: Ellipsoid | null): Border {
  const { ends } = pathSegments(outline, ellipsoid, { jumps: () => false, maxSegments: Infinity });
  return { ends, tree: segmentTree(ends), ellipsoid };
}
