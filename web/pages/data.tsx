import { useState } from "preact/hooks";
import type { Dataset } from "../../src/client/index.js";
import { Failure, Loaded, Notes, Table } from "../parts.js";
import { datasetById, go, service, useLoaded } from "../service.js";
import { Upload } from "../upload.js";
import { Viewer } from "../viewer.js";
import { contentsOf, when } from "../words.js";

export function DataPage() {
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
      <Upload onUploaded={({ id }) => go(`data/${id}`)} />
      <Loaded from={useLoaded(() => service.datasets(), [])}>
        {(datasets) =>
          datasets.length > 0 && (
            <section class="card">
              <h2>Uploaded</h2>
              <Table header={["Name", "Holds", "System", "Added"]} rows={datasets.map(rowOf)} />
            </section>
          )
        }
      </Loaded>
    </>
  );
}

export function DatasetPage({ id }: { id: string }) {
  const [error, setError] = useState<unknown>();
  const remove = ({ name, href }: Dataset) =>
    confirm(`Delete ${name}?`) && service.request(href, { method: "DELETE" }).then(() => go("data"), setError);
  return (
    <Loaded from={useLoaded(() => datasetById(id), [id])}>
      {(dataset) => (
        <>
          <div class="toolbar">
            <h1 class="grow">{dataset.name}</h1>
            <button type="button" onClick={() => remove(dataset)}>
              Delete
            </button>
          </div>
          <Failure error={error} />
          <Notes messages={dataset.messages} />
          <div class="split">
            <section class="card">
              <Viewer dataset={dataset} />
            </section>
            <section class="card">
              <h2>{dataset.kind === "raster" ? "Bands" : "Fields"}</h2>
              <Table
                header={["Name", "Type"]}
                rows={dataset.fields.map(({ name, type, note }) => [name, note ? `${type}: ${note}` : type])}
              />
            </section>
          </div>
        </>
      )}
    </Loaded>
  );
}
