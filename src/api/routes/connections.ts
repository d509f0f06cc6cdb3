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
import { checkTimeZone, withDates } from "../../jobs/submit/dates.js";
import { describeConnectionInput } from "../../jobs/worker/connection-inputs.js";
import { connectionContentsSchema, connectionListSchema } from "../documents/connection-schema.js";
import {
  type App,
  jsonOnly,
  limitParameter,
  link,
  operationsTagged,
  type RequestWith,
  text,
  untilClosed,
  urlWith,
} from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { datasetSchema } from "./datasets.js";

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

const params = z.object({ name: z.string() });

function namedIn({ services: { settings, tenant }, params: { name } }: RequestWith<typeof params>): Connection {
  const connection = connectionsOf(settings.connections, tenant).find((own) => own.name === name);
  if (!connection) throw new Problem(404, `There is no connection ${quote(name)}. Yours are listed at /connections.`);
  return connection;
}

const ifDown = (error: unknown) =>
  error instanceof ConnectionDown ? new Problem(503, `${error.message} Try again shortly.`) : undefined;

const sourceSchema = datasetSchema
  .pick({
    kind: true,
    crs: true,
    count: true,
    fields: true,
    geometry: true,
    has_z: true,
    size: true,
    method: true,
    drift: true,
  })
  .meta({
    id: "ConnectionSource",
    description: "What a link to a connection holds. `count` is that of the selected records that were read.",
  });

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
      params,
      querystring: pageQuery,
      response: { 200: connectionContentsSchema, ...problems(400, 404, 422) },
    }),
    async (request, reply) => {
      const connection = namedIn(request);
      const terms = { settings: request.services.settings, signal: untilClosed(reply) };
      const { next, ...contents } = await contentsOf(connection, terms, request.query).catch((error) =>
        Promise.reject(ifDown(error) ?? refusedAs("It cannot be listed", error)),
      );
      const described = present(request.baseUrl, connection);
      if (next) described.links.push(link(urlWith(request, { after: next }), "next"));
      return { ...described, ...contents };
    },
  );

  app.get(
    "/connections/:name/source",
    operation("describeSource", "Describe a table, an object or a web source's path, as a job would read it", {
      description:
        "Of a table, the first 1,000 selected rows are read. Anything else is fetched whole. Nothing is kept.",
      params,
      querystring: z.strictObject({
        path: text()
          .max(100_000)
          .default("")
          .describe("What follows `connection://NAME/` in a link, with any `?` and `#`."),
        time_zone: text()
          .max(100)
          .optional()
          .describe("With this, dates such as {{today}} are filled in as for a schedule's run now."),
        ...jsonOnly,
      }),
      response: { 200: sourceSchema, ...problems(400, 404, 413, 422) },
    }),
    async (request, reply) => {
      const { path, time_zone } = request.query;
      const given = { href: hrefIn(namedIn(request)) + path };
      if (time_zone !== undefined) checkTimeZone(time_zone);
      const { href } = time_zone === undefined ? given : withDates({ given }, new Date(), time_zone).given;
      return describeConnectionInput(request.services, href, untilClosed(reply)).catch((error) =>
        Promise.reject(ifDown(error) ?? error),
      );
    },
  );
}
