// The shapes in which OGC API - Processes sends a job's results.
import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { FORMATS, type Format } from "../../formats/media-types.js";
import type { TenantServices } from "../../jobs/services.js";
import type { Dataset } from "../../storage/datasets.js";
import { isPending, type JobWithResults } from "../../storage/jobs.js";
import { chooseFormat, findObject, sendDataset } from "../http/download.js";
import { JSON_TYPE, ogcRelation, sendBytes } from "../http/http.js";
import { Problem } from "../http/problems.js";
import { jobUrl } from "./job-status.js";

export const resultsResponses = {
  200: {
    description:
      "With `response: document`, a map of the outputs. With `raw`, the one output itself, or all of them as multipart/related.",
    content: {
      [JSON_TYPE]: {
        schema: z.record(
          z.string(),
          z.union([z.object({ href: z.string(), type: z.string() }), z.object({ value: z.unknown() })]),
        ),
      },
      "*/*": { schema: z.string().meta({ format: "binary" }) },
    },
  },
  204: z.null().describe("With `raw` and every output by reference: the links are in Link headers."),
};

/** A raw answer has no room for messages, so this says whether there are any to fetch. */
export const WARNINGS_HEADER = "geosill-warnings";

/** Larger outputs stay links even if asked for by value, since a document is built in memory. */
const MAX_INLINE_BYTES = 32 * 2 ** 20;

interface Part {
  id: string;
  href: string;
  type: string;
  byReference: boolean;
  value?: unknown;
  stored?: { dataset: Dataset; format: Format };
}

/** The values of a successful job. Otherwise throws the problem that says why it has no results. */
export function valuesOf(job: JobWithResults): Record<string, unknown> {
  if (isPending(job))
    throw new Problem(
      404,
      `The job is still ${job.status}. Ask again when its status is successful.`,
      "result-not-ready",
    );
  if (job.failure) throw new Problem(job.failure.status, job.failure.detail);
  if (!job.values) throw new Problem(404, "The job was dismissed, so it has no results.", "result-not-available");
  return job.values;
}

async function partsOf(services: TenantServices, baseUrl: string, job: JobWithResults): Promise<Part[]> {
  const values = valuesOf(job);
  const { outputs, response } = job.delivery;
  const hasStored = outputs.some(({ id }) => !Object.hasOwn(values, id));
  const datasets = hasStored ? await services.storage.datasets.outputsOf(job.id) : [];
  return outputs.flatMap(({ id, format: wanted, mode }): Part[] => {
    const href = `${jobUrl(baseUrl, job)}/results/${id}`;
    if (Object.hasOwn(values, id))
      return [{ id, href, type: JSON_TYPE, byReference: mode === "reference", value: values[id] }];
    const dataset = datasets.find(({ outputId }) => outputId === id);
    if (!dataset) return [];
    const format = chooseFormat(dataset, wanted);
    const query = format === FORMATS[dataset.kind][0] ? "" : `?f=${format.name}`;
    const byReference = mode ? mode === "reference" : response === "document";
    return [{ id, href: href + query, type: format.mediaType, byReference, stored: { dataset, format } }];
  });
}

async function documentEntry(
  services: TenantServices,
  { href, type, byReference, value, stored }: Part,
): Promise<string> {
  if (byReference) return JSON.stringify({ href, type });
  if (!stored) return JSON.stringify({ value });
  const { key, size } = await findObject(services, stored.dataset, stored.format);
  if (size > MAX_INLINE_BYTES) return JSON.stringify({ href, type, title: "Too large to send by value" });
  const bytes = await buffer(await services.storage.objects.read(key));
  if (/json$/.test(type)) return `{"mediaType":${JSON.stringify(type)},"value":${bytes}}`;
  return JSON.stringify(
    type.startsWith("text/")
      ? { mediaType: type, value: bytes.toString() }
      : { mediaType: type, encoding: "base64", value: bytes.toString("base64") },
  );
}

async function sendMultipart(services: TenantServices, reply: FastifyReply, parts: Part[]): Promise<FastifyReply> {
  const objects = await Promise.all(
    parts.map(({ stored, byReference }) =>
      stored && !byReference ? findObject(services, stored.dataset, stored.format) : undefined,
    ),
  );
  const boundary = randomUUID();
  async function* body(): AsyncGenerator<string | Buffer> {
    for (const [index, { id, href, type, byReference, value }] of parts.entries()) {
      yield `--${boundary}\r\nContent-ID: <${id}>\r\nContent-Type: ${type}\r\n${byReference ? `Content-Location: ${href}\r\n` : ""}\r\n`;
      const object = objects[index];
      if (object) yield* await services.storage.objects.read(object.key);
      else if (!byReference) yield JSON.stringify(value);
      yield "\r\n";
    }
    yield `--${boundary}--\r\n`;
  }
  return reply
    .type(`multipart/related; boundary=${boundary}; type="${parts[0].type.split(";")[0]}"`)
    .send(Readable.from(body(), { objectMode: false }));
}

export const sendJson = (reply: FastifyReply, json: string): FastifyReply => sendBytes(reply.type(JSON_TYPE), json);

export async function resultsDocument(services: TenantServices, baseUrl: string, job: JobWithResults): Promise<string> {
  const parts = await partsOf(services, baseUrl, { ...job, delivery: { ...job.delivery, response: "document" } });
  const entries = await Promise.all(
    parts.map(async (part) => `${JSON.stringify(part.id)}:${await documentEntry(services, part)}`),
  );
  return `{${entries.join(",")}}`;
}

/** Sends a job's results, in the same way whether the request waited for the job or came back for it. */
export async function sendResults(
  request: FastifyRequest,
  reply: FastifyReply,
  job: JobWithResults,
): Promise<FastifyReply> {
  const { services, baseUrl } = request;
  if (job.values) reply.header(WARNINGS_HEADER, job.warnings);
  if (job.delivery.response === "document") return sendJson(reply, await resultsDocument(services, baseUrl, job));
  const parts = await partsOf(services, baseUrl, job);
  if (parts.every(({ byReference }) => byReference)) {
    const links = parts.map(
      ({ id, href, type }) => `<${href}>; rel="${ogcRelation("results")}"; title="${id}"; type="${type}"`,
    );
    return reply
      .code(204)
      .header("link", [...links, ...[reply.getHeader("link") ?? []].flat()])
      .send();
  }
  if (parts.length > 1) return sendMultipart(services, reply, parts);
  const [{ stored, value }] = parts;
  return stored ? sendDataset(request, reply, stored.dataset, stored.format) : sendJson(reply, JSON.stringify(value));
}
