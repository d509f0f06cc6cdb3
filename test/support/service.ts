import { relative } from "node:path";
import { inject } from "vitest";
import { connect, ENDLESS_ECHO, example } from "./client.js";
import { filesUnder } from "./data.js";

export const service = inject("service");
export const client = connect(service.url);
export const uploadWells = () => client.link(example("wells.csv"), { crs: "EPSG:32633" });

/**
 * Submits an echo that waits for one of the worker's places. A plain echo could run beside them in the quick lane, but
 * a workflow's step that builds on another never does.
 */
export async function submitQueuedEcho(pause) {
  const steps = {
    first: { process: "idw", inputs: { features: await uploadWells(), field: "depth" }, outputs: { summary: {} } },
    echo: { process: "echo", inputs: { text: { step: "first", summary: "crs" }, pause } },
  };
  const headers = { "content-type": "application/json" };
  const response = await client.request("/workflows", { method: "POST", headers, body: JSON.stringify({ steps }) });
  return `/jobs/${(await response.json()).steps.echo.id}`;
}

/** Takes both of the worker's places with jobs that run until they are dismissed. */
export async function occupyWorker() {
  const jobs = [];
  while (jobs.length < 2) {
    jobs.push(await submitQueuedEcho(ENDLESS_ECHO.pause));
    await client.until(jobs.at(-1), "running");
  }
  return jobs;
}

/** The files in the object store, whichever it is. */
export const storedObjects = () =>
  filesUnder(service.objectFolder)
    .map((path) => relative(service.objectFolder, path))
    .sort();

/** The files that are new since `before`. Others may go at any time, as the sweeper clears up after other tests. */
export const objectsSince = (before) => storedObjects().filter((path) => !before.includes(path));
