import type Feature from "ol/Feature.js";
import type { FeatureLike } from "ol/Feature.js";
import GeoJSON from "ol/format/GeoJSON.js";
import type LineString from "ol/geom/LineString.js";
import Point from "ol/geom/Point.js";
import VectorLayer from "ol/layer/Vector.js";
import VectorSource from "ol/source/Vector.js";
import { Circle, Fill, RegularShape, Stroke, Style } from "ol/style.js";
import { useMemo, useState } from "preact/hooks";
import type { Dataset } from "../../src/client/index.js";
import { compactLongitudes } from "../../src/core/box.js";
import { openingStyle, PLAIN, SIZED_RADIUS, usualRadius } from "../../src/core/map-styles.js";
import { resultOf } from "../../src/core/results.js";
import { Loaded } from "../parts.js";
import { service, useLoaded } from "../service.js";
import { colouringOfField, type Shown } from "./colours.js";
import { MapFrame } from "./frame.js";

interface Collection {
  features: { geometry: object | null; properties: Record<string, unknown> }[];
}

/** Brings data on both sides of the date line together. */
function joinAtDateLine(shapes: Feature[]): void {
  const longitudes: number[] = [];
  function eachLongitude(change: (longitude: number) => number): void {
    for (const shape of shapes)
      shape.getGeometry()?.applyTransform((flat, _output, _dimension, stride = 2) => {
        for (let at = 0; at < flat.length; at += stride) flat[at] = change(flat[at]);
        return flat;
      });
  }
  eachLongitude((longitude) => {
    longitudes.push(longitude);
    return longitude;
  });
  const compact = compactLongitudes(Float64Array.from(longitudes));
  let next = 0;
  eachLongitude(() => compact[next++]);
}

/** Loads all features, in their own system. */
async function loadFeatures(dataset: Dataset) {
  const { features }: Collection = await (await service.open(dataset)).json();
  // Shapes are read without their properties, so that no field's name can clash with the library's own.
  const shapes = new GeoJSON().readFeatures({
    type: "FeatureCollection",
    features: features.map(({ geometry }, id) => ({ type: "Feature", id, geometry, properties: {} })),
  });
  const { crs, bbox } = dataset;
  // The browser knows few systems, so degrees are told by their range. Projected data that small is hardly ever moved,
  // since it would have to span over 180 units as well.
  if (crs !== "local" && bbox?.every((edge, side) => Math.abs(edge) <= (side % 2 ? 90 : 360))) joinAtDateLine(shapes);
  return {
    crs,
    source: new VectorSource({ features: shapes, wrapX: false }),
    records: features.map(({ properties }) => properties),
  };
}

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

function Drawn({
  dataset: { fields, count, geometry },
  symbology,
  crs,
  source,
  records,
}: Shown & Awaited<ReturnType<typeof loadFeatures>>) {
  const names = fields.map(({ name }) => name);
  const hasDirection = symbology.some(({ symbol }) => symbol === "arrow");
  const [field, setField] = useState(openingStyle(symbology, fields, count).field ?? "");
  const layer = useMemo(() => new VectorLayer({ source }), [source]);
  const colouring = useMemo(() => {
    const { markers = [], qualified } = fields.find(({ name }) => name === field) ?? {};
    // A non-detect has the colour of its limit.
    const values = records.map(({ [field]: cell }) => {
      const value = qualified && typeof cell === "string" ? resultOf(cell).value : cell;
      return markers.includes(value as number) || Number.isNaN(value) ? null : value;
    });
    const declared = symbology.find((style) => style.field === field) ?? {};
    const chosen = field ? colouringOfField(declared, values) : undefined;
    const usual = usualRadius(records.length);
    const most = declared.symbol === "sized" ? values.reduce<number>((a, b) => Math.max(a, Number(b)), 1) : 0;
    const styles = new Map<string, Style>();
    layer.setStyle((shape) => {
      const value = values[Number(shape.getId())];
      const color = chosen?.colourOf(value) ?? PLAIN;
      const radius =
        most > 1 ? Math.round(SIZED_RADIUS.least + SIZED_RADIUS.span * Math.sqrt(Number(value) / most)) : usual;
      const edge = new Stroke({ color: "#ffffff", width: records.length > 3000 ? 0.2 : 1 });
      const outline =
        geometry?.includes("line") || !chosen ? new Stroke({ color, width: hasDirection ? 3.5 : 1.8 }) : edge;
      const style =
        styles.get(color + radius) ??
        new Style({
          image: new Circle({ radius, fill: new Fill({ color }), stroke: edge }),
          fill: new Fill({ color: chosen ? color : `${PLAIN}30` }),
          stroke: outline,
        });
      styles.set(color + radius, style);
      return hasDirection && shape.getGeometry()?.getType() === "LineString" ? [style, arrowhead(shape, color)] : style;
    });
    return chosen;
  }, [field, layer]);
  return (
    <>
      <label class="toolbar">
        Colour by
        <select value={field} onChange={({ currentTarget }) => setField(currentTarget.value)}>
          <option value="">nothing</option>
          {names.map((name) => (
            <option key={name} value={name}>
              {name}
            </option>
          ))}
        </select>
      </label>
      <MapFrame
        crs={crs}
        box={source.getExtent() ?? [0, 0, 1, 1]}
        layer={layer}
        title={field}
        colouring={colouring}
        valuesAt={(place, map) =>
          map.forEachFeatureAtPixel(map.getPixelFromCoordinate(place), (shape) => records[Number(shape.getId())], {
            hitTolerance: 4,
          })
        }
      />
    </>
  );
}

export function FeatureMap({ dataset, symbology }: Shown) {
  return (
    <Loaded from={useLoaded(() => loadFeatures(dataset), [dataset.id])}>
      {(loaded) => <Drawn dataset={dataset} symbology={symbology} {...loaded} />}
    </Loaded>
  );
}
