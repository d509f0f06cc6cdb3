import { useState } from "preact/hooks";
import type { Dataset } from "../../src/client/index.js";
import { counted } from "../../src/core/wording.js";
import { Correction } from "../correction.js";
import { Failure, JobTable, Loaded, Notes, Search, Table } from "../parts.js";
import { datasetById, go, presentationOf, service, useLoaded } from "../service.js";
import { Upload } from "../upload.js";
import { Viewer } from "../viewer.js";
import { contentsOf, when } from "../words.js";

export function DataPage() {
  const [q, setQ] = useState("");
  const uploads = useLoaded(() => service.datasets(100, { q }), [q]);
  const rowOf = (dataset: Dataset) => [
    <a key="a" href={`#/data/${dataset.id}`}>
      {dataset.name}
    </a>,
    contentsOf(dataset),
    dataset.crs?.slice(0, 30) ?? "–",
    when(dataset.created),
  ];
  return (
    <>
      <h1>Start with your data</h1>
      <Upload onUploaded={(only) => (only ? go(`data/${only.id}`) : uploads.reload())} />
      <Loaded from={uploads}>
        {(datasets) =>
          (datasets.length > 0 || q) && (
            <section class="card">
              <div class="toolbar">
                <h2 class="grow">Uploaded</h2>
                <Search label="Search the uploads" onSearch={setQ} />
              </div>
              <Table header={["Name", "Holds", "System", "Added"]} rows={datasets.map(rowOf)} />
            </section>
          )
        }
      </Loaded>
    </>
  );
}

async function loadDataset(id: string) {
  const [dataset, jobs] = await Promise.all([datasetById(id), service.jobs(20, { dataset: id })]);
  const output = dataset.jobID ? (await presentationOf(dataset.jobID)).outputs[dataset.name] : undefined;
  return { dataset, jobs, symbology: output?.symbology ?? [] };
}

export function DatasetPage({ id }: { id: string }) {
  const [error, setError] = useState<unknown>();
  const loaded = useLoaded(() => loadDataset(id), [id]);
  const remove = ({ name, href }: Dataset) =>
    confirm(`Delete ${name}?`) && service.request(href, { method: "DELETE" }).then(() => go("data"), setError);
  return (
    <Loaded from={loaded}>
      {({ dataset, jobs, symbology }) => (
        <>
          <div class="toolbar">
            <h1 class="grow">{dataset.title}</h1>
            <button type="button" onClick={() => remove(dataset)}>
              Delete
            </button>
          </div>
          <Failure error={error} />
          <Notes messages={dataset.messages} />
          <div class="split" key={JSON.stringify([dataset.name, dataset.crs, dataset.parameters])}>
            <section class="card">
              <Viewer dataset={dataset} symbology={symbology} />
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
          {jobs.length > 0 && (
            <section class="card">
              <h2>Jobs that read it</h2>
              <JobTable jobs={jobs} />
            </section>
          )}
        </>
      )}
    </Loaded>
  );
}
