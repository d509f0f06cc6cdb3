// Numbers that a field holds in place of "no value" without declaring it, such as -9999. They stay in the stored data,
// so that a wrong judgement loses nothing, and analyses and filters take them as missing.

import { type Column, isNumeric } from "../core/layer.js";
import { extremes, median } from "../engine/math/statistics.js";
import { isMissingCell } from "./raster/markers.js";
import type { TextCells } from "./text/cells.js";
import { wordsOf } from "./text/coordinate-names.js";
import { isMissingNumber, isUsualMarker, parseNumber } from "./text/numbers.js";

/** A table that was exported from a grid has the grid's fills. 999 is often a real value, and is judged most strictly. */
export const isCandidate = (value: number): boolean =>
  value === 999 || isUsualMarker(value) || (Number.isFinite(value) && isMissingCell(value));

/** With fewer other values, the lack of negative ones, or of a long tail, says too little. */
const ENOUGH_OTHERS = 10;

interface Others {
  values: Float64Array;
  min: number;
  max: number;
}

/** The thresholds are a judgement. A marker that is repeated, or has many digits, is less likely to be a value by chance. */
function isFarOutside(marker: number, isRepeated: boolean, { values, min, max }: Others): boolean {
  if (values.length === 0) return marker <= -999;
  const size = Math.abs(marker);
  // How far the other values reach from zero towards the marker.
  const reach = marker < 0 ? -min : max;
  if (size <= 2 * reach) return false;
  const isTelling = isRepeated || size >= 9999;
  const standsOff = size - reach > (isTelling ? 0.5 : 1) * (max - min);
  const hasEnough = values.length >= ENOUGH_OTHERS;
  if (marker < 0) return standsOff || (hasEnough && reach <= 0) || ((isRepeated || size >= 999) && size > 10 * reach);
  if (!standsOff || isRepeated || reach <= 0) return standsOff;
  if (marker === 999 && !hasEnough) return false;
  // In a skewed field the greatest value is often several times the next. So a lone one must be a greater multiple of
  // the next than that is of the median.
  return (isTelling && size > 10 * reach) || size / reach > reach / median(values.filter((value) => value > 0));
}

/** The usual markers that lie far outside the other values, in rising order. */
export function markersIn(all: Float64Array): number[] {
  const repeated = new Map<number, boolean>();
  let others: Others = { values: all, ...extremes(all) };
  // Markers are peeled off both ends, since a file may have several, such as -9999 and -999.
  for (let end = [others.min, others.max].find(isCandidate); end; end = [others.min, others.max].find(isCandidate)) {
    repeated.set(end, all.indexOf(end) !== all.lastIndexOf(end));
    const values = others.values.filter((value) => value !== end && !Number.isNaN(value));
    others = { values, ...extremes(values) };
  }
  return [...repeated]
    .flatMap(([marker, isRepeated]) => (isFarOutside(marker, isRepeated, others) ? [marker] : []))
    .sort((a, b) => a - b);
}

const LABEL_WORD = /^([fog]?id|objectid|geoid|code|no|nr|key|zip|postcode|fips)$/;

/** Gives a field's markers, if it has any. Among ids and codes, 9999 is one more. */
export function markersOfField(name: string, values: Float64Array): number[] | undefined {
  const markers = markersIn(values).filter((marker) => marker < 0 || !LABEL_WORD.test(wordsOf(name).at(-1) ?? ""));
  return markers.length > 0 ? markers : undefined;
}

/** Text serves as numbers if all of it is numbers, as in GeoJSON that quotes them. Other text gives no values. */
function quotedNumbers(cells: TextCells): Float64Array {
  const values = new Float64Array(cells.length);
  const areNumbers = cells.every((cell, row) => {
    values[row] = parseNumber(cell.trim(), "point");
    return !Number.isNaN(values[row]) || isMissingNumber(cell.trim());
  });
  return areNumbers ? values : new Float64Array();
}

/** The column with its markers noted. `cells` gives those of a column of text. */
export function withMarkers(column: Column, cells?: () => TextCells): Column {
  const values = isNumeric(column) ? column.read() : column.type === "text" && cells && quotedNumbers(cells());
  const markers = values ? markersOfField(column.name, values) : undefined;
  return markers ? { ...column, markers } : column;
}

export const markerNotice = (subject: string, markers: number[]): string =>
  `${subject} holds ${markers.join(" and ")}, far from its other values, which counts as missing. To keep it as a value, upload with nodata=none.`;
