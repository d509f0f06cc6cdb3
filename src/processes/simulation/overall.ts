// What a simulation's summary says of the whole map and of its polygons, and how a page shows that.
import { z } from "zod";
import { spreadOf } from "../../engine/geostatistics/simulation/draws.js";
import type { Region } from "../../engine/geostatistics/simulation/region-totals.js";
import { mean } from "../../engine/math/statistics.js";
import { chanceOf, spreadInWords } from "../../reports/simulation.js";
import { sideOf } from "../../reports/thresholds.js";
import type { Digest, Ran } from "../declare/process.js";
import { numbers, overallKeys } from "../declare/summary.js";
import { surfaceDigest } from "../interpolation/prediction/digest.js";
import { polygonMeans } from "../interpolation/prediction/overall.js";

const spread = z.object(numbers("p05", "p50", "p95")).optional();
const spreadKeys = { map_mean: spread, above_threshold: spread };

export const simulatedKeys = {
  ...z.object(overallKeys).omit({ exceedance: true }).shape,
  threshold: z.number().optional(),
  ...spreadKeys,
};

function spreadOver(draws: Float64Array) {
  const { p05, p50, p95 } = spreadOf(draws);
  return { p05, p50, p95 };
}

/** The first region is the whole raster. */
export function regionFigures([site, ...polygons]: Region[], threshold: number | undefined) {
  const chanceAbove = (limit: number) => polygons.map(({ means }) => mean(means.map((own) => Number(own > limit))));
  const means = polygonMeans(
    polygons.map((polygon) => spreadOf(polygon.means).p50),
    threshold === undefined ? [] : [chanceAbove(threshold)],
  );
  return {
    mapped_area: site.area,
    map_mean: spreadOver(site.means),
    ...(threshold !== undefined && { above_threshold: spreadOver(site.above) }),
    ...(means && { polygon_means: means }),
  };
}

export function simulationDigest(ran: Ran): Digest {
  const { summary } = ran;
  const { map_mean, above_threshold, threshold, units } = z.object(simulatedKeys).partial().parse(summary);
  const { headlines, omitted = [], ...shared } = surfaceDigest(ran);
  const count = Number(summary.number_of_realizations);
  const chance = count > 1 ? chanceOf(count) : undefined;
  const amountUnit = (summary.exceedance_unit as string | undefined) ?? units?.area;
  const above = above_threshold && {
    label: `${amountUnit?.endsWith("³") ? "Volume" : "Area"} ${sideOf(threshold ?? NaN, { exceed: true, unit: units?.value })}`,
    text: spreadInWords(above_threshold, chance, amountUnit),
  };
  const middle = map_mean && { label: "Mean over the map", text: spreadInWords(map_mean, chance, units?.value) };
  return {
    ...shared,
    headlines: [above ?? [], middle ?? [], headlines].flat(),
    omitted: [...omitted, ...Object.keys(spreadKeys), "exceedance_unit"],
  };
}
