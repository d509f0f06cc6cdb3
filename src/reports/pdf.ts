import { buffer } from "node:stream/consumers";
import PDFDocument from "pdfkit";
import { FIGURE, type Figure, type Mark, type Report, type ReportTable } from "../core/report.js";
import { sum } from "../engine/math/statistics.js";
import { type Line, type TextFormat, Typesetter } from "./pdf-text.js";
import { BLUE, INK, MUTED, RULE, WARNING, WASH } from "./style.js";

/** An A4 page in points, with margins of about 15 mm. */
const PAGE = { margin: 42, width: 595.28 - 2 * 42, bottom: 841.89 - 42 };
const GAP = 18;
const LEADING = 1.4;
const BODY: TextFormat = { size: 9, colour: INK };
const SMALL: TextFormat = { size: 7.5, colour: MUTED };
const HEADING: TextFormat = { size: 9.5, colour: INK, bold: true };

interface Paragraph {
  lines: Line[];
  format: TextFormat;
  height: number;
}

/** Lays a report out from the top of an A4 page down. */
class Pages {
  private y = PAGE.margin;
  private readonly type: Typesetter;

  constructor(private readonly pdf: PDFKit.PDFDocument) {
    this.type = new Typesetter(pdf);
  }

  /**
   * Adds paragraphs, which may run over several pages. `wash` tints their background, and `edge` colours a bar at the
   * left.
   */
  panel(texts: [string, TextFormat][], wash?: string, edge?: string): void {
    const padding = wash ? 10 : 0;
    for (const [index, [text, format]] of texts.entries()) {
      const paragraph = this.paragraph(text, PAGE.width - 2 * padding, format);
      const above = index === 0 ? padding : 0;
      const below = index === texts.length - 1 ? padding : 3;
      const height = above + paragraph.height + below;
      this.makeRoom(height + (index === 0 ? 30 : 0));
      if (wash)
        this.pdf
          .rect(PAGE.margin, this.y, PAGE.width, height + 0.3)
          .fillColor(wash, 1)
          .fill();
      if (edge)
        this.pdf
          .rect(PAGE.margin, this.y, 3, height + 0.3)
          .fillColor(edge, 1)
          .fill();
      this.write(paragraph, PAGE.margin + padding, this.y + above);
      this.y += height;
    }
    this.y += wash ? GAP : GAP / 3;
  }

  /** Adds up to two figures, side by side. */
  figures(row: Figure[]): void {
    const width = (PAGE.width - GAP) / 2;
    const scale = width / FIGURE.width;
    const laid = row.map(({ title, caption, marks }) => ({
      marks,
      title: this.paragraph(title, width, HEADING),
      caption: this.paragraph(caption, width, SMALL),
    }));
    const top = Math.max(...laid.map(({ title }) => title.height)) + 3;
    const height = top + scale * FIGURE.height + Math.max(...laid.map(({ caption }) => caption.height));
    this.makeRoom(height);
    for (const [index, { title, caption, marks }] of laid.entries()) {
      const x = PAGE.margin + index * (width + GAP);
      this.write(title, x, this.y);
      this.pdf
        .save()
        .translate(x, this.y + top)
        .scale(scale);
      for (const mark of marks) this.draw(mark);
      this.pdf.restore();
      this.write(caption, x, this.y + top + scale * FIGURE.height);
    }
    this.y += height + GAP;
  }

  table({ title, header, rows }: ReportTable): void {
    const format = { ...BODY, size: (header?.length ?? 0) > 7 ? 7 : 8.5 };
    const all = header ? [header, ...rows] : rows;
    const natural = header?.map(
      (_, column) => 10 + Math.min(160, Math.max(...all.map((cells) => this.type.line(cells[column], format).width))),
    ) ?? [2, 3];
    const widths = natural.map((width) => (width * PAGE.width) / sum(natural));
    this.makeRoom(Math.min(120, 18 * (all.length + 1)));
    this.panel([[title, HEADING]]);
    this.y -= GAP / 3;
    for (const cells of all) {
      const isMuted = (column: number) => (header ? cells === header : column === 0);
      const laid = cells.map((cell, column) =>
        this.paragraph(cell, widths[column] - 6, { ...format, colour: isMuted(column) ? MUTED : INK }),
      );
      const height = Math.max(...laid.map((cell) => cell.height)) + 5;
      this.makeRoom(height);
      for (const [column, cell] of laid.entries()) {
        this.write(
          cell,
          PAGE.margin + sum(widths.slice(0, column)),
          this.y + 2.5,
          header && column > 0 ? widths[column] : undefined,
        );
      }
      this.y += height;
      this.pdf
        .moveTo(PAGE.margin, this.y)
        .lineTo(PAGE.margin + PAGE.width, this.y)
        .lineWidth(0.4)
        .strokeColor(RULE, 1)
        .stroke();
    }
    this.y += GAP;
  }

  private paragraph(text: string, width: number, format: TextFormat): Paragraph {
    const lines = this.type.wrap(text, width, format);
    return { lines, format, height: lines.length * LEADING * format.size };
  }

  /** Writes a paragraph with its top left at (x, y). If a width is given, it is right-aligned within that. */
  private write({ lines, format }: Paragraph, x: number, y: number, width?: number): void {
    for (const [index, line] of lines.entries())
      this.type.write(line, width ? x + width - line.width : x, y + (index * LEADING + 1.05) * format.size);
  }

  private makeRoom(height: number): void {
    if (this.y + height <= PAGE.bottom) return;
    this.pdf.addPage();
    this.y = PAGE.margin;
  }

  private draw(mark: Mark): void {
    const { pdf } = this;
    pdf.save();
    if (mark.kind === "path") {
      const { d, fill, stroke, width = 1, opacity = 1, dashed } = mark;
      if (dashed) pdf.dash(4, { space: 3 });
      pdf
        .lineWidth(width)
        .lineJoin("round")
        .fillColor(fill ?? INK, opacity)
        .strokeColor(stroke ?? INK, opacity)
        .path(d);
      if (fill && stroke) pdf.fillAndStroke("even-odd");
      else if (fill) pdf.fill("even-odd");
      else pdf.stroke();
    } else if (mark.kind === "dots") {
      pdf.fillColor(mark.fill, mark.opacity);
      for (const [x, y] of mark.points) pdf.circle(x, y, mark.radius).fill();
    } else if (mark.kind === "image") {
      pdf
        .fillOpacity(1)
        .image(Buffer.from(mark.pngBase64, "base64"), mark.x, mark.y, { width: mark.width, height: mark.height });
    } else {
      const { x, y, text, align, colour = INK, bold, upright } = mark;
      const line = this.type.line(text, { size: FIGURE.fontSize, colour, bold });
      if (upright) pdf.rotate(-90, { origin: [x, y] });
      this.type.write(line, x - { start: 0, middle: 0.5, end: 1 }[align] * line.width, y);
    }
    pdf.restore();
  }
}

export function reportToPdf({ title, verdict, detail, warnings, figures, tables, notes }: Report): Promise<Buffer> {
  const pdf = new PDFDocument({ size: "A4", margin: 0, info: { Title: title, Creator: "Geosill" } });
  const pages = new Pages(pdf);
  const list = (heading: string, items: string[], colour: string): [string, TextFormat][] => [
    [heading, { ...HEADING, colour }],
    ...items.map((item): [string, TextFormat] => [`• ${item}`, { ...BODY, colour }]),
  ];
  pages.panel([[`Geosill · ${title}`, { ...BODY, colour: MUTED }]]);
  pages.panel(
    [
      [verdict, { ...HEADING, size: 13 }],
      [detail, BODY],
    ],
    WASH,
    BLUE,
  );
  if (warnings.length > 0) pages.panel(list("Warnings", warnings, WARNING.ink), WARNING.wash);
  for (let first = 0; first < figures.length; first += 2) pages.figures(figures.slice(first, first + 2));
  for (const table of tables) pages.table(table);
  if (notes.length > 0) pages.panel(list("Notes", notes, INK));
  pdf.end();
  return buffer(pdf as unknown as AsyncIterable<Buffer>);
}
