import { type Features, recordId, type Table, tableOf } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { counted, rounded } from "../../core/wording.js";
import { slabsOf } from "../../engine/geostatistics/blocks/slabs.js";
import { leastDraws, spreadOf } from "../../engine/geostatistics/simulation/draws.js";
import type { Region } from "../../engine/geostatistics/simulation/region-totals.js";
import { extremes, sum } from "../../engine/math/statistics.js";
import type { Ran } from "../declare/process.js";
import { subjectIn } from "../interpolation/prediction/outputs.js";
import type { Depth } from "./depth.js";

export const exceedanceOutput = {
  kind: "table",
  title: "Area or volume above the threshold",
  description:
    "The area above `threshold`, in square units (square metres if it is measured on the ground): its `mean` over the realisations, and its percentiles `p05`, `p25`, `p50`, `p75` and `p95`. The first row is the whole raster, and then each of `statistics_polygons` has one, with its number in `polygon`. `area` is all the area that was simulated there. With several `output_elevations` the figures are volumes, in those units cubed, out of the whole in `volume`.",
  caption(ran: Ran) {
    const { threshold, exceedance_unit, units } = ran.summary;
    const unit = exceedance_unit ?? (units as { area?: string } | undefined)?.area;
    if (threshold === undefined || !unit) return undefined;
    return `How many ${unit} have ${subjectIn(ran)} above ${threshold}: the \`mean\` over the realisations, and its percentiles. The first row is the whole map, and then each polygon has one.`;
  },
  needs: "threshold",
  uses: ["statistics_polygons", "threshold"],
} as const;

const SPREAD = { mean: "number", p05: "number", p25: "number", p50: "number", p75: "number", p95: "number" } as const;

export const exceedanceTable = (regions: Region[], polygons: Features | undefined, thicknesses?: number[]): Table =>
  tableOf<string>(
    { polygon: "integer", area: "number", ...(thicknesses && { volume: "number" }), ...SPREAD },
    regions.map(({ area, above }, index) => ({
      polygon: polygons && index > 0 ? recordId(polygons, index - 1) : null,
      area,
      volume: area * sum(thicknesses ?? []),
      ...spreadOf(above),
    })),
  );

/** Says what the figures of a 3D simulation measure. */
export function reportSlabs({ elevations, unit }: Depth, amountUnit: string, messages: Messages): void {
  const { min, max } = extremes(slabsOf(elevations).flat());
  messages.info(
    elevations.length > 1
      ? `exceedance is a volume in ${amountUnit}, between the elevations ${rounded(min, 6)} and ${rounded(max, 6)} ${unit}.`
      : `exceedance is an area in ${amountUnit}, since one elevation has no thickness. For a volume, give two output_elevations or more.`,
  );
}

/** Warns if the realisations are too few to reach the outermost of the quantiles that were asked for. */
export function checkRealizations(count: number, shares: number[], messages: Messages): void {
  const share = shares.reduce((outermost, next) => (leastDraws(next) > leastDraws(outermost) ? next : outermost), 0.5);
  if (count < leastDraws(share))
    messages.warn(
      `number_of_realizations: the quantile ${share} takes at least ${counted(leastDraws(share), "realisation")}. The most extreme of these stands in for it, and is passed 1 time in ${count + 1}.`,
    );
}
