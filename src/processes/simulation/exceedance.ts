import { type Features, recordId, type Table, tableOf } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { counted } from "../../core/wording.js";
import { leastDraws, spreadOf } from "../../engine/geostatistics/simulation/draws.js";
import type { Region } from "../../engine/geostatistics/simulation/region-totals.js";

export const exceedanceOutput = {
  kind: "table",
  title: "Area above the threshold",
  description:
    "The area above `threshold`, in square units (square metres if it is measured on the ground): its `mean` over the realisations, and its percentiles `p05`, `p25`, `p50`, `p75` and `p95`. The first row is the whole raster, and then each of `statistics_polygons` has one, with its number in `polygon`. `area` is all the area that was simulated there.",
  needs: "threshold",
  uses: ["statistics_polygons", "threshold"],
} as const;

const NUMBER = "number";

export const exceedanceTable = (regions: Region[], polygons: Features | undefined): Table =>
  tableOf(
    { polygon: "integer", area: NUMBER, mean: NUMBER, p05: NUMBER, p25: NUMBER, p50: NUMBER, p75: NUMBER, p95: NUMBER },
    regions.map(({ area, areasAbove }, index) => ({
      polygon: polygons && index > 0 ? recordId(polygons, index - 1) : null,
      area,
      ...spreadOf(areasAbove),
    })),
  );

/** Warns if the realisations are too few to reach the outermost of the quantiles that were asked for. */
export function checkRealizations(count: number, shares: number[], messages: Messages): void {
  const share = shares.reduce((outermost, next) => (leastDraws(next) > leastDraws(outermost) ? next : outermost), 0.5);
  if (count < leastDraws(share))
    messages.warn(
      `number_of_realizations: the quantile ${share} takes at least ${counted(leastDraws(share), "realisation")}. The most extreme of these stands in for it, and is passed 1 time in ${count + 1}.`,
    );
}
