// OGC API - Features: core, GeoJSON, coordinate systems, and filtering by CQL2 text.

import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { quote } from "../../core/wording.js";
import { itemsOf, LOCAL_CRS, resolveSelection, selectItems, selectionParameters } from "../../datasets/selection.js";
import { FORMATS } from "../../formats/media-types.js";
import { type Dataset, isLayer, titleOf } from "../../storage/datasets.js";
import { layerSchema } from "../documents/layer-schema.js";
import {
  type App,
  flag,
  jsonOnly,
  type Link,
  limitParameter,
  link,
  linkSchema,
  ogcRelation,
  operationsTagged,
  pageMembers,
  pageOf,
  pageParameters,
  parseInterval,
  type RequestWith,
  sendBytes,
  text,
  urlWith,
} from "../http/http.js";
import { Problem, problems } from "../http/problems.js";

const GEOJSON_TYPE = "application/geo+json";
const SCHEMA_TYPE = "application/schema+json";
const CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84";
const COMMON_CRS = [CRS84, ...[4326, 3857].map((code) => `http://www.opengis.net/def/crs/EPSG/0/${code}`)];

/** The OGC URI of a coordinate system, or undefined for one that has no code. */
function crsUri(id: string | null): string | undefined {
  const [, authority, code] = /^(\w+):(\w+)$/.exec(id ?? "") ?? [];
  return id === "EPSG:4326" ? CRS84 : authority && `http://www.opengis.net/def/crs/${authority}/0/${code}`;
}

function requestedUri(crs: string): string {
  if (/^https?:[\w/.]+$/.test(crs)) return crs;
  const [, authority = "EPSG", code] = /^(?:(\w+):)?(\d+)$/.exec(crs) ?? [];
  if (!code) throw new Problem(400, `crs: give a URI or a code, such as ${COMMON_CRS[2]}.`);
  return `http://www.opengis.net/def/crs/${authority.toUpperCase()}/0/${code}`;
}

const collectionSchema = z
  .object({
    id: z.string(),
    title: z.string(),
    description: z.string().optional(),
    itemType: z.enum(["feature"]),
    extent: z.object({ spatial: z.object({ bbox: z.array(z.array(z.number())), crs: z.string() }) }).optional(),
    crs: z.array(z.string()),
    storageCrs: z.string().optional(),
    links: z.array(linkSchema),
  })
  .meta({ id: "Collection" });

const geoJsonResponse = (description: string) => ({
  description,
  content: { [GEOJSON_TYPE]: { schema: z.looseObject({ type: z.string() }) } },
});
const formatAndCrs = {
  crs: z.string().optional().describe("The system of the coordinates, as a URI or code, in its own axis order."),
  f: z.enum(["json", "geojson"]).optional(),
};

const SCHEMAS = {
  schema: { operationId: "getSchema", summary: "The fields and the shape of a feature, as JSON Schema" },
  queryables: { operationId: "getQueryables", summary: "The fields that a filter can use, as JSON Schema" },
  sortables: { operationId: "getSortables", summary: "The fields that sortby can use, as JSON Schema" },
};

export async function collectionRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Features");
  const params = z.object({ collectionId: z.string() });
  const urlOf = ({ baseUrl }: FastifyRequest, { id }: Dataset) => `${baseUrl}/collections/${id}`;

  async function find({ services, params: { collectionId } }: RequestWith<typeof params>): Promise<Dataset> {
    const dataset = await services.storage.datasets.find(collectionId);
    if (!dataset || !isLayer(dataset)) throw new Problem(404, `There is no collection ${quote(collectionId)}.`);
    return dataset;
  }

  async function present(request: FastifyRequest, dataset: Dataset): Promise<z.infer<typeof collectionSchema>> {
    const { id, kind, jobId, description } = dataset;
    const name = titleOf(dataset);
    const { bbox, crs } = description;
    const extent =
      bbox && crs ? await request.services.threadPool.run("extentInDegrees", { box: bbox, crsId: crs }) : null;
    const storageCrs = crs === "local" ? LOCAL_CRS : crsUri(crs);
    const url = urlOf(request, dataset);
    return {
      id,
      title: name,
      description: jobId ? `An output of the job ${jobId}.` : undefined,
      itemType: "feature",
      extent: extent ? { spatial: { bbox: [extent], crs: CRS84 } } : undefined,
      crs: crs === "local" ? [LOCAL_CRS] : [...new Set([...COMMON_CRS, storageCrs ?? CRS84])],
      storageCrs,
      links: [
        link(url, "self"),
        link(`${url}/items`, "items", name, GEOJSON_TYPE),
        ...Object.keys(SCHEMAS).map((part) => link(`${url}/${part}`, ogcRelation(part), undefined, SCHEMA_TYPE)),
        ...FORMATS[kind].map((format) =>
          link(`${request.baseUrl}/datasets/${id}/data?f=${format.name}`, "enclosure", format.name, format.mediaType),
        ),
      ],
    };
  }

  async function featuresOf(
    reply: FastifyReply,
    dataset: Dataset,
    fids: Int32Array,
    wanted: string | undefined,
  ): Promise<string[]> {
    const { description } = dataset;
    const uri = wanted === undefined ? (description.crs === "local" ? LOCAL_CRS : CRS84) : requestedUri(wanted);
    const features = await itemsOf(reply.request.services, dataset, fids, uri === LOCAL_CRS ? "local" : uri);
    reply.type(GEOJSON_TYPE).header("content-crs", `<${uri}>`);
    return features;
  }

  app.get(
    "/collections",
    operation("listCollections", "List uploaded and produced layers, newest first", {
      querystring: z.strictObject({
        q: text().optional().describe("A part of the title."),
        ...pageParameters(1000),
        ...jsonOnly,
      }),
      response: {
        200: z.object({ collections: z.array(collectionSchema), ...pageMembers }),
        ...problems(400),
      },
    }),
    async (request) => {
      const { q } = request.query;
      const { items, ...paging } = await pageOf(request, (page) =>
        request.services.storage.datasets.list({ source: "all", kinds: ["features", "table"], text: q }, page),
      );
      const collections = [];
      for (const dataset of items) collections.push(await present(request, dataset));
      return { collections, ...paging };
    },
  );

  app.get(
    "/collections/:collectionId",
    operation("describeCollection", "Describe a layer", {
      params,
      response: { 200: collectionSchema, ...problems(404) },
    }),
    async (request) => present(request, await find(request)),
  );

  for (const [part, { operationId, summary }] of Object.entries(SCHEMAS))
    app.get(
      `/collections/:collectionId/${part}`,
      operation(operationId, summary, { params }),
      async (request, reply) => {
        const dataset = await find(request);
        const url = `${urlOf(request, dataset)}/${part}`;
        return reply.type(SCHEMA_TYPE).send(layerSchema(dataset, url, part === "schema"));
      },
    );

  app.get(
    "/collections/:collectionId/items",
    operation("getFeatures", "A page of features", {
      description:
        "Any field can be a parameter too, as in `land_use=arable`. This URL, with its selection, can be a process's input.",
      params,
      querystring: z
        .strictObject({
          limit: limitParameter(10),
          ...selectionParameters,
          datetime: z
            .string()
            .optional()
            .describe("Features have no time of their own, so all match. Use `filter` on a date field."),
          skipGeometry: flag().describe("Whether to give only the fields, with a `geometry` of null."),
          ...formatAndCrs,
        })
        .catchall(z.string()),
      response: { 200: geoJsonResponse("A FeatureCollection."), ...problems(400, 404) },
    }),
    async (request, reply) => {
      const { skipGeometry, ...query } = request.query;
      const { offset = 0, limit, crs, datetime } = query;
      if (skipGeometry && crs !== undefined)
        throw new Problem(400, "crs: skipGeometry leaves no coordinates to convert. Leave one of them out.");
      const dataset = await find(request);
      parseInterval(datetime);
      const selection = await resolveSelection(request.services, dataset, query);
      const { matched, fids } = await selectItems(request.services, dataset, selection);
      const features = await (skipGeometry
        ? itemsOf(request.services, dataset, fids)
        : featuresOf(reply, dataset, fids, crs));
      const page = (rel: string, start: number): Link =>
        link(urlWith(request, { offset: start }), rel, undefined, GEOJSON_TYPE);
      const links = [
        link(urlWith(request), "self", undefined, GEOJSON_TYPE),
        ...(offset + features.length < matched ? [page("next", offset + features.length)] : []),
        ...(offset > 0 ? [page("prev", Math.max(0, offset - limit))] : []),
        link(urlOf(request, dataset), "collection"),
      ];
      const head = JSON.stringify({
        type: "FeatureCollection",
        numberMatched: matched,
        numberReturned: features.length,
        timeStamp: new Date(),
        links,
      });
      return sendBytes(reply.type(GEOJSON_TYPE), `${head.slice(0, -1)},"features":[${features.join(",")}]}`);
    },
  );

  app.get(
    "/collections/:collectionId/items/:featureId",
    operation("getFeature", "One feature, by its record number", {
      params: params.extend({ featureId: z.string() }),
      querystring: z.strictObject(formatAndCrs),
      response: { 200: geoJsonResponse("A Feature."), ...problems(400, 404) },
    }),
    async (request, reply) => {
      const { featureId } = request.params;
      const dataset = await find(request);
      const { count } = dataset.description;
      if (!/^[1-9]\d*$/.test(featureId) || Number(featureId) > count)
        throw new Problem(404, `There is no feature ${quote(featureId)}. They are numbered from 1 to ${count}.`);
      const [feature] = await featuresOf(reply, dataset, Int32Array.of(Number(featureId)), request.query.crs);
      const links = [
        link(urlWith(request), "self", undefined, GEOJSON_TYPE),
        link(urlOf(request, dataset), "collection"),
      ];
      return sendBytes(reply, `${feature.slice(0, -1)},"links":${JSON.stringify(links)}}`);
    },
  );
}
