import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { FastifyReply } from "fastify";
import { z } from "zod";
import { isNumericType } from "../../core/layer.js";
import { inTurn } from "../../datasets/transfers.js";
import { FORMATS } from "../../formats/media-types.js";
import { findField } from "../../formats/text/field-names.js";
import { mappedFields } from "../../formats/tiles/layer-fields.js";
import { unusableAsNumbers } from "../../processes/declare/data-checks.js";
import { naming, objectKey } from "../../storage/datasets.js";
import { type App, operationsTagged, untilClosed } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { datasetParams, fileResponse, findDataset } from "./datasets.js";

export async function previewRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Datasets");
  app.get(
    "/datasets/:datasetID/preview",
    operation("previewDataset", "A small GeoTIFF that shows a whole raster or layer", {
      description:
        "For a raster, one band. For features, their count in each cell, or a field's mean. `Geosill-Range` has the least and the greatest value.",
      params: datasetParams,
      querystring: z.strictObject({ band: z.coerce.number().int().min(1).optional(), field: z.string().optional() }),
      response: { 200: fileResponse, ...problems(400, 404, 422) },
    }),
    async (request, reply) => {
      const { storage, threadPool } = request.services;
      const dataset = await findDataset(request);
      const { tenant, kind, layout, correctedCrs, description } = dataset;
      const { band = 1, field: named } = request.query;
      if (kind !== "raster" && kind !== "features") throw new Problem(422, "Only rasters and features have a preview.");
      if (layout ? named !== undefined || band > layout.bands.length : request.query.band !== undefined)
        throw new Problem(
          400,
          layout ? `Give only band, from 1 to ${layout.bands.length}.` : "band: features have none. Give field.",
        );
      const found = named === undefined ? undefined : findField(mappedFields(description), named, "field");
      if (found && !isNumericType(found.type)) throw unusableAsNumbers(found, "field");
      const field = found?.name;
      const draw = (file: string) =>
        storage.scratch.within(async (folder) => {
          const target = join(folder, "preview.tif");
          const order = { file, target, layout, correctedCrs, band: band - 1, field, markers: found?.markers };
          const range = await inTurn(tenant, dataset.bytes, () =>
            threadPool.run("writePreview", order, { tenant, signal: untilClosed(reply) }),
          );
          reply.header("geosill-range", range.join());
          return readFile(target);
        });
      const bytes = await storage.copies.within(objectKey(dataset), draw).catch(naming(dataset));
      return (reply as FastifyReply).type(FORMATS.raster[0].mediaType).send(bytes);
    },
  );
}
