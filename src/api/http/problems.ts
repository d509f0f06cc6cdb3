// Errors as RFC 7807 bodies.

import { STATUS_CODES } from "node:http";
import { negotiate } from "@fastify/accept-negotiator";
import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { Refusal } from "../../core/refusal.js";
import { explainIssues } from "../../processes/declare/request.js";
import { isDiskFull } from "../../runtime/threads/errors.js";
import { ShortOfMemory } from "../../runtime/threads/memory.js";
import { OverLimit } from "../../storage/admission.js";
import { causeOf, isOutage, MissingObject } from "../../storage/outage.js";

const OGC_EXCEPTIONS = "http://www.opengis.net/def/exceptions/ogcapi-processes-1/1.0/";
type OgcException = "no-such-process" | "no-such-job" | "no-such-output" | "result-not-ready" | "result-not-available";

/** A JSON body is parsed in memory on the event loop, so larger data must come as an upload, which is streamed. */
export const MAX_REQUEST_BYTES = 16 * 2 ** 20;

export class Problem extends Error {
  constructor(
    readonly status: number,
    detail: string,
    readonly exception?: OgcException,
    readonly faults: string[] = [],
    readonly layers?: string[],
  ) {
    super(detail);
  }

  get body(): z.infer<typeof problemSchema> {
    const { status, exception, message, faults, layers } = this;
    return {
      type: exception ? OGC_EXCEPTIONS + exception : "about:blank",
      title: STATUS_CODES[status] ?? "Error",
      status,
      detail: message,
      ...(faults.length > 1 && { faults }),
      layers,
    };
  }
}

export const problemSchema = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string(),
    faults: z
      .array(z.string())
      .optional()
      .describe("If several faults were found: each by itself, worded as `detail` is."),
    layers: z
      .array(z.string())
      .optional()
      .describe("If a refused file has several layers or sheets: the values for `layer`."),
  })
  .meta({ id: "Problem", description: "RFC 7807. `detail` names the input, the cause and the way out." });

/** The error responses of a route, for its schema. */
export const problems = (...statuses: number[]) =>
  Object.fromEntries(statuses.map((status) => [status, problemSchema]));

export function invalidRequest(error: z.ZodError, part: string | undefined): Problem {
  const whole = part === "body" ? "The body" : "The query";
  return new Problem(400, explainIssues(error.issues.slice(0, 10), whole));
}

const PLAIN_WORDS: Record<string, string> = {
  FST_ERR_CTP_BODY_TOO_LARGE: `The request is larger than ${MAX_REQUEST_BYTES / 2 ** 20} MiB. Upload the data to /datasets, and link to it.`,
  FST_ERR_CTP_INVALID_JSON_BODY: "The body is not valid JSON. Check its quotes, commas and brackets.",
  FST_ERR_CTP_EMPTY_JSON_BODY: 'The body is empty. Send JSON such as {"inputs": {...}}.',
  FST_ERR_CTP_INVALID_MEDIA_TYPE: "The body must be JSON. Send it with the header Content-Type: application/json.",
};

export function toProblem(error: FastifyError, request: FastifyRequest): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof Refusal) return new Problem(error.status, error.message, undefined, error.faults, error.layers);
  if (error instanceof ShortOfMemory) return new Problem(503, error.message);
  if (error instanceof OverLimit) return new Problem(429, error.message);
  const { statusCode = 500, code } = error;
  if (statusCode >= 400 && statusCode < 500) return new Problem(statusCode, PLAIN_WORDS[code] ?? error.message);
  if (request.raw.socket.destroyed) return new Problem(400, "The connection closed before the request was done.");
  // Warnings that repeat are counted, but each error is logged, since its answer names the request.
  request.log[isOutage(error) ? "warn" : "error"]({ err: error }, "request failed");
  if (error instanceof MissingObject) return new Problem(500, error.message);
  if (isDiskFull(error))
    return new Problem(507, "The service's disk is full. Nothing was stored; try again once there is room.");
  if (isOutage(error))
    return new Problem(503, `The service cannot use its storage just now: ${causeOf(error)}. Try again shortly.`);
  return new Problem(
    500,
    `The service failed, through no fault of the request. The log has the details under the request id ${request.id}.`,
  );
}

/** How long the rest of a refused body is read and dropped. */
const LINGER_MS = 10_000;

export function addErrorHeaders(error: Error, status: number, request: FastifyRequest, reply: FastifyReply): void {
  if (status === 429 || status === 503)
    reply.header("retry-after", error instanceof OverLimit ? error.retrySeconds : 5);
  if (request.raw.complete || !["POST", "PUT", "PATCH"].includes(request.method)) return;
  // A body that was refused unread must not be taken for the next request.
  reply.header("connection", "close");
  // Closing at once would reset the connection under a client that is still sending, which then never sees the answer.
  const { socket } = request.raw;
  socket.destroySoon = () => {
    socket.end();
    request.raw.resume();
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
  };
}

export function sendProblem(error: FastifyError | Problem, request: FastifyRequest, reply: FastifyReply): void {
  const { status, body } = toProblem(error as FastifyError, request);
  addErrorHeaders(error, status, request, reply);
  // The OGC test suite turns down application/problem+json, so that goes only to clients that ask for it.
  const type = negotiate(request.headers.accept ?? "", ["application/problem+json"]) ?? "application/json";
  reply
    .code(status)
    .type(type)
    .send(Buffer.from(JSON.stringify(body)));
}
