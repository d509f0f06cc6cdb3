// What every route of ArcGIS Server's protocol shares: its parameters, its tokens and the form of its errors.

import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import { quote } from "../../core/wording.js";
import { parametersByName } from "../../runtime/parameters.js";
import type { Settings } from "../../settings.js";
import { bearerKey, refuseForeignPage } from "../http/access.js";
import { type App, JSON_TYPE } from "../http/http.js";
import { addErrorHeaders, Problem, toProblem } from "../http/problems.js";

export const SERVICE_PATH = "/rest/services/Geosill/GPServer";
/** Clients send `context` only to a server of 10.6.1 or later, and expect `progress` from 10.8.1. */
export const VERSION = { currentVersion: 10.81 };
/** These belong to the protocol, or only keep a browser from using its cache. */
export const PROTOCOL = /^(f|token|_|_ts|dojo\.preventCache)$/;
/** Esri's clients know by these codes that they must get a token. */
export const [INVALID_TOKEN, MISSING_TOKEN] = [498, 499];

export type Parameters = Record<string, string | undefined>;
export type Request = FastifyRequest<{ Params: Record<string, string> }>;

export const queryOf = ({ url }: FastifyRequest): URLSearchParams => new URLSearchParams(/\?.*/s.exec(url)?.[0]);

/** As ArcGIS Server does, this sends a fault of the request with the status 200. Those that proxies act on keep theirs. */
function sendEsriError(error: FastifyError, request: FastifyRequest, reply: FastifyReply): void {
  const isForeignBody = error.code === "FST_ERR_CTP_INVALID_MEDIA_TYPE";
  const { status, message } = isForeignBody
    ? new Problem(400, "Send the parameters in the query, or as application/x-www-form-urlencoded.")
    : toProblem(error, request);
  addErrorHeaders(error, status, request, reply);
  const isFile = request.routeOptions.url?.endsWith(":file") || queryOf(request).get("f") === "image";
  const keepsStatus = isFile || status === 403 || status === 429 || status >= 500;
  const httpStatus = status === INVALID_TOKEN || status === MISSING_TOKEN ? 401 : status;
  reply
    .code(keepsStatus ? httpStatus : 200)
    .type(JSON_TYPE)
    .send({ error: { code: status === 422 ? 400 : status, message, details: [] } });
}

export function speakEsri(app: App, settings: Settings): void {
  app.setErrorHandler(sendEsriError);
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("application/x-www-form-urlencoded", { parseAs: "string" }, (_request, body, done) =>
    done(null, new URLSearchParams(body as string)),
  );
  app.addHook("onRequest", async (request, reply) => {
    reply.header("cache-control", "no-store").header("referrer-policy", "no-referrer");
    refuseForeignPage(request, settings);
  });
}

export const keyOf = ({ headers }: FastifyRequest, { token }: Parameters): string | undefined =>
  token || bearerKey(headers["x-esri-authorization"]) || bearerKey(headers.authorization);

export async function admitToken(app: App, request: FastifyRequest, given: Parameters): Promise<void> {
  const key = keyOf(request, given);
  if (await app.admit(request, key)) return;
  throw key
    ? new Problem(INVALID_TOKEN, "Invalid token. Send one of the service's API keys.")
    : new Problem(
        MISSING_TOKEN,
        "Token required. Send an API key as token, or in the header X-Esri-Authorization: Bearer <key>.",
      );
}

export function checkFormat({ f }: Parameters, other?: string): void {
  if (f && f !== other && !/^p?json$/i.test(f))
    throw new Problem(400, `f: ${quote(f)} is not served here. Ask for json${other ? ` or ${other}` : ""}.`);
}

export const ROUTE_OPTIONS = { exposeHeadRoute: false, config: { findsOwnKey: true }, schema: { hide: true } };

/** `format` is one that `f` may name besides JSON. */
export function serve(
  app: App,
  url: string,
  answer: (request: Request, given: Parameters, reply: FastifyReply) => unknown,
  { isPublic = false, format }: { isPublic?: boolean; format?: string } = {},
): void {
  app.route<{ Params: Record<string, string> }>({
    ...ROUTE_OPTIONS,
    // A HEAD must start no job, so only files answer one.
    method: url.endsWith(":file") ? ["GET", "HEAD", "POST"] : ["GET", "POST"],
    url,
    async handler(request, reply) {
      const form = (request.body as URLSearchParams | undefined) ?? [];
      const given = parametersByName([...queryOf(request), ...form], "Give a list as JSON.");
      if (!isPublic) await admitToken(app, request, given);
      checkFormat(given, format);
      return answer(request, given, reply);
    },
  });
}
