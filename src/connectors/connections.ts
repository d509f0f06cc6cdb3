// The databases, buckets and web sources that the operator declares in the file that CONNECTIONS names.

import { validateHeaderName, validateHeaderValue } from "node:http";
import { z } from "zod";
import { isObject } from "../core/json.js";
import { listed, quote } from "../core/wording.js";

function succeeds(work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}

// Each description completes "... must be".
const names = () => z.array(z.string().min(1));
const tenants = names().min(1).optional().describe('a list of tenants, such as ["a"]');
const schemas = () => names().default([]).describe('a list of schemas, such as ["public"]');
const flag = (usual: boolean) => z.boolean().default(usual).describe("true or false");
const word = () => z.string().min(1).optional().describe("text");
const isWebUrl = (text: string) => /^https?:\/\/[^@/?#]+([/?][^#]*)?$/i.test(text) && URL.canParse(text);
const isHeader = ([name, value]: [string, string]) =>
  succeeds(() => [validateHeaderName(name), validateHeaderValue(name, value)]);

const DECLARATIONS = {
  postgis: z.strictObject({
    // The driver also takes a URL with no host, for a socket.
    url: z
      .string()
      .refine((text) => URL.canParse(text.replace("@/", "@host/")) && !text.includes("#"))
      .describe(
        "a URL such as postgresql://user:password@host/database, with any / ? # in the password percent-encoded",
      ),
    tenants,
    read: schemas(),
    write: schemas(),
  }),
  s3: z.strictObject({
    url: z
      .string()
      .regex(/^s3:\/\/[\w.-]+(\/(?!\.\.?(\/|$))[^/\\]+)*\/?$/i)
      .describe("a URL such as s3://bucket/prefix"),
    endpoint: z.string().refine(isWebUrl).optional().describe("an http or https URL"),
    region: word(),
    access_key_id: word(),
    secret_access_key: word(),
    tenants,
    read: flag(true),
    write: flag(false),
  }),
  web: z.strictObject({
    url: z.string().refine(isWebUrl).describe("a URL with no user, password or #. Put credentials in headers"),
    headers: z
      .record(z.string(), z.string())
      .refine((headers) => Object.entries(headers).every(isHeader))
      .default({})
      .describe('an object of header names and their text, such as {"X-Key": "…"}'),
    tenants,
  }),
};

type Type = keyof typeof DECLARATIONS;
type Declared<T extends Type> = { name: string; type: T } & z.output<(typeof DECLARATIONS)[T]>;
export type DatabaseConnection = Declared<"postgis">;
export type BucketConnection = Declared<"s3">;
export type WebConnection = Declared<"web">;
export type Connection = DatabaseConnection | BucketConnection | WebConnection;

const TYPES: Record<string, Type> = { postgres: "postgis", postgresql: "postgis", s3: "s3", http: "web", https: "web" };

/** Gives the connection, or else a clause for each fault. No clause holds a value, since some are secrets. */
function parseConnection(name: string, given: unknown): Connection | string[] {
  if (!/^[a-z\d][\w.-]{0,63}$/i.test(name))
    return ["its name may have only letters, digits, and . - _ after the first"];
  const scheme = /^(postgres(?:ql)?|s3|https?):\/\//.exec(isObject(given) ? String(given.url) : "")?.[1];
  if (!scheme) return ["it must be an object whose url starts with postgresql://, s3://, https:// or http://"];
  const type = TYPES[scheme];
  const shape: Record<string, z.ZodType> = DECLARATIONS[type].shape;
  const { data, error } = DECLARATIONS[type].safeParse(given);
  if (error)
    return error.issues.map((issue) =>
      issue.code === "unrecognized_keys"
        ? `it has ${listed(issue.keys.map(quote))}, but may have only ${listed(Object.keys(shape))}`
        : `${String(issue.path[0])} must be ${shape[String(issue.path[0])].description}`,
    );
  const connection = { name, type, ...data } as Connection;
  if (connection.type === "postgis" && connection.read.length + connection.write.length === 0)
    return ["it must list schemas in read, in write, or in both"];
  if (connection.type === "s3" && !connection.access_key_id !== !connection.secret_access_key)
    return ["it must have both access_key_id and secret_access_key, or neither"];
  return connection;
}

/** The connections in a file's text, and a sentence for each fault in it. */
export function parseConnections(text: string): { connections: Connection[]; faults: string[] } {
  let all: unknown;
  try {
    all = JSON.parse(text.replace(/^\ufeff/, ""));
  } catch (error) {
    // The parser's own message may quote the file.
    const position = /at position (\d+)/.exec((error as Error).message)?.[1];
    const line = position ? ` in line ${text.slice(0, Number(position)).split("\n").length}` : "";
    return { connections: [], faults: [`It is not valid JSON${line}. Check its quotes, commas and brackets.`] };
  }
  if (!isObject(all))
    return { connections: [], faults: ["It must hold one object, with a member for each connection."] };
  const [connections, faults]: [Connection[], string[]] = [[], []];
  for (const [name, given] of Object.entries(all)) {
    const parsed = parseConnection(name, given);
    if (Array.isArray(parsed)) faults.push(`In ${quote(name)}, ${[...new Set(parsed)].join("; ")}.`);
    else connections.push(parsed);
  }
  return { connections, faults };
}

/** The tenant that owns everything on a service without keys. */
export const SOLE_TENANT = "default";

export const connectionsOf = (all: Connection[], tenant: string): Connection[] =>
  all.filter(({ tenants = [SOLE_TENANT] }) => tenants.includes(tenant));

/** The prefix is empty, or ends with a slash. */
export function bucketOf({ url }: BucketConnection): { bucket: string; prefix: string } {
  const [bucket, ...folders] = url.slice("s3://".length).split("/").filter(Boolean);
  return { bucket, prefix: folders.map((folder) => `${folder}/`).join("") };
}

/** A connection cannot be used just now, and may be later. The message is fit to show to callers. */
export class ConnectionDown extends Error {
  constructor({ name }: Connection, cause: string) {
    super(`The connection ${quote(name)} could not be used: ${cause}.`);
  }
}
