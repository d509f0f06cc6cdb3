// A raster as CF NetCDF, whose third axis is what its bands run along.

import { appendFileSync, writeFileSync } from "node:fs";
import { areSame } from "../../../core/arrays.js";
import { type BandAxis, bandAxisOf } from "../../../core/band-axis.js";
import type { Crs } from "../../../core/crs.js";
import { claimName } from "../../../core/layer.js";
import { centreX, centreY, type RasterSource } from "../../../core/raster.js";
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

const AXES: Record<BandAxis["kind"], Attributes> = {
  elevation: { long_name: "elevation", axis: "Z", positive: "up" },
  realization: { standard_name: "realization", units: "1" },
  wavelength: { standard_name: "radiation_wavelength", units: "nm" },
  time: { standard_name: "time", axis: "T", units: "days since 1970-01-01" },
  band: { long_name: "band number", units: "1" },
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

/** A coordinate must run one way, so bands that are in no order are sorted. */
function bandOrder({ values }: BandAxis): number[] {
  const rising = [...values.keys()].sort((a, b) => values[a] - values[b]);
  return values.every((value, band) => band === 0 || value < values[band - 1]) ? rising.reverse() : rising;
}

export async function writeNetcdf(path: string, raster: RasterSource): Promise<void> {
  const { grid, crs, bandNames } = raster;
  const axis = bandAxisOf(bandNames);
  const bands = bandOrder(axis);
  const [[x, across], [y, down]] = planeAxes(crs);
  const third = {
    ...AXES[axis.kind],
    calendar: axis.calendar,
    ...(axis.kind === "elevation" && { units: lengthUnit(raster.metresPerElevationUnit) }),
  };
  const coordinates: [string, Attributes, number[]][] = [
    [axis.kind, third, bands.map((band) => axis.values[band])],
    [y, down, Array.from({ length: grid.rows }, (_, row) => centreY(grid, row))],
    [x, across, Array.from({ length: grid.columns }, (_, column) => centreX(grid, column))],
  ];
  if (axis.kind === "band" && bands.length === 1) coordinates.shift();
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
      units: lengthUnit(axis.quantity === "probability" ? null : crs.metresPerHeightUnit),
      band_names: axis.kind === "band" ? JSON.stringify(bandNames) : undefined,
    };
    const variables: NewVariable[] = [
      { name: "crs", dimensions: [], bytes: 1, attributes: mapping },
      ...coordinates.map(([name, own]): NewVariable => ({ name, dimensions: [name], bytes: 8, attributes: own })),
      { name: claimName(axis.quantity, new Set(["crs", ...dimensions])), dimensions, bytes, attributes },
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
