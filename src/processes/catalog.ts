import type { Process } from "./declare/process.js";
import { loadProcess, PROCESS_IDS } from "./loaders.js";

export const PROCESSES: Process[] = await Promise.all(PROCESS_IDS.map(loadProcess));

export const findProcess = (id: string): Process | undefined => PROCESSES.find((process) => process.id === id);

/** The ids of the processes whose titles hold this text, in any letter case. */
export const processesTitled = (text: string | undefined): string[] =>
  PROCESSES.flatMap(({ id, title }) => (text && title.toLowerCase().includes(text.toLowerCase()) ? id : []));
