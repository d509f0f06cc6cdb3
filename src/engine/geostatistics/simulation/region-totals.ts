import type { Geometry } from "../../../core/geometry.js";
import { type Cells, cellCount } from "../../../core/raster.js";
import type { GroundCells } from "../../raster/ground-cells.js";
import { scanCells } from "../../space/shapes/mask.js";

/** What the realisations say of a region. One without any simulated cell has no area, and NaN for the rest. */
export interface Region {
  area: number;
  /** For each realisation: the mean by area, and the area above the threshold. */
  means: Float64Array;
  areasAbove: Float64Array;
}

/** Adds up each realisation over the whole raster, which is the first region, and over each polygon. */
export class RegionTotals {
  readonly regions: Region[];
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
  ) {
    const { grid } = ground;
    this.runs = [[0, cellCount(grid)], ...Array.from(polygons?.types ?? [], (): number[] => [])];
    if (polygons) scanCells(polygons, grid, geographic, (polygon, from, to) => this.runs[polygon + 1].push(from, to));
    this.areas = ground.isEven ? Float64Array.of(ground.area(0, 0)) : new Float64Array(cellCount(grid));
    for (let row = 0; !ground.isEven && row < grid.rows; row++)
      ground.forEachRun(row, 0, grid.columns, (from, to, area) =>
        this.areas.fill(area, row * grid.columns + from, row * grid.columns + to),
      );
    this.regions = this.runs.map(() => ({
      area: 0,
      means: new Float64Array(total),
      areasAbove: new Float64Array(total),
    }));
  }

  add(field: Cells): void {
    const { areas, threshold } = this;
    const step = Number(areas.length > 1);
    for (const [index, runs] of this.runs.entries()) {
      // Equal cells are counted, so that no rounding builds up.
      const unit = step ? 1 : areas[0];
      let whole = 0;
      let amount = 0;
      let above = 0;
      for (let run = 0; run < runs.length; run += 2)
        for (let cell = runs[run], end = runs[run + 1]; cell < end; cell++) {
          const value = field[cell];
          if (Number.isNaN(value)) continue;
          const size = step ? areas[cell] : 1;
          whole += size;
          amount += size * value;
          above += size * Number(value > threshold);
        }
      const region = this.regions[index];
      region.area = whole * unit;
      region.means[this.added] = amount / whole;
      region.areasAbove[this.added] = whole > 0 ? above * unit : NaN;
    }
    this.added++;
  }
}
