// Tiles, their TileJSON and their style, below a dataset, a job's output, a schedule's latest output and a signed link.
import { createHash } from "node:crypto";
import { negotiate } from "@fastify/accept-negotiator";
import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { VERSION } from "../../core/version.js";
import { quote } from "../../core/wording.js";
import { versionOf } from "../../datasets/maps/remembered.js";
import { queryForFile, type StyleQuery, styleQuery, stylingOf } from "../../datasets/maps/styling.js";
import { coverageOf, cutLayerTile, drawView, refuseUndrawable, refuseUnplaced } from "../../datasets/maps/tiles.js";
import { viewOfTile } from "../../engine/tiles/view.js";
import type { Tile } from "../../engine/tiles/web-mercator.js";
import { writeQml } from "../../formats/styles/qml.js";
import { writeSld } from "../../formats/styles/sld.js";
import { type Dataset, naming, titleOf } from "../../storage/datasets.js";
import { stylingSchema, tileJsonOf, tileJsonSchema } from "../documents/tilejson.js";
import { type App, isUnchanged, JSON_TYPE, jsonOnly, operationsTagged, untilClosed } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { admitLink, expiryParameter, signLink, TILES } from "../http/signing.js";
import { ALWAYS_ASK, DATASET, type Found, LATEST, RESULT } from "../http/sources.js";
import { readoutRoutes } from "./readouts.js";

const PNG_TYPE = "image/png";
const MVT_TYPE = "application/vnd.mapbox-vector-tile";
const STYLE_FORMATS = {
  qml: { type: "application/xml", write: writeQml },
  sld: { type: "application/vnd.ogc.sld+xml", write: writeSld },
};

const DEEPEST_ZOOM = 30;
/** A job's output never changes, but it can be dismissed, so a browser keeps its tiles only this long. */
const KEPT_SECONDS = 86_400;
/** A web map is left to run for long. Deleting the dataset or the schedule ends its links at once. */
const LONGEST_DAYS = 366;

type Shown = Found & { secondsLeft?: number };
type Answer = { type: string; bytes: Uint8Array; isGzipped?: boolean };

/** Answers 304 without doing the work, if the caller has it already. No shared cache may keep a tenant's data. */
async function sendCached(
  request: FastifyRequest,
  reply: FastifyReply,
  { dataset, latest, secondsLeft = Infinity }: Shown,
  make: () => Promise<Answer>,
): Promise<FastifyReply> {
  const { baseUrl, url } = request;
  // It is weak because it is the same whether or not the bytes are compressed.
  const etag = `W/"${createHash("sha256")
    .update(`${VERSION} ${versionOf(dataset)} ${baseUrl}${url}`)
    .digest("base64url")}"`;
  const answer = isUnchanged(request, etag) ? undefined : await make().catch(naming(dataset));
  const seconds = Math.floor(Math.min(KEPT_SECONDS, secondsLeft));
  reply.headers({
    etag,
    "cache-control": dataset.jobId && !latest ? `private, max-age=${seconds}, immutable` : ALWAYS_ASK,
    vary: [reply.getHeader("vary") ?? [], "Authorization", "Accept-Encoding"].flat().join(", "),
  });
  if (!answer) return reply.code(304).send();
  const { type, bytes, isGzipped } = answer;
  if (isGzipped) reply.header("content-encoding", "gzip");
  return reply.type(type).send(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
}

const asJson = (value: object): Answer => ({ type: JSON_TYPE, bytes: Buffer.from(JSON.stringify(value)) });

function parseTile({ z, x, y: last }: Record<string, string>, { layout }: Dataset): Tile {
  const [y, ...ending] = last.split(".");
  const [zoom, column, row] = [z, x, y].map((text) => (/^\d+$/.test(text) ? Number(text) : NaN));
  if (!(zoom <= DEEPEST_ZOOM && Math.max(column, row) < 2 ** zoom))
    throw new Problem(
      400,
      `There is no tile ${quote(`${z}/${x}/${y}`)}. Give z from 0 to ${DEEPEST_ZOOM}, and x and y from 0 to 2^z - 1.`,
    );
  if (!(layout ? ["", "png"] : ["", "pbf", "mvt"]).includes(ending.join(".")))
    throw new Problem(
      400,
      layout
        ? "A raster's tiles are pictures. End the URL in .png."
        : "A layer's tiles are vector tiles. End the URL in .pbf or .mvt.",
    );
  return { z: zoom, x: column, y: row };
}

async function tileOf(
  request: FastifyRequest,
  reply: FastifyReply,
  dataset: Dataset,
  tile: Tile,
  query: StyleQuery,
): Promise<Answer> {
  const { services, headers } = request;
  if (dataset.layout) {
    const { band = 1, ...legend } = await stylingOf(services, dataset, query);
    const picture = { view: viewOfTile(tile), band: band - 1, legend };
    return { type: PNG_TYPE, bytes: await drawView(services, dataset, picture, untilClosed(reply)) };
  }
  const [given] = Object.keys(query);
  if (given)
    throw new Problem(
      400,
      `${given}: a layer's tiles hold all its fields and no colours. Give it to /tilejson or /style instead.`,
    );
  const isGzipped = negotiate(String(headers["accept-encoding"] ?? ""), ["gzip"]) !== null;
  const bytes = await cutLayerTile(services, dataset, { tile, isGzipped }, untilClosed(reply));
  return { type: MVT_TYPE, bytes, isGzipped: isGzipped && bytes.length > 0 };
}

function queryText({ band, field, rescale, colormap }: StyleQuery): string {
  const given = Object.entries({ band, field, rescale, colormap }).filter(([, value]) => value !== undefined);
  return given.length > 0 ? `?${new URLSearchParams(given as [string, string][])}`.replaceAll("%2C", ",") : "";
}

const templateOf = (root: string, { layout }: Dataset, query: StyleQuery): string =>
  `${root}/tiles/{z}/{x}/{y}.${layout ? `png${queryText(query)}` : "pbf"}`;

const binary = { schema: z.string().meta({ format: "binary" }) };
const UNCHANGED = { 304: z.null().describe("As it was at this ETag.") };

interface Root {
  path: string;
  params: z.ZodObject<Record<string, z.ZodString>>;
  name: string;
  noun: string;
  isSigned?: boolean;
  /** A signed request has its services only after this. */
  find(request: FastifyRequest, params: Record<string, string>): Promise<Shown>;
}

function serveTileSet(app: App, { path, params, name, noun, isSigned, find }: Root): void {
  const operation = operationsTagged("Tiles");
  const config = { isPublic: isSigned, isForAnyPage: isSigned };
  const schema = { params, ...(isSigned && { security: [] }) };
  const refusals = problems(400, ...(isSigned ? [403] : []), 404, 422);

  app.get(
    `${path}/tiles/:z/:x/:y`,
    {
      // A map asks for dozens at a time, and would show a hole for each refusal. Tenants take turns at the threads instead.
      config: { ...config, isUncounted: true },
      ...operation(`get${name}Tile`, `A Web Mercator tile of ${noun}`, {
        ...schema,
        description:
          "A PNG of a raster, or a Mapbox Vector Tile of features. Outside the data it is transparent, or has no bytes.",
        params: params.extend({
          z: z.string(),
          x: z.string(),
          y: z.string().describe("It may end in .png, .pbf or .mvt."),
        }),
        querystring: styleQuery.omit({ field: true }),
        response: {
          200: { description: "The tile.", content: { [PNG_TYPE]: binary, [MVT_TYPE]: binary } },
          ...UNCHANGED,
          ...refusals,
        },
      }),
    },
    async (request, reply) => {
      const shown = await find(request, request.params);
      refuseUnplaced(shown.dataset);
      const tile = parseTile(request.params, shown.dataset);
      return sendCached(request, reply, shown, () => tileOf(request, reply, shown.dataset, tile, request.query));
    },
  );

  app.get(
    `${path}/tilejson`,
    {
      config,
      ...operation(`get${name}TileJson`, `The TileJSON of ${noun}`, {
        ...schema,
        description: "The parameters pass on to its tiles' URL and to its `style`.",
        querystring: styleQuery.extend(jsonOnly),
        response: { 200: tileJsonSchema, ...UNCHANGED, ...refusals },
      }),
    },
    async (request, reply) => {
      const shown = await find(request, request.params);
      const { services, baseUrl, url, query } = request;
      const { dataset } = shown;
      refuseUnplaced(dataset);
      const template = templateOf(baseUrl + url.split("?")[0].replace(/\/[^/]+\/?$/, ""), dataset, query);
      return sendCached(request, reply, shown, async () => {
        const style = await stylingOf(services, dataset, query);
        return asJson(tileJsonOf(dataset, template, await coverageOf(services, dataset), style));
      });
    },
  );

  app.get(
    `${path}/style`,
    {
      config,
      ...operation(`get${name}Style`, `The symbology of ${noun}`, {
        ...schema,
        querystring: styleQuery.extend({
          f: z.enum(["qml", "sld", "json"]).default("qml").describe("For QGIS, for GeoServer and others, or as data."),
        }),
        response: {
          200: {
            description: "The style.",
            content: {
              [STYLE_FORMATS.qml.type]: binary,
              [STYLE_FORMATS.sld.type]: binary,
              [JSON_TYPE]: { schema: stylingSchema },
            },
          },
          ...UNCHANGED,
          ...refusals,
        },
      }),
    },
    async (request, reply) => {
      const shown = await find(request, request.params);
      const { services, query } = request;
      const { dataset } = shown;
      refuseUndrawable(dataset);
      return sendCached(request, reply, shown, async () => {
        if (query.f === "json") return asJson(await stylingOf(services, dataset, query));
        const style = await stylingOf(services, dataset, queryForFile(dataset, query));
        const { type, write } = STYLE_FORMATS[query.f];
        return { type, bytes: Buffer.from(String(write(style, dataset.description, titleOf(dataset)))) };
      });
    },
  );
}

export async function tileRoutes(app: App): Promise<void> {
  await readoutRoutes(app);
  serveTileSet(app, {
    path: "/signed/:token",
    params: z.object({ token: z.string() }),
    name: "Signed",
    noun: "a signed tile set",
    isSigned: true,
    find: (request, { token }) => admitLink(request, token, TILES),
  });
  for (const source of [DATASET, RESULT, LATEST]) {
    serveTileSet(app, { ...source, find: ({ services }, params) => source.find(services, params) });
    app.post(
      `${source.path}/tiles/signed-url`,
      operationsTagged("Tiles")(
        `sign${source.name}Tiles`,
        `Make a link to the tiles of ${source.noun} that needs no key`,
        {
          description: "It serves the tiles of every band, their TileJSON and their style, to pages of any origin.",
          params: source.params,
          querystring: styleQuery.extend(expiryParameter(LONGEST_DAYS)),
          response: {
            200: z.object({
              href: z.string().describe("The TileJSON."),
              tiles: z.string().describe("The tiles' URL, with {z}, {x} and {y}."),
              expires: z.string(),
            }),
            ...problems(400, 404, 422),
          },
        },
      ),
      async ({ services, baseUrl, params, query }) => {
        const found = await source.find(services, params);
        refuseUnplaced(found.dataset);
        if (queryText(query)) await stylingOf(services, found.dataset, query);
        const { path, expires } = signLink(services, found, TILES, query.expires_in);
        const root = baseUrl + path;
        return { href: `${root}/tilejson${queryText(query)}`, tiles: templateOf(root, found.dataset, query), expires };
      },
    );
  }
}
