// The names under which the processes are geoprocessing tasks.

import { quote } from "../../core/wording.js";
import { PROCESSES } from "../../processes/catalog.js";
import type { Process } from "../../processes/declare/process.js";
import { Problem } from "../http/problems.js";

export interface Task {
  process: Process;
  /** The name in the URL. If that is not the process's id, results go by arcpy's names. */
  name: string;
  /** Whether that is ArcGIS's own name for the tool, which then has its parameters' names and its defaults. */
  isArcGisTool: boolean;
}

/** Drops case and punctuation, so that CentralFeature matches central-feature. */
const squeezed = (name: string): string => name.replace(/[\s_-]/g, "").toLowerCase();

const OURS = "Geosill";

/** Clients make a function of each, so all are identifiers, and no two differ only in case. */
export const TASK_NAMES = PROCESSES.flatMap(({ id, arcgis: { tools = [], defaults } = { tools: [] } }) => {
  const own = id.replace(/(?:^|-)(.)/g, (_, letter) => letter.toUpperCase());
  if (!tools.some((tool) => squeezed(tool) === squeezed(id))) return [own, ...tools];
  return defaults ? [OURS + own, ...tools] : tools;
});

export function taskNamed(name: string): Task {
  const called = (spelling: string) =>
    PROCESSES.find(({ id, arcgis }) =>
      [id, OURS + id, ...(arcgis?.tools ?? [])].some((known) => squeezed(known) === spelling),
    );
  // A toolbox's alias may follow the name, as in HotSpots_stats.
  const bare = name.replace(/_[a-z\d]+$/, "");
  const process = called(squeezed(name)) ?? called(squeezed(bare));
  if (!process)
    throw new Problem(404, `There is no task ${quote(name)}. The tasks are listed at /rest/services/Geosill/GPServer.`);
  const isTool = (tool: string) => name !== process.id && tool.toLowerCase() === bare.toLowerCase();
  return { process, name, isArcGisTool: process.arcgis?.tools.some(isTool) ?? false };
}
