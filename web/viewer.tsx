// Any dataset or output: its map, table or page, its downloads, and the way on to the next tool.
import { parse as parseDisposition } from "content-disposition";
import { useState } from "preact/hooks";
import type { Dataset } from "../src/client/index.js";
import type { Shown } from "./map/colours.js";
import { FeatureMap } from "./map/features.js";
import { RasterMap } from "./map/raster.js";
import { Failure, Loaded, Table } from "./parts.js";
import { service, useLoaded } from "./service.js";
import { contentsOf, exact } from "./words.js";

/** A table is only a preview, so it shows few enough rows to draw at once. */
const MAX_ROWS = 200;

/** More features would make the browser slow to load and draw them, so the service grids them. */
const MAX_DRAWN = 50_000;

function Rows({ dataset }: { dataset: Dataset }) {
  const page = useLoaded(
    () =>
      service.json<{ features: { properties: Record<string, unknown> }[] }>(
        `/collections/${dataset.id}/items?limit=${MAX_ROWS}`,
      ),
    [dataset.id],
  );
  const header = dataset.fields.map(({ name }) => name);
  return (
    <Loaded from={page}>
      {({ features }) => (
        <>
          <Table
            header={header}
            rows={features.map(({ properties }) => header.map((name) => exact(properties[name])))}
          />
          {dataset.count > MAX_ROWS && (
            <p class="muted">
              The first {MAX_ROWS} of {dataset.count.toLocaleString("en-US")}. A download has them all.
            </p>
          )}
        </>
      )}
    </Loaded>
  );
}

function Report({ dataset }: { dataset: Dataset }) {
  const page = useLoaded(async () => (await service.open(dataset)).text(), [dataset.id]);
  return <Loaded from={page}>{(html) => <iframe title="Report" sandbox="" srcdoc={html} />}</Loaded>;
}

/** Saves a download. A plain link cannot carry a key, so with one the file is fetched first. */
async function save(href: string): Promise<void> {
  const response = service.key ? await service.open({ href }) : undefined;
  const { filename = "" } = parseDisposition(response?.headers.get("content-disposition") ?? "").parameters;
  const url = response ? URL.createObjectURL(await response.blob()) : href;
  Object.assign(document.createElement("a"), { href: url, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

export function Viewer(shown: Shown) {
  const { dataset } = shown;
  const { id, kind, fields, links } = dataset;
  const [error, setError] = useState<unknown>();
  return (
    <>
      <div class="toolbar">
        {kind !== "report" && (
          <a class="button primary" href={`#/tools?from=${id}`}>
            Use in a tool
          </a>
        )}
        <span class="muted grow">
          {kind !== "report" && [contentsOf(dataset), dataset.crs?.slice(0, 40)].filter(Boolean).join(" · ")}
        </span>
        <span class="downloads">
          <span class="muted">Download</span>
          {links
            .filter(({ rel }) => rel === "enclosure")
            .map(({ href, title }) => (
              <button type="button" key={href} onClick={() => save(href).catch(setError)}>
                {title}
              </button>
            ))}
        </span>
      </div>
      <Failure error={error} />
      {kind === "raster" && <RasterMap {...shown} />}
      {kind === "features" &&
        dataset.bbox &&
        (dataset.count > MAX_DRAWN ? <RasterMap {...shown} /> : <FeatureMap {...shown} />)}
      {kind === "features" && fields.length > 0 && (
        <details>
          <summary>Table</summary>
          <Rows dataset={dataset} />
        </details>
      )}
      {kind === "table" && <Rows dataset={dataset} />}
      {kind === "report" && <Report dataset={dataset} />}
    </>
  );
}
