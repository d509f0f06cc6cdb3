// The longitude and latitude of each pixel of a view. What is drawn from these, pixel by pixel, joins no two vertices
// with a line, and so cannot streak across the map in any system.
import { type Placer, RADIANS, wrapped } from "./places.js";

/** Row by row, with NaN off the Earth. */
export interface Pixels {
  width: number;
  height: number;
  longitudes: Float64Array;
  latitudes: Float64Array;
}

export function pixelsOf(placer: Placer, [left, bottom, right, top]: number[], resolution: number): Pixels {
  const [width, height] = [right - left, top - bottom].map((length) => Math.max(2, Math.round(length / resolution)));
  const [longitudes, latitudes] = [0, 1].map(() => new Float64Array(width * height).fill(NaN));
  for (let row = 0; row < height; row++)
    for (let column = 0; column < width; column++) {
      const place = placer(
        left + ((column + 0.5) * (right - left)) / width,
        top - ((row + 0.5) * (top - bottom)) / height,
      );
      if (!place) continue;
      longitudes[row * width + column] = place[0];
      latitudes[row * width + column] = place[1];
    }
  return { width, height, longitudes, latitudes };
}

/** How much values change from a pixel to the next, where they change most. It is NaN in the last row and column. */
export function slopeAt(values: Float64Array, at: number, width: number): number {
  if ((at + 1) % width === 0) return NaN;
  const across = wrapped(values[at + 1] - values[at]);
  const down = wrapped(values[at + width] - values[at]);
  return Math.sqrt(across * across + down * down);
}

/** A prime, so that the pixels that are measured fall in no column. */
const MEASURED_EVERY = 211;

export function medianSlope(values: Float64Array, width: number): number {
  const { length } = values;
  const slopes = Float64Array.from({ length: length / MEASURED_EVERY }, (_, k) =>
    slopeAt(values, k * MEASURED_EVERY, width),
  )
    .filter(Number.isFinite)
    .sort();
  return slopes[slopes.length >> 1] ?? NaN;
}

const EARTH_RADIUS_KM = 6371;

/** About how much ground the view's longer side covers. */
export const kilometresAcross = ({ latitudes, width, height }: Pixels): number =>
  medianSlope(latitudes, width) * RADIANS * EARTH_RADIUS_KM * Math.max(width, height);

export function newCanvas(width: number, height: number, settings?: CanvasRenderingContext2DSettings) {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  return canvas.getContext("2d", settings) as CanvasRenderingContext2D;
}

/** A picture in one colour, whose opacity, from 0 to 1, each pixel has of its own. */
export function tinted(
  { width, height }: Pixels,
  colour: string,
  opacityAt: (at: number) => number,
): HTMLCanvasElement {
  const context = newCanvas(width, height);
  const image = context.createImageData(width, height);
  for (let at = 0; at < width * height; at++) image.data[4 * at + 3] = 255 * opacityAt(at);
  context.putImageData(image, 0, 0);
  context.globalCompositeOperation = "source-in";
  context.fillStyle = colour;
  context.fillRect(0, 0, width, height);
  return context.canvas;
}
