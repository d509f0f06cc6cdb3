import { boundingBox, boxesMeet } from "../../../core/box.js";
import type { Crs } from "../../../core/crs.js";
import type { Geometry } from "../../../core/geometry.js";
import type { Features } from "../../../core/layer.js";
import { Refusal } from "../../../core/refusal.js";
import { listed, quote, rounded } from "../../../core/wording.js";
import { slabsOf } from "../../../engine/geostatistics/blocks/slabs.js";
import type { Samples } from "../../../engine/interpolation/samples.js";
import type { Measures } from "../../../engine/interpolation/surfaces.js";
import { extremes } from "../../../engine/math/statistics.js";
import { INTERVAL } from "../../../reports/blocks.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { alignedFeatures, type Place, placeAt } from "../../inputs/crs/crs.js";
import type { RasterVariable } from "../../inputs/grid/raster-variables.js";
import { numericField } from "../../inputs/records/fields.js";

/** See `PredictionSubject`. */
interface Subject {
  crs: Crs;
  samples: Samples;
  variables?: RasterVariable[];
  driftFields?: string[];
}

export interface BlockPlan {
  /** The blocks in the system of the results, and their shapes in the model's. */
  features: Features;
  polygons: Geometry;
  /** In three dimensions, their bottom and top. */
  elevations: number[] | undefined;
  /** Each block's own drift. Without it, that is read from the rasters. */
  fields: Float64Array[] | undefined;
  /** For a report, the ends of its interval follow the quantiles that were asked for. */
  measures: Measures;
}

/** The blocks' own fields come before the rasters that stand for them. */
function driftOf(features: Features, { variables = [], driftFields = [] }: Subject, { messages }: Context) {
  const own = new Set(features.columns.map(({ name }) => name.toLowerCase()));
  const lacking = driftFields.filter((name) => !own.has(name.toLowerCase()));
  if (lacking.length > 0 && variables.length === 0)
    throw new Refusal(
      `blocks: the drift's mean is needed for each polygon, and they have no field ${listed(lacking.map(quote))}. Add that, or give drift_rasters.`,
    );
  if (variables.length > 0 && (driftFields.length === 0 || lacking.length > 0)) return undefined;
  if (variables.length > 0)
    messages.info("blocks has the drift's fields, so those were used there, and not the rasters.");
  return driftFields.map((name) => numericField(features, name, "blocks").values);
}

function depthOf(sampled: Float64Array, elevations: number[] | undefined, { messages }: Context): number[] {
  const { min, max } = extremes(elevations ? slabsOf(elevations).flat() : sampled);
  const source = elevations ? "the slabs of output_elevations" : "the samples";
  messages.info(
    min === max
      ? `blocks: each mean is over a level surface at the elevation ${rounded(min, 6)}. Give two or more output_elevations for a volume.`
      : `blocks: each mean is over the volume from the elevation ${rounded(min, 6)} to ${rounded(max, 6)}, as far as ${source} reach.`,
  );
  return [min, max];
}

export async function resolveBlocks(
  { blocks, output_elevations }: { blocks?: DataInput; output_elevations?: number[] },
  subject: Subject,
  place: Place,
  measures: Measures,
  context: Context,
): Promise<BlockPlan | undefined> {
  const hasReport = context.wants("report");
  if (!blocks || !(hasReport || context.wants("block_means"))) return undefined;
  const { crs, samples } = subject;
  const features = await alignedFeatures(blocks, "blocks", place, context);
  const { geometry: polygons } =
    crs.id === place.crs.id ? features : await alignedFeatures(blocks, "blocks", placeAt(samples, crs), context);
  const box = boundingBox(features.geometry.x, features.geometry.y);
  if (!place.crs.ellipsoid && box && place.box && !boxesMeet(box, place.box))
    context.messages.warn("blocks: all lie outside the box around the samples. Check their coordinates and their crs.");
  return {
    features,
    polygons,
    elevations: samples.z && depthOf(samples.z, output_elevations, context),
    fields: driftOf(features, subject, context),
    measures: { ...measures, quantiles: [...measures.quantiles, ...(hasReport ? INTERVAL : [])] },
  };
}
