import { createHash } from "node:crypto";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { SOLE_TENANT } from "../../connectors/connections.js";
import { type Services, servicesOf, type TenantServices } from "../../jobs/services.js";
import { isLoopback, type Settings } from "../../settings.js";
import { Problem } from "./problems.js";
import { createRateLimit } from "./rate-limit.js";

declare module "fastify" {
  interface FastifyRequest {
    /** A route's only way to storage. It is set once the caller is known. */
    services: TenantServices;
    /** The service's own URL, without a final slash. */
    baseUrl: string;
  }
  interface FastifyContextConfig {
    /** The route needs no key. */
    isPublic?: boolean;
    /** The route finds its key elsewhere than in Authorization, and calls `admit` itself. */
    findsOwnKey?: boolean;
    /** The rate limit does not count the route's requests. */
    isUncounted?: boolean;
    /** Pages of any origin may read the route's answers, since its URL is all that admits them. */
    isForAnyPage?: boolean;
  }
  interface FastifyInstance {
    /** Gives the request the tenant of a key, and counts it. The answer is false if the key is unknown. */
    admit(request: FastifyRequest, key: string | undefined): Promise<boolean>;
    /** Gives the request the tenant who signed a link. The answer is the words that were signed, if they were. */
    admitSigned(request: FastifyRequest, token: string): string[] | undefined;
  }
}

const HOST_HEADER = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

/**
 * Refuses a foreign Host or Origin. Without keys, only this keeps a web page from using the service through its
 * visitor's browser.
 */
function refuseForeign(
  { host, hostname }: FastifyRequest,
  publicUrl: string | undefined,
  corsOrigins: string[],
  origin: string | undefined,
): void {
  const known = publicUrl === undefined ? undefined : new URL(publicUrl);
  if (!isLoopback(hostname) && host.toLowerCase() !== known?.host)
    throw new Problem(403, "Without API_KEYS, the service answers only to localhost and to its PUBLIC_URL.");
  if (origin !== undefined && ![`http://${host}`, known?.origin, ...corsOrigins].includes(origin.toLowerCase()))
    throw new Problem(
      403,
      "Without API_KEYS, the service does not answer pages from other origins. Add yours to CORS_ORIGINS.",
    );
}

/**
 * A page can send a GET, as for an image, without any Origin. Where a GET starts or stops a job, the browser's other
 * signs of another site count too.
 */
export function refuseForeignPage(request: FastifyRequest, { tenantsByKey, publicUrl, corsOrigins }: Settings): void {
  const { origin, referer = "", "sec-fetch-site": site = "none" } = request.headers;
  if (tenantsByKey.size > 0 || origin !== undefined) return;
  const withoutReferer = /^(none|same-origin)$/.test(String(site)) ? undefined : "unknown";
  const from = URL.canParse(referer) ? new URL(referer).origin : withoutReferer;
  refuseForeign(request, publicUrl, corsOrigins, from);
}

export const bearerKey = (header: string | string[] | undefined): string | undefined =>
  /^Bearer +(\S+)\s*$/i.exec(String(header))?.[1];

/** Keys are looked up by their hash, so the time taken says nothing about them. */
const digest = (key: string): string => createHash("sha256").update(key).digest("hex");

export async function identifyCallers(app: FastifyInstance, services: Services): Promise<void> {
  const { settings, queue, storage } = services;
  const { tenantsByKey, publicUrl, corsOrigins, requestsPerMinute } = settings;
  const limitRate =
    requestsPerMinute === undefined ? undefined : await createRateLimit(app, requestsPerMinute, queue.redis);
  const tenants = new Map([...tenantsByKey].map(([key, tenant]) => [digest(key), tenant]));
  const names = new Set(tenantsByKey.values());
  app.decorateRequest("services");
  app.decorateRequest("baseUrl", "");
  app.decorate("admit", async (request: FastifyRequest, key: string | undefined) => {
    const tenant = tenants.size === 0 ? SOLE_TENANT : key && tenants.get(digest(key));
    if (!tenant) return false;
    request.services = servicesOf(services, tenant);
    if (!request.routeOptions.config.isUncounted) await limitRate?.(request);
    return true;
  });
  app.decorate("admitSigned", (request: FastifyRequest, token: string) => {
    const signed = storage.cluster.verifyLink(token);
    // A link can last long, but not beyond its tenant's last key.
    if (!signed || (tenants.size > 0 && !names.has(signed[0]))) return undefined;
    request.services = servicesOf(services, signed[0]);
    return signed.slice(1);
  });
  app.addHook("onRequest", async (request, reply) => {
    reply.header("x-request-id", request.id).header("x-content-type-options", "nosniff");
    if (!publicUrl && !HOST_HEADER.test(request.host))
      throw new Problem(400, "The Host header is missing or is not a host name.");
    request.baseUrl = publicUrl ?? `${request.protocol}://${request.host}`;
    const { config, url } = request.routeOptions;
    if (config.isForAnyPage) reply.header("access-control-allow-origin", "*");
    const origin = config.isForAnyPage ? undefined : request.headers.origin;
    if (tenants.size === 0) refuseForeign(request, publicUrl, corsOrigins, origin);
    if (config.isPublic || config.findsOwnKey || /^\/(docs|app)\b/.test(url ?? "")) return;
    if (await app.admit(request, bearerKey(request.headers.authorization))) return;
    reply.header("www-authenticate", "Bearer");
    throw new Problem(401, "This service needs a key. Send a valid one in the header Authorization: Bearer <key>.");
  });
}
