// A style as a Styled Layer Descriptor 1.0.0, as GeoServer takes it. QGIS reads that of a layer too.
import type { Styling } from "../../core/legend.js";
import { NO_VALUE, PLAIN } from "../../core/map-styles.js";
import { type Html, html } from "../../reports/markup.js";
import type { Description } from "../dataset.js";
import { intervalsOf, LINE_WIDTH, type Look, lookOf, PLAIN_OPACITY, stopsOf, xml } from "./parts.js";

function rasterRule(style: Styling): Html {
  const entries = stopsOf(style).map(
    ([value, label, colour]) => html`
        <ColorMapEntry color="${xml(colour)}" quantity="${value}" label="${xml(label)}"/>`,
  );
  return html`
    <Rule><RasterSymbolizer>
      <ChannelSelection><GrayChannel><SourceChannelName>${style.band ?? 1}</SourceChannelName></GrayChannel></ChannelSelection>
      <ColorMap type="${xml(style.ramp ? "ramp" : "values")}">${entries}
      </ColorMap>
    </RasterSymbolizer></Rule>`;
}

const parameter = (name: string, value: string | number) =>
  html`<CssParameter name="${xml(name)}">${xml(value)}</CssParameter>`;
const fill = (colour: string, opacity = 1) =>
  html`<Fill>${parameter("fill", colour)}${parameter("fill-opacity", opacity)}</Fill>`;
const stroke = (colour: string, width: number) =>
  html`<Stroke>${parameter("stroke", colour)}${parameter("stroke-width", width)}</Stroke>`;
const literal = (value: unknown) => html`<ogc:Literal>${xml(value)}</ogc:Literal>`;
const property = (field: string) => html`<ogc:PropertyName>${xml(field)}</ogc:PropertyName>`;
const operator = (name: string, ...terms: Html[]) => html`<ogc:${xml(name)}>${terms}</ogc:${xml(name)}>`;

function symbolizer(colour: string, field: string | undefined, { family, diameter, growth }: Look): Html {
  if (family === "line") return html`<LineSymbolizer>${stroke(colour, LINE_WIDTH)}</LineSymbolizer>`;
  const paint =
    field === undefined && family === "polygon"
      ? [fill(colour, PLAIN_OPACITY), stroke(colour, LINE_WIDTH)]
      : [fill(colour), stroke("#ffffff", 0.5)];
  if (family === "polygon") return html`<PolygonSymbolizer>${paint}</PolygonSymbolizer>`;
  const root = html`<ogc:Function name="sqrt">${property(field ?? "")}</ogc:Function>`;
  const size = growth ? operator("Add", literal(diameter), operator("Mul", literal(growth), root)) : diameter;
  return html`<PointSymbolizer><Graphic><Mark><WellKnownName>circle</WellKnownName>${paint}</Mark><Size>${size}</Size></Graphic></PointSymbolizer>`;
}

function layerRules(style: Styling, description: Description): Html[] {
  const { field, ramp, classes } = style;
  const look = lookOf(style, description);
  const rule = (label: string, colour: string, filter: Html | []) => html`
    <Rule><Name>${xml(label)}</Name><Title>${xml(label)}</Title>${filter}${symbolizer(colour, field, look)}</Rule>`;
  if (field === undefined) return [rule("Features", PLAIN, [])];
  const compared = (how: string, value: unknown) => operator(`PropertyIs${how}`, property(field), literal(value));
  const joined = (how: "And" | "Or", terms: Html[]) => (terms.length > 1 ? operator(how, ...terms) : terms[0]);
  const where = (...terms: Html[]) => operator("Filter", joined("And", terms));
  const isNull = operator("PropertyIsNull", property(field));
  const markers = description.fields.find(({ name }) => name === field)?.markers ?? [];
  const isValue = [operator("Not", isNull), ...markers.map((marker) => compared("NotEqualTo", marker))];
  // QGIS passes over ElseFilter, and would draw that rule on top of all features. So the rest is spelt out.
  const listed = classes.flatMap(([value]) => (value === null ? [] : compared("NotEqualTo", value)));
  const rest = ramp
    ? markers.map((marker) => compared("EqualTo", marker))
    : [joined("And", [operator("Not", isNull), ...listed])];
  const unnamed = classes.some(([value]) => value === null) ? rest : [isNull, ...rest];
  return [
    ...classes.map(([value, label, colour]) =>
      rule(label, colour, where(value === null ? isNull : compared("EqualTo", value))),
    ),
    ...(ramp ? intervalsOf(ramp) : []).map(({ above, upTo, label, colour }) => {
      const ends = [
        above === undefined ? [] : compared("GreaterThan", above),
        upTo === undefined ? [] : compared("LessThanOrEqualTo", upTo),
      ];
      return rule(label, colour, where(...ends.flat(), ...isValue));
    }),
    rule(ramp ? "No value" : "Other", NO_VALUE, where(joined("Or", unnamed))),
  ];
}

export const writeSld = (
  style: Styling,
  description: Description,
  name: string,
): Html => html`<?xml version="1.0" encoding="UTF-8"?>
<StyledLayerDescriptor version="1.0.0" xmlns="http://www.opengis.net/sld" xmlns:ogc="http://www.opengis.net/ogc">
  <NamedLayer><Name>${xml(name)}</Name><UserStyle><Name>${xml(name)}</Name><FeatureTypeStyle>${style.band ? rasterRule(style) : layerRules(style, description)}
  </FeatureTypeStyle></UserStyle></NamedLayer>
</StyledLayerDescriptor>
`;
