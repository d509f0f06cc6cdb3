import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { UploadOptions } from "../src/client/index.js";
import { groupFiles } from "../src/core/companions.js";
import { ActionButton, useIsShown } from "./action.js";
import { LayerChoice, READ_OPTIONS, type ReadOption, ReadOptions, type TypedOptions } from "./read-options.js";
import { go, service } from "./service.js";
import { shared } from "./shared.js";
import { enqueue, forget, isUnderWay, LIST_ID, type Order, type Transfer, useUploads } from "./uploads.js";
import { contentsOf } from "./words.js";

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

/** What was typed stays with the refused files that it was meant for, while the user looks at another page. */
const [useOptions, changeOptions] = shared<TypedOptions>({});

/** A layer is not typed before the drop: it is picked afterwards, from those that the file has. */
const TYPED_OPTIONS = READ_OPTIONS.filter((name) => name !== "layer");

/** Whether a refusal only asks which layer to take. */
const wantsLayer = ({ layers, options, refusal }: Transfer): boolean =>
  Boolean(layers && !options.layer && refusal?.includes(`${layers.length} layers`));

function Refused({ transfer, onRetry }: { transfer: Transfer; onRetry(layer?: string): unknown }) {
  const { key, files, layers, refusal, options } = transfer;
  const [layer, setLayer] = useState(options.layer ?? (wantsLayer(transfer) ? layers?.[0] : undefined));
  const id = useId();
  return (
    <li class={`note ${wantsLayer(transfer) ? "warning" : "error"}`}>
      <p role="alert">
        {files[0].name}
        {wantsLayer(transfer) ? ` has ${layers?.length} layers or sheets. Choose one.` : `: ${refusal}`}
      </p>
      <div class="toolbar">
        {layers && (
          <>
            <label for={id}>Layer or sheet</label>
            <LayerChoice id={id} layers={layers} value={layer} onChoice={setLayer} />
          </>
        )}
        <ActionButton action={() => onRetry(layer)}>{wantsLayer(transfer) ? "Read it" : "Try again"}</ActionButton>
        <button type="button" onClick={() => forget((other) => other.key === key)}>
          Discard
        </button>
      </div>
    </li>
  );
}

function Progress({ transfer: { files, dataset, isKept }, isFirst }: { transfer: Transfer; isFirst: boolean }) {
  const [{ name }, ...companions] = files;
  if (!dataset) return <li class="note">{isFirst ? `Reading ${name}…` : `${name} waits its turn.`}</li>;
  const system = isKept ? `It keeps its own system, ${dataset.crs?.slice(0, 30)}.` : undefined;
  return (
    <li class="note success">
      Uploaded <a href={`#/data/${dataset.id}`}>{name}</a>
      {companions.length > 0 && `, with ${companions.map(({ name }) => name).join(", ")}`}: {contentsOf(dataset)}.{" "}
      {system}
    </li>
  );
}

/** `children` stand between the drop zone and the examples. */
export function Upload({ children }: { children: ComponentChildren }) {
  const transfers = useUploads();
  const options = useOptions();
  const isSystemNew = useRef(false);
  const [isOver, setIsOver] = useState(false);
  const isShown = useIsShown();
  const latest = useRef(transfers);
  latest.current = transfers;

  async function send(orders: Order[]): Promise<void> {
    isSystemNew.current = false;
    if (!orders.some(({ after }) => after)) forget((transfer) => !isUnderWay(transfer));
    const ended = await Promise.all(orders.map(enqueue));
    const others = latest.current.filter(({ key }) => !ended.some((own) => own.key === key));
    if ([...ended, ...others].every(({ dataset }) => dataset))
      changeOptions((typed) => (typed === options ? {} : typed));
    const [{ dataset, isKept }] = ended;
    if (!isShown() || ended.length + others.length > 1 || !dataset || isKept) return;
    forget(() => true);
    go(`data/${dataset.id}`);
  }
  function take(files: FileList | null | undefined): void {
    const groups = groupFiles([...(files ?? [])]);
    // A system overrules a file's own only if it was typed for that one file.
    const overrules = groups.length === 1 && isSystemNew.current;
    if (groups.length > 0) void send(groups.map((files) => ({ files, options: options as UploadOptions, overrules })));
  }
  const refused = transfers.filter(({ refusal }) => refusal);
  function retry(after: Transfer, layer?: string): Promise<void> {
    const overrules = after.overrules || (refused.length === 1 && isSystemNew.current);
    return send([{ files: after.files, options: { ...(options as UploadOptions), layer }, overrules, after }]);
  }
  async function takeExample(name: string, options: UploadOptions): Promise<void> {
    const contents = await (await service.request(`/app/files/examples/${name}`)).blob();
    await send([{ files: [new File([contents], name)], options, overrules: true }]);
  }
  function type(name: ReadOption, text: string | undefined): void {
    if (name === "crs") isSystemNew.current = true;
    changeOptions((typed) => ({ ...typed, [name]: text }));
  }
  function choose(input: HTMLInputElement): void {
    take(input.files);
    // The input is emptied, so that choosing the same file again counts as a change.
    input.value = "";
  }
  function drop(event: DragEvent): void {
    event.preventDefault();
    setIsOver(false);
    take(event.dataTransfer?.files);
  }
  function hover(event: DragEvent): void {
    event.preventDefault();
    setIsOver(true);
  }
  const needsOptions = refused.some((transfer) => !wantsLayer(transfer)) || Object.values(options).some(Boolean);
  const details = useRef<HTMLDetailsElement>(null);
  useLayoutEffect(() => {
    if (details.current && needsOptions) details.current.open = true;
  }, [needsOptions]);

  return (
    <>
      <section class="card">
        <label
          class={`drop${isOver ? " over" : ""}`}
          onDrop={drop}
          onDragOver={hover}
          onDragLeave={() => setIsOver(false)}
        >
          <input type="file" multiple onChange={({ currentTarget }) => choose(currentTarget)} />
          <strong>Drop files here, or choose some</strong>
          <span class="muted">CSV, Excel, GeoJSON, Shapefile, GeoPackage, KML, GeoTIFF, LAS and more</span>
        </label>
        <ul id={LIST_ID} class="transfers" aria-label="Uploads" aria-live="polite">
          {transfers.map((transfer) =>
            transfer.refusal ? (
              <Refused key={transfer.key} transfer={transfer} onRetry={(layer) => retry(transfer, layer)} />
            ) : (
              <Progress key={transfer.key} transfer={transfer} isFirst={transfer === transfers.find(isUnderWay)} />
            ),
          )}
        </ul>
        <details ref={details}>
          <summary>How to read the file</summary>
          <ReadOptions names={TYPED_OPTIONS} values={options} onInput={type} />
          <p class="muted">
            These hold for the next drop, and for “Try again”. Among several files, the system is for those that state
            none. If a file has several layers or sheets, you will be asked which to take.
          </p>
        </details>
      </section>
      {children}
      <section class="card">
        <h2>Or try simulated data</h2>
        <div class="tiles">
          {EXAMPLES.map(([name, about, given]) => (
            <ActionButton
              class="tile"
              key={name}
              action={() => takeExample(name, given)}
              failure={`${name} was not uploaded`}
            >
              <strong>{name}</strong>
              <span>{about}</span>
            </ActionButton>
          ))}
        </div>
      </section>
    </>
  );
}
