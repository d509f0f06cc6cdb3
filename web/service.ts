import { useEffect, useState } from "preact/hooks";
import {
  type Dataset,
  type GeosillError,
  isPassing,
  type ProcessSummary,
  type Statistics,
} from "../src/client/index.js";
import { service } from "./session.js";

export { service };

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

let tools: Promise<ProcessSummary[]> | undefined;

/** The tools change only with a release, so they are fetched once. */
export function allTools(): Promise<ProcessSummary[]> {
  tools ??= service.processes().catch((error) => {
    tools = undefined;
    throw error;
  });
  return tools;
}

export const isListed = ({ keywords }: ProcessSummary): boolean => keywords[0] !== "Testing";

export const datasetById = (id: string): Promise<Dataset> => service.json(`/datasets/${encodeURIComponent(id)}`);

/** Waiting for the statistics of more values than this would cost more than a refusal does. */
const MOST_MEASURED = 2e7;

/** They only spare the user a refusal, so a page goes on without them. */
export async function statisticsOf(dataset: Dataset): Promise<Statistics | undefined> {
  const { kind, point_cloud, count, fields } = dataset;
  const isLayer = (kind === "features" || kind === "table") && !point_cloud;
  if (!isLayer || count * (fields.length + 2) > MOST_MEASURED) return undefined;
  return service.statistics(dataset).catch(() => undefined);
}

export function go(route: string): void {
  location.hash = `#/${route}`;
}
