// What tells where on Earth a map is: land and sea under the data, and the coast and a graticule over it.
import ImageLayer from "ol/layer/Image.js";
import ImageSource from "ol/source/Image.js";
import { drawGraticule } from "./graticule.js";
import { kilometresAcross, medianSlope, newCanvas, pixelsOf } from "./pixels.js";
import { type Place, type Placer, placerFor } from "./places.js";

/** The coastline is true to a few kilometres, so in a narrower view it could put a site on the wrong side. */
const LEAST_COAST_KM = 100;

let land: ReturnType<typeof import("./land.js").loadLand> | undefined;

export function landOnce() {
  land ??= import("./land.js").then(({ loadLand }) => loadLand());
  land.catch(() => {
    land = undefined;
  });
  return land;
}

/** What is known of the view that was last drawn. */
export interface Whereabouts {
  placer: Placer;
  centre?: Place;
  /** The degrees of latitude in a pixel. */
  step: number;
  kilometres: number;
}

export function backdropLayers(
  datasetId: string,
  crs: string,
  onView: (whereabouts: Whereabouts) => void,
  onError: (error: unknown) => void,
) {
  let latest: { key: string; drawn: ReturnType<typeof draw> } | undefined;

  async function draw(key: string, box: number[], resolution: number, pixelRatio: number) {
    const placer = await placerFor(datasetId, crs, box);
    const pixels = pixelsOf(placer, box, resolution);
    const { width, height, latitudes } = pixels;
    const kilometres = kilometresAcross(pixels);
    const centre = placer((box[0] + box[2]) / 2, (box[1] + box[3]) / 2);
    if (latest?.key === key) onView({ placer, centre, step: medianSlope(latitudes, width), kilometres });
    const [under, over] = [0, 1].map(() => newCanvas(width * pixelRatio, height * pixelRatio));
    for (const context of [under, over]) context.scale(context.canvas.width / width, context.canvas.height / height);
    if (kilometres >= LEAST_COAST_KM) {
      const { fills, line, glow } = (await landOnce()).coastOf(pixels);
      for (const fill of fills) under.drawImage(fill, 0, 0);
      over.drawImage(glow, 1, 1);
      over.drawImage(line, 0, 0);
    }
    drawGraticule(over, pixels);
    return { land: under.canvas, graticule: over.canvas };
  }

  function layerOf(className: "land" | "graticule", zIndex: number) {
    async function loader(extent: number[], resolution: number, pixelRatio: number) {
      // Both layers ask for each view, which is drawn once.
      const key = String([extent, resolution, pixelRatio]);
      if (latest?.key !== key) {
        latest = { key, drawn: draw(key, extent, resolution, pixelRatio) };
        latest.drawn.catch(onError);
      }
      return { image: (await latest.drawn)[className], extent, resolution, pixelRatio };
    }
    return new ImageLayer({ className, zIndex, source: new ImageSource({ loader }) });
  }
  return [layerOf("land", -2), layerOf("graticule", 1)];
}
