import { asArray } from "ol/color.js";
import type { FeatureLike } from "ol/Feature.js";
import type LineString from "ol/geom/LineString.js";
import Point from "ol/geom/Point.js";
import { Circle, Fill, RegularShape, Stroke, Style } from "ol/style.js";
import { PLAIN, SIZED_RADIUS, usualRadius } from "../../src/core/map-styles.js";
import type { Colouring } from "./colours.js";

function arrowhead(shape: FeatureLike, color: string): Style {
  const [[x0, y0], [x1, y1]] = (shape.getGeometry() as LineString).getCoordinates();
  const image = new RegularShape({
    points: 3,
    radius: 11,
    rotation: Math.atan2(x1 - x0, y1 - y0),
    fill: new Fill({ color }),
  });
  return new Style({ geometry: new Point([x1, y1]), image });
}

/** An edge stands out from its fill. Among many shapes it is thin, or it would hide the fills. */
function edgeOf(fill: string, count: number): Stroke {
  const [red, green, blue] = asArray(fill);
  const isPale = 0.3 * red + 0.59 * green + 0.11 * blue > 170;
  return new Stroke({ color: isPale ? "#3b465560" : "#ffffffb0", width: count > 3000 ? 0.2 : 0.7 });
}

interface Symbols {
  colouring: Colouring | undefined;
  /** How many features there are to draw. */
  count: number;
  areLines: boolean;
  areArrows: boolean;
  areSized: boolean;
  areSheer: boolean;
}

/** Gives the style of a shape that has some value. */
export function symbolsOf({ colouring, count, areLines, areArrows, areSized, areSheer }: Symbols) {
  const most = (areSized && colouring?.most) || 0;
  const isFilled = colouring && !areSheer;
  const styles = new Map<string, Style>();
  return (shape: FeatureLike, value: unknown): Style | Style[] => {
    const color = colouring?.colourOf(value) ?? PLAIN;
    const radius =
      most > 1
        ? Math.round(SIZED_RADIUS.least + SIZED_RADIUS.span * Math.sqrt(Number(value) / most))
        : usualRadius(count);
    const style =
      styles.get(color + radius) ??
      new Style({
        // With any other declutterMode, the library finds no point of a vector tile under the pointer.
        image: new Circle({ declutterMode: "none", radius, fill: new Fill({ color }), stroke: edgeOf(color, count) }),
        fill: new Fill({ color: isFilled ? color : `${color}30` }),
        stroke: areLines || !isFilled ? new Stroke({ color, width: areArrows ? 3.5 : 1.8 }) : edgeOf(color, count),
      });
    styles.set(color + radius, style);
    return areArrows && shape.getGeometry()?.getType() === "LineString" ? [style, arrowhead(shape, color)] : style;
  };
}
