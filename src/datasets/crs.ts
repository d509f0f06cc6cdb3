import type { Crs } from "../core/crs.js";
import type { DataServices } from "./services.js";

/** Callers can send any number of coordinate systems, so the cache is emptied when it holds this many. */
const MAX_KNOWN_SYSTEMS = 500;
const knownSystems = new Map<string, Crs>();

/** Looks a system up in a thread, and remembers it so that the next submission need not wait for one. */
export async function lookUpCrs({ threadPool }: Pick<DataServices, "threadPool">, id: string): Promise<Crs> {
  const crs = knownSystems.get(id) ?? (await threadPool.run("resolveCrs", id));
  if (knownSystems.size >= MAX_KNOWN_SYSTEMS) knownSystems.clear();
  knownSystems.set(id, crs);
  return crs;
}
