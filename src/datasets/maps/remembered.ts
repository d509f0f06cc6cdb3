import { LRUCache } from "lru-cache";
import type { Dataset } from "../../storage/datasets.js";

/** Each is a few numbers, or a legend. */
const known = new LRUCache<string, Promise<unknown>>({ max: 5000 });

/** Names a dataset's contents as they are read now. New contents and corrections both raise the revision. */
export const versionOf = ({ id, revision }: Dataset): string => `${id} ${revision}`;

/** Finds a fact of a dataset once, for all the tiles that need it. */
export function remembered<Fact>(dataset: Dataset, name: string, find: () => Promise<Fact>): Promise<Fact> {
  const key = `${versionOf(dataset)} ${name}`;
  let fact = known.get(key) as Promise<Fact> | undefined;
  if (!fact) {
    fact = find();
    known.set(key, fact);
    fact.catch(() => known.delete(key));
  }
  return fact;
}
