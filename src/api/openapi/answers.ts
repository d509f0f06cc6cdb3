// What the OpenAPI document says that no route's schema does: headers, the answers of the hooks, and callbacks.

import { mapValues } from "../../core/json.js";

const header = (description: string, type = "string") => ({ description, schema: { type } });
const jsonOf = (schema: object) => ({ "application/json": { schema } });
const named = (name: string) => jsonOf({ $ref: `#/components/schemas/${name}` });

const RETRY_AFTER = { "Retry-After": header("Seconds to wait before asking again.", "integer") };
const WARNINGS = { "Geosill-Warnings": header("How many of the job's messages are warnings.", "integer") };
const FILE = {
  ETag: header("For If-None-Match and If-Range."),
  "Content-Disposition": header("A file name, after the dataset or the job."),
  "Accept-Ranges": header("Always `bytes`."),
};

const NAMING = {
  "Geosill-Label": header("The label, if there is one. What is not printable ASCII is percent-encoded, and so is `%`."),
  "Geosill-Workflow": header("The id of the workflow, if there is one."),
  "Geosill-Schedule": header("The id of the schedule, if this is a run of one."),
  "Geosill-Due": header("The time that the run stands for."),
};
const LATEST = {
  "Content-Location": header("This run's own link to the output, which no later run changes."),
  "Geosill-Job": header("The id of the job that made it."),
};

const MAP = {
  ETag: header("For If-None-Match."),
  "Cache-Control": header("Always `private`. Only what belongs to a job's output may be used again without asking."),
};

/** Each entry has the routes and the status that the headers come with. */
const HEADERS: [RegExp, RegExp, object][] = [
  [/./, /./, { "X-Request-Id": header("The request's id in the log.") }],
  [/./, /429|503/, RETRY_AFTER],
  [/./, /401/, { "WWW-Authenticate": header("Always `Bearer`.") }],
  [/./, /201/, { Location: header("The URL of what was made.") }],
  [/execution$/, /20/, { "Preference-Applied": header("The parts of Prefer that were honoured.") }],
  [/execution$/, /20[04]/, { Link: header("The job, as rel=monitor, and any outputs by reference.") }],
  [/(execution|results|results\/\{\w+\})$/, /20[04]/, WARNINGS],
  [/(\/data|results\/\{\w+\})$|^\/signed\/.*\{name\}$/, /200/, FILE],
  [/\/(tilejson|style|\{y\})$/, /200|304/, MAP],
  [/^\/jobs\/\{\w+\}$/, /200/, { ETag: header("For If-None-Match."), ...RETRY_AFTER }],
  [/latest\/\{\w+\}$/, /200/, { ...FILE, ...WARNINGS, ...LATEST, ...NAMING }],
  [/\/items/, /200/, { "Content-Crs": header("The system of the coordinates.") }],
];

const KEYED = {
  401: "The key is missing or wrong.",
  429: "The tenant is at a limit.",
  503: "Storage cannot be used just now.",
};

export function addCommonAnswers(
  path: string,
  needsKey: boolean,
  responses: Record<string, { description?: string; headers?: object; content?: object }>,
): void {
  for (const [status, description] of needsKey ? Object.entries(KEYED) : [])
    responses[status] = { description, content: named("Problem") };
  for (const [status, response] of Object.entries(responses))
    response.headers = Object.assign(
      {},
      ...HEADERS.map(([paths, statuses, headers]) => paths.test(path) && statuses.test(status) && headers),
    );
}

const SIGNING = Object.entries({
  "Geosill-Job": "The job's id, or the workflow's for its own subscriber.",
  "Geosill-Time": "Unix seconds.",
  "Geosill-Signature": "The hexadecimal HMAC-SHA256 of JOB.TIME.BODY, keyed with the secret from /callback-secret.",
}).map(([name, description]) => ({ name, in: "header", required: true, ...header(description) }));

const CALLBACK_BODIES = {
  successUri: jsonOf({ type: "object", description: "The results document." }),
  failedUri: named("StatusInfo"),
  inProgressUri: named("StatusInfo"),
};

export const CALLBACKS = mapValues(CALLBACK_BODIES, (content, name) => ({
  [`{$request.body#/subscriber/${name}}`]: {
    post: {
      parameters: [...SIGNING, ...Object.entries(NAMING).map(([name, own]) => ({ name, in: "header", ...own }))],
      requestBody: { content },
      responses: { "2XX": { description: "Taken. After any other answer, an ending is sent again." } },
    },
  },
}));
