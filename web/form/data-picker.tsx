// The choice of a data input: an upload, an output, an earlier step's, or something in a connection.
import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import type { Connection, Dataset } from "../../src/client/index.js";
import { listed } from "../../src/core/wording.js";
import { Failure, Search } from "../parts.js";
import { service, useLoaded } from "../service.js";
import { contentsOf } from "../words.js";
import { ConnectionSource } from "./connection-source.js";
import { isStored, keyOf, linkedDataset, useFormData } from "./datasets.js";
import type { ControlProps } from "./form.js";
import { hrefOf, isStepOutput, type LinkParts, placeLink, placeOf, type StepOutput, withParts } from "./links.js";
import { type Schema, takesLayers } from "./schema.js";
import { Selection } from "./selection.js";
import { takes } from "./suitability.js";

/** How many uploads, and how many outputs, are listed at first, and are added at a time. */
const STEP = 100;
/** A list that is no longer than this needs no search. */
const SHORT = 10;

type Option = [value: string, text: string];

/** In a workflow, what the other steps make that this one may build on. */
export const StepOutputs = createContext<(StepOutput & { title?: string; kind?: string })[]>([]);

const stepOption = ({ step, output, title = output }: StepOutput & { title?: string }): Option => [
  `${step}.${output}`,
  `${title} from the step “${step}”`,
];

const isReadable = ({ type, read }: Connection, schema: Schema): boolean =>
  type === "postgis" ? takesLayers(schema) && [read].flat().length > 0 : Boolean(read);

const optionOf = (dataset: Dataset): Option => [dataset.href, `${dataset.title} (${contentsOf(dataset)})`];

export const connectionOption = ({ name, type }: Connection): Option => [
  placeLink(name),
  `${name} (${{ postgis: "database", s3: "bucket", web: "web source" }[type]})`,
];

export const Options = ({ options }: { options: Option[] }) =>
  options.map(([value, text]) => (
    <option key={value} value={value}>
      {text}
    </option>
  ));

function StoredSelection({
  id,
  href,
  dataset,
  onChange,
}: {
  id: string;
  href: string;
  dataset: Dataset;
  onChange(href: string): void;
}) {
  const [startsOpen] = useState(href.includes("?"));
  function change(changes: Partial<LinkParts>): void {
    const selected = withParts(href, { ...changes, base: `${service.url}/collections/${dataset.id}/items` });
    onChange(selected.includes("?") ? selected : dataset.href);
  }
  return (
    <details class="minor" open={startsOpen}>
      <summary>Use only some records</summary>
      <Selection id={id} href={href} onChange={change} />
    </details>
  );
}

export function DataPicker({ id, marks, schema, value, onChange }: ControlProps) {
  const { connections, known: knownOf, learn, list } = useFormData();
  const [q, setQ] = useState("");
  const [limit, setLimit] = useState(STEP);
  const listing = useLoaded(() => list(schema.accepts ?? [], q, limit), [q, limit]);
  const { datasets = [], isCut } = listing.value ?? {};
  const suitable = datasets.filter((dataset) => takes(schema, dataset));

  const href = hrefOf(value);
  const readable = connections.filter((own) => isReadable(own, schema));
  const connection = readable.find(({ name }) => name === placeOf(href)?.connection);
  const known = href ? knownOf(href) : undefined;
  const stored = isStored(known) ? known : undefined;
  useEffect(() => {
    if (!href || known !== undefined || connection) return;
    void linkedDataset(href).then((found) => {
      learn(href, found);
      if (found) learn(found.href, found);
    });
  }, [href && keyOf(href), connection]);

  // What is chosen stays on offer, whatever is searched for next.
  const offered = stored && !suitable.some((own) => own.id === stored.id) ? [stored, ...suitable] : suitable;
  const fromStep = isStepOutput(value) ? stepOption(value) : undefined;
  const chosen = connection
    ? placeLink(connection.name)
    : (fromStep?.[0] ?? stored?.href ?? href ?? String(value ?? ""));
  const made = useContext(StepOutputs).filter(({ kind = "" }) => schema.accepts?.includes(kind));
  const madeAs = (option: string) => made.find((own) => stepOption(own)[0] === option);
  const groups = Object.entries({
    "Other steps": made.map(stepOption),
    Uploads: offered.filter(({ jobID }) => !jobID).map(optionOf),
    Outputs: offered.filter(({ jobID }) => jobID).map(optionOf),
    Connections: readable.map(connectionOption),
  }).filter(([, options]) => options.length > 0);
  const others = (schema.keywords ?? []).map((word): Option => [word, word]);
  if (href && !connection && !stored) others.push([href, known === undefined ? "Loading…" : href]);
  if (fromStep && !madeAs(chosen)) others.push(fromStep);

  function choose(option: string): void {
    const later = madeAs(option);
    const dataset = offered.find((own) => own.href === option);
    if (dataset) learn(option, dataset);
    if (later) onChange({ step: later.step, output: later.output });
    else onChange(!option || schema.keywords?.includes(option) ? option : { href: option }, dataset);
  }
  const isBare = listing.value && groups.length + others.length === 0;
  const onLink = (next: string) => onChange({ href: next });
  return (
    <div class="picker">
      <select id={id} {...marks} value={chosen} onChange={({ currentTarget }) => choose(currentTarget.value)}>
        <option value="">{isBare && !q && !isCut ? "Nothing suitable is uploaded" : "–"}</option>
        <Options options={others} />
        {groups.map(([label, options]) => (
          <optgroup key={label} label={label}>
            <Options options={options} />
          </optgroup>
        ))}
      </select>
      <Failure error={listing.error} />
      {(q || isCut || suitable.length > SHORT) && !connection && (
        <div class="finder">
          <Search label="Search this list" onSearch={setQ} />
          <span class="muted" role="status">
            {q && listing.value && `${suitable.length || "None"} found. `}
            {isCut && "Older data is not listed."}
          </span>
          {isCut && (
            <button type="button" onClick={() => setLimit(limit + STEP)}>
              List more
            </button>
          )}
        </div>
      )}
      {href && connection && (
        <ConnectionSource
          key={connection.name}
          id={id}
          schema={schema}
          connection={connection}
          href={href}
          onChange={onLink}
        />
      )}
      {known && takesLayers(schema) && known.fields.length > 0 && (
        <small>
          Its fields:{" "}
          {listed(
            known.fields.map(({ name }) => name),
            20,
          )}
        </small>
      )}
      {stored?.kind === "raster" && stored.fields.length > 1 && (
        <details class="minor">
          <summary>Its bands, by number</summary>
          <small class="bands">{stored.fields.map(({ name }, at) => `${at + 1}: ${name}`).join("\n")}</small>
        </details>
      )}
      {href && stored && takesLayers(schema) && (
        <StoredSelection key={stored.id} id={id} href={href} dataset={stored} onChange={onLink} />
      )}
    </div>
  );
}
