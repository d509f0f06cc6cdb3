// What a vector tile calls its layer and its attributes.
import { claimName, type Field } from "../../core/layer.js";
import { HEIGHT } from "../../core/lidar-styles.js";
import type { Description } from "../dataset.js";

/** It is the same for all data, so that a map's style outlasts new contents and new names. */
export const LAYER_NAME = "features";

type Fielded = Pick<Description, "fields" | "point_cloud">;

/** What can colour a layer: its own fields, and a point cloud's heights. */
export const mappedFields = ({ fields, point_cloud }: Fielded): Field[] =>
  point_cloud ? [...fields, { name: HEIGHT, type: "number" }] : fields;

/** Those, and last the number of points that a thinned one stands for. */
export function tileFields(description: Fielded): Field[] {
  const own = mappedFields(description);
  const taken = new Set(own.map(({ name }) => name.toLowerCase()));
  return [...own, { name: claimName("point_count", taken), type: "integer" }];
}
