import { z } from "zod";
import { text } from "../http/http.js";

const uri = text().max(4000).optional();

export const executeSchema = z.strictObject({
  process: z.string().optional().describe("If given, it must be the process that is run."),
  label: text()
    .max(200)
    .optional()
    .describe("A name for the job, by which it can be found, and its outputs are named."),
  inputs: z.record(z.string(), z.unknown()).optional(),
  outputs: z
    .record(
      z.string(),
      z.strictObject({
        format: z.object({ mediaType: z.string().optional() }).optional(),
        transmissionMode: z.enum(["value", "reference"]).optional(),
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

/** All steps of a workflow are checked in one request and stored in one transaction, which this keeps short. */
const MAX_STEPS = 50;

export const workflowSchema = z.strictObject({
  steps: z
    .record(z.string(), requestSchema)
    .refine(
      (steps) => Object.keys(steps).length > 0 && Object.keys(steps).length <= MAX_STEPS,
      `give 1 to ${MAX_STEPS} steps`,
    )
    .refine(
      (steps) => Object.keys(steps).every((name) => /^[a-z][\w-]{0,63}$/i.test(name)),
      "start each name with a letter, and use only letters, digits, - and _",
    )
    .describe('Requests by name. An input may be `{"step": name, "output": id}` or `{"step": name, "summary": key}`.'),
});
