// The range that a raster's colours span.
import { axisNamesIn, type BandAxes } from "../../core/raster.js";
import { orUnitRange, RangeTally, SAMPLE_SIZE, type ValueRange } from "../../core/value-range.js";

/** One for each band, or a single one for bands that hold one quantity. */
export type BandRanges = ValueRange[];

/** Whether the bands share a legend, as slices in height or time do. A batch's groups may be of different fields. */
export const holdsOneQuantity = (axes: BandAxes = {}): boolean =>
  !axes.wavelength && (axes.quantity !== undefined || (!axes.group && axisNamesIn(axes).length > 0));

export const storedRange = ({ ranges }: { ranges?: BandRanges }, band: number): ValueRange | undefined =>
  ranges && (ranges[band] ?? ranges[0]);

/** Many bands with a range each have smaller samples, but never under this. */
const LEAST_SAMPLE = 2000;

export class BandTallies {
  private readonly tallies: RangeTally[];

  constructor(bands: number, axes: BandAxes | undefined) {
    const length = holdsOneQuantity(axes) ? 1 : bands;
    const sampleSize = Math.max(LEAST_SAMPLE, SAMPLE_SIZE / length);
    this.tallies = Array.from({ length }, () => new RangeTally([], sampleSize));
  }

  add(band: number, cells: ArrayLike<number>): void {
    (this.tallies[band] ?? this.tallies[0]).add(cells);
  }

  get ranges(): BandRanges {
    return this.tallies.map(({ range }) => orUnitRange(range));
  }
}
