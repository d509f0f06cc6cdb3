import { fileURLToPath } from "node:url";
import fastifyStatic from "@fastify/static";
import type { Settings } from "../../settings.js";
import type { App } from "../http/http.js";

/** Serves the web client. Its content security policy lets the page reach only this service and the base map. */
export async function webRoutes(app: App, { settings }: { settings: Settings }): Promise<void> {
  const { baseMap } = settings;
  const tiles = baseMap ? new URL(baseMap.url).origin : "";
  const policy = `default-src 'self'; img-src 'self' data: blob: ${tiles}; style-src 'self' 'unsafe-inline'; script-src 'self' 'wasm-unsafe-eval'; frame-ancestors 'none'; base-uri 'none'`;
  const schema = { hide: true };
  await app.register(fastifyStatic, {
    root: fileURLToPath(new URL("../../web", import.meta.url)),
    prefix: "/app/files/",
    schemaHide: true,
    logLevel: "warn",
  });
  app.get("/app/settings", { schema }, async () => ({ baseMap }));
  app.get("/app", { schema }, async (request, reply) =>
    request.url.split("?")[0].endsWith("/")
      ? reply.header("content-security-policy", policy).sendFile("index.html")
      : reply.redirect("app/"),
  );
}
