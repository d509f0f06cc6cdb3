import swagger from "@fastify/swagger";
import swaggerUi from "@fastify/swagger-ui";
import { jsonSchemaTransform, jsonSchemaTransformObject } from "fastify-type-provider-zod";
import { mapValues } from "../../core/json.js";
import { VERSION } from "../../core/version.js";
import { PROCESSES } from "../../processes/catalog.js";
import { describeProcess, standardSchema } from "../../processes/declare/describe.js";
import type { Process } from "../../processes/declare/process.js";
import type { App } from "../http/http.js";
import { addCommonAnswers, CALLBACKS } from "./answers.js";

export const OPENAPI_TYPE = "application/vnd.oai.openapi+json;version=3.0";
export const ABOUT = {
  title: "Geosill",
  description: "Spatial statistics and geostatistics as a service, speaking OGC API - Processes 1.0.",
};

interface BodySchema {
  required?: string[];
  properties: Record<string, object & { additionalProperties?: object | boolean }>;
}

/** The parts of the generated document that are completed here. */
interface Operation {
  parameters?: { in: string }[];
  security?: unknown[];
  responses: Record<string, { description?: string; headers?: object; content?: Record<string, object> }>;
  requestBody?: { required?: boolean; content: Record<string, { example?: object; schema: BodySchema }> };
}
interface Document {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, object> };
}

/** The process's example, on the data that comes with every service. */
export function exampleRequest({ example }: Process): object {
  const inputs = JSON.stringify(example, (_, value) => {
    if (!value?.file && !value?.saved) return value;
    const { file, saved, process: _process, output: _output, with: _changes, ...options } = value;
    const fragment = Object.entries(options)
      .map((pair) => pair.join("="))
      .join("&");
    return { href: `/examples/${file ?? saved}${fragment && `#${fragment}`}` };
  });
  return { inputs: JSON.parse(inputs), response: "document" };
}

function resultsSchema(process: Process): object {
  const link = {
    type: "object",
    required: ["href"],
    properties: { href: { type: "string" }, type: { type: "string" } },
  };
  const properties = mapValues(describeProcess(process).outputs, ({ description, schema }, id) => ({
    description,
    ...(process.outputs[id].kind === "value" ? { type: "object", properties: { value: schema } } : link),
  }));
  return { type: "object", properties };
}

/** The execution route with one process's own inputs and outputs. */
function executionOf(process: Process, generic: Operation): Operation & Record<string, unknown> {
  const body = generic.requestBody?.content["application/json"].schema;
  const outputs = mapValues(process.outputs, () => ({ $ref: "#/components/schemas/OutputRequest" }));
  const properties = {
    ...body?.properties,
    inputs: standardSchema(process.schema),
    outputs: { ...body?.properties.outputs, properties: outputs, additionalProperties: false },
  };
  return {
    ...generic,
    operationId: `execute-${process.id}`,
    tags: [process.category],
    summary: process.title,
    description: process.description,
    parameters: generic.parameters?.filter((parameter) => parameter.in !== "path"),
    requestBody: {
      required: true,
      content: {
        "application/json": { schema: { ...body, properties, required: ["inputs"] }, example: exampleRequest(process) },
      },
    },
    responses: {
      ...generic.responses,
      200: {
        ...generic.responses[200],
        content: { ...generic.responses[200].content, "application/json": { schema: resultsSchema(process) } },
      },
    },
  };
}

function complete(document: Document): Document {
  const { paths, components } = document;
  for (const [path, operations] of Object.entries(paths))
    for (const operation of Object.values(operations))
      addCommonAnswers(path, operation.security?.length !== 0, operation.responses);
  const generic = Object.assign(paths["/processes/{processID}/execution"].post, { callbacks: CALLBACKS });
  components.schemas.OutputRequest = generic.requestBody?.content["application/json"].schema.properties.outputs
    .additionalProperties as object;
  for (const process of PROCESSES)
    paths[`/processes/${process.id}/execution`] = { post: executionOf(process, generic) };
  // An upload is streamed, so its route has no body schema to take this from.
  const file = { type: "string", format: "binary" };
  const content = {
    "application/octet-stream": { schema: file },
    "multipart/form-data": { schema: { type: "object", properties: { file } } },
  };
  for (const upload of [paths["/datasets"].post, paths["/datasets/{datasetID}/data"].put])
    Object.assign(upload, { requestBody: { required: true, content } });
  return document;
}

export async function registerOpenApi(app: App, publicUrl: string | undefined): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: "3.0.3",
      info: { ...ABOUT, version: VERSION },
      components: {
        securitySchemes: {
          key: { type: "http", scheme: "bearer", description: "Needed when the service has API_KEYS." },
        },
      },
      security: [{}, { key: [] }],
    },
    transform: jsonSchemaTransform,
    transformObject: (input) => complete(jsonSchemaTransformObject(input) as unknown as Document) as object,
  });
  await app.register(swaggerUi, {
    routePrefix: "/docs",
    indexPrefix: publicUrl && new URL(publicUrl).pathname,
    transformSpecification: (document, { baseUrl }) => ({ ...document, servers: [{ url: baseUrl }] }),
    transformSpecificationClone: false,
    logLevel: "warn",
    theme: { title: "Geosill API" },
    uiConfig: { layout: "BaseLayout" },
  });
}
