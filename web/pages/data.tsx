import { useState } from "preact/hooks";
import { type Dataset, withQuery } from "../../src/client/index.js";
import { counted } from "../../src/core/wording.js";
import { ActionButton } from "../action.js";
import { Correction } from "../correction.js";
import { PagedList } from "../pager.js";
import { Failure, Loaded, Notes, Search, Table } from "../parts.js";
import { presentationOf } from "../presentation.js";
import { inFieldWords } from "../read-options.js";
import { datasetById, go, service, useLoaded } from "../service.js";
import { Upload } from "../upload.js";
import { forget, useUploads } from "../uploads.js";
import { Viewer } from "../viewer.js";
import { contentsOf, when } from "../words.js";
import { JobList } from "./jobs.js";

/** What the list can be narrowed to, as the `kind` that the service takes. */
const KINDS = {
  Everything: "",
  Layers: "features",
  Tables: "table",
  Rasters: "raster",
  Models: "model",
  Weights: "weights",
};

function rowOf(dataset: Dataset) {
  const { id, title, parameters, crs, created } = dataset;
  return [
    <a key={id} href={`#/data/${id}`}>
      {title}
    </a>,
    [contentsOf(dataset), parameters?.layer].filter(Boolean).join(", from "),
    crs?.slice(0, 30),
    when(created),
  ];
}

function Choice({
  label,
  among,
  onChoice,
}: {
  label: string;
  among: Record<string, string>;
  onChoice(value: string): void;
}) {
  return (
    <select aria-label={label} onChange={({ currentTarget }) => onChoice(currentTarget.value)}>
      {Object.entries(among).map(([title, value]) => (
        <option key={value} value={value}>
          {title}
        </option>
      ))}
    </select>
  );
}

export function DataPage() {
  const [q, setQ] = useState("");
  const [source, setSource] = useState("uploads");
  const [kind, setKind] = useState("");
  const uploaded = useUploads().flatMap(({ dataset }) => dataset?.id ?? []);
  return (
    <>
      <h1>Start with your data</h1>
      <Upload>
        <section class="card">
          <div class="toolbar">
            <h2 class="grow">Your data</h2>
            <Choice label="Source" among={{ Uploaded: "uploads", "Made by jobs": "outputs" }} onChoice={setSource} />
            <Choice label="Kind" among={KINDS} onChoice={setKind} />
            <Search label="Search the data" onSearch={setQ} />
          </div>
          <PagedList
            path={withQuery("/datasets", { source, kind: kind || undefined, q: q.trim() || undefined })}
            of="datasets"
            noun="dataset"
            empty={<p class="muted">{q || kind ? "Nothing matches." : "Nothing yet."}</p>}
            version={uploaded.join()}
          >
            {(datasets: Dataset[]) => (
              <Table stacks header={["Name", "Holds", "System", "Added"]} rows={datasets.map(rowOf)} />
            )}
          </PagedList>
        </section>
      </Upload>
    </>
  );
}

async function loadDataset(id: string) {
  const dataset = await datasetById(id);
  const output = dataset.jobID ? (await presentationOf(dataset.jobID)).outputs[dataset.name] : undefined;
  return { dataset, output };
}

export function DatasetPage({ id }: { id: string }) {
  const [error, setError] = useState<unknown>();
  const loaded = useLoaded(() => loadDataset(id), [id]);
  async function remove({ title }: Dataset, isShown: () => boolean): Promise<void> {
    if (!confirm(`Delete ${title}?`)) return;
    await service.deleteDataset(id);
    forget(({ dataset }) => dataset?.id === id);
    if (isShown()) go("data");
  }
  return (
    <Loaded from={loaded}>
      {({ dataset, output }) => (
        <>
          <div class="toolbar">
            <h1 class="grow">{dataset.title}</h1>
            {dataset.jobID ? (
              <a class="button" href={`#/jobs/${dataset.jobID}`}>
                Open its job
              </a>
            ) : (
              <ActionButton action={(isShown) => remove(dataset, isShown)} onError={setError}>
                Delete
              </ActionButton>
            )}
          </div>
          <Failure error={error} />
          <Notes messages={dataset.messages.map(({ level, text }) => ({ level, text: inFieldWords(text) }))} />
          <div class="split" key={JSON.stringify([dataset.name, dataset.crs, dataset.parameters])}>
            <section class="card">
              <Viewer dataset={dataset} {...output} />
            </section>
            <section class="card">
              <h2>{dataset.kind === "raster" ? "Bands" : "Fields"}</h2>
              <Table
                header={["Name", "Type"]}
                rows={dataset.fields.map(({ name, type, note, non_detects }) => [
                  name,
                  note
                    ? `${type}: ${note}`
                    : non_detects
                      ? `${type}, with ${counted(non_detects, "non-detect")}`
                      : type,
                ])}
              />
              {!dataset.jobID && <Correction dataset={dataset} onCorrected={loaded.reload} />}
            </section>
          </div>
          <section class="card">
            <h2>Jobs that read it</h2>
            <JobList search={{ dataset: dataset.id }} empty="None yet." />
          </section>
        </>
      )}
    </Loaded>
  );
}
