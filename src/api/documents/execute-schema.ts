import { z } from "zod";
import { nameText } from "../../core/text.js";
import { text } from "../http/http.js";

const uri = text().max(4000).optional();

const deliverSchema = z.strictObject({
  href: text()
    .max(4000)
    .describe(
      "`connection://NAME/SCHEMA.TABLE`, or `connection://NAME/KEY` for an object, whose ending gives its format.",
    ),
  mode: z.enum(["replace", "append"]).optional().describe("`replace` by default. Only a table can be appended to."),
});

export const executeSchema = z.strictObject({
  process: z.string().optional().describe("If given, it must be the process that is run."),
  label: nameText(200).optional().describe("A name for the job, by which it can be found, and its outputs are named."),
  inputs: z.record(z.string(), z.unknown()).optional(),
  outputs: z
    .record(
      z.string(),
      z.strictObject({
        format: z.object({ mediaType: z.string().optional() }).optional(),
        transmissionMode: z.enum(["value", "reference"]).optional(),
        deliver: deliverSchema
          .optional()
          .describe("Where to write the output. The job succeeds only once it is there."),
      }),
    )
    .optional()
    .describe("What to compute. Left out, every output that the inputs allow."),
  response: z.enum(["raw", "document"]).optional().describe("`raw` by default."),
  subscriber: z
    .strictObject({ successUri: uri, inProgressUri: uri, failedUri: uri })
    .optional()
    .describe("Where to POST the results document, or the job's status."),
});

export const idempotencyHeader = {
  "idempotency-key": z
    .string()
    .min(1)
    .max(255)
    .optional()
    .describe("A repeat of the request with the same key gives the same job."),
};

export const requestSchema = executeSchema.extend({ process: z.string() });
