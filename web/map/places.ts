// Where on Earth a map's coordinates lie. The browser knows two systems, and the service tells it of all others.
import { toLonLat } from "ol/proj.js";
import { service } from "../service.js";

export const DEGREES = "EPSG:4326";
export const MERCATOR = "EPSG:3857";
export const RADIANS = Math.PI / 180;

export type Place = [longitude: number, latitude: number];
/** It gives nothing where the map is not of the Earth. */
export type Placer = (x: number, y: number) => Place | undefined;

export const wrapped = (longitude: number): number => longitude - 360 * Math.round(longitude / 360);

interface Lattice {
  side: number;
  longitudes: (number | null)[];
  latitudes: (number | null)[];
}

/** It interpolates directions from the Earth's centre, which have no jump at the date line or at a pole. */
function placerOver([left, bottom, right, top]: number[], { side, longitudes, latitudes }: Lattice): Placer {
  const directions = Float64Array.from(
    longitudes.flatMap((longitude, at) => {
      const [east, north] = [longitude, latitudes[at]].map((angle) => (angle ?? NaN) * RADIANS);
      return [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)];
    }),
  );
  return (x, y) => {
    const across = ((side - 1) * (x - left)) / (right - left);
    const down = ((side - 1) * (top - y)) / (top - bottom);
    if (!(Math.min(across, down) >= 0 && Math.max(across, down) <= side - 1)) return undefined;
    const column = Math.min(side - 2, Math.floor(across));
    const row = Math.min(side - 2, Math.floor(down));
    const along = (at: number) => directions[at] + (across - column) * (directions[at + 3] - directions[at]);
    const within = (at: number) => along(at) + (down - row) * (along(at + 3 * side) - along(at));
    const first = 3 * (row * side + column);
    const [a, b, c] = [within(first), within(first + 1), within(first + 2)];
    return Number.isNaN(a)
      ? undefined
      : [Math.atan2(b, a) / RADIANS, Math.atan2(c, Math.sqrt(a * a + b * b)) / RADIANS];
  };
}

/** Where the Earth ends within the view, a finer lattice follows its edge. */
const FINEST_SIDE = 129;

/** `crs` is the dataset's own system, or one of the two above. */
export async function placerFor(datasetId: string, crs: string, box: number[]): Promise<Placer> {
  if (crs === DEGREES) return (x, y) => (Math.abs(y) <= 90 ? [wrapped(x), y] : undefined);
  if (crs === MERCATOR) return (x, y) => toLonLat([x, y]) as Place;
  const lattice = await service.lattice({ id: datasetId }, box);
  const hasEdge = lattice.longitudes.includes(null) && lattice.longitudes.some((longitude) => longitude !== null);
  return placerOver(box, hasEdge ? await service.lattice({ id: datasetId }, box, { side: FINEST_SIDE }) : lattice);
}

/** As in "13.25° E", with as many decimals as tell apart angles that differ by `step`. */
export function inDegrees(angle: number, sides: "EW" | "NS", step: number): string {
  const size = Math.abs(angle).toFixed(Math.min(8, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9))));
  return Number(size) % 180 === 0 ? `${Number(size)}°` : `${size}° ${sides[Number(angle < 0)]}`;
}

export const placeInWords = ([longitude, latitude]: Place, step: number): string =>
  [inDegrees(latitude, "NS", step), inDegrees(longitude, "EW", step)]
    .map((angle) => angle.replace(" ", "\u00a0"))
    .join(", ");
