import { useRef, useState } from "preact/hooks";
import type { Dataset, UploadOptions } from "../src/client/index.js";
import { groupFiles } from "../src/core/companions.js";
import { Failure } from "./parts.js";
import { READ_OPTIONS, type ReadOption, ReadOptions, type TypedOptions } from "./read-options.js";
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

interface Uploaded {
  dataset: Dataset;
  /** Whether it kept its own system, though another was typed. */
  isKept?: boolean;
}

/** Uploads a file with the system that it states. Only one that states none gets `crs`. */
async function uploadKeepingSystem(form: FormData, { crs, ...options }: UploadOptions): Promise<Uploaded> {
  const dataset = await service.upload(form, options);
  if (!crs || dataset.crs !== "local" || dataset.kind === "model")
    return { dataset, isKept: Boolean(crs && dataset.crs && dataset.crs !== crs) };
  try {
    return { dataset: await service.correct(dataset, { crs }) };
  } catch (error) {
    await service.request(dataset.href, { method: "DELETE" });
    throw error;
  }
}

/** `onUploaded` gets the dataset if there was only one. */
export function Upload({ onUploaded }: { onUploaded(only?: Dataset): void }) {
  const [state, setState] = useState<{ busy?: string; errors?: string[]; files?: File[]; kept?: string[] }>({});
  const [options, setOptions] = useState<TypedOptions>({});
  const isSystemNew = useRef(false);
  const [isOver, setIsOver] = useState(false);

  async function send(files: File[], { example, isRetry }: { example?: UploadOptions; isRetry?: true } = {}) {
    const groups = groupFiles(files);
    const given = example ?? (options as UploadOptions);
    // A system overrules a file's own only if it was typed for that one file.
    const overrules = example || (groups.length === 1 && isSystemNew.current);
    isSystemNew.current = false;
    function upload(form: FormData): Promise<Uploaded> {
      const asTyped = async () => ({ dataset: await service.upload(form, given) });
      if (overrules) return asTyped();
      // The user has seen this refusal, and answered it.
      const isAnswered = (error: unknown) => isRetry && given.crs && /\bcrs\b/.test(explain(error));
      return uploadKeepingSystem(form, given).catch((error) => (isAnswered(error) ? asTyped() : Promise.reject(error)));
    }
    const [errors, refused, kept]: [string[], File[], string[]] = [[], [], []];
    for (const group of groups) {
      const form = new FormData();
      for (const file of group) form.append("file", file);
      setState({ busy: group[0].name });
      try {
        const { dataset, isKept } = await upload(form);
        if (isKept) kept.push(`${group[0].name} (${dataset.crs?.slice(0, 30)})`);
        onUploaded(groups.length === 1 && !isKept ? dataset : undefined);
      } catch (error) {
        errors.push(`${group[0].name}: ${explain(error)}`);
        refused.push(...group);
      }
    }
    setState(errors.length > 0 ? { errors, files: refused, kept } : { kept });
    if (errors.length === 0) setOptions({});
  }
  function type(name: ReadOption, text: string | undefined): void {
    if (name === "crs") isSystemNew.current = true;
    setOptions((typed) => ({ ...typed, [name]: text }));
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
    send([new File([await (await fetch(`files/examples/${name}`)).blob()], name)], { example: given });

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
      {Boolean(state.kept?.length) && (
        <p class="note info">These have a system of their own, and keep it: {state.kept?.join(", ")}.</p>
      )}
      <details open={Boolean(state.files)}>
        <summary>How to read the file</summary>
        <ReadOptions names={READ_OPTIONS} values={options} onInput={type} />
        <p class="muted">These hold for the next drop. Among several files, the system is for those that state none.</p>
        {state.files && (
          <button type="button" onClick={() => send(state.files ?? [], { isRetry: true })}>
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
