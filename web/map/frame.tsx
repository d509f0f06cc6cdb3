// A map with its legend, its place on Earth, and the values under the pointer.
import ScaleLine from "ol/control/ScaleLine.js";
import type { Coordinate } from "ol/coordinate.js";
import type BaseLayer from "ol/layer/Base.js";
import TileLayer from "ol/layer/Tile.js";
import OlMap from "ol/Map.js";
import { get as knownProjection, Projection } from "ol/proj.js";
import XYZ from "ol/source/XYZ.js";
import View from "ol/View.js";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Dataset } from "../../src/client/index.js";
import { Failure } from "../parts.js";
import { useLoaded } from "../service.js";
import { backdropLayers, type Whereabouts } from "./backdrop.js";
import type { Colouring } from "./colours.js";
import { Legend } from "./legend.js";
import { Locator } from "./locator.js";
import { placeInWords } from "./places.js";
import { Readout, type Values } from "./readout.js";

const settings: Promise<{ baseMap?: { url: string; credit?: string } }> = fetch("settings").then((response) =>
  response.json(),
);

/** A wider view shows by its own coasts where it is. */
const WIDEST_LOCATED_KM = 3000;

/** Something drawn, in the system `crs`. The map opens on its `box`. */
export interface Drawing {
  crs: string | null;
  box: number[];
  layer: BaseLayer;
  valuesAt(place: Coordinate, map: OlMap): Values | undefined | Promise<Values | undefined>;
}

function openMap(target: HTMLElement, { crs, box }: Drawing): OlMap {
  const known = crs ? knownProjection(crs) : null;
  const view = new View({
    projection: known ?? new Projection({ code: "own", units: "m" }),
    multiWorld: true,
    enableRotation: false,
    maxResolution: 1e7,
    minResolution: 1e-9,
  });
  const map = new OlMap({ target, view });
  const margin = Math.max(box[2] - box[0], box[3] - box[1]) > 0 ? 0 : known?.getUnits() === "degrees" ? 0.01 : 500;
  view.fit(
    box.map((edge, side) => edge + (side < 2 ? -margin : margin)),
    { padding: [24, 24, 24, 24] },
  );
  if (known) map.addControl(new ScaleLine({ minWidth: 48 }));
  void settings.then(({ baseMap }) => {
    const attributions = Object.assign(document.createElement("span"), {
      textContent: baseMap?.credit ?? "",
    }).outerHTML;
    if (known && baseMap)
      map.addLayer(new TileLayer({ zIndex: -1, source: new XYZ({ url: baseMap.url, attributions }) }));
  });
  return map;
}

interface MapProps {
  dataset: Dataset;
  drawing: Drawing;
  title: string;
  colouring: Colouring | undefined;
}

export function MapFrame({ dataset, drawing, title, colouring }: MapProps) {
  const { crs, box, layer, valuesAt } = drawing;
  const target = useRef<HTMLDivElement>(null);
  const [map, setMap] = useState<OlMap>();
  const [whereabouts, setWhereabouts] = useState<Whereabouts>();
  const [error, setError] = useState<unknown>();
  const [pointer, setPointer] = useState<Coordinate>();
  const [held, setHeld] = useState<Coordinate>();
  const [isLoading, setIsLoading] = useState(true);
  const [drawings, setDrawings] = useState(0);
  useEffect(() => {
    const element = target.current as HTMLElement;
    const opened = openMap(element, drawing);
    function onView(view: Whereabouts): void {
      setWhereabouts(view);
      setError(undefined);
    }
    if (crs && crs !== "local") opened.getLayers().extend(backdropLayers(dataset.id, crs, onView, setError));
    opened.on("pointermove", ({ coordinate, dragging }) => dragging || setPointer(coordinate));
    opened.on("singleclick", ({ coordinate }) => setHeld(coordinate));
    // A keyboard has no pointer, so the values shown are those at the centre of the map.
    opened.on("moveend", () => element.matches(":focus-visible") && setPointer(opened.getView().getCenter()));
    // Features are found in what is drawn, so they are looked up again when that changes.
    opened.on("rendercomplete", () => setDrawings((before) => before + 1));
    opened.on(["loadstart", "rendercomplete"], ({ type }) => setIsLoading(type === "loadstart"));
    setMap(opened);
    return () => opened.dispose();
  }, [crs, String(box)]);
  useEffect(() => {
    map?.addLayer(layer);
    return () => void map?.removeLayer(layer);
  }, [map, layer]);

  const valuesOf = async (place?: Coordinate) => map && place && valuesAt(place, map);
  const read = useLoaded(async () => {
    const kept = await valuesOf(held);
    return { isHeld: kept !== undefined, values: kept ?? (await valuesOf(pointer)) };
  }, [map, held, pointer, drawing, drawings]);
  const { values, isHeld } = read.value ?? {};
  const pointed = pointer && whereabouts?.placer(pointer[0], pointer[1]);
  const place = pointed ?? whereabouts?.centre;
  return (
    <>
      <div class="map-frame">
        <div
          class="map"
          ref={target}
          // biome-ignore lint/a11y/noNoninteractiveTabindex: the map pans and zooms by keyboard
          tabIndex={0}
          role="application"
          aria-busy={isLoading}
          aria-label="Map. Arrow keys pan, plus and minus zoom, and Enter lists the values at the centre."
          onPointerLeave={() => setPointer(undefined)}
          onKeyDown={({ key, target: from }) =>
            key === "Enter" && from === target.current && setHeld(map?.getView().getCenter())
          }
        />
        {isLoading && <span class="map-loading">Loading…</span>}
        {values && <Readout values={values} shown={title} onClose={isHeld ? () => setHeld(undefined) : undefined} />}
      </div>
      <Failure error={error ?? read.error} />
      <div class="map-foot">
        <div class="grow">
          {colouring && <Legend title={title} colouring={colouring} />}
          {whereabouts && (
            <p class="whereabouts">
              <span>
                {place
                  ? `${pointed ? "Pointer" : "Centre"}: ${placeInWords(place, whereabouts.step)}`
                  : "Off the Earth"}
              </span>
              <small>Coastline: Natural Earth</small>
            </p>
          )}
        </div>
        {whereabouts?.centre && whereabouts.kilometres < WIDEST_LOCATED_KM && <Locator place={whereabouts.centre} />}
      </div>
    </>
  );
}
