import { z } from "zod";
import type { Crs } from "../../core/crs.js";
import { mapValues } from "../../core/json.js";
import { nameText } from "../../core/text.js";
import { readAgain } from "../../datasets/ingest.js";
import type { DataServices } from "../../datasets/services.js";
import type { ReadOptions } from "../../formats/reading.js";
import { uploadOptions } from "../../runtime/upload-options.js";
import { type Dataset, objectKey } from "../../storage/datasets.js";
import { type App, operationsTagged, text, untilClosed } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { datasetParams, datasetSchema, findDataset, present } from "./datasets.js";

const { name: _name, crs: _crs, ...readingShape } = uploadOptions.shape;
const nullable = <Shape extends Record<string, z.ZodType>>(shape: Shape) =>
  mapValues(shape, (schema) => schema.nullable()) as { [Name in keyof Shape]: z.ZodNullable<Shape[Name]> };

const correctionSchema = z
  .strictObject({
    name: nameText(255).refine(Boolean, "it must not be blank").optional(),
    crs: z
      .union([text(), z.int()])
      .transform(String)
      .nullish()
      .describe("The system that the coordinates are really in. They are not converted."),
    ...nullable(readingShape),
  })
  .refine((changes) => Object.keys(changes).length > 0, "give name, crs or another upload parameter");

/** Gives a dataset another name or system, which needs no new reading. */
async function relabel({ storage, threadPool }: DataServices, dataset: Dataset, name?: string, crs?: string) {
  if (crs === undefined) return storage.datasets.correct(dataset, { name });
  const { kind, description, layout, messages, correctedCrs, upload } = dataset;
  if (kind !== "features" && kind !== "raster")
    throw new Problem(
      422,
      `crs: only features and rasters have a system to correct.${kind === "table" ? " Give x and y too, naming its coordinate fields." : ""}`,
    );
  const place = (own: Crs | string) => threadPool.run("correctCrs", { wanted: crs, own, description, messages });
  const known = correctedCrs ?? layout?.crs;
  const placed = await (known ? place(known) : storage.copies.within(objectKey(dataset), place));
  const placement = { ...placed, upload: upload && { ...upload, options: { ...upload.options, crs } } };
  return storage.datasets.correct(dataset, { name, placement });
}

function reread(
  services: DataServices,
  dataset: Dataset,
  { name, ...changes }: z.infer<typeof correctionSchema>,
  signal: AbortSignal,
) {
  const { upload } = dataset;
  if (!upload) {
    const [named] = Object.entries(changes).find(([key, value]) => key !== "crs" || value === null) ?? [];
    throw new Problem(422, `${named}: this dataset's file was not kept, so it cannot be read again. Upload it anew.`);
  }
  const merged = Object.entries({ ...upload.options, ...changes }).filter(
    ([, value]) => value !== null && value !== "",
  );
  return readAgain(services, dataset, { ...upload, options: Object.fromEntries(merged) as ReadOptions, name }, signal);
}

export async function correctionRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Datasets");
  app.addContentTypeParser(
    "application/merge-patch+json",
    { parseAs: "string" },
    app.getDefaultJsonParser("error", "ignore"),
  );
  app.patch(
    "/datasets/:datasetID",
    operation("correctDataset", "Correct an upload's name, or the parameters that it was read with", {
      description: "`null` takes a parameter back. Jobs that have run keep their results.",
      params: datasetParams,
      body: correctionSchema,
      response: { 200: datasetSchema, ...problems(400, 404, 409, 422, 429) },
    }),
    async (request, reply) => {
      const { name, crs, ...reading } = request.body;
      const dataset = await findDataset(request);
      if (dataset.jobId)
        throw new Problem(
          409,
          `This is an output of the job ${dataset.jobId}, and stays as it was made. Correct the job's input, and run it again.`,
        );
      const corrected = await (crs === null || Object.keys(reading).length > 0
        ? reread(request.services, dataset, request.body, untilClosed(reply))
        : relabel(request.services, dataset, name, crs));
      if (!corrected)
        throw new Problem(409, "The dataset was changed or deleted meanwhile. Send the correction again.");
      return present(request.baseUrl, corrected);
    },
  );
}
