// What a legend must know of a field's values.

import { evenlySpaced } from "../../core/arrays.js";
import { legendOfCategories, legendOfCodes } from "../../core/colours.js";
import { type Field, isNumericType } from "../../core/layer.js";
import type { Legend } from "../../core/legend.js";
import { HEIGHT } from "../../core/lidar-styles.js";
import type { MapStyle } from "../../core/map-styles.js";
import { attempting, type FileSource, readEach } from "../../core/partial-file.js";
import { orUnitRange, RangeTally, type ValueRange } from "../../core/value-range.js";
import { placedNumbers } from "../lab/fields.js";
import { layerFile, ROWS_PER_PART, runsOf } from "../stored/layer-file.js";

/** So many parts from all over a point cloud stand for it. */
const CLOUD_PARTS = 32;
/** Text with more values than this holds names, and no more of them are counted. */
const MAX_COUNTED = 100_000;

export type FieldValues = { range: ValueRange } | { categories: Legend };

export const surveyField = attempting(
  ({ file, field, codes }: { file: FileSource; field: Field } & Pick<MapStyle, "codes">): FieldValues => {
    const stored = layerFile(file);
    const all = runsOf(stored.count, ROWS_PER_PART);
    const parts = stored.isPointCloud ? Array.from(evenlySpaced(all.length, CLOUD_PARTS), (at) => all[at]) : all;
    const { name, type, markers = [] } = field;
    const isMeasured = isNumericType(type) && type !== "boolean" && !codes;
    const [tally, counts] = [new RangeTally(), new Map<unknown, number>()];
    readEach(parts, ({ from, to }) => {
      if (stored.isPointCloud && name === HEIGHT) return tally.add(stored.shapes?.(from, to).z ?? []);
      const column = stored.columns(from, to).find((own) => own.name === name);
      if (!column) return;
      if (isMeasured) return tally.add(placedNumbers(column).filter((value) => !markers.includes(value)));
      for (const cell of column.read()) {
        if (cell === null || Number.isNaN(cell)) continue;
        const value = type === "boolean" ? cell !== 0 : cell;
        if (counts.size < MAX_COUNTED || counts.has(value)) counts.set(value, (counts.get(value) ?? 0) + 1);
      }
    });
    return isMeasured
      ? { range: orUnitRange(tally.range) }
      : { categories: codes ? legendOfCodes(codes, counts) : legendOfCategories(counts) };
  },
);
