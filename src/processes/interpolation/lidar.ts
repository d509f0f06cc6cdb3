import type { Features } from "../../core/layer.js";
import { Refusal } from "../../core/refusal.js";
import { HEIGHT_FIELD } from "../declare/data-checks.js";
import type { Inputs } from "../declare/process.js";
import { sampleInputs } from "../inputs/records/samples.js";

/** The inputs for the points and their value, and for choosing among them if they are lidar. */
export const pointCloudInputs = {
  ...sampleInputs,
  field: sampleInputs.field.optional().meta({
    ...sampleInputs.field.meta(),
    description: `The numeric field to use. The default is ${HEIGHT_FIELD}, the points' heights.`,
    prominent: true,
    orHeights: true,
  }),
};

export type PointCloudInputs = Inputs<typeof pointCloudInputs>;

export function valueField({ geometry }: Features, field: string | undefined): string {
  if (field === undefined && !geometry.z)
    throw new Refusal("field is required, since the points have no heights. Name a numeric field.");
  return field ?? HEIGHT_FIELD;
}
