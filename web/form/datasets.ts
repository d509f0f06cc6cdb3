// The data that a form can offer, and what it has learnt of the data that is chosen.
import { createContext } from "preact";
import { useContext, useRef, useState } from "preact/hooks";
import type { Connection, Dataset, Source, Statistics } from "../../src/client/index.js";
import { datasetById, service, statisticsOf, useLoaded } from "../service.js";
import { withParts } from "./links.js";

/** Stored data is known in full. `null` means that nothing could be found out. */
export type Known = Source | null;
export const isStored = (known?: Known): known is Dataset => Boolean(known && "id" in known);

export interface Listing {
  datasets: Dataset[];
  /** Whether there are older ones. */
  isCut: boolean;
}

interface FormData {
  connections: Connection[];
  /** In a schedule, the zone of dates such as {{today}}. */
  timeZone?: string;
  /** It is undefined until the link's picker has looked. */
  known(href: string): Known | undefined;
  learn(href: string, known: Known): void;
  measure(dataset: Dataset): Promise<Statistics | undefined>;
  /** The newest uploads and the newest outputs, up to `limit` of each. */
  list(kinds: string[], q: string, limit: number): Promise<Listing>;
}

export const FormDataContext = createContext(undefined as unknown as FormData);
export const useFormData = (): FormData => useContext(FormDataContext);

/** A filter changes no field, so all selections of the same data share a key. */
export const keyOf = (href: string): string =>
  /^(?!connection:)[^?#]*\/(?:datasets|collections)\/([\da-f-]{36})/.exec(href)?.[1] ?? withParts(href, { filter: "" });

async function listDatasets(kind: string, q: string, limit: number): Promise<Listing> {
  const sources = ["uploads", "outputs"] as const;
  const found = await Promise.all(sources.map((source) => service.datasets(limit + 1, { source, kind, q })));
  return { datasets: found.flatMap((own) => own.slice(0, limit)), isCut: found.some((own) => own.length > limit) };
}

/** A hook for what all the pickers of one form share. */
export function useNewFormData(timeZone?: string): FormData {
  const [known, setKnown] = useState(new Map<string, Known>());
  const lists = useRef(new Map<string, Promise<Listing>>()).current;
  function list(kinds: string[], q: string, limit: number): Promise<Listing> {
    const key = JSON.stringify([kinds, q, limit]);
    const listing = lists.get(key) ?? listDatasets(kinds.join(), q, limit);
    lists.set(key, listing);
    listing.catch(() => lists.delete(key));
    return listing;
  }
  const measured = useRef(new Map<string, Promise<Statistics | undefined>>()).current;
  function measure(dataset: Dataset) {
    const statistics = measured.get(dataset.id) ?? statisticsOf(dataset);
    measured.set(dataset.id, statistics);
    return statistics;
  }
  return {
    connections: useLoaded(() => service.connections(), []).value ?? [],
    timeZone,
    known: (href) => known.get(keyOf(href)),
    learn: (href, found) => setKnown((before) => new Map(before).set(keyOf(href), found)),
    list,
    measure,
  };
}

/** The dataset that a link names. There is none for another server's, or for one that was deleted. */
export async function linkedDataset(href: string): Promise<Dataset | null> {
  const [, kind, id, output] = /\/(datasets|collections|jobs)\/([\da-f-]{36})(?:\/results\/(\w+))?/.exec(href) ?? [];
  if (!id) return null;
  const found = kind === "jobs" ? service.outputs(id).then((outputs) => outputs[output]) : datasetById(id);
  return (await found.catch(() => null)) ?? null;
}
