import { join } from "node:path";
import { isConnectionLink } from "../../connectors/places.js";
import { selectItems } from "../../datasets/selection.js";
import type { Source } from "../../runtime/sources.js";
import { naming, objectKey, titleOf } from "../../storage/datasets.js";
import type { ClaimedJob } from "../../storage/jobs.js";
import { type Services, servicesOf } from "../services.js";
import { selectionIn } from "../submit/links.js";
import { readConnectionInput } from "./connection-inputs.js";
import { readRemoteInput } from "./remote-inputs.js";

/** A job's linked inputs as local files, by link, with the rows that any selection picks. */
export async function fetchSources(
  services: Services,
  { id, tenant, request }: ClaimedJob,
  folder: string,
  signal: AbortSignal,
): Promise<Map<string, Source>> {
  const { objects, datasets } = services.storage;
  const own = servicesOf(services, tenant);
  const sources = new Map<string, Source>();
  for (const dataset of request.links.length > 0 ? await datasets.inputsOf(id) : []) {
    const file = await objects
      .localCopy(objectKey(dataset), join(folder, `input-${dataset.id}`))
      .catch(naming(dataset));
    for (const { href, selection: planned } of request.links.filter(({ datasetId }) => datasetId === dataset.id)) {
      // New contents may have come between the planning and the storing of the job.
      const selection = planned && (await selectionIn(own, href, dataset));
      const selected = selection && (await selectItems(own, dataset, selection, file));
      const { kind, name, description, layout, correctedCrs } = dataset;
      const picked = selected && {
        rows: selected.fids.map((fid) => fid - 1).sort(),
        matched: selected.matched,
        total: dataset.description.count,
      };
      sources.set(href, {
        kind,
        name,
        title: `${titleOf(dataset)} (dataset ${dataset.id})`,
        description,
        layout,
        correctedCrs,
        file,
        selection: picked,
      });
    }
  }
  for (const href of request.outside ?? []) {
    const read = isConnectionLink(href) ? readConnectionInput : readRemoteInput;
    sources.set(href, await read(services, { id, tenant }, href, folder, signal));
  }
  return sources;
}
