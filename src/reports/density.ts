import { type Crs, withUnit } from "../core/crs.js";
import { colourScale } from "../core/map-styles.js";
import { centreX, centreY, type Raster } from "../core/raster.js";
import type { Findings } from "../core/report.js";
import { quote } from "../core/wording.js";
import { chanceLevel, hullArea } from "../engine/density/chance.js";
import { concentration, type DensityRows, highestPeaks } from "../engine/density/peaks.js";
import type { MappedPoints } from "../engine/density/rows.js";
import { SIGNIFICANCE_LEVEL } from "../engine/math/normal.js";
import { extremes, sum } from "../engine/math/statistics.js";
import { equalAreaPlane } from "../engine/space/sphere/positions.js";
import type { Point } from "./canvas.js";
import { Chart } from "./chart.js";
import { rasterMap } from "./map.js";
import { BLUE, formatNumber, RED } from "./style.js";

interface DensityMap {
  points: MappedPoints;
  field?: string;
  radius: number;
  measuring: Crs;
  raster: Raster;
  isCounts: boolean;
  surface: DensityRows & { reach: number };
  /** The unit of area, and how many square units of the system it holds. */
  unit: { label: string; size: number };
  /** How much of the points' total the raster holds. */
  held: number;
}

const MOST_PEAKS = 8;

/** The density that an even scatter over the points' hull passes by chance, or NaN if they enclose no area. */
function levelByChance({ points, radius, measuring: { ellipsoid } }: DensityMap): number {
  const area = hullArea(ellipsoid ? equalAreaPlane(ellipsoid, points.positions) : points);
  return area > 1e-9 * radius * radius ? chanceLevel(points.weights, area, radius, SIGNIFICANCE_LEVEL) : NaN;
}

function concentrationFigure({ surface, raster, held }: DensityMap, highest: number) {
  const curve = concentration(surface, raster.grid, highest);
  const [[ground]] = curve.slice(-1);
  const shares = curve.map(([area, amount]): Point => [(100 * area) / ground, (100 * amount) / held]);
  const past = shares.findIndex(([, share]) => share >= 50);
  const [[x0, y0], [x1, y1]] = shares.slice(past - 1);
  const half = x0 + ((x1 - x0) * (50 - y0)) / (y1 - y0);
  const figure = new Chart(
    { label: "Share of the raster's ground, densest first (%)", values: [0, 100] },
    { label: "Share of its total (%)", values: [0, 100] },
  )
    .straight(0, 1)
    .line(shares, { stroke: BLUE, width: 1.4 })
    .dots([[half, 50]], 2.5, RED)
    .figure(
      "Concentration",
      "The further the curve is from the dashed line, the less ground holds the total. The dot marks half of it.",
    );
  return { half, figure };
}

export function densityFindings(map: DensityMap): Findings {
  const { points, field, radius, measuring, raster, surface, unit, held } = map;
  const { grid } = raster;
  const peaks = highestPeaks(surface, grid, surface.reach, MOST_PEAKS);
  const places = peaks.map(({ row, column }): Point => [centreX(grid, column), centreY(grid, row)]);
  const { cells } = raster.bands[0];
  const what = field ? quote(field) : "points";
  // The peaks are the point of this map, so its colours run to the highest.
  const scale = { ...colourScale([cells]), low: 0, high: extremes(cells).max };
  const picture = rasterMap(raster, `${field ?? "Points"} per ${map.isCounts ? "cell" : unit.label}`, scale);
  if (peaks.length === 0)
    return {
      verdict: "No point is within the radius of any cell.",
      detail: "Check the extent and the mask.",
      figures: [picture.figure("Density", "It is 0 everywhere.")],
      tables: [],
    };
  const level = levelByChance(map);
  const perUnit = (density: number) => formatNumber(density * unit.size);
  const marked = peaks.filter(({ density }) => density > level).length;
  const { half, figure } = concentrationFigure(map, peaks[0].density);
  const judged = Number.isNaN(level)
    ? ""
    : marked > 0
      ? " That is more than chance would give."
      : " An even scatter could give that by chance.";
  const byChance = Number.isNaN(level)
    ? "The points enclose no area, so the peaks are not compared with chance."
    : `If the same points were scattered at random over their convex hull, at most one map in twenty would pass ${perUnit(level)} anywhere. A peak may still only show where people live: calculate-rates allows for that.`;
  const total = sum(points.weights);
  return {
    verdict: `The density of ${what} peaks at ${perUnit(peaks[0].density)} per ${unit.label}.${judged}`,
    detail: `Half of the raster's total lies on ${formatNumber(Number(half.toPrecision(2)))}% of its ground. ${byChance} Each point is spread over ${withUnit(radius, measuring)}, so within that distance of the edge of the ground that was surveyed, the density is too low.`,
    figures: [
      picture
        .numbered(places.slice(0, marked))
        .figure(
          "Density",
          `Lighter colours are denser.${marked > 0 ? " The numbers are the highest peaks that pass chance." : ""}`,
        ),
      figure,
    ],
    tables: [
      {
        title: "The highest peaks",
        header: ["Peak", "x", "y", `Per ${unit.label}`, "Passes chance"],
        rows: peaks.map(({ density }, k) => [
          String(k + 1),
          ...places[k].map((value) => String(Number(value.toPrecision(8)))),
          perUnit(density),
          Number.isNaN(level) ? "–" : density > level ? "Yes" : "No",
        ]),
      },
      {
        title: "Totals",
        rows: [
          [field ? `Sum of ${what}` : "Points", formatNumber(total)],
          ["In the raster", `${formatNumber(held)} (${((100 * held) / total).toFixed(1)}%)`],
        ],
      },
    ],
  };
}
