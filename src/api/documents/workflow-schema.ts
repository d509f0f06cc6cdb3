import { z } from "zod";
import { requestSchema } from "./execute-schema.js";

/** All steps of a workflow are checked in one request and stored in one transaction, which this keeps short. */
const MAX_STEPS = 50;

export const workflowSchema = z.strictObject({
  label: requestSchema.shape.label.describe("A name for the workflow, and for each step that has none."),
  subscriber: requestSchema.shape.subscriber.describe("Where to POST the state of the whole workflow."),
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
