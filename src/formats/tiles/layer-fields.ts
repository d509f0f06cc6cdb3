// What a vector tile calls its layer and its attributes.
import { claimName, type Field } from "../../core/layer.js";
import type { Description } from "../dataset.js";

/** It is the same for all data, so that a map's style outlasts new contents and new names. */
export const LAYER_NAME = "features";

/** A layer's own fields, then a point cloud's heights, and last the number of points that a thinned one stands for. */
export function tileFields({ fields, point_cloud }: Pick<Description, "fields" | "point_cloud">): Field[] {
  const own: Field[] = point_cloud ? [...fields, { name: "z", type: "number" }] : fields;
  const taken = new Set(own.map(({ name }) => name.toLowerCase()));
  return [...own, { name: claimName("point_count", taken), type: "integer" }];
}
