import multipart from "@fastify/multipart";
import type { FastifyRequest } from "fastify";
import { z } from "zod";
import { LOCAL } from "../../core/crs.js";
import { NUMERIC_TYPES, TEXT_TYPES } from "../../core/layer.js";
import { AXIS_NAMES } from "../../core/raster.js";
import { text, unlessBlank } from "../../core/text.js";
import { quote } from "../../core/wording.js";
import { ingest } from "../../datasets/ingest.js";
import { giveNewContents } from "../../datasets/new-contents.js";
import { DATASET_KINDS, formatsOf } from "../../formats/media-types.js";
import { processesTitled } from "../../processes/catalog.js";
import { uploadOptions, uploadParameters } from "../../runtime/upload-options.js";
import { type Dataset, isLayer, titleOf } from "../../storage/datasets.js";
import { chooseFormat, sendDataset } from "../http/download.js";
import {
  type App,
  jsonOnly,
  link,
  linkSchema,
  listOf,
  operationsTagged,
  pageMembers,
  pageOf,
  pageParameters,
  type RequestWith,
  untilClosed,
} from "../http/http.js";
import { invalidRequest, Problem, problems } from "../http/problems.js";
import { receiveUpload } from "../http/receive.js";

/** Drops empty parameters, so that `?name=&crs=` means the same as leaving them out. So does a blank name. */
const withoutBlanks = (values: object) =>
  Object.fromEntries(
    Object.entries(values).filter(([name, value]) => (name === "name" ? unlessBlank(String(value)) : value !== "")),
  );

const markers = z.array(z.number()).optional();

export const datasetSchema = z
  .object({
    id: z.string(),
    href: z.string().describe("Give this as an input's `href`."),
    name: z.string(),
    title: z.string().describe("An upload's name, or an output's after that of its job."),
    jobID: z.string().optional().describe("The job that made it."),
    kind: z.enum(DATASET_KINDS),
    crs: z.string().nullable(),
    count: z.int().describe("Records, raster cells, a model's samples, or the features in weights."),
    fields: z.array(
      z.object({
        name: z.string(),
        type: z.enum([...NUMERIC_TYPES, ...TEXT_TYPES]),
        note: z.string().optional(),
        markers: markers.describe("Numbers in the field that count as missing, such as -9999."),
        qualified: z
          .boolean()
          .optional()
          .describe(
            "Whether its numbers may have a bound, a laboratory's letters or a unit, as `<0.5` has. Such a value is text in JSON.",
          ),
        non_detects: z.int().optional().describe("How many of its values are bounds."),
      }),
    ),
    bbox: z.array(z.number()).nullable().describe("In the dataset's own coordinates."),
    geometry: z.array(z.enum(["point", "line", "polygon"])).optional(),
    has_z: z.boolean().optional(),
    shape_markers: z
      .object({ origin: z.literal(true).optional(), x: markers, y: markers, z: markers })
      .optional()
      .describe("Coordinates that count as missing. `origin` is the point 0, 0."),
    point_cloud: z.boolean().optional().describe("Whether this is a lidar survey, read from LAS or LAZ."),
    size: z.array(z.int()).optional().describe("A raster's columns and rows."),
    axes: z.array(z.enum(AXIS_NAMES)).optional().describe("What a raster's bands run along."),
    method: z.string().optional().describe("The process that made a model."),
    drift: z.boolean().optional().describe("Whether a kriging model's mean follows a plane or covariates."),
    groups: z.int().optional().describe("The number of groups in a batch's model."),
    parameters: uploadOptions
      .omit({ name: true })
      .extend({ nodata: z.array(z.string()).optional() })
      .optional()
      .describe("What an upload was read with, if PATCH can have it read again."),
    layers: z
      .array(z.string())
      .optional()
      .describe("The values for `layer`, if the file has several layers or sheets."),
    messages: z.array(z.object({ level: z.enum(["info", "warning"]), text: z.string() })),
    created: z.string().meta({ format: "date-time" }),
    refreshed: z.string().meta({ format: "date-time" }).optional().describe("When it was last given a new file."),
    links: z.array(linkSchema),
  })
  .meta({ id: "Dataset" });

export function present(baseUrl: string, dataset: Dataset): z.infer<typeof datasetSchema> {
  const { id, name, kind, description, messages, upload, created } = dataset;
  const { name: _, ...parameters } = upload?.options ?? {};
  const href = `${baseUrl}/datasets/${id}`;
  const isMapped = kind === "raster" || kind === "features";
  const downloads = formatsOf(dataset).map((format) =>
    link(`${href}/data?f=${format.name}`, "enclosure", format.name, format.mediaType),
  );
  return {
    id,
    href,
    name,
    title: titleOf(dataset),
    jobID: dataset.jobId ?? undefined,
    kind,
    ...description,
    parameters: upload ? parameters : undefined,
    layers: upload?.layers,
    messages,
    created: created.toISOString(),
    refreshed: dataset.refreshed?.toISOString(),
    links: [
      link(href, "self"),
      ...(isLayer(dataset) ? [link(`${baseUrl}/collections/${id}/items`, "items", name, "application/geo+json")] : []),
      ...downloads,
      ...(isMapped && description.crs !== LOCAL.id ? [link(`${href}/tilejson`, "tiles")] : []),
      ...(isMapped ? [link(`${href}/style?f=qml`, "stylesheet", "qml", "application/xml")] : []),
    ],
  };
}

export const fileResponse = {
  description: "The file.",
  content: { "*/*": { schema: z.string().meta({ format: "binary" }) } },
};
export const formatQuery = z.strictObject({
  f: z.string().optional().describe("Another format than the default."),
  crs: z.string().optional().describe("For features: the system to convert them to, such as EPSG:4326 for a web map."),
});

export const datasetParams = z.object({ datasetID: z.string() });

export async function findDataset({ services, params }: RequestWith<typeof datasetParams>): Promise<Dataset> {
  const dataset = await services.storage.datasets.find(params.datasetID);
  if (!dataset) throw new Problem(404, `There is no dataset ${quote(params.datasetID)}.`);
  return dataset;
}

/** Receives the files, with the parameters among a form's fields. `blanks` names those that were given empty. */
async function receive(request: FastifyRequest, folder: string) {
  const { files, fields } = await receiveUpload(request, folder, request.services.settings.limits.maxUploadBytes);
  const form = uploadOptions.safeParse(withoutBlanks(uploadParameters(fields)));
  if (!form.success) throw invalidRequest(form.error, "body");
  const given = [...fields, ...new URL(request.url, request.baseUrl).searchParams];
  const blanks = given.flatMap(([name, value]) => (value === "" ? name : []));
  return { upload: { files, folder }, form: form.data, blanks };
}

async function dropBlankParameters(request: FastifyRequest): Promise<void> {
  request.query = withoutBlanks(request.query as object);
}

export async function datasetRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Datasets");
  const params = datasetParams;

  // Whatever its content type, the body is a file, and is read as a stream.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", (_request, _body, done) => done(null));
  await app.register(multipart);

  app.post(
    "/datasets",
    {
      ...operation("uploadDataset", "Upload a file", {
        description: "The body is the file's bytes, with any content type, or a multipart form.",
        querystring: uploadOptions,
        response: { 201: datasetSchema, ...problems(400, 413, 422, 429) },
      }),
      preValidation: dropBlankParameters,
    },
    async (request, reply) => {
      const dataset = await request.services.storage.scratch.within(async (folder) => {
        const { upload, form } = await receive(request, folder);
        const name = unlessBlank(upload.files[0].name.slice(0, 255));
        return ingest(request.services, upload, { name, ...form, ...request.query }, untilClosed(reply));
      });
      const body = present(request.baseUrl, dataset);
      return reply.code(201).header("location", body.href).send(body);
    },
  );

  app.get(
    "/datasets",
    operation("listDatasets", "List uploads, or outputs, newest first", {
      querystring: z.strictObject({
        source: z.enum(["uploads", "outputs", "all"]).default("uploads"),
        kind: listOf(z.enum(DATASET_KINDS)),
        q: text().optional().describe("A part of the title, or for an output of its job's process, data or field."),
        ...pageParameters(100),
        ...jsonOnly,
      }),
      response: { 200: z.object({ datasets: z.array(datasetSchema), ...pageMembers }), ...problems(400) },
    }),
    async (request) => {
      const { source, kind, q } = request.query;
      const { items, ...paging } = await pageOf(request, (page) =>
        request.services.storage.datasets.list({ source, kinds: kind, text: q, titled: processesTitled(q) }, page),
      );
      return { datasets: items.map((dataset) => present(request.baseUrl, dataset)), ...paging };
    },
  );

  app.get(
    "/datasets/:datasetID",
    operation("describeDataset", "Describe a dataset", {
      params,
      response: { 200: datasetSchema, ...problems(404) },
    }),
    async (request) => present(request.baseUrl, await findDataset(request)),
  );

  app.route({
    method: ["GET", "HEAD"],
    url: "/datasets/:datasetID/data",
    schema: {
      tags: ["Datasets"],
      summary: "Download a dataset",
      params,
      querystring: formatQuery,
      response: { 200: fileResponse, ...problems(400, 404) },
    },
    async handler(request, reply) {
      const dataset = await findDataset(request);
      return sendDataset(request, reply, dataset, chooseFormat(dataset, request.query.f), request.query.crs);
    },
  });

  app.put(
    "/datasets/:datasetID/data",
    {
      ...operation("replaceData", "Give an upload new contents", {
        description:
          "The body is a file, as for an upload. It is read with the last file's parameters, and these on top; an empty one is taken back. Jobs that were already accepted read the old contents.",
        params,
        querystring: uploadOptions,
        response: { 200: datasetSchema, ...problems(400, 404, 409, 413, 422, 429) },
      }),
      preValidation: dropBlankParameters,
    },
    async (request, reply) => {
      const { services } = request;
      const { jobId } = await findDataset(request);
      if (jobId)
        throw new Problem(
          409,
          `This is an output of the job ${jobId}, and stays as it was made. Upload the file to /datasets.`,
        );
      const replaced = await services.storage.scratch.within(async (folder) => {
        const { upload, form, blanks } = await receive(request, folder);
        const changes = { ...Object.fromEntries(blanks.map((name) => [name, undefined])), ...form, ...request.query };
        // The file may have taken long to arrive, so the dataset is looked up anew.
        return giveNewContents(services, await findDataset(request), upload, changes, untilClosed(reply));
      });
      if (!replaced) throw new Problem(409, "The dataset was changed or deleted meanwhile. Send the file again.");
      return present(request.baseUrl, replaced);
    },
  );

  app.delete(
    "/datasets/:datasetID",
    operation("deleteDataset", "Delete a dataset", {
      description: "Jobs that were already accepted can still read it.",
      params,
      response: { 204: z.null().describe("Deleted."), ...problems(404, 409) },
    }),
    async (request, reply) => {
      const { id, jobId } = await findDataset(request);
      if (jobId)
        throw new Problem(409, `This is an output of the job ${jobId}. Dismiss the job to remove all its outputs.`);
      await request.services.storage.datasets.delete(id);
      return reply.code(204).send(null);
    },
  );
}
