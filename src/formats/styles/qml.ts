// A style as QGIS 3 saves it.
import type { Styling } from "../../core/legend.js";
import { NO_VALUE, PLAIN } from "../../core/map-styles.js";
import { type Html, html } from "../../reports/markup.js";
import type { Description } from "../dataset.js";
import { ARROW_SIZE, intervalsOf, LINE_WIDTH, type Look, lookOf, PLAIN_OPACITY, stopsOf, xml } from "./parts.js";

function rasterRenderer(style: Styling): Html {
  const { band = 1, ramp } = style;
  const stops = stopsOf(style);
  const entries = (tag: Html) =>
    stops.map(
      ([value, label, colour]) => html`
        <${tag} value="${value}" label="${xml(label)}" color="${xml(colour)}" alpha="255"/>`,
    );
  if (!ramp)
    return html`<rasterrenderer type="paletted" band="${band}" opacity="1" alphaBand="-1">
      <colorPalette>${entries(html`paletteEntry`)}
      </colorPalette>
    </rasterrenderer>`;
  const [low, high] = [stops[0][0], stops[stops.length - 1][0]];
  return html`<rasterrenderer type="singlebandpseudocolor" band="${band}" opacity="1" alphaBand="-1" classificationMin="${low}" classificationMax="${high}">
      <rastershader><colorrampshader colorRampType="INTERPOLATED" classificationMode="1" clip="0" minimumValue="${low}" maximumValue="${high}">${entries(html`item`)}
      </colorrampshader></rastershader>
    </rasterrenderer>`;
}

type Options = { [name: string]: string | number | Options };

const optionsOf = (options: Options): Html[] =>
  Object.entries(options).map(([name, value]) =>
    typeof value === "object"
      ? html`<Option type="Map" name="${xml(name)}">${optionsOf(value)}</Option>`
      : html`<Option type="QString" name="${xml(name)}" value="${xml(value)}"/>`,
  );

const symbolLayer = (kind: string, options: Options, more: Html | [] = []): Html =>
  html`<layer class="${xml(kind)}" enabled="1" locked="0" pass="0"><Option type="Map">${optionsOf(options)}</Option>${more}</layer>`;

const symbolOf = (type: string, name: string | number, layers: Html[]): Html => html`
      <symbol type="${xml(type)}" name="${xml(name)}" alpha="1">${layers}</symbol>`;

const rgba = (colour: string, opacity = 1): string =>
  [...Buffer.from(colour.slice(1), "hex"), Math.round(255 * opacity)].join();

const quoted = (field: string): string => `"${field.replaceAll('"', '""')}"`;

/** QGIS's number for a property that an expression gives. */
const BY_EXPRESSION = 3;

function symbol(
  name: number,
  colour: string,
  { field, symbol: kind }: Styling,
  { family, diameter, growth }: Look,
): Html {
  const color = rgba(colour);
  const edge = { outline_color: rgba("#ffffff"), outline_width: 0.5, outline_width_unit: "Pixel" };
  if (family === "polygon") {
    const plain = { color: rgba(colour, PLAIN_OPACITY), outline_color: color, outline_width: LINE_WIDTH };
    return symbolOf("fill", name, [symbolLayer("SimpleFill", { color, ...edge, ...(field === undefined && plain) })]);
  }
  if (family === "line") {
    const line = symbolLayer("SimpleLine", { line_color: color, line_width: LINE_WIDTH, line_width_unit: "Pixel" });
    const head = symbolLayer("SimpleMarker", {
      name: "filled_arrowhead",
      color,
      outline_style: "no",
      size: ARROW_SIZE,
      size_unit: "Pixel",
    });
    const arrow = symbolLayer(
      "MarkerLine",
      { placement: "lastvertex", rotate: 1 },
      symbolOf("marker", `@${name}@1`, [head]),
    );
    return symbolOf("line", name, kind === "arrow" ? [line, arrow] : [line]);
  }
  const size = {
    active: "true",
    type: BY_EXPRESSION,
    expression: `${diameter} + ${growth} * sqrt(${quoted(field ?? "")})`,
  };
  const sized = html`<data_defined_properties><Option type="Map">${optionsOf({ type: "collection", properties: { size } })}</Option></data_defined_properties>`;
  const circle = { name: "circle", color, ...edge, size: diameter, size_unit: "Pixel" };
  return symbolOf("marker", name, [symbolLayer("SimpleMarker", circle, growth ? sized : [])]);
}

/** QGIS wants a number at both ends of every range. */
const OPEN_END = 1e300;

function layerRenderer(style: Styling, description: Description): Html {
  const { field, ramp, classes } = style;
  const look = lookOf(style, description);
  const renderer = (type: string, attribute: string, entries: Html | [], colours: string[]) =>
    html`<renderer-v2 type="${xml(type)}" attr="${xml(attribute)}" graduatedMethod="GraduatedColor">${entries}
    <symbols>${colours.map((colour, at) => symbol(at, colour, style, look))}
    </symbols>
  </renderer-v2>`;
  if (field === undefined) return renderer("singleSymbol", "", [], [PLAIN]);
  if (ramp) {
    const intervals = intervalsOf(ramp);
    const ranges = intervals.map(
      ({ above = -OPEN_END, upTo = OPEN_END, label }, at) => html`
      <range symbol="${at}" lower="${above}" upper="${upTo}" label="${xml(label)}" render="true"/>`,
    );
    const { markers = [], qualified } = description.fields.find(({ name }) => name === field) ?? {};
    // Results are text in a download, and a non-detect has the colour of its limit.
    const number = qualified ? `to_real(regexp_substr(${quoted(field)}, '(-?[0-9][0-9.e+-]*)'))` : quoted(field);
    const attribute =
      markers.length > 0 ? `if(${number} IN (${markers}), NULL, ${number})` : qualified ? number : field;
    return renderer(
      "graduatedSymbol",
      attribute,
      html`<ranges>${ranges}</ranges>`,
      intervals.map(({ colour }) => colour),
    );
  }
  // A category without a value takes all that the others leave, nulls too.
  const all = classes.some(([value]) => value === null) ? classes : [...classes, [null, "Other", NO_VALUE] as const];
  const categories = all.map(
    ([value, label], at) => html`
      <category symbol="${at}" value="${xml(value ?? "")}" label="${xml(label)}" render="true"/>`,
  );
  return renderer(
    "categorizedSymbol",
    field,
    html`<categories>${categories}</categories>`,
    all.map(([, , colour]) => colour),
  );
}

export const writeQml = (style: Styling, description: Description): Html => html`<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  ${style.band ? html`<pipe>${rasterRenderer(style)}</pipe>` : layerRenderer(style, description)}
</qgis>
`;
