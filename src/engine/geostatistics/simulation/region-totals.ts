import type { Geometry } from "../../../core/geometry.js";
import { type Cells, cellCount } from "../../../core/raster.js";
import type { GroundCells } from "../../raster/ground-cells.js";
import { scanCells } from "../../space/shapes/mask.js";

/** What the realisations say of a region. One without any simulated cell has no area, and NaN for the rest. */
export interface Region {
  area: number;
  /** For each realisation: the mean, and the area or volume above the threshold. */
  means: Float64Array;
  above: Float64Array;
}

type Sums = Record<"whole" | "amount" | "above", number>;

/** Adds up each realisation over the whole raster, which is the first region, and over each polygon. */
export class RegionTotals {
  readonly regions: Region[];
  /** For each layer of the whole raster, its own totals by area. */
  readonly slices: Region[];
  /** For each region, where its runs of cells start and end, in turn. */
  private readonly runs: number[][];
  /** Each cell's area, or the only one. */
  private readonly areas: Float64Array;
  private added = 0;

  constructor(
    polygons: Geometry | undefined,
    ground: GroundCells,
    geographic: boolean,
    total: number,
    private readonly threshold = Infinity,
    /** What each layer's area is multiplied by. */
    private readonly thicknesses = [1],
  ) {
    const { grid } = ground;
    this.runs = [[0, cellCount(grid)], ...Array.from(polygons?.types ?? [], (): number[] => [])];
    if (polygons) scanCells(polygons, grid, geographic, (polygon, from, to) => this.runs[polygon + 1].push(from, to));
    this.areas = ground.isEven ? Float64Array.of(ground.area(0, 0)) : new Float64Array(cellCount(grid));
    for (let row = 0; !ground.isEven && row < grid.rows; row++)
      ground.forEachRun(row, 0, grid.columns, (from, to, area) =>
        this.areas.fill(area, row * grid.columns + from, row * grid.columns + to),
      );
    const newRegion = () => ({ area: 0, means: new Float64Array(total), above: new Float64Array(total) });
    this.regions = this.runs.map(newRegion);
    this.slices = thicknesses.map(newRegion);
  }

  add(field: Cells): void {
    const { areas, thicknesses, added } = this;
    const cells = field.length / thicknesses.length;
    // Equal cells are counted, so that no rounding builds up.
    const unit = areas.length > 1 ? 1 : areas[0];
    function note(region: Region, count: number, { whole, amount, above }: Sums): void {
      region.area = count * unit;
      region.means[added] = amount / whole;
      region.above[added] = whole > 0 ? above * unit : NaN;
    }
    for (const [index, runs] of this.runs.entries()) {
      const all = { whole: 0, amount: 0, above: 0 };
      for (const [layer, thickness] of thicknesses.entries()) {
        const own = this.sumsOver(runs, field.subarray(layer * cells));
        if (index === 0) note(this.slices[layer], own.whole, own);
        all.whole += thickness * own.whole;
        all.amount += thickness * own.amount;
        all.above += thickness * own.above;
        note(this.regions[index], own.whole, all);
      }
    }
    this.added++;
  }

  private sumsOver(runs: number[], layer: Cells): Sums {
    const { areas, threshold } = this;
    const isUneven = areas.length > 1;
    let whole = 0;
    let amount = 0;
    let above = 0;
    for (let run = 0; run < runs.length; run += 2)
      for (let cell = runs[run], end = runs[run + 1]; cell < end; cell++) {
        const value = layer[cell];
        if (Number.isNaN(value)) continue;
        const size = isUneven ? areas[cell] : 1;
        whole += size;
        amount += size * value;
        above += size * Number(value > threshold);
      }
    return { whole, amount, above };
  }
}
