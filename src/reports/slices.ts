// The figures of a simulation in three dimensions: a profile by elevation, and maps at a few of them.

import { type ColourScale, colourScale } from "../core/map-styles.js";
import type { Raster } from "../core/raster.js";
import type { Figure } from "../core/report.js";
import { slabsOf } from "../engine/geostatistics/blocks/slabs.js";
import { spreadOf } from "../engine/geostatistics/simulation/draws.js";
import type { Region } from "../engine/geostatistics/simulation/region-totals.js";
import { extremes } from "../engine/math/statistics.js";
import type { PlanePoints } from "../engine/space/sphere/positions.js";
import type { Point } from "./canvas.js";
import { Chart } from "./chart.js";
import { rasterMap } from "./map.js";
import { BLUE, formatNumber } from "./style.js";

export interface Layers {
  elevations: number[];
  unit: string;
  /** Each layer's own totals, by area. */
  slices: Region[];
  areaUnit: string;
}

interface SliceFacts {
  field: string;
  count: number;
  /** The chance that an interval holds the truth, as text. */
  interval: string;
  threshold: number | undefined;
  /** The threshold as text. */
  limit: string;
  conditioningPoints: PlanePoints;
  first: Raster;
  mean: Raster;
  stddev: Raster;
  chance?: Raster;
}

export function spanOf({ elevations, unit }: Layers): string {
  const { min, max } = extremes(slabsOf(elevations).flat());
  return min < max
    ? `between the elevations ${formatNumber(min)} and ${formatNumber(max)} ${unit}`
    : `at the elevation ${formatNumber(min)} ${unit}`;
}

function profile({ field, threshold, limit, interval }: SliceFacts, layers: Layers, downwards: number[]): Figure {
  const { elevations, unit, slices, areaUnit } = layers;
  const spreads = slices.map(({ means, above }) => spreadOf(threshold === undefined ? means : above));
  const line = (key: "p05" | "p50" | "p95") => downwards.map((k): Point => [spreads[k][key], elevations[k]]);
  const title = threshold === undefined ? "Mean" : `Area above ${limit}`;
  return new Chart(
    {
      label: threshold === undefined ? field : `Area (${areaUnit})`,
      values: spreads.flatMap(({ p05, p95 }) => [p05, p95]),
    },
    { label: `Elevation (${unit})`, values: elevations },
  )
    .line([...line("p05"), ...line("p95").reverse()], { fill: BLUE, opacity: 0.2 })
    .line(line("p50"), { stroke: BLUE, width: 1.5 })
    .figure(`${title} by elevation`, `The line is the realisations' median, and the band their ${interval} interval.`);
}

/** The maps show the middles of the upper, central and lower third of the layers. */
const SHOWN_AT = [1 / 6, 1 / 2, 5 / 6];

export function sliceFigures(facts: SliceFacts, layers: Layers): Figure[] {
  const { field, count, threshold, limit, first, mean, stddev, chance } = facts;
  const { elevations, unit } = layers;
  const downwards = [...elevations.keys()].sort((a, b) => elevations[b] - elevations[a]);
  const shown = [...new Set(SHOWN_AT.map((share) => downwards[Math.floor(share * downwards.length)]))];
  const scaleOf = (...rasters: Raster[]) =>
    colourScale(rasters.flatMap(({ bands }) => shown.map((k) => bands[k].cells)));
  const map = (raster: Raster, layer: number, label: string, scale: ColourScale, title: string, caption: string) =>
    rasterMap({ ...raster, bands: [raster.bands[layer]] }, label, scale)
      .samples(facts.conditioningPoints, "the conditioning points, at any elevation")
      .figure(`${title} at ${formatNumber(elevations[layer])} ${unit}`, caption);
  const values = scaleOf(first, mean);
  const realization = (layer: number) =>
    map(first, layer, field, values, "One realisation", "As rough as the model says that the real field is.");
  if (count === 1) return shown.map(realization);
  const [doubt, label, title, caption] =
    chance && threshold !== undefined
      ? [chance, "Percent", `Chance above ${limit}`, "The share of the realisations that pass it."]
      : [stddev, "Standard deviation", "Standard deviation", "Lighter places are less certain."];
  const doubts = scaleOf(doubt);
  return [
    ...(elevations.length > 1 ? [profile(facts, layers, downwards)] : []),
    realization(shown[shown.length >> 1]),
    ...shown.flatMap((layer) => [
      map(mean, layer, field, values, "Mean", "It has the realisation's colours."),
      map(doubt, layer, label, doubts, title, caption),
    ]),
  ];
}
