// The simulation needs a lattice of equal rectangles, in the unit of the model's ranges. That is the raster itself if its
// cells are nearly so on the ground. Otherwise it is a finer one on a plane, from which each cell takes the value at its centre.

import { type Box, boundingBox } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import { centreX, centreY, type Grid, gridCovering } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { isAnisotropic, type Semivariogram } from "../../engine/geostatistics/model/semivariogram.js";
import type { SimulationGrid } from "../../engine/geostatistics/simulation/grid.js";
import type { Samples } from "../../engine/interpolation/samples.js";
import { median } from "../../engine/math/statistics.js";
import { cellAt } from "../../engine/raster/gridding.js";
import { cellCentres } from "../../engine/raster/strips.js";
import { gridNorthOf, type MapSteps } from "../../engine/space/sphere/map-steps.js";
import { longitudeNear, type PlanePoints } from "../../engine/space/sphere/positions.js";
import { projectPoints } from "../../formats/gdal/crs.js";
import type { Context } from "../declare/process.js";
import { centreLattice, stepsAt } from "../inputs/crs/distortion.js";
import { FAIR_NORTH_ERROR, FAIR_SCALE_ERROR, planeAmid, warnOfWidePlane } from "../inputs/crs/ground.js";
import { checkGridSize } from "../inputs/grid/grid.js";
import type { Depth } from "./depth.js";

export interface Lattice {
  output: SimulationGrid;
  /** For each of the raster's cells, the lattice's cell that it shows, or -1. It is null if the two are the same. */
  picks: Int32Array | null;
  /** Takes samples in the raster's system, and counts their x and y in cells from the lattice's top left corner. Elevations are stretched. */
  inCells(samples: Samples): Promise<Samples>;
}

function cellsFromCorner({ x, y }: PlanePoints, grid: Grid, crs: Crs): PlanePoints {
  const middle = grid.left + (grid.columns * grid.cellWidth) / 2;
  return {
    x: x.map((east) => ((crs.ellipsoid ? longitudeNear(east, middle) : east) - grid.left) / grid.cellWidth),
    y: y.map((north) => (grid.top - north) / grid.cellHeight),
  };
}

const widthOf = ([east, north]: MapSteps): number => Math.hypot(east, north);
const heightOf = ([, , east, north]: MapSteps): number => Math.hypot(east, north);

/** Whether a cell is much like the middle one, and has right angles. */
function isRegular(steps: MapSteps, middle: MapSteps): boolean {
  const skew = (steps[0] * steps[2] + steps[1] * steps[3]) / (widthOf(steps) * heightOf(steps));
  const errors = [widthOf(steps) / widthOf(middle) - 1, heightOf(steps) / heightOf(middle) - 1, skew];
  return errors.every((error) => Math.abs(error) <= FAIR_SCALE_ERROR);
}

/** Cells that narrow towards a pole set the lattice's spacing only down to this share of the usual cell's. */
const FINEST_SHARE = 0.25;
/** A plane that stretches distances by more than this is of no use. */
const MAX_PLANE_SCALE = 1.25;
const PROBES_ALONG = 9;

export async function latticeFor(
  grid: Grid,
  inside: Uint8Array | null,
  crs: Crs,
  { modelCrs, semivariogram, depth }: { modelCrs: Crs; semivariogram: Semivariogram; depth?: Depth | null },
  context: Pick<Context, "messages" | "limits" | "takes">,
): Promise<Lattice> {
  const { columns, rows, cellWidth, cellHeight } = grid;
  const layered = depth && { levels: depth.elevations.map((elevation) => depth.stretch * elevation) };
  const raised = (samples: Samples) => ({ ...samples, z: samples.z?.map((at) => (depth?.stretch ?? 1) * at) });
  const own = (across: number, up: number): Lattice => ({
    output: { columns, rows, cellWidth: cellWidth * across, cellHeight: cellHeight * up, ...layered },
    picks: null,
    inCells: async (samples) => ({ ...raised(samples), ...cellsFromCorner(samples, grid, crs) }),
  });
  if (crs.id === modelCrs.id && !crs.ellipsoid) return own(1, 1);

  const probes = centreLattice(grid, PROBES_ALONG);
  const steps = await stepsAt(probes, crs, modelCrs);
  if (steps.length === 0) throw new Refusal("extent has no place in the model's system. Check it, and crs.");
  const middle = steps[steps.length >> 1];
  const isTurned =
    semivariogram.structures.some(isAnisotropic) && steps.some((at) => Math.abs(gridNorthOf(at)) > FAIR_NORTH_ERROR);
  if (!isTurned && steps.every((at) => isRegular(at, middle))) return own(widthOf(middle), heightOf(middle));

  const plane = planeAmid(await projectPoints(probes, crs, modelCrs), modelCrs);
  const scale = modelCrs.ellipsoid
    ? await warnOfWidePlane(await projectPoints(probes, crs, plane), plane, context.messages)
    : 1;
  if (scale > MAX_PLANE_SCALE)
    throw new Refusal(
      "extent: the simulation needs a plane, and this raster covers too much of the globe for one. Use a smaller extent.",
    );
  // With a diagonal no longer than a cell's shorter side, no two cells' centres share a cell of the lattice.
  const sides = steps.map((at) => Math.min(widthOf(at) * cellWidth, heightOf(at) * cellHeight));
  const size = Math.max(Math.min(...sides), FINEST_SHARE * median(sides)) / Math.SQRT2;
  const places = await projectPoints(cellCentres(grid, inside), crs, plane);
  const [west, south, east, north] = boundingBox(places.x, places.y) as Box;
  const lattice = gridCovering([west - size / 2, south - size / 2, east + size / 2, north + size / 2], size);
  checkGridSize(lattice, layered?.levels.length ?? 1, plane, context);
  return {
    output: { ...lattice, ...layered },
    picks: Int32Array.from(places.x, (x, cell) => cellAt(lattice, false, x, places.y[cell])),
    // In 2D a sample moves to the centre of its cell of the raster first, so that this cell shows its value.
    async inCells(samples) {
      const cells = samples.x.map((x, i) => (depth ? -1 : cellAt(grid, crs.ellipsoid !== null, x, samples.y[i])));
      const snapped = {
        x: cells.map((cell, i) => (cell < 0 ? samples.x[i] : centreX(grid, cell % columns))),
        y: cells.map((cell, i) => (cell < 0 ? samples.y[i] : centreY(grid, Math.floor(cell / columns)))),
      };
      return { ...raised(samples), ...cellsFromCorner(await projectPoints(snapped, crs, plane), lattice, plane) };
    },
  };
}
