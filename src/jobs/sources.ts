import { join } from "node:path";
import type { Source } from "../processes/execute.js";
import { objectKey } from "../storage/datasets.js";
import type { ClaimedJob } from "../storage/jobs.js";
import { selectItems } from "./selection.js";
import type { Services } from "./services.js";

/** A job's linked inputs as local files, by link, with the rows that any selection picks. */
export async function fetchSources(
  services: Services,
  { id, request }: ClaimedJob,
  folder: string,
): Promise<Map<string, Source>> {
  const { objects, datasets } = services.storage;
  const sources = new Map<string, Source>();
  for (const dataset of request.links.length > 0 ? await datasets.inputsOf(id) : []) {
    const file = await objects.localCopy(objectKey(dataset.id), join(folder, `input-${dataset.id}`));
    for (const { href, selection } of request.links.filter(({ datasetId }) => datasetId === dataset.id)) {
      const selected = selection && (await selectItems(services, dataset, selection));
      const picked = selected && {
        rows: selected.fids.map((fid) => fid - 1),
        matched: selected.matched,
        total: dataset.description.count,
      };
      sources.set(href, { name: dataset.name, file, layout: dataset.layout, selection: picked });
    }
  }
  return sources;
}
