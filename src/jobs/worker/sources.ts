import { join } from "node:path";
import { selectItems } from "../../datasets/selection.js";
import { checkAgainstData, type DatasetFacts } from "../../processes/declare/data-checks.js";
import type { Source } from "../../processes/execute.js";
import { naming, objectKey, titleOf } from "../../storage/datasets.js";
import type { ClaimedJob } from "../../storage/jobs.js";
import type { Services } from "../services.js";
import { checkReadAlready } from "../submit/links.js";
import { processOf } from "../submit/plan.js";
import { readRemoteInput } from "./remote-inputs.js";

/** A job's linked inputs as local files, by link, with the rows that any selection picks. */
export async function fetchSources(
  services: Services,
  { id, tenant, request, processId }: ClaimedJob,
  folder: string,
  signal: AbortSignal,
): Promise<Map<string, Source>> {
  const { objects, datasets } = services.storage;
  const sources = new Map<string, Source>();
  for (const dataset of request.links.length > 0 ? await datasets.inputsOf(id) : []) {
    const file = await objects
      .localCopy(objectKey(dataset), join(folder, `input-${dataset.id}`))
      .catch(naming(dataset));
    for (const { href, selection } of request.links.filter(({ datasetId }) => datasetId === dataset.id)) {
      // A schedule's links were checked when it was made, and the data may have been corrected since.
      checkReadAlready(href, dataset);
      const selected = selection && (await selectItems(services, dataset, selection, file));
      const { name, description, layout, correctedCrs } = dataset;
      const picked = selected && {
        rows: selected.fids.map((fid) => fid - 1).sort(),
        matched: selected.matched,
        total: dataset.description.count,
      };
      sources.set(href, {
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
  const facts = new Map<string, DatasetFacts>();
  for (const href of request.outside ?? []) {
    const { name, prepared, messages } = await readRemoteInput(services, { id, tenant }, href, folder, signal);
    facts.set(href, prepared);
    sources.set(href, {
      name,
      description: prepared.description,
      file: prepared.file,
      layout: prepared.layout ?? null,
      messages,
    });
  }
  if (facts.size > 0)
    checkAgainstData(processOf(processId), request.inputs, (input) =>
      "href" in input ? facts.get(input.href) : undefined,
    );
  return sources;
}
