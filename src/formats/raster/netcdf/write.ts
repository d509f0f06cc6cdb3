// A raster as CF NetCDF, with a dimension for each axis of its bands.

import { appendFileSync, writeFileSync } from "node:fs";
import { areSame } from "../../../core/arrays.js";
import type { Crs } from "../../../core/crs.js";
import { claimName } from "../../../core/layer.js";
import { type AxisName, axisNamesIn, centreX, centreY, type RasterSource } from "../../../core/raster.js";
import { stripsOf } from "../../../engine/raster/strips.js";
import { type Attributes, bigEndian, classicHeader, type NewVariable, padded } from "./classic-header.js";
import { gridMapping } from "./write-mapping.js";

/** Any length can be written in UDUNITS as a multiple of the metre. */
const lengthUnit = (metres: number | null | undefined): string | undefined => {
  const known = Object.entries({ m: 1, km: 1000, ft: 0.3048, US_survey_foot: 1200 / 3937 }).find(
    ([, size]) => Math.abs(size / (metres ?? 0) - 1) < 1e-9,
  );
  return known?.[0] ?? (metres ? `${metres} m` : undefined);
};

const planeAxes = ({ ellipsoid, metresPerUnit }: Crs): [string, Attributes][] =>
  ellipsoid
    ? [
        ["lon", { standard_name: "longitude", axis: "X", units: "degrees_east" }],
        ["lat", { standard_name: "latitude", axis: "Y", units: "degrees_north" }],
      ]
    : ["x", "y"].map((name) => [
        name,
        { standard_name: `projection_${name}_coordinate`, axis: name.toUpperCase(), units: lengthUnit(metresPerUnit) },
      ]);

type Coordinate = [name: string, attributes: Attributes, values: number[]];

/** A coordinate must run one way, so places that are in no order are sorted. */
function inOrder(places: number[]): number[] {
  const distinct = [...new Set(places)];
  return distinct.every((place, k) => k === 0 || place < distinct[k - 1]) ? distinct : distinct.sort((a, b) => a - b);
}

/** The bands' coordinates, and the order to write them in. Gives nothing unless one band lies at each place. */
function cubeOf({ axes = {}, bandNames }: RasterSource): { along: Coordinate[]; bands: number[] } | undefined {
  const attributes: Record<AxisName, Attributes> = {
    group: { long_name: "group" },
    time: { standard_name: "time", axis: "T", units: "days since 1970-01-01", calendar: axes.calendar },
    realization: { standard_name: "realization", units: "1" },
    quantile: { long_name: "quantile", units: "1" },
    threshold: { long_name: "threshold" },
    wavelength: { standard_name: "radiation_wavelength", units: "nm" },
    elevation: { long_name: "elevation", axis: "Z", positive: "up", units: lengthUnit(axes.metresPerElevationUnit) },
  };
  const along: Coordinate[] = [];
  let [ranks, size] = [bandNames.map(() => 0), 1];
  for (const name of axisNamesIn(axes)) {
    const places = axes[name] as number[];
    const values = inOrder(places);
    along.push([name, attributes[name], values]);
    const order = new Map(values.map((value, at) => [value, at]));
    ranks = ranks.map((rank, band) => rank * values.length + (order.get(places[band]) as number));
    size *= values.length;
  }
  if (along.length === 0 || size !== ranks.length || new Set(ranks).size < size) return undefined;
  return { along, bands: [...ranks.keys()].sort((a, b) => ranks[a] - ranks[b]) };
}

export async function writeNetcdf(path: string, raster: RasterSource): Promise<void> {
  const { grid, crs, bandNames } = raster;
  const cube = cubeOf(raster);
  const bands = cube?.bands ?? [...bandNames.keys()];
  const numbered: Coordinate = ["band", { long_name: "band number", units: "1" }, bands.map((band) => band + 1)];
  const named = raster.axes?.quantity ?? (cube || bands.length > 1 ? "" : bandNames[0]);
  const quantity = /^[a-z]\w{0,60}$/i.test(named) ? named : "value";
  const [[x, across], [y, down]] = planeAxes(crs);
  const coordinates: Coordinate[] = [
    ...(cube?.along ?? (bands.length > 1 ? [numbered] : [])),
    [y, down, Array.from({ length: grid.rows }, (_, row) => centreY(grid, row))],
    [x, across, Array.from({ length: grid.columns }, (_, column) => centreX(grid, column))],
  ];
  const dimensions = coordinates.map(([name]) => name);
  const mapping = {
    ...(await gridMapping(crs)),
    GeoTransform: [grid.left, grid.cellWidth, 0, grid.top, 0, -grid.cellHeight].join(" "),
  };

  /** In single precision, it gives up at a value that would change. */
  function writeIn(bytes: 4 | 8): boolean {
    const attributes = {
      _FillValue: NaN,
      grid_mapping: "crs",
      units: lengthUnit(quantity === "probability" ? null : crs.metresPerHeightUnit),
      band_names: cube && !raster.axes?.group ? undefined : JSON.stringify(bands.map((band) => bandNames[band])),
    };
    const variables: NewVariable[] = [
      { name: "crs", dimensions: [], bytes: 1, attributes: mapping },
      ...coordinates.map(([name, own]): NewVariable => ({ name, dimensions: [name], bytes: 8, attributes: own })),
      { name: claimName(quantity, new Set(["crs", ...dimensions])), dimensions, bytes, attributes },
    ];
    const sizes = Object.fromEntries(coordinates.map(([name, , values]) => [name, values.length]));
    const header = classicHeader(sizes, { Conventions: "CF-1.8", source: "Geosill" }, variables);
    writeFileSync(
      path,
      Buffer.concat([header, padded(Buffer.alloc(1)), ...coordinates.map(([, , values]) => bigEndian(values, 8))]),
    );
    for (const band of bands)
      for (const { window } of stripsOf(grid, 1)) {
        const cells = raster.read(band, window);
        if (bytes === 4 && !areSame(new Float32Array(cells), cells)) return false;
        appendFileSync(path, bigEndian(cells, bytes));
      }
    return true;
  }
  if (!writeIn(4)) writeIn(8);
}
