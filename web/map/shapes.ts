// A layer's features as the map draws them: all of them, one group's, or those of its tiles.
import type Feature from "ol/Feature.js";
import type { FeatureLike } from "ol/Feature.js";
import GeoJSON from "ol/format/GeoJSON.js";
import VectorLayer from "ol/layer/Vector.js";
import VectorSource from "ol/source/Vector.js";
import type { Dataset } from "../../src/client/index.js";
import { compactLongitudes } from "../../src/core/box.js";
import { HEIGHT } from "../../src/core/lidar-styles.js";
import { service } from "../service.js";
import { DEGREES, MERCATOR } from "./places.js";
import type { Part } from "./shown.js";
import { featureTiles, type TileSet } from "./tiles.js";

type Fields = Record<string, unknown>;

export interface Shapes {
  crs: string | null;
  box: number[];
  /** A shape's id is its record's number, from 1. */
  layer: VectorLayer | ReturnType<typeof featureTiles>;
  recordOf(shape: FeatureLike): Fields;
  /** Those that are loaded, and the place of the first among all the layer's. Tiles have none. */
  loaded?: { records: Fields[]; from: number };
}

/** Whether the layer's points have heights that no field holds under that name. */
export const hasHeights = ({ has_z, geometry, fields }: Dataset): boolean =>
  Boolean(has_z) && String(geometry) === "point" && !fields.some(({ name }) => name.toLowerCase() === HEIGHT);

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

interface Item {
  geometry: object | null;
  properties: Fields;
}

function read(dataset: Dataset, items: Item[], from: number) {
  // Shapes are read without their properties, so that no field's name can clash with the library's own.
  const shapes = new GeoJSON().readFeatures({
    type: "FeatureCollection",
    features: items.map(({ geometry }, at) => ({ type: "Feature", id: from + at + 1, geometry, properties: {} })),
  });
  const heightOf = ({ geometry }: Item) => [(geometry as { coordinates: [] } | null)?.coordinates].flat(2)[2] ?? null;
  const isTall = hasHeights(dataset);
  const records = items.map((item) => (isTall ? { ...item.properties, [HEIGHT]: heightOf(item) } : item.properties));
  return {
    shapes,
    recordOf: (shape: FeatureLike) => records[Number(shape.getId()) - from - 1],
    loaded: { records, from },
  };
}

/** All the features, in their own system. */
export async function allShapes(dataset: Dataset): Promise<Shapes> {
  const { shapes, ...rest } = read(dataset, (await (await service.open(dataset)).json()).features, 0);
  const { crs, bbox } = dataset;
  // The browser knows few systems, so degrees are told by their range. Projected data that small is hardly ever moved,
  // since it would have to span over 180 units as well.
  if (crs !== "local" && bbox?.every((edge, side) => Math.abs(edge) <= (side % 2 ? 90 : 360))) joinAtDateLine(shapes);
  const source = new VectorSource({ features: shapes, wrapX: false });
  return { ...rest, crs, box: source.getExtent() ?? [0, 0, 1, 1], layer: new VectorLayer({ source }) };
}

/** One group's features, in a view that holds those of all groups. */
export async function shapesOfPart(dataset: Dataset, { from, count }: Part, tiles?: TileSet): Promise<Shapes> {
  const items: Item[] = [];
  if (count > 0) for await (const item of service.features(dataset, { offset: from, limit: count })) items.push(item);
  const { shapes, ...rest } = read(dataset, items, from);
  if (tiles) for (const shape of shapes) shape.getGeometry()?.transform(DEGREES, MERCATOR);
  const isLocal = dataset.crs === "local";
  return {
    ...rest,
    crs: tiles ? MERCATOR : isLocal ? dataset.crs : DEGREES,
    box: tiles?.box ?? (isLocal && dataset.bbox ? dataset.bbox : [-180, -90, 180, 90]),
    layer: new VectorLayer({ source: new VectorSource({ features: shapes, wrapX: !isLocal }) }),
  };
}

export const tiledShapes = (dataset: Dataset, tiles: TileSet, onError: (error: unknown) => void): Shapes => ({
  crs: MERCATOR,
  box: tiles.box,
  layer: featureTiles(dataset, tiles, onError),
  recordOf: (shape) => shape.getProperties(),
});
