// Numbers that rasters hold in place of "no value".
import { listed, rounded } from "../../core/wording.js";
import { extremes } from "../../engine/math/statistics.js";
import { isNullMarker, isUsualMarker, shortestDecimal } from "../text/numbers.js";

/** The fill values of netCDF and of Surfer, and the greatest float. No measurement lies within a thousandth of one. */
const HUGE_MARKERS = [9.96921e36, 1.70141e38, 3.4e38];

export const isMissingCell = (value: number): boolean =>
  Math.abs(value) > 1e36 &&
  (value > 1.79e308 || isNullMarker(value) || HUGE_MARKERS.some((marker) => Math.abs(value / marker - 1) < 1e-3));

/** Whether a number is a marker, give or take the rounding to single precision or to seven digits. */
export const isRoundedFrom = (marker: number, value: number): boolean =>
  Math.abs(value - marker) <= 1e-6 * Math.abs(marker);

/** A declared fill as doubles may hold it: the fill or the cells have often been through single precision. */
export const spellingsOf = (fill: number): number[] =>
  [...new Set([fill, Math.fround(fill), shortestDecimal(fill)])].filter((value) => isRoundedFrom(fill, value));

/** The fills of Ferret and GrADS, which only grids have. */
const GRID_MARKERS = [-1e34, -9.99e8, -9.99e33];

function isMarker(value: number): boolean {
  const written = shortestDecimal(value);
  return isUsualMarker(value) || isUsualMarker(written) || GRID_MARKERS.includes(written);
}

/** A marker that lies far outside the other values is the least or the greatest wherever it occurs. */
export const mayHoldMarker = (cells: Float64Array): boolean => Object.values(extremes(cells)).some(isMarker);

/** A marker is far outside the other values if it stands off from them by this share of their range. */
const LEAST_GAP = 0.2;

/** Goes through the stored numbers of one band, in any order, for usual markers that lie far outside the rest. */
export class MarkerSearch {
  private readonly seen = new Set<number>();
  private min = Infinity;
  private max = -Infinity;

  add(cells: Float64Array): void {
    const own = extremes(cells);
    if (!isMarker(own.min) && !isMarker(own.max)) {
      this.min = Math.min(this.min, own.min);
      this.max = Math.max(this.max, own.max);
      return;
    }
    let { min, max } = this;
    let last = NaN;
    for (let i = 0; i < cells.length; i++) {
      const value = cells[i];
      if (!(value < min || value > max) || value === last) continue;
      if (isMarker(value)) {
        last = value;
        this.seen.add(Number.isSafeInteger(value) ? value : Number(value.toPrecision(7)));
      } else {
        min = Math.min(min, value);
        max = Math.max(max, value);
      }
    }
    Object.assign(this, { min, max });
  }

  get markers(): number[] {
    const { min, max } = this;
    return [...this.seen]
      .filter((marker) => Math.max(min - marker, marker - max) > LEAST_GAP * (max - min))
      .sort((a, b) => a - b);
  }
}

/** Ends the sentence that starts with a raster's name. */
export const markersTaken = (markers: number[]): string =>
  `has cells of ${listed([...new Set(markers.map((marker) => rounded(marker, 10)))])}, far from its other values, and they were taken as NoData. To keep them as values, upload it with nodata=none.`;
