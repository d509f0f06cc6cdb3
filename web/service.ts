import { useEffect, useState } from "preact/hooks";
import { type Dataset, Geosill, GeosillError, isPassing } from "../src/client/index.js";
import type { Symbology } from "../src/core/map-styles.js";

const KEY = "geosill-key";

export const service = new Geosill(new URL("..", location.href).href, sessionStorage.getItem(KEY) ?? undefined);

export function rememberKey(key: string): void {
  sessionStorage.setItem(KEY, key);
  service.key = key;
}

export const needsKey = (error: unknown): boolean => error instanceof GeosillError && error.status === 401;
export const explain = (error: unknown): string =>
  error instanceof TypeError ? "The service cannot be reached. Check that it is running." : (error as Error).message;

/** The pause before what an outage kept from loading is asked for again. */
const RETRY_MS = 3000;

/** A hook that gives the result of `load`, and loads it again when a key changes, `reload` is called or an outage ends. */
export function useLoaded<Value>(load: () => Promise<Value>, keys: unknown[]) {
  const [state, setState] = useState<{ value?: Value; error?: unknown }>({});
  const [turn, setTurn] = useState(0);
  useEffect(() => {
    let isWanted = true;
    load().then(
      (value) => isWanted && setState({ value }),
      (error) => isWanted && setState({ error }),
    );
    return () => {
      isWanted = false;
    };
  }, [...keys, turn]);
  const reload = () => setTurn((before) => before + 1);
  useEffect(() => {
    // A fault of the service's own would only come again.
    const isOutage = state.error && isPassing(state.error) && (state.error as GeosillError).status !== 500;
    const timer = isOutage ? setTimeout(reload, RETRY_MS) : undefined;
    return () => clearTimeout(timer);
  }, [state]);
  return { ...state, reload };
}

export const datasetById = (id: string): Promise<Dataset> => service.json(`/datasets/${encodeURIComponent(id)}`);

export interface Presentation {
  outputs: Record<string, { caption: string; leads?: boolean; symbology?: Symbology }>;
  followUps: { title: string; steps: object }[];
}

export const presentationOf = (job: string): Promise<Presentation> => service.json(`/jobs/${job}/presentation`);

export const isNumeric = ({ type }: Dataset["fields"][number]): boolean =>
  ["integer", "number", "boolean"].includes(type);

export function go(route: string): void {
  location.hash = `#/${route}`;
}
