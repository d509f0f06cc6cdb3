import { randomUUID } from "node:crypto";
import cors from "@fastify/cors";
import Fastify, { type FastifyBaseLogger, type FastifySchemaCompiler } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { z } from "zod";
import { quote } from "../core/wording.js";
import type { Services } from "../jobs/services.js";
import { identifyCallers } from "./http/access.js";
import type { App } from "./http/http.js";
import { invalidRequest, MAX_REQUEST_BYTES, Problem, sendProblem } from "./http/problems.js";
import { closeConnectionsOnStop } from "./http/stopping.js";
import { renderMetrics } from "./monitoring/metrics.js";
import { lackingParts } from "./monitoring/readiness.js";
import { registerOpenApi } from "./openapi/openapi.js";
import { collectionRoutes } from "./routes/collections.js";
import { connectionRoutes } from "./routes/connections.js";
import { correctionRoutes } from "./routes/corrections.js";
import { datasetRoutes } from "./routes/datasets.js";
import { gpServerRoutes } from "./routes/gpserver.js";
import { jobRoutes } from "./routes/jobs.js";
import { previewRoutes } from "./routes/previews.js";
import { processRoutes } from "./routes/processes.js";
import { runRoutes } from "./routes/runs.js";
import { scheduleRoutes } from "./routes/schedules.js";
import { serviceRoutes } from "./routes/service.js";
import { signedRoutes } from "./routes/signed.js";
import { tileRoutes } from "./routes/tiles.js";
import { webRoutes } from "./routes/web.js";
import { workflowRoutes } from "./routes/workflows.js";

const validator: FastifySchemaCompiler<z.ZodType> =
  ({ schema, httpPart }) =>
  (data) => {
    const result = schema.safeParse(data);
    return result.success ? { value: result.data } : { error: invalidRequest(result.error, httpPart) };
  };
/** Response schemas type the handlers and document them. Checking them again at run time would only cost time. */
const serializer = () => (data: unknown) => JSON.stringify(data);

/** Building the app touches only the settings and the log, so the OpenAPI document can be made without a database. */
export async function buildApp(services: Services): Promise<App> {
  const app = Fastify({
    loggerInstance: services.log as FastifyBaseLogger,
    genReqId: ({ headers }) => /^[\w.-]{1,64}$/.exec(String(headers["x-request-id"] ?? ""))?.[0] ?? randomUUID(),
    bodyLimit: MAX_REQUEST_BYTES,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 2000 },
    frameworkErrors: sendProblem,
    forceCloseConnections: "idle",
    // Longer than clients and proxies keep an idle connection, so that none sends a request down a closed one.
    keepAliveTimeout: 15 * 60_000,
    // A GeoJSON property may be called "constructor"; no request is ever merged into another object.
    onConstructorPoisoning: "ignore",
    // Given these, Fastify does not load its own compilers. Its types for them admit only those.
    schemaController: {
      compilersFactory: { buildValidator: () => validator, buildSerializer: () => serializer } as never,
    },
  }).withTypeProvider<ZodTypeProvider>();

  app.removeContentTypeParser("text/plain");
  app.setErrorHandler(sendProblem);
  app.setNotFoundHandler(({ method, url }) => {
    throw new Problem(404, `There is no route ${method} ${quote(url.split("?")[0])}. The routes are listed at /docs.`);
  });
  const { corsOrigins } = services.settings;
  if (corsOrigins.length > 0) {
    await app.register(cors, {
      origin: corsOrigins.includes("*") ? "*" : corsOrigins,
      methods: ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"],
      exposedHeaders: [
        "location",
        "link",
        "etag",
        "retry-after",
        "content-range",
        "content-disposition",
        "preference-applied",
        "content-location",
        "geosill-warnings",
        ...["job", "label", "workflow", "schedule", "due"].map((name) => `geosill-${name}`),
        "geosill-range",
      ],
    });
  }
  closeConnectionsOnStop(app, services.settings.drainSeconds);
  await identifyCallers(app, services);
  await registerOpenApi(app, services.settings.publicUrl);
  await app.register(serviceRoutes, {
    metrics: () => renderMetrics(services.storage.cluster),
    lackingParts: () => lackingParts(services),
  });
  for (const routes of [
    processRoutes,
    jobRoutes,
    webRoutes,
    signedRoutes,
    workflowRoutes,
    scheduleRoutes,
    runRoutes,
    datasetRoutes,
    correctionRoutes,
    previewRoutes,
    tileRoutes,
    collectionRoutes,
    connectionRoutes,
    gpServerRoutes,
  ])
    await app.register(routes, { settings: services.settings, scratch: () => services.storage.scratch });
  return app;
}
