// A job whose raster is four cells of 100 m that meet at a known point, so that a picture of it can be checked.
import { client } from "../support/service.js";
import { gridAt } from "../support/tiles.js";

/** The origin of EPSG:28992, in WGS 84. */
export const TOWER = [5.38720621, 52.1551744];
/** The cells in reading order are 0 to 3. Their ramp runs from dark to light. */
export const cells = await client.link(
  gridAt([154900, 462900], 100, 2, 2, (column, row) => 2 * row + column),
  { crs: "EPSG:28992" },
);
export const brightness = (colour) => Number.parseInt(colour.slice(3, 5), 16);
