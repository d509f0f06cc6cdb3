import { type Geometry, vertexStart } from "../../../core/geometry.js";
import { type Cells, cellCount, type Grid, gridBox } from "../../../core/raster.js";
import { Random } from "../../math/random.js";
import { sum } from "../../math/statistics.js";
import type { GroundCells } from "../../raster/ground-cells.js";
import { scanCells } from "../../space/shapes/mask.js";
import { longitudeNear } from "../../space/sphere/positions.js";
import { describe, describeByArea, type Levels, spacedByArea } from "./describe.js";
import { quantileOfDraws } from "./draws.js";

/**
 * The pools keep about this many values over all polygons, which take 64 MB. Up to that, pooled quantiles are exact on
 * even cells. Beyond it they use a sample, as they always do on uneven cells, which are drawn by area.
 */
const MAX_POOLED = 8e6;
/** A small polygon keeps at least this many values, so that the rank of its median is good to about 1%. */
const MIN_POOLED_PER_POLYGON = 2000;

/** Describes each polygon's cells in two ways: pooled over all realisations, and within each and then across them. */
export class PolygonStatistics {
  private readonly zones;
  private readonly names: string[];
  private readonly random = new Random(1);
  private added = 0;

  constructor(
    polygons: Geometry,
    ground: GroundCells,
    geographic: boolean,
    inside: Uint8Array | null,
    private readonly total: number,
    private readonly levels: Levels,
    /** In three dimensions a polygon has its cells in every layer, each weighted by this. */
    thicknesses = [1],
  ) {
    const { grid } = ground;
    const plane = cellCount(grid);
    const isEven = ground.isEven && thicknesses.every((own) => Math.abs(own / thicknesses[0] - 1) < 1e-9);
    const sizeOf = (cell: number) =>
      ground.area(Math.floor((cell % plane) / grid.columns), cell % grid.columns) *
      thicknesses[Math.floor(cell / plane)];
    const covered = Array.from(polygons.types, (): number[] => []);
    scanCells(polygons, grid, geographic, (polygon, from, to) => {
      for (let cell = from; cell < to; cell++) covered[polygon].push(cell);
    });
    this.names = Object.keys(describe(new Float64Array(), levels));
    const share = Math.min(1, MAX_POOLED / (total * thicknesses.length * sum(covered.map(({ length }) => length))));
    this.zones = covered.map((all, polygon) => {
      const shown = Int32Array.from(all).filter((cell) => !inside || inside[cell]);
      const cells = new Int32Array(shown.length * thicknesses.length).map(
        (_, i) => plane * Math.floor(i / shown.length) + shown[i % shown.length],
      );
      const keptEach = Math.min(
        cells.length,
        Math.max(Math.ceil(share * cells.length), Math.ceil(MIN_POOLED_PER_POLYGON / total)),
      );
      const isWhole = shown.length === all.length && liesWithin(polygons, polygon, grid, geographic);
      return {
        cells,
        areas: !isEven && cells.length > 1 ? Float64Array.from(cells, sizeOf) : null,
        isWhole,
        keptEach,
        pooled: new Float64Array(keptEach * total),
        perRealization: this.names.map(() => new Float64Array(total)),
      };
    });
  }

  add(field: Cells): void {
    for (const { cells, areas, keptEach, pooled, perRealization } of this.zones) {
      const values = new Float64Array(cells.length);
      for (let i = 0; i < cells.length; i++) values[i] = field[cells[i]];
      // The pool takes evenly spaced ranks of the sorted values, from a random start.
      const shift = this.random.uniform();
      const kept = pooled.subarray(this.added * keptEach, (this.added + 1) * keptEach);
      let described: Record<string, number>;
      if (areas) {
        const order = Int32Array.from(values.keys()).sort((a, b) => values[a] - values[b]);
        const [sorted, sortedAreas] = [values, areas].map((own) => Float64Array.from(order, (i) => own[i]));
        described = describeByArea(sorted, sortedAreas, this.levels);
        spacedByArea(sorted, sortedAreas, shift, kept);
      } else {
        described = describe(values, this.levels);
        for (let i = 0; i < keptEach; i++) kept[i] = values[Math.floor(((i + shift) * cells.length) / keptEach)];
      }
      for (const [k, value] of Object.values(described).entries()) perRealization[k][this.added] = value;
    }
    this.added++;
  }

  /** Gives a row for each polygon. X_Y is statistic Y, over the realisations, of statistic X within each. */
  rows(): Record<string, number>[] {
    return this.zones.map(({ cells: { length }, isWhole, pooled, perRealization }) => {
      const row: Record<string, number> = {
        // A polygon that is not wholly simulated has a negative count. Plain negation would make -0 of an empty one.
        CELL_COUNT: isWhole ? length : 0 - length,
        ...describe(pooled, this.levels),
      };
      const squares =
        (length - 1) * sum(perRealization[this.names.indexOf("STDDEV")].map((deviation) => deviation ** 2));
      for (const [k, inner] of this.names.entries()) {
        const isValue = inner !== "STDDEV" && inner !== "P_THRSHLD";
        const outer = describe(
          length > 0 ? perRealization[k] : new Float64Array(),
          isValue ? this.levels : { quantile: this.levels.quantile },
          quantileOfDraws,
        );
        for (const [name, value] of Object.entries(outer)) row[`${inner}_${name}`] = value;
      }
      // The pool may be a sample, so all but its quantiles come from the statistics of the single realisations. The
      // total sum of squares is that within them plus that between their means.
      const between = length * (this.total - 1) * row.MEAN_STDDEV ** 2;
      const exact = {
        MIN: row.MIN_MIN,
        MAX: row.MAX_MAX,
        MEAN: row.MEAN_MEAN,
        STDDEV: Math.sqrt((squares + between) / Math.max(1, length * this.total - 1)),
      };
      return { ...row, ...exact, ...("P_THRSHLD" in row && { P_THRSHLD: row.P_THRSHLD_MEAN }) };
    });
  }
}

/** Says whether the polygon stays within half a cell of the grid, so that it holds the centre of no cell beyond. */
function liesWithin(polygons: Geometry, polygon: number, grid: Grid, geographic: boolean): boolean {
  const [west, south, east, north] = gridBox(grid);
  const middle = (west + east) / 2;
  for (let vertex = vertexStart(polygons, polygon); vertex < vertexStart(polygons, polygon + 1); vertex++) {
    const x = geographic ? longitudeNear(polygons.x[vertex], middle) : polygons.x[vertex];
    const y = polygons.y[vertex];
    if (Math.max(west - x, x - east) > grid.cellWidth / 2 || Math.max(south - y, y - north) > grid.cellHeight / 2)
      return false;
  }
  return true;
}
