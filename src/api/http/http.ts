// Small parts that many routes share.
import type { FastifyReply, FastifyRequest, FastifySchema } from "fastify";
import type { FastifyPluginAsyncZod } from "fastify-type-provider-zod";
import fresh from "fresh";
import { z } from "zod";
import { quote } from "../../core/wording.js";
import type { Listed, Page } from "../../storage/database.js";
import { Problem } from "./problems.js";

export { text } from "../../core/text.js";

export type App = Parameters<FastifyPluginAsyncZod>[0];
export type RequestWith<Params extends z.ZodType> = FastifyRequest<{ Params: z.infer<Params> }>;

/** Gives a function that makes a route's options from its entry in the OpenAPI document, under this tag. */
export const operationsTagged =
  (tag: string) =>
  <Schema extends FastifySchema>(operationId: string, summary: string, schema: Schema) => ({
    schema: { tags: [tag], operationId, summary, ...schema },
  });

export const JSON_TYPE = "application/json";
export const ogcRelation = (name: string): string => `http://www.opengis.net/def/rel/ogc/1.0/${name}`;

export const linkSchema = z
  .object({ href: z.string(), rel: z.string(), type: z.string(), title: z.string().optional() })
  .meta({ id: "Link" });
export type Link = z.infer<typeof linkSchema>;
export const link = (href: string, rel: string, title?: string, type = JSON_TYPE): Link => ({ href, rel, type, title });

/** A parameter that may be repeated, or hold a comma-separated list. */
export const listOf = <Item extends z.ZodType>(item: Item) =>
  z.preprocess((value) => [value].flat().flatMap((entry) => String(entry).split(",")), z.array(item)).optional();

/** OGC clients add `f=json` to any request. */
export const jsonOnly = { f: z.enum(["json"]).optional() };

/** A page is built in memory, so its length is bounded. */
const MAX_PER_PAGE = 10_000;

/** The `limit` parameter. As OGC asks, a value above the maximum is lowered to it. */
export const limitParameter = (usual: number) =>
  z.coerce
    .number()
    .int()
    .min(1)
    .default(usual)
    .transform((limit) => Math.min(limit, MAX_PER_PAGE))
    .describe(`The most items on a page, up to ${MAX_PER_PAGE}.`);

export const flag = () =>
  z
    .enum(["true", "false"])
    .transform((word) => word === "true")
    .optional();

export const pageParameters = (usualLimit: number) => ({
  limit: limitParameter(usualLimit),
  before: z.coerce.number().int().min(0).optional().describe("Where the page starts. Take it from the `next` link."),
  offset: z.coerce.number().int().min(0).optional().describe("How many items to pass over."),
  count: flag().describe("Whether to give `numberMatched`."),
});

/** What a page has beside its items. */
export const pageMembers = {
  numberMatched: z.int().optional().describe("The length of the whole list, if `count` asked for it."),
  links: z.array(linkSchema),
};

/** This request's URL with some parameters changed or left out. */
export function urlWith(request: FastifyRequest, changes: Record<string, string | number | undefined> = {}): string {
  const url = new URL(request.baseUrl + request.url);
  for (const [name, value] of Object.entries(changes))
    if (value === undefined) url.searchParams.delete(name);
    else url.searchParams.set(name, String(value));
  return url.href;
}

/** One page of a list, newest first. It asks for one item more, which shows that there is a next page. */
export async function pageOf<Item extends { position: number }>(
  request: FastifyRequest & { query: Page },
  list: (page: Page) => Promise<Listed<Item>>,
): Promise<Listed<Item> & { links: Link[] }> {
  const { limit, before, offset, count } = request.query;
  const { items: found, numberMatched } = await list({ limit: limit + 1, before, offset, count });
  const items = found.slice(0, limit);
  const next =
    found.length > limit
      ? [link(urlWith(request, { before: items[limit - 1].position, offset: undefined }), "next")]
      : [];
  return { items, numberMatched, links: [link(urlWith(request), "self"), ...next] };
}

/** Only If-None-Match is passed on, since `fetch` sends `Cache-Control: no-cache` with it, which would count as a miss. */
export const isUnchanged = ({ headers }: FastifyRequest, etag: string): boolean =>
  fresh({ "if-none-match": headers["if-none-match"] }, { etag });

/** A signal that aborts when the client goes away. */
export function untilClosed(reply: FastifyReply): AbortSignal {
  const controller = new AbortController();
  if (reply.raw.destroyed) controller.abort();
  reply.raw.once("close", () => controller.abort());
  return controller.signal;
}

const instant = z.union([z.iso.datetime({ offset: true }), z.iso.date()]);

/**
 * Reads an instant or `start/end`, with `..` for an open end. An instant spans its last unit: a date means the whole
 * day.
 */
export function parseInterval(datetime: string | undefined): { from?: Date; to?: Date } {
  if (datetime === undefined) return {};
  // An unescaped "+" in a query arrives as a space.
  const ends = datetime.replaceAll(" ", "+").split("/");
  const isOpen = (end: string) => ends.length === 2 && (end === "" || end === "..");
  if (ends.length > 2 || !ends.every((end) => isOpen(end) || instant.safeParse(end).success)) {
    throw new Problem(
      400,
      `datetime: ${quote(datetime)} is not an instant such as 2030-01-31T12:00:00Z, nor two of them joined by "/" with ".." for an open end.`,
    );
  }
  const [start, end = start] = ends;
  const restOfUnitMs = end.includes(".") ? 0 : end.includes("T") ? 999 : 86_399_999;
  return {
    from: isOpen(start) ? undefined : new Date(start),
    to: isOpen(end) ? undefined : new Date(Date.parse(end) + restOfUnitMs),
  };
}

/** Sends text as it is, without the charset that Fastify would add to its type. */
export const sendBytes = (reply: FastifyReply, body: string): FastifyReply => reply.send(Buffer.from(body));
