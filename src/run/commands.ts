// The commands that reach a service's routes, as `geosill GROUP NAME`. Each is a call of the typed client.
import { readFile } from "node:fs/promises";
import { text as readAll } from "node:stream/consumers";
import type { Dataset, Geosill, Link, Message, Results, Run } from "../client/index.js";
import { isObject } from "../core/json.js";
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";
import { uploadOptions } from "../runtime/upload-options.js";
import { filesAt } from "../runtime/user-files.js";
import { formOf } from "./places.js";
import type { Display } from "./terminal.js";

export interface Call {
  /** Without its untyped methods, so that whatever a command reaches, a typed method reaches too. */
  client: Omit<Geosill, "request" | "json">;
  args: string[];
  /** By their names in the API, which checks their values. */
  flags: Record<string, string>;
  display: Display;
}

export interface Command {
  /** What follows its name. A word in brackets may be left out. */
  args: string;
  about: string;
  flags?: string[];
  /** Gives a value to print as JSON, values to print a line each, text, or a response to save. */
  run(call: Call): unknown;
}

const UPLOAD = Object.keys(uploadOptions.shape);
const SELECTION = ["filter", "bbox", "bbox-crs", "sortby", "offset", "limit"];
const MAP = ["band", "field", "rescale", "colormap"];
const STARTING = ["wait", "idempotency-key"];

/** An id, also from a link that holds it. */
const idOf = ({ args: [given] }: Call): string => /\/([\da-f]{8}-[\da-f-]{27})\b/.exec(given)?.[1] ?? given;
const layerOf = (call: Call) => ({ id: idOf(call) });
const datasetOf = (call: Call): Link => ({ href: `/datasets/${encodeURIComponent(idOf(call))}` });
const linkOf = (call: Call): Link => (call.args[0].includes("/") ? { href: call.args[0] } : datasetOf(call));
const onceOf = ({ flags }: Call) => ({ idempotencyKey: flags["idempotency-key"] });
/** An empty value takes a parameter back. */
const changesOf = ({ flags }: Call) =>
  Object.fromEntries(Object.entries(flags).map(([name, value]) => [name, value || null]));

function limitOf({ flags: { limit } }: Call): number | undefined {
  if (limit === undefined || /^[1-9]\d*$/.test(limit)) return limit ? Number(limit) : undefined;
  if (limit === "all") return Infinity;
  throw new Refusal(`--limit: ${quote(limit)} must be a whole number from 1, or all.`, 400);
}

const searchOf = ({ flags: { limit: _, ...search } }: Call) => search;

/** The service checks what the object holds. */
async function readJson<Body>(path: string): Promise<Body> {
  const text = await (path === "-" ? readAll(process.stdin) : readFile(filesAt(path, "FILE")[0].path, "utf8"));
  try {
    const body = JSON.parse(text.replace(/^\ufeff/, ""));
    if (!isObject(body)) throw new Error("it must start with {");
    return body as Body;
  } catch (error) {
    throw new Refusal(`${quote(path)} is not a JSON object (${(error as Error).message}).`, 400);
  }
}

function withMessages({ display }: Call, dataset: Dataset): Dataset {
  dataset.messages.forEach(display.say);
  return dataset;
}

async function resultsOf({ client, display }: Call, run: Run): Promise<Results> {
  const onProgress = ({ progress, message }: Run) => display.progress(progress, message ?? "Waiting");
  const results = await client.runResults(await client.waitForRun(run, { onProgress }));
  for (const [name, result] of Object.entries(results)) {
    const [, step = ""] = /^(.*\.|)messages$/.exec(name) ?? [];
    if (name === `${step}messages` && "value" in result)
      for (const { level, text } of result.value as Message[])
        display.say({ level, text: step.replace(".", ": ") + text });
  }
  return results;
}

/** With --wait, the results in place of the state. */
function started(call: Call, run: Run): Run | Promise<Results> {
  if (call.flags.wait !== "true") return run;
  call.display.say({ level: "info", text: `started ${run.id}` });
  return resultsOf(call, run);
}

async function download(call: Call): Promise<Response> {
  const { client, flags, display } = call;
  const response = await client.open(linkOf(call), flags.f, { crs: flags.crs });
  const job = response.headers.get("geosill-job") ?? idOf(call);
  if (Number(response.headers.get("geosill-warnings")) > 0)
    (await client.value<Message[]>(job, "messages")).filter(({ level }) => level === "warning").forEach(display.say);
  return response;
}

const plain = (about: string, run: (client: Call["client"]) => unknown): Command => ({
  args: "",
  about,
  run: ({ client }) => run(client),
});
const byId = (about: string, run: (client: Call["client"], id: string) => unknown): Command => ({
  args: "ID",
  about,
  run: (call) => run(call.client, idOf(call)),
});

export const COMMANDS: Record<string, Record<string, Command>> = {
  datasets: {
    list: {
      args: "",
      about: "Lists uploads, or outputs, newest first.",
      flags: ["source", "kind", "q", "limit"],
      run: (call) => call.client.datasets(limitOf(call), searchOf(call)),
    },
    show: byId("Describes one.", (client, id) => client.dataset(id)),
    upload: {
      args: "FILE",
      about: "Uploads a file, with the companions that lie beside it.",
      flags: UPLOAD,
      run: async (call) =>
        withMessages(call, await call.client.upload(await formOf(filesAt(call.args[0], "FILE")), call.flags)),
    },
    replace: {
      args: "ID FILE",
      about: "Gives an upload new contents. An empty flag takes a parameter back.",
      flags: UPLOAD,
      run: async (call) =>
        withMessages(
          call,
          await call.client.replace(datasetOf(call), await formOf(filesAt(call.args[1], "FILE")), changesOf(call)),
        ),
    },
    correct: {
      args: "ID",
      about: "Changes an upload's name, or has it read again. An empty flag takes a parameter back.",
      flags: UPLOAD,
      run: async (call) => withMessages(call, await call.client.correct(datasetOf(call), changesOf(call))),
    },
    preview: {
      args: "ID",
      about: "Gives a small GeoTIFF of a raster or a layer.",
      flags: ["band", "field"],
      run: (call) => call.client.preview(layerOf(call), call.flags),
    },
    statistics: {
      args: "ID",
      about: "Gives the range of each field of a layer, and counts its places.",
      run: (call) => call.client.statistics(layerOf(call)),
    },
    lattice: {
      args: "ID",
      about: "Gives longitudes and latitudes over a box in a dataset's own system.",
      flags: ["bbox", "side"],
      run: (call) => call.client.lattice(layerOf(call), [call.flags.bbox ?? ""], call.flags),
    },
    cell: {
      args: "ID",
      about: "Gives a raster's value at a longitude and a latitude.",
      flags: ["at", "band"],
      run: (call) => call.client.cell(layerOf(call), [call.flags.at ?? ""], call.flags),
    },
    delete: byId("Deletes an upload.", (client, id) => client.deleteDataset(id)),
  },
  collections: {
    list: {
      args: "",
      about: "Lists uploaded and produced layers.",
      flags: ["q", "limit"],
      run: (call) => call.client.collections(limitOf(call), searchOf(call)),
    },
    show: byId("Describes one.", (client, id) => client.collection({ id })),
    schema: byId("Gives its fields as JSON Schema.", (client, id) => client.schemaOf({ id })),
    queryables: byId("Gives the fields to filter by.", (client, id) => client.schemaOf({ id }, "queryables")),
    sortables: byId("Gives the fields to sort by.", (client, id) => client.schemaOf({ id }, "sortables")),
    items: {
      args: "ID",
      about: "Gives its features, or a selection of them, as one line of GeoJSON each.",
      flags: [...SELECTION, "crs"],
      run: (call) => call.client.features(layerOf(call), { ...call.flags, limit: limitOf(call) }),
    },
    item: {
      args: "ID NUMBER",
      about: "Gives one feature.",
      flags: ["crs"],
      run: (call) => call.client.feature(layerOf(call), Number(call.args[1]), call.flags),
    },
    select: {
      args: "ID",
      about: "Gives the link to a selection, which can be an input.",
      flags: SELECTION,
      run: (call) => call.client.select(layerOf(call), call.flags).href,
    },
  },
  links: {
    download: {
      args: "LINK",
      about: "Gives a dataset, or an output of a job or of a schedule's latest run.",
      flags: ["f", "crs"],
      run: download,
    },
    sign: {
      args: "LINK",
      about: "Makes a link to an output that needs no key.",
      flags: ["expires_in", "f", "crs"],
      run: (call) => call.client.sign(linkOf(call), call.flags),
    },
    tilejson: {
      args: "LINK",
      about: "Gives the TileJSON of a raster or a layer.",
      flags: MAP,
      run: (call) => call.client.tileJson(linkOf(call), call.flags),
    },
    tile: {
      args: "LINK Z X Y",
      about: "Gives one tile.",
      flags: MAP,
      run: (call) => call.client.tile(linkOf(call), call.args.slice(1).map(Number), call.flags),
    },
    "sign-tiles": {
      args: "LINK",
      about: "Makes links to the TileJSON and the tiles that need no key.",
      flags: ["expires_in", ...MAP],
      run: (call) => call.client.signTiles(linkOf(call), call.flags),
    },
    style: {
      args: "LINK",
      about: "Gives the tiles' colours as qml, sld or json.",
      flags: ["f", ...MAP],
      run: (call) => call.client.style(linkOf(call), call.flags.f as "qml", call.flags),
    },
  },
  connections: {
    list: plain("Lists the operator's databases, buckets and web sources that you may use.", (client) =>
      client.connections(),
    ),
    show: {
      args: "NAME",
      about: "Lists the tables or objects in one.",
      flags: ["prefix", "limit"],
      run: (call) => call.client.connection(call.args[0], { ...call.flags, limit: limitOf(call) }),
    },
    source: {
      args: "LINK",
      about: "Describes what a connection:// link names: its kind and its fields.",
      flags: ["time_zone"],
      run: ({ client, args: [href], flags }) => client.source({ href }, flags),
    },
  },
  processes: {
    list: plain("Lists the processes.", (client) => client.processes()),
    show: byId("Describes one, with its inputs and outputs.", (client, id) => client.describe(id)),
  },
  jobs: {
    list: {
      args: "",
      about: "Lists jobs, newest first.",
      flags: ["label", "dataset", "q", "status", "processID", "datetime", "minDuration", "maxDuration", "limit"],
      run: (call) => call.client.jobs(limitOf(call), searchOf(call)),
    },
    start: {
      args: "FILE",
      about: "Submits a request that names its process.",
      flags: STARTING,
      async run(call) {
        const request = await readJson<Parameters<Geosill["start"]>[0]>(call.args[0]);
        if (typeof request.process !== "string")
          throw new Refusal(
            'process: the request must name one, as "process". They are listed by: geosill processes list',
            400,
          );
        return started(call, await call.client.start(request, onceOf(call)));
      },
    },
    show: byId("Gives a job's status.", (client, id) => client.job(id)),
    watch: byId("Gives its status at each change, a line each.", (client, id) => client.watch(id)),
    results: {
      args: "ID",
      about: "Waits for it, and gives its results.",
      run: async (call) => resultsOf(call, await call.client.job(idOf(call))),
    },
    outputs: byId("Describes its files as datasets.", (client, id) => client.outputs(id)),
    presentation: byId("Gives its files' captions and map styles.", (client, id) => client.presentation(id)),
    request: byId("Gives its request as it ran.", (client, id) => client.requestOf(id)),
    cancel: byId("Stops one that has not ended.", (client, id) => client.cancel(id)),
    pin: byId("Keeps it from expiring.", (client, id) => client.pin(id)),
    unpin: byId("Lets it expire again.", (client, id) => client.pin(id, false)),
    delete: byId("Stops it, and drops any results.", (client, id) => client.dismiss(id)),
  },
  workflows: {
    list: {
      args: "",
      about: "Lists workflows, newest first.",
      flags: ["limit"],
      run: (call) => call.client.workflows(limitOf(call)),
    },
    start: {
      args: "FILE",
      about: "Checks a workflow, and starts it.",
      flags: STARTING,
      run: async (call) => started(call, await call.client.startWorkflow(await readJson(call.args[0]), onceOf(call))),
    },
    show: byId("Gives its state, and each step's.", (client, id) => client.workflow(id)),
    results: {
      args: "ID",
      about: "Waits for it, and gives every step's results.",
      run: async (call) => resultsOf(call, await call.client.workflow(idOf(call))),
    },
    cancel: byId("Stops the steps that have not ended.", (client, id) => client.cancelWorkflow(id)),
    delete: byId("Stops every step, and drops any results.", (client, id) => client.dismissWorkflow(id)),
  },
  schedules: {
    list: {
      args: "",
      about: "Lists schedules, newest first.",
      flags: ["limit"],
      run: (call) => call.client.schedules(limitOf(call)),
    },
    create: {
      args: "FILE",
      about: "Makes a schedule. The flags go on top of the file.",
      flags: ["name", "cron", "time_zone", "overlap"],
      run: async ({ client, args, flags }) =>
        client.createSchedule(Object.assign(await readJson<Parameters<Geosill["createSchedule"]>[0]>(args[0]), flags)),
    },
    show: byId("Describes one.", (client, id) => client.schedule(id)),
    change: {
      args: "ID [FILE]",
      about: "Changes the parts that the file and the flags give.",
      flags: ["name", "cron", "time_zone", "overlap"],
      run: async (call) =>
        call.client.changeSchedule(idOf(call), {
          ...(call.args[1] && (await readJson<object>(call.args[1]))),
          ...changesOf(call),
        }),
    },
    pause: byId("Starts no more runs.", (client, id) => client.pauseSchedule(id)),
    resume: byId("Starts runs again, from its next time.", (client, id) => client.pauseSchedule(id, false)),
    run: {
      args: "ID",
      about: "Runs it now, or with --due for a past day or time.",
      flags: ["due", ...STARTING],
      async run(call) {
        const run = await call.client.runSchedule(idOf(call), { due: call.flags.due, ...onceOf(call) });
        // A run that could not be planned has failed already, and the exit code must say so.
        return run.status === "failed" ? resultsOf(call, run) : started(call, run);
      },
    },
    runs: {
      args: "ID",
      about: "Lists its jobs, newest first.",
      flags: ["limit"],
      run: (call) => call.client.runs(idOf(call), limitOf(call)),
    },
    latest: byId("Gives the state of its newest successful run.", (client, id) => client.latestRun(id)),
    delete: byId("Deletes it. Its runs stay.", (client, id) => client.deleteSchedule(id)),
  },
  service: {
    about: plain("Gives its landing page.", (client) => client.about()),
    conformance: plain("Lists the standards that it keeps.", (client) => client.conformance()),
    api: plain("Gives its OpenAPI document.", (client) => client.openApi()),
    health: plain("Says whether it is alive.", (client) => client.health()),
    ready: plain("Says whether jobs can run.", (client) => client.ready()),
    metrics: plain("Gives its figures for Prometheus.", (client) => client.metrics()),
    tenant: plain("Names the tenant whose key you gave.", (client) => client.tenant()),
    "callback-secret": plain("Gives the key with which your callbacks are signed.", (client) =>
      client.callbackSecret(),
    ),
  },
};
