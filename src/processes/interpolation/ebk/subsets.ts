// Makes subsets from the user's polygons, and outlines subsets for the diagnostics.

import { gather, indicesWhere } from "../../../core/arrays.js";
import { geometryOf } from "../../../core/geometry.js";
import { type Features, numberColumn, recordId } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { counted } from "../../../core/wording.js";
import type { FittedSubset } from "../../../engine/geostatistics/ebk/estimate.js";
import { givenSubsets, type Subsets } from "../../../engine/geostatistics/ebk/subsets.js";
import { type LeftOut, scoreLeftOut } from "../../../engine/interpolation/cross-validation.js";
import type { Samples } from "../../../engine/interpolation/samples.js";
import type { KdTree } from "../../../engine/space/search/kd-tree.js";
import { enclosingPolygons } from "../../../engine/space/shapes/mask.js";
import { outlineShape, paddedHull } from "../../inputs/grid/outlines.js";
import { namedRecords, numberColumns } from "../../inputs/records/fields.js";
import type { SampleSet } from "../../inputs/records/samples.js";
import { SUBSET_SIZES } from "./inputs.js";

export function polygonSubsets(polygons: Features, { x, y }: Samples, tree: KdTree, messages: Messages): Subsets {
  const { least, most } = SUBSET_SIZES;
  const holders = enclosingPolygons(polygons.geometry, x, y, polygons.crs.ellipsoid !== null);
  const slots = Array.from({ length: polygons.count }, (): number[] => []);
  for (const [slot, sample] of tree.ids.entries()) slots[holders[sample]]?.push(slot);
  const crowded = slots.findIndex(({ length }) => length > most);
  if (crowded >= 0)
    throw new Refusal(
      `subset_polygons: record ${recordId(polygons, crowded)} holds ${counted(slots[crowded].length, "sample")}, and a subset can have ${most}. Split it.`,
    );
  const members = slots.filter(({ length }) => length >= least).map((kept) => Int32Array.from(kept));
  if (members.length === 0)
    throw new Refusal(
      `subset_polygons: none holds the ${least} samples that a subset needs. Use larger polygons, or leave them out.`,
    );
  const sparse = indicesWhere(polygons.count, (row) => slots[row].length < least);
  if (sparse.length > 0)
    messages.warn(
      `subset_polygons: no model was fitted for ${namedRecords(polygons, sparse)} with fewer than ${least} samples.`,
    );
  const strays = members.reduce((rest, { length }) => rest - length, tree.count);
  if (strays > 0)
    messages.warn(
      `${counted(strays, "sample")} in no subset served only as neighbours, under the nearest subset's model.`,
    );
  return givenSubsets(tree, members);
}

/** An outline is widened by this share of its size, so that no sample lies on its edge. */
const OUTLINE_MARGIN = 0.002;

export function subsetDiagnostics(
  { samples, crs }: SampleSet,
  members: Int32Array[],
  fitted: FittedSubset[],
  { predicted, uncertainty, completed = samples.values }: LeftOut,
): Features {
  const scores = members.map((own) => {
    const picked = uncertainty && {
      standardError: gather(uncertainty.standardError, own),
      crps: gather(uncertainty.crps, own),
      in90: Uint8Array.from(gather(uncertainty.in90, own)),
      in95: Uint8Array.from(gather(uncertainty.in95, own)),
    };
    return scoreLeftOut({ predicted: gather(predicted, own), uncertainty: picked }, gather(completed, own));
  });
  const scored = (name: keyof (typeof scores)[number]) => scores.map((own) => own[name] ?? NaN);
  const counts = members.map(({ length }) => length);
  const components = members.map((_, subset) => fitted.at(subset)?.principalComponents ?? 0);
  const columns = [
    numberColumn("PointCount", counts, "integer"),
    numberColumn("PrincComps", components, "integer"),
    ...numberColumns({
      PercVar: members.map((_, subset) => 100 * (fitted.at(subset)?.explained ?? 0)),
      RMSE: scored("root_mean_square_error"),
      Perc90: scored("percent_in_90_interval"),
      Perc95: scored("percent_in_95_interval"),
      MeanAbsErr: scored("mean_absolute_error"),
      MeanError: scored("mean_error"),
      CRPS: scored("average_crps"),
    }),
  ];
  const shapes = members.map((own) =>
    outlineShape(paddedHull(gather(samples.x, own), gather(samples.y, own), crs, OUTLINE_MARGIN)),
  );
  return { count: members.length, columns, crs, geometry: geometryOf(shapes) };
}
