import type { Cells } from "../../core/raster.js";
import { rankIn } from "../math/statistics.js";
import type { GroundCells } from "./ground-cells.js";

/** Enough classes to show a histogram's shape, and few enough for a table on one page. */
const EQUAL_CLASSES = 20;

/** The inner limits of classes of equal width. There are none if all values are the same. */
export const equalBreaks = (min: number, max: number): number[] =>
  Array.from({ length: min < max ? EQUAL_CLASSES - 1 : 0 }, (_, i) => min + ((max - min) * (i + 1)) / EQUAL_CLASSES);

/** Adds up areas and volumes of change, overall and by class. A class includes its upper break. */
export class ChangeTally {
  private readonly classes;
  private readonly totals = {
    count: 0,
    area: 0,
    min: Infinity,
    max: -Infinity,
    volume_gained: 0,
    volume_lost: 0,
    area_gained: 0,
    area_lost: 0,
  };

  constructor(
    private readonly breaks: number[],
    private readonly ground: GroundCells,
  ) {
    this.classes = Array.from({ length: breaks.length + 1 }, () => ({ cells: 0, area: 0, volume: 0 }));
  }

  /** Counts in one strip of cells, and returns the class of each, numbered from 1. */
  add(changes: Cells, firstRow: number): Float32Array {
    const { totals, ground } = this;
    const { columns } = ground.grid;
    const { variesAlongRows } = ground;
    const numbers = new Float32Array(changes.length).fill(NaN);
    for (let row = 0; row < changes.length / columns; row++) {
      let area = ground.area(firstRow + row, 0);
      for (let cell = row * columns; cell < (row + 1) * columns; cell++) {
        const change = changes[cell];
        if (Number.isNaN(change)) continue;
        if (variesAlongRows) area = ground.area(firstRow + row, cell % columns);
        const index = rankIn(this.breaks, change);
        numbers[cell] = index + 1;
        this.classes[index].cells++;
        this.classes[index].area += area;
        this.classes[index].volume += change * area;
        totals.count++;
        totals.area += area;
        totals.min = Math.min(totals.min, change);
        totals.max = Math.max(totals.max, change);
        totals.volume_gained += Math.max(0, change) * area;
        totals.volume_lost += Math.max(0, -change) * area;
        if (change > 0) totals.area_gained += area;
        if (change < 0) totals.area_lost += area;
      }
    }
    return numbers;
  }

  summary() {
    const net_volume = this.totals.volume_gained - this.totals.volume_lost;
    return { ...this.totals, net_volume, mean: net_volume / this.totals.area };
  }

  rows() {
    const { breaks, totals } = this;
    const limits = [Math.min(totals.min, ...breaks), ...breaks, Math.max(totals.max, ...breaks)];
    return this.classes.map((sums, index) => ({
      class: index + 1,
      from: limits[index],
      to: limits[index + 1],
      ...sums,
    }));
  }
}
