import { FIGURE, type Figure, type Mark, type Report, type ReportTable } from "../core/report.js";
import { attributes, type Html, html, text } from "./markup.js";
import { BLUE, INK, MUTED, RULE, WARNING, WASH } from "./style.js";

/** This Content Security Policy lets a report run no script and fetch nothing. */
const REPORT_POLICY = html`default-src 'none'; style-src 'unsafe-inline'; img-src data:`;

function markToSvg(mark: Mark): Html {
  switch (mark.kind) {
    case "path": {
      const { d, fill = "none", stroke, width, opacity, dashed } = mark;
      return html`<path${attributes({ d, fill, stroke, opacity, "stroke-width": width, "stroke-dasharray": dashed && "4 3" })}/>`;
    }
    case "dots": {
      const dots = mark.points.map(([cx, cy]) => html`<circle cx="${cx}" cy="${cy}" r="${mark.radius}"/>`);
      return html`<g${attributes({ fill: mark.fill, "fill-opacity": mark.opacity })}>${dots}</g>`;
    }
    case "text": {
      const { x, y, align, colour: fill = INK, bold, upright } = mark;
      const transform = upright && `rotate(-90 ${x} ${y})`;
      return html`<text${attributes({ x, y, fill, "text-anchor": align, "font-weight": bold && 600, transform })}>${text(mark.text)}</text>`;
    }
    case "image": {
      const { x, y, width, height, pngBase64 } = mark;
      return html`<image${attributes({ x, y, width, height })} preserveAspectRatio="none" href="data:image/png;base64,${text(pngBase64)}"/>`;
    }
  }
}

const figureToHtml = ({ title, caption, marks }: Figure): Html => html`<figure><h2>${text(title)}</h2>
<svg viewBox="0 0 ${FIGURE.width} ${FIGURE.height}" role="img" aria-label="${text(title)}">${marks.map(markToSvg)}</svg>
<figcaption>${text(caption)}</figcaption></figure>`;

function tableToHtml({ title, header, rows }: ReportTable): Html {
  const head = header ? html`<tr>${header.map((cell) => html`<th>${text(cell)}</th>`)}</tr>` : [];
  const body = rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${text(cell)}</td>`)}</tr>`);
  return html`<section><h2>${text(title)}</h2><table class="${text(header ? "grid" : "facts")}">${head}${body}</table></section>\n`;
}

const listToHtml = (title: string, items: string[], className?: string): Html =>
  items.length === 0
    ? html``
    : html`<section${attributes({ class: className })}><h2>${text(title)}</h2><ul>${items.map((item) => html`<li>${text(item)}</li>`)}</ul></section>`;

const STYLE = html`
body { max-width: 900px; margin: 0 auto; padding: 32px 20px; color: ${text(INK)}; background: #fff; font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0 0 12px; color: ${text(MUTED)}; font-size: 15px; font-weight: 500 }
h2 { margin: 0 0 6px; font-size: 15px }
header { padding: 16px 20px; border-left: 4px solid ${text(BLUE)}; background: ${text(WASH)} }
header p { margin: 0 } .verdict { margin-bottom: 6px; font-size: 22px; font-weight: 600; line-height: 1.3 }
section, .figures { margin-top: 28px } section { overflow-x: auto }
.warnings { padding: 12px 20px; color: ${text(WARNING.ink)}; background: ${text(WARNING.wash)} } ul { margin: 0; padding-left: 20px }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 340px), 1fr)); gap: 28px 36px }
figure { margin: 0; break-inside: avoid } figcaption { color: ${text(MUTED)}; font-size: 13px }
svg { display: block; width: 100%; overflow: visible; fill-rule: evenodd; stroke-linejoin: round; font-size: ${FIGURE.fontSize + 0.5}px }
table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 4px 12px 4px 0; border-bottom: 1px solid ${text(RULE)}; text-align: left; vertical-align: top }
.grid { overflow-wrap: normal } .grid :is(th, td) + * { text-align: right } th, .facts td:first-child { color: ${text(MUTED)}; font-weight: 400 } .facts td:first-child { width: 40% }`;

/** Renders a report as one HTML page, with its styles and pictures inline. */
export function reportToHtml({ title, verdict, detail, warnings, figures, tables, notes }: Report): string {
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${REPORT_POLICY}"><title>${text(title)}</title><style>${STYLE}</style></head>
<body><h1>Geosill · ${text(title)}</h1>
<header><p class="verdict">${text(verdict)}</p><p>${text(detail)}</p></header>
${listToHtml("Warnings", warnings, "warnings")}
<div class="figures">${figures.map(figureToHtml)}</div>
${tables.map(tableToHtml)}${listToHtml("Notes", notes)}
</body></html>
`.toString();
}
