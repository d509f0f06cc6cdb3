// A NetCDF variable as a raster, with a band for each time or level.

import { join } from "node:path";
import { WGS84 } from "../../../core/crs.js";
import { cellCount } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { quote } from "../../../core/wording.js";
import { clamp, extremes } from "../../../engine/math/statistics.js";
import { assumeLocal, chooseCrs, withOwnHeights } from "../../georeference.js";
import type { Reading } from "../../reading.js";
import { distinctNames } from "../../text/field-names.js";
import { shortestDecimal } from "../../text/numbers.js";
import { baseNameOf } from "../../vector/parts.js";
import {
  checkBandCount,
  checkPlace,
  checkSides,
  checkUnpackedCells,
  declaredNoData,
  SCALE_APPLIED,
} from "../checks.js";
import type { RasterFile } from "../geotiff.js";
import { metresInUnit } from "../height-units.js";
import { isMissingCell } from "../markers.js";
import { RasterSpool } from "../spool.js";
import { coordinatesAlong, dimensionOf, type EvenAxis, evenAxis, isLongitude } from "./axes.js";
import { stepNames } from "./band-names.js";
import { mappedCrs } from "./grid-mapping.js";
import { numbersIn, productOf, stridesOf, textOf, type Variable } from "./variables.js";

/** The variables that lie on a grid. Refuses a file that has none. */
export function gridVariables(all: Variable[]): Variable[] {
  const bounds = new Set(
    all.flatMap((variable) => [textOf(variable, "bounds"), ...textOf(variable, "coordinates").split(/\s+/)]),
  );
  const grids = all.filter((variable) => {
    const [x, y] = (["x", "y"] as const).map((axis) => dimensionOf(axis, variable, all));
    return (
      variable.type &&
      x >= 0 &&
      y >= 0 &&
      x !== y &&
      !variable.shape.includes(0) &&
      !bounds.has(baseNameOf(variable.name))
    );
  });
  if (grids.length > 0) return grids;
  const hasPlaces = all.some((variable) => variable.shape.length === 2 && isLongitude(variable));
  throw new Refusal(
    hasPlaces
      ? "The NetCDF grid is curvilinear: each cell has a longitude and latitude of its own. Remap it to a regular grid, as cdo remapbil does."
      : "The file has no variable on a grid with x and y coordinates, nor reflectance in NEON's layout. Export a grid as NetCDF or GeoTIFF, and stations as CSV.",
  );
}

/** The values that NetCDF puts where nothing was written, for integers by their bytes. Floats have one that is always missing. */
const DEFAULT_FILLS: Record<number, number[]> = { 2: [-32767, 65535], 4: [-2147483647, 4294967295] };

/** Gives the function from a stored number to its value, and whether single precision holds all that is stored. */
function unpacking(variable: Variable, reading: Reading): { unpack(stored: number): number; isSingle: boolean } {
  const { isFloat, bytes } = variable.type ?? { isFloat: true, bytes: 8 };
  const wrap = textOf(variable, "_Unsigned").toLowerCase() === "true" && !isFloat ? 2 ** (8 * bytes) : 0;
  const asStored = (value: number) => (isFloat && bytes === 4 ? Math.fround(value) : value < 0 ? value + wrap : value);
  const stored = (name: string) => numbersIn(variable, name).map(asStored);
  const [[scale = 1], [offset = 0]] = ["scale_factor", "add_offset"].map((name) =>
    numbersIn(variable, name).map(shortestDecimal),
  );
  const isPacked = scale !== 1 || offset !== 0;
  const fills = stored("_FillValue");
  const markers = [
    ...(fills.length > 0 || isFloat ? fills : (DEFAULT_FILLS[bytes] ?? [])),
    ...stored("missing_value"),
    ...declaredNoData(reading).map(asStored),
  ];
  const [low = stored("valid_min")[0] ?? -Infinity, high = stored("valid_max")[0] ?? Infinity] = stored("valid_range");
  // The range should be in stored numbers, but some producers give it unpacked, with the true range beside it.
  const [least, greatest] = numbersIn(variable, "actual_range");
  const isRangeUnpacked =
    isPacked &&
    !isFloat &&
    (![low, high].every((end) => Number.isInteger(end) || !Number.isFinite(end)) ||
      (low <= least &&
        greatest <= high &&
        !(low <= (least - offset) / scale + 1 && (greatest - offset) / scale - 1 <= high)));
  if (isPacked) reading.messages.info(SCALE_APPLIED);
  function unpack(raw: number): number {
    const number = raw < 0 ? raw + wrap : raw;
    const value = number * scale + offset;
    const judged = isRangeUnpacked ? value : number;
    return judged < low || judged > high || markers.includes(number) || isMissingCell(number) ? NaN : value;
  }
  return { unpack, isSingle: isFloat ? bytes === 4 : bytes <= 2 && Math.abs(offset) < 1e5 * Math.abs(scale) };
}

/** The cube is read in boxes of about this many values, since a chunk of the file may span many bands. */
const VALUES_PER_READ = 16e6;

/** Spools the bands in order. `others` are the dimensions beside x and y, of which the last runs fastest. */
function spoolBands(
  variable: Variable,
  [x, y]: number[],
  others: number[],
  axes: EvenAxis[],
  spool: RasterSpool,
  reading: Reading,
): void {
  const { shape } = variable;
  const { unpack, isSingle } = unpacking(variable, reading);
  const [columns, rows] = [axes[0].sources, axes[1].sources.toReversed()];
  const last = others.at(-1) ?? -1;
  const together = clamp(Math.floor(VALUES_PER_READ / (shape[x] * shape[y])), 1, shape[last] ?? 1);
  const rowsPerRead = together > 1 ? rows.length : Math.ceil(VALUES_PER_READ / shape[x]);
  const sizes = others.map((axis) => shape[axis]);
  for (let band = 0; band < productOf(sizes); ) {
    const start = shape.map(() => 0);
    for (const [k, stride] of stridesOf(sizes).entries()) start[others[k]] = Math.floor(band / stride) % sizes[k];
    const bands = last < 0 ? 1 : Math.min(together, shape[last] - start[last]);
    for (let row = 0; row < rows.length; row += rowsPerRead) {
      const strip = rows.subarray(row, row + rowsPerRead);
      const { min, max } = extremes(strip);
      const count = shape.map((length, axis) =>
        axis === x ? length : axis === y ? max - min + 1 : axis === last ? bands : 1,
      );
      const [values, strides] = [variable.read(start.with(y, min), count), stridesOf(count)];
      for (let step = 0; step < bands; step++) {
        const cells = new (isSingle ? Float32Array : Float64Array)(strip.length * columns.length);
        for (const [line, source] of strip.entries()) {
          const first = step * (strides[last] ?? 0) + (source - min) * strides[y];
          for (let column = 0; column < columns.length; column++)
            cells[line * columns.length + column] = unpack(values[first + columns[column] * strides[x]]);
        }
        spool.append(cells);
      }
    }
    band += bands;
  }
}

export async function readNetcdfVariable(
  all: Variable[],
  name: string,
  folder: string,
  reading: Reading,
): Promise<RasterFile> {
  const { limits, messages } = reading;
  const variable = all.find((candidate) => candidate.name === name) as Variable;
  const { shape, dimensions } = variable;
  const plane = (["x", "y"] as const).map((axis) => dimensionOf(axis, variable, all));
  const others = [...shape.keys()].filter((axis) => !plane.includes(axis));
  checkBandCount(productOf(others.map((axis) => shape[axis])), limits);
  checkSides(shape[plane[0]], shape[plane[1]]);
  const coordinates = plane.map((axis) => coordinatesAlong(dimensions[axis], all) as Variable);
  if (coordinates.some((own, k) => own.shape[0] !== shape[plane[k]]))
    throw new Refusal(`The NetCDF file is damaged: ${quote(name)} does not fit its coordinates.`);

  const unit = /^k(m|ilomet)/i.test(textOf(coordinates[0], "units")) ? 1000 : undefined;
  const ownCrs = mappedCrs(variable, all, unit ?? 1) ?? (isLongitude(coordinates[0]) ? WGS84.id : undefined);
  const definition = (await chooseCrs(ownCrs, reading)) ?? assumeLocal(messages);
  const [across, up] = coordinates.map((own) =>
    evenAxis(own, unit && definition.crs.metresPerUnit ? unit / definition.crs.metresPerUnit : 1),
  );
  const [columns, rows] = [across.sources.length, up.sources.length];
  const isPastTurn = definition.crs.ellipsoid && across.edge + (columns - 1) * across.size > 360;
  const grid = {
    left: across.edge - (isPastTurn ? 360 : 0),
    top: up.edge + rows * up.size,
    cellWidth: across.size,
    cellHeight: up.size,
    columns,
    rows,
  };
  await checkPlace(grid, definition, messages);
  if (across.isResampled || up.isResampled)
    messages.warn(
      "The cells are of uneven size. They were laid on an even grid, each with the value under its centre.",
    );

  const steps = others.map((axis) => stepNames(dimensions[axis], shape[axis], all));
  const varying = steps.filter(({ length }) => length > 1);
  const names = (varying.length > 0 ? varying : steps.slice(0, 1)).reduce(
    (before, own) => before.flatMap((head) => own.map((step) => `${head} ${step}`.trim())),
    [""],
  );
  checkUnpackedCells((variable.type?.bytes === 8 ? 8 : 4) * cellCount(grid) * names.length, "NetCDF variable", limits);
  const spool = new RasterSpool(
    join(folder, "variable.tif"),
    grid,
    withOwnHeights(definition.crs, metresInUnit(textOf(variable, "units")), reading),
  );
  spoolBands(variable, plane, others, [across, up], spool, reading);
  return spool.finish(
    distinctNames(
      names.map((own) => own || baseNameOf(name)),
      messages,
    ),
  );
}
