// What the service says about itself.

import type { FastifySchema } from "fastify";
import { z } from "zod";
import { type App, link, linkSchema, ogcRelation, operationsTagged } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { ABOUT, OPENAPI_TYPE } from "../openapi/openapi.js";

const CONFORMANCE = Object.entries({
  "ogcapi-processes-1": ["core", "ogc-process-description", "json", "oas30", "job-list", "callback", "dismiss"],
  "ogcapi-features-1": ["core", "oas30", "geojson"],
  "ogcapi-features-2": ["crs"],
  "ogcapi-features-3": ["queryables", "queryables-query-parameters", "filter", "features-filter"],
  cql2: ["basic-cql2", "advanced-comparison-operators", "cql2-text"],
}).flatMap(([standard, classes]) => classes.map((name) => `http://www.opengis.net/spec/${standard}/1.0/conf/${name}`));

interface Monitoring {
  metrics(): Promise<string>;
  lackingParts(): Promise<string[]>;
}

export async function serviceRoutes(app: App, { metrics, lackingParts }: Monitoring): Promise<void> {
  const operation = operationsTagged("Service");
  const withoutKey = <Schema extends FastifySchema>(operationId: string, summary: string, schema: Schema) => ({
    config: { isPublic: true },
    ...operation(operationId, summary, { security: [], ...schema }),
  });
  const fine = z.object({ status: z.string() });

  app.get(
    "/",
    withoutKey("getLandingPage", "Landing page", {
      response: { 200: z.object({ title: z.string(), description: z.string(), links: z.array(linkSchema) }) },
    }),
    async ({ baseUrl }) => ({
      ...ABOUT,
      links: [
        link(`${baseUrl}/`, "self", "This page"),
        link(`${baseUrl}/api`, "service-desc", "OpenAPI document", OPENAPI_TYPE),
        link(`${baseUrl}/docs`, "service-doc", "API browser", "text/html"),
        link(`${baseUrl}/app/`, "related", "Web client", "text/html"),
        link(`${baseUrl}/conformance`, ogcRelation("conformance"), "Conformance classes"),
        link(`${baseUrl}/conformance`, "conformance", "Conformance classes"),
        link(`${baseUrl}/collections`, "data", "Feature collections"),
        link(`${baseUrl}/processes`, ogcRelation("processes"), "Processes"),
        link(`${baseUrl}/jobs`, ogcRelation("job-list"), "Jobs"),
        link(`${baseUrl}/datasets`, "related", "Datasets"),
        link(`${baseUrl}/workflows`, "related", "Workflows"),
        link(`${baseUrl}/schedules`, "related", "Schedules"),
      ],
    }),
  );

  app.get(
    "/conformance",
    withoutKey("getConformance", "Conformance classes", {
      response: { 200: z.object({ conformsTo: z.array(z.string()) }) },
    }),
    async () => ({ conformsTo: CONFORMANCE }),
  );

  app.get("/api", withoutKey("getApi", "This OpenAPI document", {}), async ({ baseUrl }, reply) =>
    reply.type(OPENAPI_TYPE).send(Buffer.from(JSON.stringify({ ...app.swagger(), servers: [{ url: baseUrl }] }))),
  );

  app.get(
    "/tenant",
    operation("getTenant", "Whose data and jobs your key reaches", {
      response: {
        200: z.object({
          name: z.string(),
          needs_key: z.boolean().describe("False if the service has no keys, and so only this tenant."),
        }),
      },
    }),
    async ({ services: { tenant, settings } }) => ({ name: tenant, needs_key: settings.tenantsByKey.size > 0 }),
  );

  app.get(
    "/health",
    { logLevel: "warn", ...withoutKey("getHealth", "Whether the process is alive", { response: { 200: fine } }) },
    async () => ({ status: "alive" }),
  );

  app.get(
    "/metrics",
    { logLevel: "warn", ...operation("getMetrics", "Figures for Prometheus", {}) },
    async (_, reply) => reply.type("text/plain; version=0.0.4").send(Buffer.from(await metrics())),
  );

  app.get(
    "/ready",
    {
      logLevel: "warn",
      ...withoutKey("getReadiness", "Whether jobs can run", { response: { 200: fine, ...problems(503) } }),
    },
    async () => {
      const lacking = await lackingParts();
      if (lacking.length > 0) throw new Problem(503, `Jobs cannot run, for lack of ${lacking.join(", ")}.`);
      return { status: "ready" };
    },
  );
}
