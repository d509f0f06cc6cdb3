// A report as it is stored: text, tables and drawings, from which both the HTML page and the PDF are made.

import type { Crs } from "./crs.js";

/** Coordinates are in points from the figure's top left. Colours are #rrggbb. */
export type Mark =
  | { kind: "path"; d: string; fill?: string; stroke?: string; width?: number; opacity?: number; dashed?: boolean }
  | { kind: "dots"; points: [x: number, y: number][]; radius: number; fill: string; opacity: number }
  | {
      kind: "text";
      x: number;
      y: number;
      text: string;
      align: "start" | "middle" | "end";
      colour?: string;
      bold?: boolean;
      /** The text is turned to read from bottom to top, as along a y axis. */
      upright?: boolean;
    }
  | { kind: "image"; x: number; y: number; width: number; height: number; pngBase64: string };

export interface Figure {
  title: string;
  caption: string;
  marks: Mark[];
  /** A map's scale bar is drawn once its system is checked: `stretch` is map over ground, along x at `centre`. */
  scaleBar?: { crs: Crs; centre: [x: number, y: number]; draw(stretch: number): Mark[] };
}

export interface ReportTable {
  title: string;
  header?: string[];
  rows: string[][];
}

/** The part of a report that a process writes. Its title, inputs and messages are added afterwards. */
export interface Findings {
  /** The result in a plain sentence. */
  verdict: string;
  /** What it means, and how far to trust it. */
  detail: string;
  figures: Figure[];
  tables: ReportTable[];
}

export interface Report extends Findings {
  version: 1;
  title: string;
  warnings: string[];
  notes: string[];
}

/** The size of every figure and of its text, in points. */
export const FIGURE = { width: 340, height: 250, fontSize: 9 };
