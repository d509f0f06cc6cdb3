import { indicesWhere, subset } from "../core/arrays.js";
import { type Crs, withUnit } from "../core/crs.js";
import { colourScale } from "../core/map-styles.js";
import { centreX, centreY, gridBox, gridOfWindow, type Raster } from "../core/raster.js";
import type { Findings } from "../core/report.js";
import { quote } from "../core/wording.js";
import { amongTheRest, chanceLevel, hullArea } from "../engine/density/chance.js";
import { concentration, type DensityRows, highestPeaks } from "../engine/density/peaks.js";
import type { MappedPoints } from "../engine/density/rows.js";
import { SIGNIFICANCE_LEVEL } from "../engine/math/normal.js";
import { extremes, sum } from "../engine/math/statistics.js";
import { cellAt } from "../engine/raster/gridding.js";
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

/** Where the points are, but for strays: the area that they are scattered over, and the part of the raster that shows them. */
function occupied({ points, measuring: { ellipsoid }, raster, surface }: DensityMap): { area: number; shown: Raster } {
  const { grid, crs, bands } = raster;
  const [{ name, cells }] = bands;
  const flat = ellipsoid ? equalAreaPlane(ellipsoid, points.positions) : points;
  const kept = indicesWhere(flat.x.length, amongTheRest(flat));
  const hull = hullArea({ x: subset(flat.x, kept), y: subset(flat.y, kept) });
  const held = kept
    .map((i) => cellAt(grid, crs.ellipsoid !== null, points.x[i], points.y[i]))
    .filter((cell) => cells[cell] >= 0);
  if (held.length === 0) return { area: hull, shown: raster };
  let ground = 0;
  for (let row = 0; row < grid.rows; row++) {
    const areas = surface.areasIn(row);
    for (let column = 0; column < grid.columns; column++)
      if (cells[row * grid.columns + column] >= 0) ground += areas[column];
  }
  // A mask may show that the points had less room than their hull.
  const area = Math.min(hull, (ground * kept.length) / held.length);

  const margin = Math.ceil(1.5 * surface.reach + 2);
  const span = ({ min, max }: { min: number; max: number }, length: number) => {
    const first = Math.max(0, min - margin);
    return [first, Math.min(length, max + margin + 1) - first];
  };
  const [column, columns] = span(extremes(held.map((cell) => cell % grid.columns)), grid.columns);
  const [row, rows] = span(extremes(held.map((cell) => cell / grid.columns)), grid.rows);
  if (kept.length === flat.x.length || 4 * columns * rows > cells.length) return { area, shown: raster };
  const part = new Float64Array(columns * rows).map(
    (_, k) => cells[(row + Math.floor(k / columns)) * grid.columns + column + (k % columns)],
  );
  return {
    area,
    shown: { crs, grid: gridOfWindow(grid, { column, row, columns, rows }), bands: [{ name, cells: part }] },
  };
}

function concentrationFigure({ surface, raster, held }: DensityMap, highest: number) {
  const curve = concentration(surface, raster.grid, highest);
  const [[ground]] = curve.slice(-1);
  const shares = curve.map(([area, amount]): Point => [(100 * area) / ground, (100 * amount) / held]);
  const past = shares.findIndex(([, share]) => share >= 50);
  const [[x0, y0], [x1, y1]] = shares.slice(past - 1);
  const half = x0 + ((x1 - x0) * (50 - y0)) / (y1 - y0);
  const figure = new Chart(
    { label: "Share of the ground with any density, densest first (%)", values: [0, 100] },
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
  const { area, shown } = occupied(map);
  const { cells } = raster.bands[0];
  const what = field ? quote(field) : "points";
  // The peaks are the point of this map, so its colours run to the highest.
  const scale = { ...colourScale([cells]), low: 0, high: extremes(cells).max };
  const picture = rasterMap(shown, `${field ?? "Points"} per ${map.isCounts ? "cell" : unit.label}`, scale);
  if (peaks.length === 0)
    return {
      verdict: "No point is within the radius of any cell.",
      detail: "Check the extent and the mask.",
      figures: [picture.figure("Density", "It is 0 everywhere.")],
      tables: [],
    };
  const level = area > 1e-9 * radius * radius ? chanceLevel(points.weights, area, radius, SIGNIFICANCE_LEVEL) : NaN;
  const [left, bottom, right, top] = gridBox(shown.grid);
  const isShown = ([x, y]: Point) => x > left && x < right && y > bottom && y < top;
  const roughly = (value: number) => formatNumber(Number(value.toPrecision(2)));
  const perUnit = (density: number) => formatNumber(density * unit.size);
  const marked = peaks.filter(({ density }) => density > level).length;
  // The numbers must follow the table's, so they stop at the first peak that is off the map.
  const numbered = places.slice(0, marked).filter((_, k, all) => all.slice(0, k + 1).every(isShown));
  const { half, figure } = concentrationFigure(map, peaks[0].density);
  const judged = Number.isNaN(level)
    ? ""
    : marked > 0
      ? " That is more than chance would give."
      : " An even scatter could give that by chance.";
  const byChance = Number.isNaN(level)
    ? "The points enclose no area, so the peaks are not compared with chance."
    : `If the same points were scattered at random over the ground that they occupy, at most one map in twenty would pass ${perUnit(level)} anywhere. A peak may still only show where people live: calculate-rates allows for that.`;
  const total = sum(points.weights);
  return {
    verdict: `The density of ${what} peaks at ${perUnit(peaks[0].density)} per ${unit.label}.${judged}`,
    detail: `Half of the raster's total lies on ${roughly(half)}% of the ground that has any density. ${byChance} Each point is spread over ${withUnit(radius, measuring)}, so within that distance of the edge of the ground that was surveyed, the density is too low.`,
    figures: [
      picture
        .numbered(numbered)
        .figure(
          "Density",
          `Lighter colours are denser.${shown === raster ? "" : " Ground with only a few far points is left out."}${numbered.length > 0 ? " The numbers are the highest peaks that pass chance." : ""}`,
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
