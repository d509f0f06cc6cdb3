// Any dataset or output: its map, table or page, its downloads, and the way on to the next tool.
import { useState } from "preact/hooks";
import type { Dataset } from "../src/client/index.js";
import type { JoinedGroups } from "../src/core/groups.js";
import { CLOUD_SYMBOLOGY } from "../src/core/lidar-styles.js";
import type { Symbology } from "../src/core/map-styles.js";
import { DataTable } from "./data-table.js";
import { Downloads } from "./downloads.js";
import { Groups } from "./groups.js";
import { FeatureMap } from "./map/features.js";
import { RasterMap } from "./map/raster.js";
import { nameOfCode, type Shown } from "./map/shown.js";
import { Loaded } from "./parts.js";
import { service, useLoaded } from "./service.js";
import { contentsOf, shortened } from "./words.js";

function Report({ dataset }: { dataset: Dataset }) {
  const page = useLoaded(async () => (await service.open(dataset)).text(), [dataset.id]);
  return <Loaded from={page}>{(html) => <iframe title="Report" sandbox="" srcdoc={html} />}</Loaded>;
}

function Contents({ group, ...shown }: Shown & { group?: string }) {
  const { dataset, symbology } = shown;
  const { kind, fields, bbox, jobID } = dataset;
  // Only a job's table is sure to hold computed figures. Features keep the user's own fields.
  const isRounded = kind === "table" && jobID !== undefined;
  const [isOpen, setIsOpen] = useState(false);
  const table = (
    <>
      <DataTable
        dataset={dataset}
        where={group === undefined ? undefined : { group }}
        describe={(field, value) => (isRounded ? shortened(value) : nameOfCode(symbology, field, value))}
      />
      {isRounded && <small>Long fractions are rounded here. A download has every digit.</small>}
    </>
  );
  if (kind === "raster") return <RasterMap {...shown} />;
  if (kind === "report") return <Report dataset={dataset} />;
  if (kind !== "features") return kind === "table" ? table : null;
  return (
    <>
      {bbox && <FeatureMap {...shown} />}
      {fields.length > 0 && (
        <details onToggle={({ currentTarget }) => setIsOpen(currentTarget.open)}>
          <summary>Table</summary>
          {isOpen && table}
        </details>
      )}
    </>
  );
}

interface Props {
  dataset: Dataset;
  symbology?: Symbology;
  groups?: JoinedGroups;
}

export function Viewer({ dataset, symbology = [], groups }: Props) {
  const { id, kind, crs, point_cloud } = dataset;
  const shown = { dataset, symbology: point_cloud ? CLOUD_SYMBOLOGY : symbology };
  return (
    <>
      <div class="toolbar">
        {kind !== "report" && (
          <a class="button primary" href={`#/tools?from=${id}`}>
            Use in a tool
          </a>
        )}
        <span class="muted grow">
          {kind !== "report" && [contentsOf(dataset), crs?.slice(0, 40)].filter(Boolean).join(" · ")}
        </span>
        <Downloads dataset={dataset} />
      </div>
      {groups ? (
        <Groups groups={groups} canJoin={kind !== "raster"}>
          {(part) => <Contents {...shown} part={part} group={part?.name} />}
        </Groups>
      ) : (
        <Contents {...shown} />
      )}
    </>
  );
}
