// Layers that are drawn from the service's tiles. Each tile is fetched by the client, which sends the key.
import MVT from "ol/format/MVT.js";
import TileLayer from "ol/layer/Tile.js";
import VectorTileLayer from "ol/layer/VectorTile.js";
import { fromLonLat, transformExtent } from "ol/proj.js";
import type RenderFeature from "ol/render/Feature.js";
import ImageTileSource from "ol/source/ImageTile.js";
import VectorTileSource from "ol/source/VectorTile.js";
import TileState from "ol/TileState.js";
import type VectorTile from "ol/VectorTile.js";
import type { Dataset, MapOptions } from "../../src/client/index.js";
import { service } from "../service.js";
import { DEGREES, MERCATOR } from "./places.js";

/** What of the world the tiles cover, in Web Mercator. */
export interface TileSet {
  box: number[];
  maxZoom: number;
}

const LAST_LATITUDE = 85.05;
const [HALF_WORLD] = fromLonLat([180, 0]);

/** Gives nothing for data that has no place on Earth, or that lies around a pole, where the tiles end. */
export async function tileSetOf(dataset: Dataset): Promise<TileSet | undefined> {
  if (dataset.crs === "local") return undefined;
  const { bounds, maxzoom, ...more } = await service.tileJson(dataset);
  const center = more.center as number[] | undefined;
  if (!bounds || !center) return undefined;
  const [west, south, east, north] = bounds;
  if ((north > LAST_LATITUDE && south > 0) || (south < -LAST_LATITUDE && north < 0)) return undefined;
  const box = transformExtent(bounds, DEGREES, MERCATOR);
  if (east - west < 360) return { box, maxZoom: maxzoom };
  // Across the date line the bounds take in all longitudes, and only the centre and its zoom tell.
  const [[middle], reach] = [fromLonLat(center.slice(0, 2)), HALF_WORLD / 2 ** center[2]];
  return { box: [middle - reach, box[1], middle + reach, box[3]], maxZoom: maxzoom };
}

type OnError = (error: unknown) => void;

export function rasterTiles(dataset: Dataset, { maxZoom }: TileSet, options: MapOptions, onError: OnError) {
  async function loader(z: number, x: number, y: number) {
    try {
      return await createImageBitmap(await (await service.tile(dataset, [z, x, y], options)).blob());
    } catch (error) {
      onError(error);
      throw error;
    }
  }
  return new TileLayer({
    source: new ImageTileSource({ loader, maxZoom, wrapX: true, interpolate: false, transition: 0 }),
  });
}

export function featureTiles(dataset: Dataset, { maxZoom }: TileSet, onError: OnError) {
  // The library would keep the layer's name in place of a field called "layer".
  const format = new MVT({ layerName: "\0" });
  const load = (tile: VectorTile<RenderFeature>) =>
    tile.setLoader((extent, _resolution, featureProjection) => {
      service
        .tile(dataset, tile.getTileCoord())
        .then(async (response) =>
          tile.setFeatures(format.readFeatures(await response.arrayBuffer(), { extent, featureProjection })),
        )
        .catch((error) => {
          onError(error);
          tile.setState(TileState.ERROR);
        });
    });
  const source = new VectorTileSource({
    format,
    maxZoom,
    // The library loads no tile without a URL.
    url: "{z}/{x}/{y}",
    tileLoadFunction: (tile) => load(tile as VectorTile<RenderFeature>),
  });
  return new VectorTileLayer({ source });
}
