import { scaleLinear } from "d3-scale";
import { type Box, boundingBox, compactLongitudes } from "../core/box.js";
import type { Crs } from "../core/crs.js";
import { familyOf, type Geometry, shapeAt } from "../core/geometry.js";
import type { Features } from "../core/layer.js";
import type { Legend } from "../core/legend.js";
import { type ColourScale, colourScale, type MapClass, NO_VALUE, scaleLabels, shareOn } from "../core/map-styles.js";
import { gridBox, type Raster } from "../core/raster.js";
import { FIGURE, type Figure, type Mark } from "../core/report.js";
import { clamp } from "../engine/math/statistics.js";
import { centroids } from "../engine/space/shapes/centroids.js";
import { longitudeNear, type PlanePoints, RADIANS } from "../engine/space/sphere/positions.js";
import { Canvas, type Point } from "./canvas.js";
import { sampleNote, shownIndices } from "./chart.js";
import { drawRaster, legendOn, rampColour } from "./picture.js";
import { formatNumber, INK, MUTED, RED, RULE, shortened, WASH } from "./style.js";

const FRAME = { width: FIGURE.width, height: FIGURE.height - 32, margin: 10 };
/** More shapes than this are too small to see on the map, and only make the file larger. */
const MAX_SHAPES = 3500;
/** Lines are thinned to about this many vertices in all, which bounds the size of the file. */
const MAX_LINE_VERTICES = 50_000;
/** Results are drawn boldly, and more than this would hide the map. */
const MAX_HIGHLIGHTS = 200;
/** Colours are rounded to this many steps, which still look smooth, so that dots of one colour can share a mark. */
const RAMP_STEPS = 24;

export function extentOf({ x, y }: Geometry, crs: Crs): Box {
  return boundingBox(crs.ellipsoid ? compactLongitudes(x) : x, y) ?? [0, 0, 1, 1];
}

/** A north-up map with a scale bar, and room for a legend below it. */
export class SmallMap {
  private readonly canvas = new Canvas();
  private readonly centre: Point;
  /** The length on the page, in points, of a unit of y. */
  private readonly scale: number;
  /** How long a unit of x is against one of y: the cosine of the latitude for degrees, and otherwise 1. */
  private readonly xToYRatio: number;
  private note = "";
  /** The scale bar makes way for a number in its usual corner. */
  private isBarOnRight = false;

  constructor(
    [xmin, ymin, xmax, ymax]: Box,
    private readonly crs: Crs,
  ) {
    const { width, height, margin } = FRAME;
    this.centre = [(xmin + xmax) / 2, (ymin + ymax) / 2];
    this.xToYRatio = crs.ellipsoid ? Math.max(0.1, Math.cos(this.centre[1] * RADIANS)) : 1;
    this.scale =
      1 /
      (Math.max(((xmax - xmin) * this.xToYRatio) / (width - 2 * margin), (ymax - ymin) / (height - 2 * margin)) || 1);
    this.canvas.rectangle(0, 0, width, height, { fill: WASH });
  }

  /** Draws the features. Past MAX_SHAPES, a sample of their centres stands in for them. */
  features(
    { geometry, count }: Features,
    colourOf: (row: number) => string = () => NO_VALUE,
    radiusOf?: (row: number) => number,
  ): this {
    const centres = count > MAX_SHAPES ? centroids(geometry, this.crs.ellipsoid !== null) : null;
    const dots = new Map<string, Point[]>();
    const usualRadius = clamp(42 / Math.sqrt(Math.min(count, MAX_SHAPES)), 1.5, 3.5);
    for (const row of shownIndices(count, MAX_SHAPES)) {
      const shape = centres
        ? { type: "Point" as const, parts: [[[[centres.x[row], centres.y[row]]]]] }
        : shapeAt(geometry, row);
      if (!shape) continue;
      const colour = colourOf(row);
      const family = familyOf(shape.type);
      const paths = shape.parts.flat().map((path) => path.map((position) => this.place(position)));
      if (family === "polygon")
        this.canvas.paths(paths, { fill: colour, stroke: "#ffffff", width: count > 500 ? 0.15 : 0.4 });
      else if (family === "line") this.canvas.paths(paths, { stroke: colour, width: 0.9 });
      else {
        const key = `${colour} ${(radiusOf?.(row) ?? usualRadius).toFixed(1)}`;
        dots.set(key, dots.get(key) ?? []);
        for (const [point] of paths) dots.get(key)?.push(point);
      }
    }
    for (const [key, points] of dots)
      this.canvas.dots(points, Number(key.split(" ")[1]), key.split(" ")[0], radiusOf ? 0.6 : 0.95);
    this.note = sampleNote(count, MAX_SHAPES);
    return this;
  }

  /** Draws thin lines, such as contours. Past MAX_SHAPES, a sample of them is shown. */
  lines({ geometry, count }: Features, colour: string): this {
    const paths = shownIndices(count, MAX_SHAPES).flatMap((row) => shapeAt(geometry, row)?.parts.flat() ?? []);
    const step = Math.ceil(geometry.x.length / MAX_LINE_VERTICES);
    const thinned = paths.map((path) =>
      path.filter((_, at) => at % step === 0 || at === path.length - 1).map((position) => this.place(position)),
    );
    this.canvas.paths(thinned, { stroke: colour, width: 0.5 });
    this.note = sampleNote(count, MAX_SHAPES);
    return this;
  }

  /** Colours the features by a value, with a legend. */
  shaded(features: Features, values: Float64Array, label: string, scale: ColourScale): this {
    const colourOf = (value: number) =>
      rampColour(Math.round(RAMP_STEPS * shareOn(scale, value)) / RAMP_STEPS, scale.isSigned);
    // The middle of a signed ramp is nearly white, so it needs darker ground.
    if (scale.isSigned) this.canvas.rectangle(0, 0, FRAME.width, FRAME.height, { fill: RULE });
    return this.features(features, (row) => (Number.isNaN(values[row]) ? NO_VALUE : colourOf(values[row]))).ramp(
      scale,
      label,
    );
  }

  /** Marks where the data lies on a surface. `noun` says what the dots are. */
  samples({ x, y }: PlanePoints, noun: string): this {
    const places = shownIndices(x.length)
      .map((i) => this.place([x[i], y[i]]))
      .filter(([across, down]) => across >= 0 && across <= FRAME.width && down >= 0 && down <= FRAME.height);
    const radius = clamp(16 / Math.sqrt(places.length), 0.45, 1.3);
    this.canvas.dots(places, 1.6 * radius, "#ffffff", 0.6);
    this.canvas.dots(places, radius, INK);
    if (places.length > 0) this.note = ` The dots are ${noun}.${sampleNote(x.length)}`;
    return this;
  }

  /** Draws results over the features: outlines, arrows for lines if asked, and marked points. */
  highlight({ geometry, count }: Features, hasArrows = false): this {
    for (const row of shownIndices(count, MAX_HIGHLIGHTS)) {
      const shape = shapeAt(geometry, row);
      const paths = shape?.parts.flat().map((path) => path.map((position) => this.place(position))) ?? [];
      if (shape && familyOf(shape.type) === "point") {
        this.canvas.dots(paths.flat(), 6, "#ffffff");
        this.canvas.dots(paths.flat(), 4.5, RED);
      } else this.canvas.paths(paths, { stroke: RED, width: 1.8 });
      for (const [[x0, y0], [x1, y1]] of hasArrows ? paths.filter((path) => path.length === 2) : []) {
        const barb = (turn: number): Point => [
          x1 - 8 * Math.cos(Math.atan2(y1 - y0, x1 - x0) + turn),
          y1 - 8 * Math.sin(Math.atan2(y1 - y0, x1 - x0) + turn),
        ];
        this.canvas.paths([[barb(0.45), [x1, y1], barb(-0.45)]], { stroke: RED, width: 1.8 });
      }
    }
    return this;
  }

  /** Marks places with their numbers, from 1. */
  numbered(places: Point[]): this {
    for (const [index, [x, y]] of [...places.map((place) => this.place(place)).entries()].reverse()) {
      this.isBarOnRight ||= x < 90 && y > FRAME.height - 30;
      this.canvas.dots([[x, y]], 7.5, "#ffffff");
      this.canvas.dots([[x, y]], 6.5, RED);
      this.canvas.text(x, y + 3.2, String(index + 1), "middle", { colour: "#ffffff", bold: true });
    }
    return this;
  }

  raster(raster: Raster, label: string, scale: ColourScale): this {
    return this.image(raster, legendOn(scale)).ramp(scale, label);
  }

  /** Draws a raster whose values are codes, with their key. */
  classes(raster: Raster, classes: MapClass[]): this {
    return this.image(raster, { classes }).key(classes.map(([, label, colour]) => [label, colour]));
  }

  private image({ grid, bands }: Raster, legend: Legend): this {
    const read = (_: number, { row }: { row: number }) =>
      bands[0].cells.subarray(row * grid.columns, (row + 1) * grid.columns);
    const png = drawRaster({ grid, read }, 500, legend);
    const [x, y] = this.place([grid.left, grid.top]);
    const width = grid.columns * grid.cellWidth * this.scale * this.xToYRatio;
    const height = grid.rows * grid.cellHeight * this.scale;
    this.canvas.marks.push({ kind: "image", x, y, width, height, pngBase64: Buffer.from(png).toString("base64") });
    return this;
  }

  key(entries: [label: string, colour: string][]): this {
    const perRow = entries.length > 4 ? Math.ceil(entries.length / 2) : entries.length;
    for (const [index, [label, colour]] of entries.entries()) {
      const x = ((index % perRow) * FRAME.width) / Math.max(3, perRow);
      const y = FRAME.height + 6 + 13 * Math.floor(index / perRow);
      this.canvas.rectangle(x, y, 9, 9, { fill: colour });
      this.canvas.text(x + 13, y + 8, label, "start");
    }
    return this;
  }

  figure(title: string, caption: string): Figure {
    const scaleBar = { crs: this.crs, centre: this.centre, draw: (stretch: number) => this.scaleBar(stretch) };
    return { title, caption: caption + this.note, marks: this.canvas.marks, scaleBar };
  }

  private ramp(scale: ColourScale, label: string): this {
    const { low, high, range } = scaleLabels(scale, formatNumber);
    const left = FRAME.width - 150;
    const width = 150;
    const top = FRAME.height + 7;
    for (let step = 0; step <= RAMP_STEPS; step++) {
      const x = left + (step * width) / (RAMP_STEPS + 1);
      this.canvas.rectangle(x, top, Math.min(FRAME.width - x, width / RAMP_STEPS + 0.5), 8, {
        fill: rampColour(step / RAMP_STEPS, scale.isSigned),
      });
    }
    this.canvas.text(left, top + 19, low, "start", { colour: MUTED });
    this.canvas.text(left + width, top + 19, high, "end", { colour: MUTED });
    if (scale.isSigned) this.canvas.text(left + width / 2, top + 19, "0", "middle", { colour: MUTED });
    this.canvas.text(0, top + 8, shortened(label, 34), "start");
    this.canvas.text(0, top + 19, range, "start", { colour: MUTED });
    return this;
  }

  private scaleBar(stretch: number): Mark[] {
    const canvas = new Canvas();
    const { ellipsoid, metresPerUnit } = this.crs;
    const perPoint =
      ((ellipsoid ? ellipsoid.semiMajorAxis * RADIANS : 1) * (metresPerUnit ?? 1)) / this.scale / stretch;
    const length =
      scaleLinear([0, 70 * perPoint], [0, 1])
        .ticks(2)
        .at(-1) ?? 0;
    const label =
      metresPerUnit === null
        ? formatNumber(length)
        : length >= 1000
          ? `${formatNumber(length / 1000)} km`
          : `${formatNumber(length)} m`;
    const y = FRAME.height - 6;
    const width = Math.max(length / perPoint, 5.5 * label.length) + 7;
    const x = this.isBarOnRight ? FRAME.width - width : 6;
    canvas.rectangle(x - 3, y - 14, width, 17, { fill: "#ffffff", opacity: 0.75 });
    canvas.segment([x, y], [x + length / perPoint, y], { stroke: INK, width: 1.2 });
    canvas.text(x, y - 4, label, "start");
    return canvas.marks;
  }

  private place([x, y]: number[]): Point {
    // The nudge keeps longitudes exactly 180° from the centre, as on a world map, each on its own side.
    const east =
      (this.crs.ellipsoid ? longitudeNear(x, this.centre[0] + 1e-9 * Math.sign(x - this.centre[0])) : x) -
      this.centre[0];
    return [FRAME.width / 2 + east * this.scale * this.xToYRatio, FRAME.height / 2 - (y - this.centre[1]) * this.scale];
  }
}

export const mapOf = ({ geometry, crs }: Features): SmallMap => new SmallMap(extentOf(geometry, crs), crs);

export const rasterMap = (raster: Raster, label: string, scale = colourScale([raster.bands[0].cells])): SmallMap =>
  new SmallMap(gridBox(raster.grid), raster.crs).raster(raster, label, scale);
