// Tiles as other programs read them, and the arithmetic of the OpenStreetMap wiki's "Slippy map tilenames".
import { VectorTile } from "@mapbox/vector-tile";
import { decode } from "fast-png";
import { PbfReader } from "pbf";

/** The tile that holds a place, and the place within it from 0 to 1. */
export function tileAt([longitude, latitude], z) {
  const radians = (latitude * Math.PI) / 180;
  const across = (2 ** z * ((longitude + 540) % 360)) / 360;
  const down = (2 ** z * (1 - Math.log(Math.tan(radians) + 1 / Math.cos(radians)) / Math.PI)) / 2;
  const [x, y] = [Math.floor(across), Math.floor(down)];
  return { z, x, y, path: `${z}/${x}/${y}`, within: [across - x, down - y] };
}

/** In EPSG:3857. */
export const tileExtent = ({ z, x, y }) =>
  [x, 2 ** z - y - 1, x + 1, 2 ** z - y].map((edge) => 2 * Math.PI * 6378137 * (edge / 2 ** z - 0.5));

/** Each pixel as #rrggbb, or null if it is transparent. */
export const coloursOf = (png) =>
  Buffer.from(decode(png).data)
    .toString("hex")
    .match(/.{8}/g)
    .map((pixel) => (pixel.endsWith("00") ? null : `#${pixel.slice(0, 6)}`));

export async function colourAt(client, root, place, z, query = "") {
  const { path, within } = tileAt(place, z);
  const [column, row] = within.map((share) => Math.floor(256 * share));
  return coloursOf(await client.bytes(`${root}/tiles/${path}${query}`))[256 * row + column];
}

/** `paths` are in the tile's own units. */
export function featuresOf(bytes, { z, x, y }) {
  const { features: layer } = new VectorTile(new PbfReader(bytes)).layers;
  return Array.from({ length: layer?.length ?? 0 }, (_, at) => {
    const feature = layer.feature(at);
    return { ...feature.toGeoJSON(x, y, z), paths: feature.loadGeometry() };
  });
}

export async function featuresAt(client, root, place, z) {
  const tile = tileAt(place, z);
  return featuresOf(await client.bytes(`${root}/tiles/${tile.path}`), tile);
}

/** Whether a place is inside a polygon of its tile, by the even-odd rule. */
export function covers({ paths }, { within }) {
  const [x, y] = within.map((share) => 4096 * share);
  const crosses = (a, b) => a.y > y !== b.y > y && x < a.x + ((b.x - a.x) * (y - a.y)) / (b.y - a.y);
  return paths.flatMap((ring) => ring.slice(1).filter((end, at) => crosses(ring[at], end))).length % 2 === 1;
}

export function gridAt([left, bottom], size, columns, rows, value) {
  const line = (row) => Array.from({ length: columns }, (_, column) => value(column, row)).join(" ");
  const header = `ncols ${columns}\nnrows ${rows}\nxllcorner ${left}\nyllcorner ${bottom}\ncellsize ${size}\nNODATA_value -9999\n`;
  return `${header}${Array.from({ length: rows }, (_, row) => line(row)).join("\n")}\n`;
}

export const collectionOf = (features, crs?) =>
  JSON.stringify({
    type: "FeatureCollection",
    crs: crs && { type: "name", properties: { name: crs } },
    features: features.map(([type, coordinates, properties = {}]) => ({
      type: "Feature",
      geometry: type && { type, coordinates },
      properties,
    })),
  });

export const ringOf = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];
