// Chooses the size of the cells in which incidents are counted.
//
// The size is a smooth function of where the incidents are. A rule that grows cells until they are full enough is not:
// on rounded or clumped coordinates, cells of very different sizes are about equally full.

import { evenlySpaced, gather } from "../../core/arrays.js";
import { clamp, mean, median, quantileOfSorted } from "../math/statistics.js";
import { groupCoincident } from "../space/search/coincident.js";
import { buildKdTree } from "../space/search/kd-tree.js";
import { spacingsAt } from "../space/search/spacing.js";
import { type PlanePoints, positionsAt, toPositions } from "../space/sphere/positions.js";
import { CellLattice, type CellShape } from "../space/tessellation/cell-lattice.js";
import { latticeStep } from "./shuffled/pool.js";

/** A cell has this many places on average, so that few are empty by chance. */
const PLACES_PER_CELL = 2.5;
/** But it has fewer, down to one, where that would leave under about this many cells. */
const FEWEST_CELLS = 75;
/** Density is measured in circles that hold this share of the places, which are too wide to see rounding or clumps. */
const CIRCLE_SHARE = 1 / 30;
const FEWEST_IN_CIRCLE = 8;
/** So many places show the density well enough, and circles around so many of them its mean. */
const [SAMPLE, PROBES] = [3000, 500];
/** Sizes are these times a power of ten, so that like data often gets the very same cells. */
const ROUND_SIZES = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];
/** In a cell that is more steps of rounding wide than this, one row of places more or less is not seen. */
const MANY_STEPS = 50;

function roundSize(size: number): number {
  const power = 10 ** Math.floor(Math.log10(size));
  const miss = (round: number) => Math.abs(Math.log((round * power) / size));
  const nearest = ROUND_SIZES.reduce((best, round) => (miss(round) < miss(best) ? round : best));
  return Number((nearest * power).toPrecision(2));
}

/**
 * The side of the square that a typical place has to itself. The radii's square roots are averaged, and the widest
 * twentieth is capped, so that neither a pile nor a few far places decide.
 */
function roomPerPlace(places: Float64Array): number {
  const count = places.length / 3;
  const { ids } = buildKdTree(places);
  const sample = evenlySpaced(count, SAMPLE).map((slot) => ids[slot]);
  const rank = Math.min(sample.length - 1, Math.max(FEWEST_IN_CIRCLE, Math.round(CIRCLE_SHARE * sample.length)));
  const radii = Float64Array.from(spacingsAt(buildKdTree(positionsAt(places, sample)), rank, PROBES)).sort();
  const cap = quantileOfSorted(radii, 0.95);
  const radius = mean(radii.map((own) => Math.sqrt(Math.min(own, cap)))) ** 2;
  return radius * Math.sqrt((Math.PI * sample.length) / (rank * count));
}

/** The step to which both x and y were rounded, or 0. */
function roundingOf({ x, y }: PlanePoints, size: number): number {
  const some = evenlySpaced(x.length, SAMPLE);
  const [across, up] = [x, y].map((values) => latticeStep(gather(values, some).sort(), 1e-6 * size));
  return Math.abs(across - up) < 1e-6 * across ? Number(across.toPrecision(7)) : 0;
}

export interface CellLimits {
  /** A cell holds about this many incidents at least, if that leaves enough cells. */
  incidents: number;
  leastSize: number;
  mostCells: number;
}

/** `nearest` are the distances from place to nearest place. Repeats at a place count once, since no cell parts them. */
export function chooseCellSize(
  points: PlanePoints,
  nearest: Float64Array,
  shape: CellShape,
  limits: CellLimits,
): number {
  const positions = toPositions(null, points.x, points.y);
  const { firstPoints } = groupCoincident(positions);
  const places = firstPoints.length;
  const wanted = Math.max(PLACES_PER_CELL, (limits.incidents * places) / points.x.length);
  const perCell = Math.max(clamp(places / FEWEST_CELLS, 1, wanted), places / limits.mostCells);
  const byDensity =
    roomPerPlace(positionsAt(positions, firstPoints)) * Math.sqrt(perCell / new CellLattice(shape, 1).area);
  const rounding = shape === "fishnet" ? roundingOf(points, byDensity) : 0;
  for (let least = Math.max(byDensity, 2 * median(nearest), limits.leastSize); ; least *= 1.25) {
    const round = roundSize(least);
    // Squares that took now two rows of rounded places and now three would show stripes.
    const size =
      round < MANY_STEPS * rounding ? Number((Math.round(round / rounding) * rounding).toPrecision(7)) : round;
    if (places <= limits.mostCells || new CellLattice(shape, size).group(points).keys.length <= limits.mostCells)
      return size;
  }
}
