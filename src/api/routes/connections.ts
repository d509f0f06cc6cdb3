import { z } from "zod";
import {
  type Connection,
  ConnectionDown,
  connectionsOf,
  type DatabaseConnection,
} from "../../connectors/connections.js";
import { hrefIn } from "../../connectors/places.js";
import { listTables } from "../../connectors/postgis/catalog.js";
import { inTransaction, type Terms } from "../../connectors/postgis/session.js";
import { refusedAs } from "../../core/refusal.js";
import { quote } from "../../core/wording.js";
import { connectionContentsSchema, connectionListSchema } from "../documents/connection-schema.js";
import {
  type App,
  jsonOnly,
  limitParameter,
  link,
  operationsTagged,
  text,
  untilClosed,
  urlWith,
} from "../http/http.js";
import { Problem, problems } from "../http/problems.js";

const pageQuery = z.strictObject({
  prefix: text().max(1024).default("").describe("Only the tables or objects whose names start so."),
  after: text().max(1024).optional().describe("Where the page starts. Take it from the `next` link."),
  limit: limitParameter(1000),
  ...jsonOnly,
});

type Page = z.output<typeof pageQuery>;
type Contents = Pick<z.infer<typeof connectionContentsSchema>, "tables" | "objects"> & { next?: string };

/** Where a connection leads, and with what credentials, is only for the operator to know. */
function present(baseUrl: string, connection: Connection) {
  const { name, type } = connection;
  const { read, write } = type === "web" ? { read: true, write: false } : connection;
  return { name, type, href: hrefIn(connection), read, write, links: [link(`${baseUrl}/connections/${name}`, "self")] };
}

async function tablesIn(
  connection: DatabaseConnection,
  terms: Terms,
  { prefix, limit, after }: Page,
): Promise<Contents> {
  const { read, write } = connection;
  const found = await inTransaction(connection, "read", terms, (session) =>
    listTables(session, [...read, ...write], prefix, limit + 1, after),
  );
  const tables = found.slice(0, limit).map(({ schema, name, isTable, columns, mayInsert }) => ({
    name: `${schema}.${name}`,
    href: hrefIn(connection, `${schema}.${name}`),
    type: isTable ? ("table" as const) : ("view" as const),
    readable: read.includes(schema) && columns.some(({ mayRead }) => mayRead),
    writable: write.includes(schema) && isTable && mayInsert,
    columns: columns.map((column) => ({ name: column.name, type: column.declared })),
  }));
  return { tables, next: found.length > limit ? tables[limit - 1].name : undefined };
}

async function contentsOf(connection: Connection, terms: Terms, page: Page): Promise<Contents> {
  if (connection.type === "postgis") return tablesIn(connection, terms, page);
  if (connection.type === "web" || !connection.read) return {};
  const { Bucket } = await import("../../connectors/bucket.js");
  const { objects, next } = await Bucket.within(connection, terms.signal, (bucket) =>
    bucket.list(page.prefix, page.limit, page.after),
  );
  return { objects: objects.map((object) => ({ ...object, href: hrefIn(connection, object.name) })), next };
}

export async function connectionRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Connections");

  app.get(
    "/connections",
    operation("listConnections", "List the connections that you may use", {
      querystring: z.strictObject(jsonOnly),
      response: { 200: connectionListSchema },
    }),
    async (request) => {
      const { settings, tenant } = request.services;
      const connections = connectionsOf(settings.connections, tenant).map((connection) =>
        present(request.baseUrl, connection),
      );
      return { connections, links: [link(urlWith(request), "self")] };
    },
  );

  app.get(
    "/connections/:name",
    operation("getConnection", "List the tables or objects of a connection", {
      description: "A web source has no list, and neither has a bucket that may not be read.",
      params: z.object({ name: z.string() }),
      querystring: pageQuery,
      response: { 200: connectionContentsSchema, ...problems(400, 404, 422) },
    }),
    async (request, reply) => {
      const { settings, tenant } = request.services;
      const connection = connectionsOf(settings.connections, tenant).find(({ name }) => name === request.params.name);
      if (!connection)
        throw new Problem(
          404,
          `There is no connection ${quote(request.params.name)}. Yours are listed at /connections.`,
        );
      const terms = { settings, signal: untilClosed(reply) };
      const { next, ...contents } = await contentsOf(connection, terms, request.query).catch((error) => {
        throw error instanceof ConnectionDown
          ? new Problem(503, `${error.message} Try again shortly.`)
          : refusedAs("It cannot be listed", error);
      });
      const described = present(request.baseUrl, connection);
      if (next) described.links.push(link(urlWith(request, { after: next }), "next"));
      return { ...described, ...contents };
    },
  );
}
