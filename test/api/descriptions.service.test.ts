import { expect, test } from "vitest";
import { z } from "zod";
import { PROCESSES } from "../../src/processes/catalog.js";
import { ENDLESS_ECHO } from "../support/client.js";
import { documentedBlock } from "../support/documented.mjs";
import { client } from "../support/service.js";

// The rules of OGC API - Processes 1.0 (18-062r2) for descriptions and statuses. Its dialect of JSON Schema is closed.
const count = z.int().min(0);
const schema = z.lazy(() =>
  z
    .strictObject({
      ...Object.fromEntries(
        ["title", "description", "format", "pattern", "contentMediaType", "contentEncoding", "contentSchema"].map(
          (key) => [key, z.string()],
        ),
      ),
      ...Object.fromEntries(
        ["exclusiveMaximum", "exclusiveMinimum", "uniqueItems", "nullable", "readOnly", "writeOnly", "deprecated"].map(
          (key) => [key, z.boolean()],
        ),
      ),
      ...Object.fromEntries(
        ["Length", "Items", "Properties"].flatMap((key) => [
          [`min${key}`, count],
          [`max${key}`, count],
        ]),
      ),
      ...Object.fromEntries(["allOf", "oneOf", "anyOf"].map((key) => [key, z.array(schema)])),
      multipleOf: z.number().positive(),
      maximum: z.number(),
      minimum: z.number(),
      required: z.array(z.string()).min(1),
      enum: z.array(z.unknown()).min(1),
      type: z.enum(["array", "boolean", "integer", "number", "object", "string"]),
      not: schema,
      items: schema,
      properties: z.record(z.string(), schema),
      additionalProperties: z.union([schema, z.boolean()]),
      default: z.unknown(),
      example: z.unknown(),
    })
    .partial(),
);
const link = z.object({
  href: z.string(),
  rel: z.string().optional(),
  type: z.string().optional(),
  title: z.string().optional(),
});
// A whole number would match two members of the standard's oneOf, and so neither.
const note = z.object({
  name: z.string(),
  value: z.array(z.union([z.string(), z.array(z.unknown()), z.looseObject({})])),
});
const described = z.object({
  title: z.string(),
  description: z.string(),
  keywords: z.array(z.string()).optional(),
  additionalParameters: z.object({ parameters: z.array(note) }).optional(),
});
const description = described.extend({
  id: z.string(),
  version: z.string(),
  jobControlOptions: z.array(z.enum(["sync-execute", "async-execute", "dismiss"])),
  outputTransmission: z.array(z.enum(["value", "reference"])),
  links: z.array(link),
  inputs: z.record(z.string(), described.extend({ minOccurs: z.int(), maxOccurs: z.int(), schema })),
  outputs: z.record(z.string(), described.extend({ schema })),
});
const instant = z.iso.datetime().optional();
const status = z.object({
  jobID: z.string(),
  type: z.literal("process"),
  processID: z.string(),
  status: z.enum(["accepted", "running", "successful", "failed", "dismissed"]),
  message: z.string().optional(),
  progress: z.int().min(0).max(100),
  created: instant,
  started: instant,
  finished: instant,
  updated: instant,
  links: z.array(link),
});

const api = await client.json("/api");

// examples.service.test.ts runs the manual's examples.
test.each(PROCESSES)(
  "$id keeps to OGC's schema, and its example in the API browser is the manual's",
  async ({ id }) => {
    expect(description.safeParse(await client.json(`/processes/${id}`)).error).toBeUndefined();
    const [, documented] = / -d '(.*)'/s.exec(documentedBlock(`docs/processes/${id}.md`, "sh", `/${id}/execution`, ""));
    const { example } = api.paths[`/processes/${id}/execution`].post.requestBody.content["application/json"];
    expect(example).toEqual(JSON.parse(documented));
  },
);

test("a status keeps to OGC's schema however the job stands", async () => {
  const job = await client.submit("echo", ENDLESS_ECHO);
  const failed = await client.submit("idw", { features: { href: "/examples/wells.csv" }, field: "none" });
  const all = [
    await client.json(job),
    await client.until(job, "running"),
    await client.dismiss(job),
    await client.until(failed, "failed"),
    ...(await client.json("/jobs?limit=100")).jobs,
  ];
  expect(z.array(status).safeParse(all).error).toBeUndefined();
});

test("the OpenAPI document has headers, the answers for keys and limits, and callbacks", () => {
  const { responses, callbacks } = api.paths["/processes/kriging/execution"].post;
  expect(
    [responses[200].headers, responses[201].headers, responses[401].headers, responses[429].headers, callbacks].map(
      Object.keys,
    ),
  ).toEqual(
    ["Geosill-Warnings", "Location", "WWW-Authenticate", "Retry-After", "successUri"].map((name) =>
      expect.arrayContaining([name]),
    ),
  );
  expect(
    responses[200].content["application/json"].schema.properties.summary.properties.value.properties.fitted,
  ).toEqual({ type: "boolean" });
  expect(api.paths["/health"].get.responses[401]).toBeUndefined();
});
