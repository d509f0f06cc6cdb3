import { gather, sequence } from "../../../core/arrays.js";
import type { Ellipsoid } from "../../../core/crs.js";
import { cubicStretch, positionsOf, type Samples } from "../../interpolation/samples.js";
import { buildKdTree } from "../../space/search/kd-tree.js";
import { NearestSearch } from "../../space/search/nearest.js";
import { medianSpacing } from "../../space/search/spacing.js";

/** Samples that lie anywhere come this near to a place, as a share of their spacing, 1 time in 3,000. */
const NEAR_SHARE = 0.02;

/**
 * Variables share a nugget only at the very same place, and coordinates from two systems never agree to the last digit.
 * So the sample that is nearest to each anchor is put on it, if it is within `most` and far nearer than chance.
 */
export function onSharedPlaces(samples: Samples, anchors: Samples[], ellipsoid: Ellipsoid | null, most: number) {
  const stretch = cubicStretch(samples);
  const tree = buildKdTree(positionsOf(samples, ellipsoid, stretch));
  const limit = Math.min(most, NEAR_SHARE * medianSpacing(tree));
  const search = new NearestSearch(tree, 1);
  const copy = (coordinates: Float64Array) => gather(coordinates, sequence(tree.count));
  const [x, y, z] = [copy(samples.x), copy(samples.y), samples.z && copy(samples.z)];
  const moved = new Set<number>();
  for (const anchor of anchors) {
    const positions = positionsOf(anchor, ellipsoid, stretch);
    for (let i = 0; i < anchor.x.length; i++) {
      search.find(positions[3 * i], positions[3 * i + 1], positions[3 * i + 2], 1, -1, limit * limit);
      const id = tree.ids[search.slots[0]];
      if (search.count === 0 || moved.has(id)) continue;
      moved.add(id);
      [x[id], y[id]] = [anchor.x[i], anchor.y[i]];
      if (z && anchor.z) z[id] = anchor.z[i];
    }
  }
  return { samples: { ...samples, x, y, ...(z && { z }) }, count: moved.size };
}
