// A NetCDF variable as a raster, with a band for each time or level.

import { join } from "node:path";
import { WGS84 } from "../../../core/crs.js";
import { cellCount } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { quote } from "../../../core/wording.js";
import { clamp, extremes } from "../../../engine/math/statistics.js";
import type { Found } from "../../format.js";
import { chooseCrs, withOwnHeights } from "../../georeference.js";
import { keepsMarkers, type Reading } from "../../reading.js";
import { sidecarText } from "../../text/encoding.js";
import { distinctNames } from "../../text/field-names.js";
import { baseNameOf } from "../../vector/parts.js";
import {
  checkBandCount,
  checkPlace,
  checkSides,
  checkUnpackedCells,
  declaredNoData,
  SCALE_APPLIED,
} from "../checks.js";
import { isScaled, type RasterFile } from "../geotiff.js";
import { metresInUnit } from "../height-units.js";
import { MarkerSearch } from "../markers.js";
import { RasterSpool } from "../spool.js";
import { coordinatesAlong, isLongitude, planeOf } from "./axes.js";
import { type EvenAxis, evenAxis } from "./even-axis.js";
import { factorTo, mappedCrs, mappingOf } from "./grid-mapping.js";
import { packingOf } from "./packing.js";
import { axesAlong, stepsAlong } from "./steps.js";
import { productOf, stridesOf, textOf, type Variable } from "./variables.js";

/** The variables that lie on a grid. Refuses a file that has none. */
export function gridVariables(all: Variable[]): Variable[] {
  const bounds = new Set(
    all.flatMap((variable) => [textOf(variable, "bounds"), ...textOf(variable, "coordinates").split(/\s+/)]),
  );
  const grids = all.filter((variable) => {
    const [x, y] = planeOf(variable, all);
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

/** The cube is read in boxes of about this many values, since a chunk of the file may span many bands. */
const VALUES_PER_READ = 16e6;

/**
 * Spools the bands in order, and gives each one's undeclared markers, as values. `others` are the dimensions beside x
 * and y, of which the last runs fastest.
 */
function spoolBands(
  variable: Variable,
  [x, y]: number[],
  others: number[],
  axes: EvenAxis[],
  spool: RasterSpool,
  reading: Reading,
): number[][] {
  const { shape } = variable;
  const packing = packingOf(variable, declaredNoData(reading));
  const { known, scale, offset, fitsSingle } = packing;
  if (isScaled(packing)) reading.messages.info(SCALE_APPLIED);
  const [columns, rows] = [axes[0].sources, axes[1].sources.toReversed()];
  const last = others.at(-1) ?? -1;
  const together = clamp(Math.floor(VALUES_PER_READ / (shape[x] * shape[y])), 1, shape[last] ?? 1);
  const rowsPerRead = together > 1 ? rows.length : Math.ceil(VALUES_PER_READ / shape[x]);
  const sizes = others.map((axis) => shape[axis]);
  const searches = Array.from({ length: productOf(sizes) }, () => new MarkerSearch());
  const numbers = new Float64Array(columns.length);
  for (let band = 0; band < searches.length; ) {
    const start = shape.map(() => 0);
    for (const [k, stride] of stridesOf(sizes).entries()) start[others[k]] = Math.floor(band / stride) % sizes[k];
    const bands = last < 0 ? 1 : Math.min(together, shape[last] - start[last]);
    for (let row = 0; row < rows.length; row += rowsPerRead) {
      const strip = rows.subarray(row, row + rowsPerRead);
      // A strip that lies wholly in a gap reads the first row, and uses none of it.
      const { min, max } = extremes(strip.some((source) => source >= 0) ? strip.filter((source) => source >= 0) : [0]);
      const count = shape.map((length, axis) =>
        axis === x ? length : axis === y ? max - min + 1 : axis === last ? bands : 1,
      );
      const [values, strides] = [variable.read(start.with(y, min), count), stridesOf(count)];
      for (let step = 0; step < bands; step++) {
        const cells = new (fitsSingle ? Float32Array : Float64Array)(strip.length * columns.length);
        for (const [line, source] of strip.entries()) {
          const first = step * (strides[last] ?? 0) + (source - min) * strides[y];
          for (let column = 0; column < columns.length; column++)
            numbers[column] =
              source < 0 || columns[column] < 0 ? NaN : known(values[first + columns[column] * strides[x]]);
          searches[band + step].add(numbers);
          for (let column = 0; column < columns.length; column++)
            cells[line * columns.length + column] = numbers[column] * scale + offset;
        }
        spool.append(cells);
      }
    }
    band += bands;
  }
  return searches.map(({ markers }) =>
    keepsMarkers(reading.options) ? [] : markers.map((marker) => marker * scale + offset),
  );
}

export async function readNetcdfVariable(found: Found, all: Variable[], name: string): Promise<RasterFile> {
  const { parts, folder, reading } = found;
  const { limits, messages } = reading;
  const variable = all.find((candidate) => candidate.name === name) as Variable;
  const { shape, dimensions } = variable;
  const plane = planeOf(variable, all);
  const others = [...shape.keys()].filter((axis) => !plane.includes(axis));
  checkBandCount(productOf(others.map((axis) => shape[axis])), limits);
  checkSides(shape[plane[0]], shape[plane[1]]);
  const coordinates = plane.map((axis) => coordinatesAlong(dimensions[axis], all) as Variable);
  if (coordinates.some((own, k) => own.shape[0] !== shape[plane[k]]))
    throw new Refusal(`The NetCDF file is damaged: ${quote(name)} does not fit its coordinates.`);

  const [x] = coordinates;
  const mapping = mappingOf(variable, x, all);
  const prj = sidecarText(parts.get("prj"));
  const ownCrs = (await mappedCrs(variable, x, mapping)) ?? prj ?? (isLongitude(x) ? WGS84.id : undefined);
  const definition = await chooseCrs(ownCrs, reading);
  const [across, up] = coordinates.map((own) =>
    evenAxis(own, factorTo(definition.crs, own, mapping, reading.options.crs !== undefined), all),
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
      "The cells are of uneven size, or have gaps between them. They were laid on an even grid, each with the value under its centre.",
    );

  const steps = others.map((axis) => stepsAlong(dimensions[axis], shape[axis], all));
  const varying = steps.filter(({ names }) => names.length > 1);
  const names = (varying.length > 0 ? varying : steps.slice(0, 1)).reduce(
    (before, own) => before.flatMap((head) => own.names.map((step) => `${head} ${step}`.trim())),
    [""],
  );
  checkUnpackedCells((variable.type?.bytes === 8 ? 8 : 4) * cellCount(grid) * names.length, "NetCDF variable", limits);
  const crs = withOwnHeights(definition.crs, metresInUnit(textOf(variable, "units")), reading);
  const spool = new RasterSpool(join(folder, "variable.tif"), grid, crs);
  const markers = spoolBands(variable, plane, others, [across, up], spool, reading);
  const [axes, quantity] = [axesAlong(steps), baseNameOf(name)];
  const bandNames = names.map((own) => own || quantity);
  const { path, layout } = await spool.finish(
    distinctNames(bandNames, messages),
    axes?.elevation ? { ...axes, quantity } : axes,
  );
  // The markers are still among the cells, and would stretch the colours.
  return { path, layout: { ...layout, markers, ranges: markers?.flat().length === 0 ? layout.ranges : undefined } };
}
