// Every process can be limited to a box, in any system. The runner sees to that.

import { z } from "zod";
import { Refusal } from "../../core/refusal.js";
import { forEachOf } from "./for-each.js";
import type { InputSchema } from "./inputs.js";

const extentCrs = z.string().optional().meta({
  title: "System of the extent",
  description: "The coordinate system that extent is in, with x first. By default, that of the analysis.",
});

/** For a process without an extent of its own, the input whose features an extent picks from. */
export const narrowedInput = ({ properties = {}, required = [] }: InputSchema): string | undefined =>
  "extent" in properties
    ? undefined
    : required.find((name) => (properties[name].items ?? properties[name]).accepts?.includes("features"));

export function extentInputs(own: InputSchema): z.ZodRawShape {
  const narrowed = narrowedInput(own);
  if (!narrowed) return own.properties?.extent ? { extent_crs: extentCrs } : {};
  const description = `Only the records of ${narrowed} that meet this box are used: [xmin, ymin, xmax, ymax].`;
  return {
    extent: z.array(z.number()).length(4).optional().meta({ title: "Extent", description }),
    extent_crs: extentCrs,
  };
}

export function checkExtent({ narrowed }: { narrowed?: string }, inputs: Record<string, unknown>): void {
  const varied = forEachOf(inputs)?.input;
  if (varied === "extent_crs" || (varied === "extent" && (narrowed || "extent_crs" in inputs)))
    throw new Refusal(`for_each: ${varied} cannot vary here. Make a job for each value.`, 400);
  if ("extent_crs" in inputs && !("extent" in inputs))
    throw new Refusal("extent_crs is the system of extent, which is not given. Give both, or neither.", 400);
}
