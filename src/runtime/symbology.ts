import type { Symbology } from "../core/map-styles.js";
import { loadProcess } from "../processes/loaders.js";

/** The output that a dataset is, unless it is an upload. */
export interface Origin {
  processId?: string | null;
  outputId?: string | null;
}

export async function symbologyOf({ processId, outputId }: Origin): Promise<Symbology> {
  return (processId && outputId && (await loadProcess(processId)).outputs[outputId]?.symbology) || [];
}
