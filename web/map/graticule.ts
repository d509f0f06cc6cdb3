import { medianSlope, type Pixels, slopeAt, tinted } from "./pixels.js";
import { inDegrees, wrapped } from "./places.js";

/** In pixels: the least usual distance between two lines, and that at which lines fade out, as meridians do near a pole. */
const SPACING = { meridians: 85, parallels: 55 };
const CROWDED = 10;
/** Each of these divides 360°, so the lines go on evenly across the date line. */
const STEPS = [
  ...[1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1].flatMap((unit) => [unit, 2 * unit, 5 * unit]),
  10,
  15,
  30,
];

interface Family {
  angles: Float64Array;
  step: number;
}

function familyOf(angles: Float64Array, width: number, spacing: number): Family {
  const least = spacing * medianSlope(angles, width);
  return { angles, step: STEPS.find((step) => step >= least) ?? 30 };
}

function lineAt({ angles, step }: Family, at: number, width: number): number {
  const slope = slopeAt(angles, at, width);
  const pixelsOff = Math.abs(angles[at] - step * Math.round(angles[at] / step)) / slope;
  return pixelsOff < 1 ? (1 - pixelsOff) * Math.min(1, Math.max(0, step / slope / CROWDED - 1)) : 0;
}

/** The lines that cross a run of pixels, each with its place in the run, and at least `room` after the one before. */
function crossings({ angles, step }: Family, run: number[], room: number): [place: number, angle: number][] {
  const found: [number, number][] = [];
  for (let place = 1; place < run.length; place++) {
    const [before, here] = [angles[run[place - 1]], angles[run[place]]];
    const line = step * Math.round(here / step);
    const isCrossed = wrapped(before - line) < 0 !== wrapped(here - line) < 0;
    const isSteady = Math.abs(wrapped(here - before)) < step / CROWDED;
    if (isCrossed && isSteady && place - (found.at(-1)?.[0] ?? -room) >= room) found.push([place, line]);
  }
  return found;
}

/** The zoom buttons and the scale bar take these pixels at the two ends of the left edge. */
const CORNER = 70;

/** Labels stand along the bottom and the left edge, or else through the middle, as around a pole. */
function labelsOf({ width, height }: Pixels, meridians: Family, parallels: Family) {
  const alongRow = (y: number) =>
    crossings(
      meridians,
      Array.from({ length: width }, (_, x) => y * width + x),
      75,
    )
      .filter(([x]) => x > 30 && x < width - 30)
      .map(([x, angle]) => ({ x, y, align: "center" as const, text: inDegrees(angle, "EW", meridians.step) }));
  const downColumn = (x: number) =>
    crossings(
      parallels,
      Array.from({ length: height }, (_, y) => y * width + x),
      25,
    )
      .filter(([y]) => y > CORNER && y < height - 0.75 * CORNER)
      .map(([y, angle]) => ({ x, y, align: "left" as const, text: inDegrees(angle, "NS", parallels.step) }));
  const fuller = <Label>(edge: Label[], middle: Label[]) => (middle.length > edge.length + 1 ? middle : edge);
  return [...fuller(alongRow(height - 9), alongRow(height >> 1)), ...fuller(downColumn(4), downColumn(width >> 1))];
}

/** The context is scaled to the pixels. */
export function drawGraticule(context: CanvasRenderingContext2D, pixels: Pixels): void {
  const { width, longitudes, latitudes } = pixels;
  const meridians = familyOf(longitudes, width, SPACING.meridians);
  const parallels = familyOf(latitudes, width, SPACING.parallels);
  const opacityAt = (at: number) => 0.28 * Math.max(lineAt(meridians, at, width), lineAt(parallels, at, width));
  context.drawImage(tinted(pixels, "#566272", opacityAt), 0, 0);
  Object.assign(context, {
    font: "11px system-ui, sans-serif",
    textBaseline: "middle",
    fillStyle: "#3b4655",
    strokeStyle: "#ffffffd0",
    lineWidth: 3,
    lineJoin: "round",
  });
  for (const { x, y, align, text } of labelsOf(pixels, meridians, parallels)) {
    context.textAlign = align;
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }
}
