import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";

export const example = (name) => readFileSync(new URL(`../../examples/${name}`, import.meta.url));

/** Inputs for an echo that outlasts the time limit of any test, so it runs until the test dismisses it. */
export const ENDLESS_ECHO = { text: "held", pause: 600 };

/** Polls until `probe` gives something truthy. The test's own time limit ends a wait that never does. */
export async function eventually(probe) {
  // The pauses grow, since a probe takes CPU time from the work that it waits for.
  for (let pause = 20; ; pause = Math.min(250, 1.2 * pause)) {
    const found = await probe();
    if (found) return found;
    await sleep(pause);
  }
}

/** Asserts that a response is a problem with this status, and gives its detail. */
export async function problem(pending, status) {
  const response = await pending;
  const body = await response.json();
  expect(body).toMatchObject({ status, type: expect.any(String), title: expect.any(String) });
  expect(response.status).toBe(status);
  return body.detail;
}

export function connect(url, key?) {
  const request = (path, init = {}) =>
    fetch(path.startsWith?.("/") ? url + path : path, {
      ...init,
      headers: { ...(key && { authorization: `Bearer ${key}` }), ...init.headers },
    });

  async function succeeded(pending) {
    const response = await pending;
    if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
    return response;
  }
  const json = async (path) => (await succeeded(request(path))).json();
  const bytes = async (path) => Buffer.from(await (await succeeded(request(path))).arrayBuffer());
  const send = (body, query = {}) =>
    request(`/datasets?${new URLSearchParams(query)}`, { method: "POST", body, duplex: "half" });
  const upload = async (body, query = {}) => (await succeeded(send(body, query))).json();
  const post = (process, body, headers = {}) =>
    request(`/processes/${process}/execution`, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(body),
    });
  const documentRequest = (inputs, outputs) => ({
    inputs,
    outputs: outputs && Object.fromEntries(outputs.map((id) => [id, {}])),
    response: "document",
  });

  return {
    request,
    json,
    bytes,
    send,
    upload,
    post,
    sendJson: (path, body, method = "POST") =>
      request(path, { method, headers: { "content-type": "application/json" }, body: JSON.stringify(body) }),
    link: async (body, query = {}) => ({ href: (await upload(body, query)).href }),
    /** Runs synchronously, and gives the result document. */
    run: async (process, inputs, outputs?) => (await succeeded(post(process, documentRequest(inputs, outputs)))).json(),
    /** Gives the detail of the refusal that the request must meet, on submission or in its job. */
    refusal: (process, inputs, status = 422, outputs?) =>
      problem(post(process, documentRequest(inputs, outputs)), status),
    /** Gives the job's path. */
    submit: async (process, inputs, outputs?) =>
      `/jobs/${(await (await succeeded(post(process, documentRequest(inputs, outputs), { prefer: "respond-async" }))).json()).jobID}`,
    dismiss: async (job) => (await succeeded(request(job, { method: "DELETE" }))).json(),
    until: (job, ...statuses) =>
      eventually(async () => {
        const state = await json(job);
        if (statuses.includes(state.status)) return state;
        if (state.finished) throw new Error(`The job ended as ${state.status}: ${state.message}`);
        return undefined;
      }),
    /** The properties of each feature of an output. */
    records: async ({ href }) => (await json(href)).features.map(({ properties }) => properties),
  };
}

export const texts = (results) => results.messages.value.map(({ text }) => text).join("\n");

/** Waits until every wanted layer's rows are in PostGIS, and those of deleted ones are gone. */
export const rowsSettled = (url) =>
  eventually(async () => /^geosill_layers_waiting 0$/m.test(await (await fetch(new URL("/metrics", url))).text()));
