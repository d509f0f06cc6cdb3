import { useId, useState } from "preact/hooks";
import type { Dataset, UploadOptions } from "../src/client/index.js";
import { Failure } from "./parts.js";
import { service } from "./service.js";

const crs = "EPSG:32633";
const EXAMPLES: [file: string, about: string, options: UploadOptions][] = [
  ["wells.csv", "Nitrate and depth in 160 wells", { crs }],
  ["districts.geojson", "Income and burglaries by district", {}],
  ["boreholes.csv", "Chloride at depth, for 3D kriging", { crs }],
  ["survey-2020.las", "Lidar points of a hillside", {}],
  ["ground.asc", "An elevation raster", { crs }],
  ["orchids.csv", "Sightings, for MaxEnt", { crs }],
  ["trips.geojson", "Lines, for directions", {}],
  ["rainfall.csv", "Hourly rain, as a table", {}],
];

const OPTIONS = {
  crs: ["Coordinate system", "EPSG:32633"],
  x: ["X field", "found by name"],
  y: ["Y field", "found by name"],
  z: ["Z field", ""],
  layer: ["Layer or sheet", ""],
  nodata: ["Missing values", "-9999"],
  encoding: ["Encoding", "detected"],
  decimal: ["Decimal mark", "point or comma"],
  date_order: ["Date order", "dmy or mdy"],
};

export function Upload({ onUploaded }: { onUploaded(dataset: Dataset): void }) {
  const id = useId();
  const [state, setState] = useState<{ busy?: string; error?: unknown; files?: File[] }>({});
  const [options, setOptions] = useState<UploadOptions>({});
  const [isOver, setIsOver] = useState(false);

  function track(name: string, uploading: Promise<Dataset>, files?: File[]): void {
    setState({ busy: name });
    uploading.then(onUploaded, (error) => setState({ error, files }));
  }
  function send(files: File[]): void {
    const form = new FormData();
    for (const file of files) form.append("file", file);
    if (files.length > 0) track(files[0].name, service.upload(form, options), files);
  }
  function drop(event: DragEvent): void {
    event.preventDefault();
    setIsOver(false);
    send([...(event.dataTransfer?.files ?? [])]);
  }
  function hover(event: DragEvent): void {
    event.preventDefault();
    setIsOver(true);
  }
  const takeExample = (name: string, given: UploadOptions) =>
    track(
      name,
      fetch(`files/examples/${name}`).then(async (response) =>
        service.upload(await response.blob(), { name, ...given }),
      ),
    );

  return (
    <section class="card">
      <label
        class={`drop${isOver ? " over" : ""}`}
        onDrop={drop}
        onDragOver={hover}
        onDragLeave={() => setIsOver(false)}
      >
        <input type="file" multiple onChange={({ currentTarget }) => send([...(currentTarget.files ?? [])])} />
        <strong role="status">{state.busy ? `Reading ${state.busy}…` : "Drop a file here, or choose one"}</strong>
        <span class="muted">CSV, Excel, GeoJSON, Shapefile, GeoPackage, KML, GeoTIFF, LAS and more</span>
      </label>
      <Failure error={state.error} />
      <details open={Boolean(state.files)}>
        <summary>How to read the file</summary>
        <div class="fields compact">
          {Object.entries(OPTIONS).map(([name, [title, hint]]) => (
            <div class="field" key={name}>
              <label for={id + name}>{title}</label>
              <input
                id={id + name}
                placeholder={hint}
                onInput={({ currentTarget }) => setOptions({ ...options, [name]: currentTarget.value })}
              />
            </div>
          ))}
        </div>
        {state.files && (
          <button type="button" onClick={() => send(state.files ?? [])}>
            Try again
          </button>
        )}
      </details>
      <h2>Or try simulated data</h2>
      <div class="tiles">
        {EXAMPLES.map(([name, about, given]) => (
          <button
            type="button"
            class="tile"
            key={name}
            disabled={Boolean(state.busy)}
            onClick={() => takeExample(name, given)}
          >
            <strong>{name}</strong>
            <span>{about}</span>
          </button>
        ))}
      </div>
    </section>
  );
}
