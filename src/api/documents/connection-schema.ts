import { z } from "zod";
import { linkSchema } from "../http/http.js";

export const connectionSchema = z
  .object({
    name: z.string(),
    type: z.enum(["postgis", "s3", "web"]),
    href: z.string().describe("What its links start with."),
    read: z.union([z.array(z.string()), z.boolean()]).describe("For a database, the schemas that may be read."),
    write: z.union([z.array(z.string()), z.boolean()]).describe("For a database, the schemas that take deliveries."),
    links: z.array(linkSchema),
  })
  .meta({ id: "Connection", description: "A database, bucket or web source that the operator has declared." });

export const connectionListSchema = z.object({ connections: z.array(connectionSchema), links: z.array(linkSchema) });

const tableSchema = z.object({
  name: z.string().describe("`SCHEMA.TABLE`"),
  href: z.string(),
  type: z.enum(["table", "view"]),
  readable: z.boolean(),
  writable: z.boolean(),
  columns: z.array(z.object({ name: z.string(), type: z.string().describe("As PostgreSQL names it.") })),
});

const objectSchema = z.object({
  name: z.string(),
  href: z.string(),
  bytes: z.int(),
  updated: z.string().meta({ format: "date-time" }).optional(),
});

export const connectionContentsSchema = z
  .object({
    ...connectionSchema.shape,
    tables: z.array(tableSchema).optional(),
    objects: z.array(objectSchema).optional(),
  })
  .meta({ id: "ConnectionContents", description: "A connection with a page of its tables or objects, by name." });
