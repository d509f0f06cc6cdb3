// Kriging, EBK and splines choose their own neighbours, unless a request's search inputs limit something.

import type { Ellipsoid } from "../../core/crs.js";
import { listed } from "../../core/wording.js";
import { type IndexedSamples, positionsOf } from "../../engine/interpolation/samples.js";
import type { Targets } from "../../engine/interpolation/surfaces.js";
import type { SearchSettings } from "../../engine/space/neighborhood/neighborhood.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import { toCrsUnits } from "../declare/distance.js";
import type { Context } from "../declare/process.js";
import { centreLattice } from "../inputs/crs/distortion.js";
import type { PredictionPlan } from "./prediction/resolve.js";
import { SEARCH_INPUTS, type SearchInputs } from "./search.js";

/** On the globe, a raster's outermost cell need not be a corner. So this many along each side stand for them all. */
const CELLS_ALONG = 33;

/** Gives places in the model's terms that span the raster, at each of its elevations. */
async function outermostCells({ raster, crs, modelCrs }: PredictionPlan): Promise<Targets[]> {
  if (!raster || raster.isPreview) return [];
  const { x, y } = await projectPoints(centreLattice(raster.grid, CELLS_ALONG), crs, modelCrs);
  return raster.elevations.map((level) => ({ x, y, z: level === undefined ? undefined : x.map(() => level) }));
}

/** The diagonal of the box around the places, which no distance between them passes. */
function longestDistance(places: Targets[], ellipsoid: Ellipsoid | null, stretch: number): number {
  const low = [Infinity, Infinity, Infinity];
  const high = low.map((limit) => -limit);
  for (const some of places) {
    const positions = positionsOf(some, ellipsoid, stretch);
    for (let at = 0; at < positions.length; at++) {
      if (positions[at] < low[at % 3]) low[at % 3] = positions[at];
      if (positions[at] > high[at % 3]) high[at % 3] = positions[at];
    }
  }
  const diagonal = Math.hypot(...high.map((limit, axis) => limit - low[axis]));
  return Math.min(diagonal, ellipsoid ? 2 * ellipsoid.semiMajorAxis : Infinity);
}

interface GivenSearch extends Pick<SearchInputs, "max_neighbors" | "search_radius" | "smoothing_factor"> {
  sector_type?: string;
  search_neighborhood?: string;
  barriers?: unknown;
}

/** Gives the classical search, or null for the method's own. In 3D, `stretch` multiplies the elevations. */
export type SearchChoice = (samples: IndexedSamples, stretch?: number) => SearchSettings | null;

/**
 * Refuses at once what the inputs alone show to be wrong, and gives the choice to make once distances are known.
 * `classical` gives the settings of the classical search.
 */
export async function resolveSearch(
  inputs: GivenSearch,
  classical: () => SearchSettings,
  plan: PredictionPlan,
  { isGiven, messages }: Context,
): Promise<SearchChoice> {
  const { max_neighbors, smoothing_factor = 0, sector_type = "one_sector" } = inputs;
  const given = [...SEARCH_INPUTS, "barriers"].filter(isGiven);
  // Sectors, smoothing and arcpy's neighbourhoods each come with a usual count.
  const limitsCount =
    max_neighbors === undefined
      ? sector_type !== "one_sector" || smoothing_factor > 0 || inputs.search_neighborhood !== undefined
      : max_neighbors < plan.samples.x.length;
  // Patches cannot see barriers.
  const certain = limitsCount || inputs.barriers ? classical() : null;
  const radius = toCrsUnits(inputs.search_radius, plan.modelCrs, "search_radius");
  const places =
    certain || radius === undefined
      ? []
      : [plan.samples, plan.points?.targets ?? [], await outermostCells(plan)].flat();

  return ({ ellipsoid }, stretch = 1) => {
    if (given.length === 0) return null;
    const limitsDistance = () =>
      radius !== undefined && radius * (1 - smoothing_factor) < longestDistance(places, ellipsoid, stretch);
    const search = certain ?? (limitsDistance() ? classical() : null);
    messages.info(
      search
        ? `${listed(given)}: the search is the classical one, in which each place takes its own nearest samples. On uneven data the method's own choice of neighbours, which it makes without such inputs, is more accurate.`
        : `${listed(given)}: no sample is ruled out by this, so it had no effect, and the method chose its own neighbours.`,
    );
    return search;
  };
}
