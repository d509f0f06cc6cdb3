import type { Mark } from "../core/report.js";

export type Point = [x: number, y: number];
export type Paint = Omit<Extract<Mark, { kind: "path" }>, "kind" | "d">;
export type TextStyle = Partial<Pick<Extract<Mark, { kind: "text" }>, "colour" | "bold" | "upright">>;

const tenth = (value: number): number => Math.round(10 * value) / 10;

/** Collects the marks of a figure. Coordinates are in points from its top left. */
export class Canvas {
  readonly marks: Mark[] = [];

  /**
   * Draws paths as one mark. A vertex within 0.6 points of the last is too close to see and is left out, which bounds
   * the size of a detailed shape.
   */
  paths(paths: Point[][], paint: Paint): void {
    const pieces = paths.map((points) => {
      let last: Point = [NaN, NaN];
      const kept = points.filter((point, index) => {
        if (
          !Number.isFinite(point[0] + point[1]) ||
          (Math.hypot(point[0] - last[0], point[1] - last[1]) < 0.6 && index < points.length - 1)
        )
          return false;
        last = point;
        return true;
      });
      return kept.length < 2
        ? ""
        : `M${kept.map(([x, y]) => `${tenth(x)} ${tenth(y)}`).join("L")}${paint.fill ? "Z" : ""}`;
    });
    if (pieces.some(Boolean)) this.marks.push({ kind: "path", d: pieces.join(""), ...paint });
  }

  segment(from: Point, to: Point, paint: Paint): void {
    this.paths([[from, to]], paint);
  }

  rectangle(x: number, y: number, width: number, height: number, paint: Paint): void {
    this.paths(
      [
        [
          [x, y],
          [x + width, y],
          [x + width, y + height],
          [x, y + height],
          [x, y],
        ],
      ],
      paint,
    );
  }

  dots(points: Point[], radius: number, fill: string, opacity = 1): void {
    const drawn = points.filter(([x, y]) => Number.isFinite(x + y)).map(([x, y]): Point => [tenth(x), tenth(y)]);
    if (drawn.length > 0) this.marks.push({ kind: "dots", points: drawn, radius: tenth(radius), fill, opacity });
  }

  /** Writes one line of text with its baseline at `y`. */
  text(x: number, y: number, text: string, align: "start" | "middle" | "end", style: TextStyle = {}): void {
    this.marks.push({ kind: "text", x: tenth(x), y: tenth(y), text, align, ...style });
  }
}
