import { useId, useState } from "preact/hooks";
import type { Dataset, UploadOptions } from "../src/client/index.js";
import { groupFiles } from "./file-groups.js";
import { Failure } from "./parts.js";
import { explain, service } from "./service.js";

const crs = "EPSG:32633";
const EXAMPLES: [file: string, about: string, options: UploadOptions][] = [
  ["wells.csv", "Nitrate and depth in 160 wells", { crs }],
  ["districts.geojson", "Income and burglaries by district", {}],
  ["boreholes.csv", "Chloride at depth, for 3D kriging", { crs }],
  ["survey-2020.las", "Lidar points of a hillside", {}],
  ["ground.asc", "An elevation raster", { crs }],
  ["incidents.csv", "Reported thefts, for hot spots", { crs }],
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

/** `onUploaded` gets the dataset if there was only one. */
export function Upload({ onUploaded }: { onUploaded(only?: Dataset): void }) {
  const id = useId();
  const [state, setState] = useState<{ busy?: string; errors?: string[]; files?: File[] }>({});
  const [options, setOptions] = useState<UploadOptions>({});
  const [isOver, setIsOver] = useState(false);

  async function send(files: File[], given = options): Promise<void> {
    const groups = groupFiles(files);
    const [errors, refused]: [string[], File[]] = [[], []];
    for (const group of groups) {
      const form = new FormData();
      for (const file of group) form.append("file", file);
      setState({ busy: group[0].name });
      try {
        const dataset = await service.upload(form, given);
        onUploaded(groups.length === 1 ? dataset : undefined);
      } catch (error) {
        errors.push(`${group[0].name}: ${explain(error)}`);
        refused.push(...group);
      }
    }
    setState(errors.length > 0 ? { errors, files: refused } : {});
  }
  function choose(input: HTMLInputElement): void {
    void send([...(input.files ?? [])]);
    // The input is emptied, so that choosing the same file again counts as a change.
    input.value = "";
  }
  function drop(event: DragEvent): void {
    event.preventDefault();
    setIsOver(false);
    void send([...(event.dataTransfer?.files ?? [])]);
  }
  function hover(event: DragEvent): void {
    event.preventDefault();
    setIsOver(true);
  }
  const takeExample = async (name: string, given: UploadOptions) =>
    send([new File([await (await fetch(`files/examples/${name}`)).blob()], name)], given);

  return (
    <section class="card">
      <label
        class={`drop${isOver ? " over" : ""}`}
        onDrop={drop}
        onDragOver={hover}
        onDragLeave={() => setIsOver(false)}
      >
        <input type="file" multiple onChange={({ currentTarget }) => choose(currentTarget)} />
        <strong role="status">{state.busy ? `Reading ${state.busy}…` : "Drop files here, or choose some"}</strong>
        <span class="muted">CSV, Excel, GeoJSON, Shapefile, GeoPackage, KML, GeoTIFF, LAS and more</span>
      </label>
      {state.errors?.map((error) => (
        <Failure key={error} error={error} />
      ))}
      <details open={Boolean(state.files)}>
        <summary>How to read the file</summary>
        <div class="fields compact">
          {Object.entries(OPTIONS).map(([name, [title, hint]]) => (
            <div class="field" key={name}>
              <label for={id + name}>{title}</label>
              <input
                id={id + name}
                placeholder={hint}
                onInput={({ currentTarget }) => setOptions({ ...options, [name]: currentTarget.value || undefined })}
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
