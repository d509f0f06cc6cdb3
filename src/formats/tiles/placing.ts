// Where data lies on Earth, and where the pixels of a view lie in the data.
import type { Box } from "../../core/box.js";
import { type Crs, crsLabel, WGS84 } from "../../core/crs.js";
import { type CellWindow, type Grid, gridBox, windowOver } from "../../core/raster.js";
import { Refusal } from "../../core/refusal.js";
import { placePixels } from "../../engine/raster/warp.js";
import { longitudeNear, type PlanePoints } from "../../engine/space/sphere/positions.js";
import { type View, WEB_MERCATOR } from "../../engine/tiles/view.js";
import { boxInMetres, boxInWorld, EQUATOR, latitudeAt, longitudeAt, TURNS } from "../../engine/tiles/web-mercator.js";
import { projectPoints, resolveCrs } from "../gdal/crs.js";
import { latticeOver, projectBox } from "../query/regions.js";

type Placed = { grid: Grid; crs: Crs };

export const noPlaceOnEarth = (crs: Crs): Refusal =>
  new Refusal(
    `crs: the data has no place on Earth in ${crsLabel(crs)}, so it has no tiles. Upload it with its true crs.`,
  );

/** Maps show nothing outside a dataset's bounds, so those are traced closely. */
const LATTICE_SIDE = 65;

/** The box in longitude and latitude around one in any system. Across the date line, its east edge passes 180. */
export async function boundsOf(box: Box, crs: Crs): Promise<Box> {
  const bounds = await projectBox(box, crs, WGS84, LATTICE_SIDE);
  if (!bounds) throw noPlaceOnEarth(crs);
  return bounds;
}

export const boundsOfExtent = async ({ extent, crsId }: { extent: Box; crsId: string }): Promise<Box> =>
  boundsOf(extent, await resolveCrs(crsId));

/** The bounds may miss up to a step of their lattice, where a projection ends. */
const MARGIN = 2 / LATTICE_SIDE;

/** Only pixels near the data are projected. Far from its own area, a projection may put other ground on top of it. */
async function windowsOver({ crs, box, width, height }: View, [west, south, east, north]: Box): Promise<CellWindow[]> {
  const [cellWidth, cellHeight] = [(box[2] - box[0]) / width, (box[3] - box[1]) / height];
  const pixels: Grid = { left: box[0], top: box[3], cellWidth, cellHeight, columns: width, rows: height };
  const [across, up] = [MARGIN * (east - west), MARGIN * (north - south)];
  const near: Box = [west - across, Math.max(-90, south - up), east + across, Math.min(90, north + up)];
  const isMercator = crs.id === WEB_MERCATOR.id;
  const shown = isMercator ? boxInMetres(boxInWorld(near)) : await projectBox(near, WGS84, crs, LATTICE_SIDE);
  const turn = isMercator ? EQUATOR : crs.ellipsoid ? 360 : 0;
  return (shown ? TURNS.slice(0, turn ? 3 : 1) : []).flatMap((turns) => {
    const [left, bottom, right, top] = shown as Box;
    // A pixel more on each side gives even the smallest raster a scale.
    const padded: Box = [
      left + turns * turn - cellWidth,
      bottom - cellHeight,
      right + turns * turn + cellWidth,
      top + cellHeight,
    ];
    return windowOver(pixels, padded) ?? [];
  });
}

/** The place of each of the view's pixels in a raster's system, or nothing if the view is far from its `bounds`. */
export async function placeView(view: View, { grid, crs }: Placed, bounds: Box) {
  const windows = await windowsOver(view, bounds);
  if (windows.length === 0) return undefined;
  const [left, bottom, right, top] = view.box;
  const placed = await placePixels(view, windows, async (pixels): Promise<PlanePoints> => {
    const x = pixels.x.map((across) => left + (across * (right - left)) / view.width);
    const y = pixels.y.map((down) => top - (down * (top - bottom)) / view.height);
    if (view.crs.id !== WEB_MERCATOR.id || crs.id === WEB_MERCATOR.id) return projectPoints({ x, y }, view.crs, crs);
    const degrees = {
      x: x.map((at) => longitudeAt(0.5 + at / EQUATOR)),
      y: y.map((at) => latitudeAt(0.5 - at / EQUATOR)),
    };
    return projectPoints(degrees, WGS84, crs);
  });
  return turnedOnto(placed, { grid, crs });
}

export const placeInRaster = async ([longitude, latitude]: number[], raster: Placed): Promise<PlanePoints> =>
  turnedOnto(
    await projectPoints(
      { x: Float64Array.of(longitudeNear(longitude, 0)), y: Float64Array.of(latitude) },
      WGS84,
      raster.crs,
    ),
    raster,
  );

/** Moves places by whole turns of the Earth, to where the raster counts them. */
function turnedOnto(placed: PlanePoints, { grid, crs }: Placed): PlanePoints {
  const turn = crs.ellipsoid ? 360 : crs.id === WEB_MERCATOR.id ? EQUATOR : 0;
  const [west] = gridBox(grid);
  const { x } = placed;
  if (turn > 0) for (let at = 0; at < x.length; at++) x[at] -= turn * Math.floor((x[at] - west) / turn);
  return placed;
}

/** In metres. The way back may take another datum shift than the way there. */
const DATUM_SLACK = 1000;

/**
 * The longitudes and latitudes of a lattice over a box, from its top left corner. Beyond its edge a projection may still
 * give a place, so one that does not lead back to where it came from is NaN.
 */
export async function placeLattice({ box, side, crsId }: { box: Box; side: number; crsId: string }) {
  const crs = await resolveCrs(crsId);
  const { x, y } = latticeOver([box[0], box[3], box[2], box[1]], side);
  const degrees = await projectPoints(
    { x: crs.ellipsoid ? x.map((east) => longitudeNear(east, 0)) : x, y },
    crs,
    WGS84,
  );
  const back = crs.ellipsoid ? { x, y } : await projectPoints(degrees, WGS84, crs);
  const slack = DATUM_SLACK / (crs.metresPerUnit ?? 1);
  const isPlaced = (at: number) =>
    Math.abs(degrees.y[at]) <= 90 && Math.hypot(back.x[at] - x[at], back.y[at] - y[at]) <= slack;
  const kept = (values: Float64Array) => values.map((value, at) => (isPlaced(at) ? value : NaN));
  return { x: kept(degrees.x), y: kept(degrees.y) };
}
