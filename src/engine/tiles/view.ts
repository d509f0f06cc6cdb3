// What a map shows: any box in any system, at any size. A tile is one such view.
import type { Box } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import { boxInMetres, type Tile, tileBox } from "./web-mercator.js";

export const WEB_MERCATOR: Crs = { id: "EPSG:3857", ellipsoid: null, metresPerUnit: 1 };
export const TILE_PIXELS = 256;

export interface View {
  crs: Crs;
  box: Box;
  width: number;
  height: number;
}

export const viewOfTile = (tile: Tile): View => ({
  crs: WEB_MERCATOR,
  box: boxInMetres(tileBox(tile)),
  width: TILE_PIXELS,
  height: TILE_PIXELS,
});
