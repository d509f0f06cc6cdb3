// Cuts a layer's vector tiles.
import { gzipSync } from "node:zlib";
import type { Paths64 } from "clipper2-ts";
import type { Box } from "../../core/box.js";
import type { Crs } from "../../core/crs.js";
import type { Field } from "../../core/layer.js";
import { attempting, type FileSource } from "../../core/partial-file.js";
import { BUFFER, cutLine, cutPolygon, EXTENT, type Frame, pathIn, TOLERANCE } from "../../engine/tiles/cutting.js";
import { type Tile, tileBox } from "../../engine/tiles/web-mercator.js";
import { layerFile } from "../stored/layer-file.js";
import { cloudPointsIn } from "./cloud.js";
import { FAMILIES, type FoundPiece, piecesIn, readSummary } from "./index-file.js";
import { encodeTile, type TileFeature } from "./mvt.js";

export interface Cutting {
  file: FileSource;
  tile: Tile;
  fields: Field[];
  isGzipped: boolean;
}

/** Shapes that are larger than a cell are not thinned, so those that overlap are limited to this many times the cells. */
const MAX_PIECES_PER_CELL = 3;
/** A tile with more vertices is simplified further. */
const MAX_VERTICES = 250_000;
const COARSEST_TOLERANCE = 64 * TOLERANCE;
/** All the polygons of a tile are mended up to this many vertices. */
const MAX_MENDED = 30_000;

/** Each piece's paths, as finely as the tile has room for. */
function simplified(
  pieces: FoundPiece[],
  frame: Frame,
  tolerance = TOLERANCE,
): { shapes: Paths64[]; vertices: number } {
  const shapes: Paths64[] = [];
  let vertices = 0;
  const { left, top, scale } = frame;
  for (const { family, x, y, turns, paths } of pieces) {
    if (family === "point") {
      shapes.push(
        turns.map((turn) => [{ x: Math.round((x + turn - left) * scale), y: Math.round((y - top) * scale) }]),
      );
      continue;
    }
    const shape: Paths64 = [];
    for (const turn of turns)
      for (const path of paths) shape.push(pathIn({ left: left - turn, top, scale }, path, tolerance));
    for (const path of shape) vertices += path.length;
    if (vertices > MAX_VERTICES && tolerance < COARSEST_TOLERANCE) return simplified(pieces, frame, 2 * tolerance);
    shapes.push(shape);
  }
  return { shapes, vertices };
}

/** The layer's own order holds, except that points are on top of polygons, and rare ones on top of the rest. */
function inDrawingOrder(pieces: FoundPiece[]): FoundPiece[] {
  // Plain numbers sort several times as fast as objects. These have room for the place among 2¹⁸ pieces, and a 32-bit id.
  const keys = new Float64Array(pieces.length);
  for (let at = 0; at < keys.length; at++) {
    const { family, rank, id } = pieces[at];
    keys[at] = ((2 * FAMILIES.indexOf(family) + Number(rank < 0)) * 2 ** 32 + id) * 2 ** 18 + at;
  }
  keys.sort();
  return pieces.map((_, at) => pieces[keys[at] & (2 ** 18 - 1)]);
}

function encode(found: FoundPiece[], { tile, fields, isGzipped }: Cutting): Uint8Array {
  const pieces = inDrawingOrder(found);
  const [left, top] = tileBox(tile);
  const { shapes, vertices } = simplified(pieces, { left, top, scale: EXTENT * 2 ** tile.z });
  const features: TileFeature[] = [];
  for (let at = 0; at < pieces.length; at++) {
    const { id, family, count, turns, values } = pieces[at];
    const shape = shapes[at];
    // The copies of a polygon that meet across the date line have to be joined.
    const mends = vertices <= MAX_MENDED || turns.length > 1;
    const paths = family === "point" ? shape : family === "line" ? shape.flatMap(cutLine) : cutPolygon(shape, mends);
    if (paths.length === 0) continue;
    const last = features[features.length - 1];
    if (last?.id === id) for (const path of paths) last.paths.push(path);
    else features.push({ id, family, paths, values, count: family === "point" && count > 1 ? count : null });
  }
  const bytes = encodeTile(fields, features);
  return isGzipped && bytes.length > 0 ? gzipSync(bytes, { level: 1 }) : bytes.slice();
}

const buffered = (tile: Tile): Box => tileBox(tile, BUFFER / EXTENT);

/** `file` is the layer's index. */
export const cutTile = attempting((cutting: Cutting): Uint8Array => {
  const { file, tile } = cutting;
  const found = piecesIn(file, tile.z, buffered(tile));
  const most = MAX_PIECES_PER_CELL * readSummary(file).most;
  if (found.length <= most) return encode(found, cutting);
  const limited = FAMILIES.flatMap((family) => {
    const own = found.filter((piece) => piece.family === family);
    return own.length > most ? own.sort((a, b) => a.rank - b.rank).slice(0, most) : own;
  });
  return encode(limited, cutting);
});

export const summarizeIndex = attempting(readSummary);

/** `file` is the cloud's own. It gives nothing if the tile is for the index of the cloud's sample. */
export const cutCloudTile = attempting(
  async (
    cutting: Cutting & { correctedCrs: Crs | null; bounds: Box; extent: Box },
  ): Promise<Uint8Array | undefined> => {
    const { file, correctedCrs, tile, bounds, extent } = cutting;
    const found = await cloudPointsIn(layerFile(file, correctedCrs), buffered(tile), bounds, extent);
    return found && encode(found, cutting);
  },
);
