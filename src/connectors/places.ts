// What a connection:// link names. Every such link passes through here, which keeps it within what the operator allows.

import { Refusal } from "../core/refusal.js";
import { listed, quote } from "../core/wording.js";
import {
  type BucketConnection,
  type Connection,
  connectionsOf,
  type DatabaseConnection,
  type WebConnection,
} from "./connections.js";

interface Named {
  /** The link without its query, as messages show it. */
  shown: string;
  /** What to call its data. */
  name: string;
  query: URLSearchParams;
  /** What follows the #. */
  options: string;
}

export type TablePlace = Named & { type: "postgis"; connection: DatabaseConnection; schema: string; table: string };
/** The key is that within the connection's prefix. */
export type ObjectPlace = Named & { type: "s3"; connection: BucketConnection; key: string };
export type WebPlace = Named & { type: "web"; connection: WebConnection; url: URL };
export type Place = TablePlace | ObjectPlace | WebPlace;

/** PostgreSQL cuts a longer name short without an error. */
export const LONGEST_NAME_BYTES = 63;
const LONGEST_KEY_BYTES = 1024;

export const isConnectionLink = (href: string): boolean => /^connection:/i.test(href);

export const hrefIn = ({ name }: Connection, path = ""): string =>
  `connection://${name}/${path.toWellFormed().split("/").map(encodeURIComponent).join("/")}`;

export function findConnection(all: Connection[], tenant: string, name: string): Connection {
  const own = connectionsOf(all, tenant);
  const found = own.find((connection) => connection.name === name);
  if (found) return found;
  const known = listed(own.map((connection) => quote(connection.name)));
  throw new Refusal(
    `there is no connection ${quote(name)}. ${known ? `Yours are ${known}.` : "Ask the operator to declare it for you in CONNECTIONS."}`,
  );
}

/** Whether some server could take the path to lead upwards: decoded any number of times, or with \ for /, or ; after a name. */
function climbs(path: string): boolean {
  const plain = path.replace(/%(?:25)*(2e|2f|5c|3b|00)/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  return /(^|[/\\])\.\.?([/\\;\0]|$)/.test(plain);
}

const folderOf = ({ pathname }: URL): string => pathname.replace(/\/?$/, "/");

/** Whether a URL lies at or under a web source's own. */
export function isWithin(connection: WebConnection, url: URL): boolean {
  const base = new URL(connection.url);
  const isSameServer = url.origin === base.origin && !url.username && !url.password;
  return isSameServer && folderOf(url).startsWith(folderOf(base)) && !climbs(url.pathname);
}

function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    throw new Refusal("its path has a % that starts no escape. Write it as %25.", 400);
  }
}

function tableIn(connection: DatabaseConnection, path: string, use: "read" | "write") {
  const allowed = connection[use];
  // A schema's name may hold a dot, and people quote names as they do in SQL.
  const startsWith = (schema: string) => [`${schema}.`, `"${schema}".`].find((start) => path.startsWith(start));
  const schema = allowed.toSorted((a, b) => b.length - a.length).find(startsWith);
  const verb = use === "read" ? "read" : "write to";
  if (allowed.length === 0)
    throw new Refusal(
      `the connection ${quote(connection.name)} may ${verb} no schema. Ask the operator to list one in ${use}.`,
    );
  if (!/.\../s.test(path))
    throw new Refusal(`it must name a schema and a table, as in ${hrefIn(connection, `${allowed[0]}.wells`)}.`, 400);
  if (!schema)
    throw new Refusal(
      `the connection ${quote(connection.name)} may ${verb} only ${listed(allowed.map(quote))}, and not the schema ${quote(path.split(".")[0])}. Ask the operator to list it in ${use}.`,
    );
  const table = path.slice(startsWith(schema)?.length).replace(/^"([^"]+)"$/, "$1");
  if (!table || Buffer.byteLength(table) > LONGEST_NAME_BYTES)
    throw new Refusal(`a table's name must have 1 to ${LONGEST_NAME_BYTES} bytes, which ${quote(table)} has not.`, 400);
  return { schema, table, name: `${schema}.${table}` };
}

/** Finds what a link names, if this tenant may use it so. Nothing is fetched. */
export function placeOf(all: Connection[], tenant: string, href: string, use: "read" | "write"): Place {
  // URL's own parser would resolve the dots that are refused here.
  const [, name, rawPath = "", query = "", options = ""] =
    /^connection:\/\/([^/?#]+)(?:\/([^?#]*))?(?:\?([^#]*))?(?:#(.*))?$/is.exec(href) ?? [];
  if (!name) throw new Refusal("it must have the form connection://NAME/PATH. GET /connections lists the names.", 400);
  const connection = findConnection(all, tenant, name);
  const path = decoded(rawPath);
  if (/[\p{Cc}\p{Cs}]/u.test(path)) throw new Refusal("its path has a control character. Take that out.", 400);
  if (use === "write" && /[?#]/.test(href))
    throw new Refusal("a link to deliver to takes nothing after a ? or #. In a name, write those as %3F and %23.", 400);
  const shown = `connection://${name}/${path}`;
  const named = { shown, name: path.split("/").findLast(Boolean) ?? name, query: new URLSearchParams(query), options };
  if (connection.type === "postgis")
    return { ...named, type: "postgis", connection, ...tableIn(connection, path, use) };

  if (climbs(rawPath))
    throw new Refusal(
      `its path has . or .. in it, and must stay within the connection ${quote(name)}. Give the plain path.`,
      400,
    );
  if (connection.type === "web") {
    if (use === "write")
      throw new Refusal(
        `the connection ${quote(name)} is a web source, which is only read. Deliver to a database or a bucket.`,
      );
    const url = new URL(connection.url);
    if (rawPath) url.pathname = folderOf(url) + rawPath;
    url.search = query;
    return { ...named, type: "web", connection, url };
  }
  if (!connection[use])
    throw new Refusal(
      `the connection ${quote(name)} may not be ${use === "read" ? "read" : "written to"}. Ask the operator to set its ${use}.`,
    );
  if (path.split("/").includes("") || Buffer.byteLength(path) > LONGEST_KEY_BYTES)
    throw new Refusal(`it must name one object, as in ${hrefIn(connection, "2030/wells.csv")}.`, 400);
  return { ...named, type: "s3", connection, key: path };
}
