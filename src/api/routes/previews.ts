import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { FastifyReply } from "fastify";
import { z } from "zod";
import { isNumericType } from "../../core/layer.js";
import { MOST_DISTINCT } from "../../core/layer-statistics.js";
import { remembered } from "../../datasets/maps/remembered.js";
import { inTurn } from "../../datasets/transfers.js";
import { FORMATS } from "../../formats/media-types.js";
import { findField } from "../../formats/text/field-names.js";
import { mappedFields } from "../../formats/tiles/layer-fields.js";
import { unusableAsNumbers } from "../../processes/declare/data-checks.js";
import { naming, objectKey } from "../../storage/datasets.js";
import { type App, operationsTagged, untilClosed } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { datasetParams, fileResponse, findDataset } from "./datasets.js";

const placeCount = (meaning: string) => z.int().optional().describe(meaning);

const statisticsSchema = z.object({
  fields: z.array(
    z.object({
      name: z.string(),
      count: z.int().describe("The records that have a value."),
      distinct: z.int().describe(`Its different values, counted up to ${MOST_DISTINCT}.`),
      min: z.number().optional().describe("A non-detect counts at its limit."),
      max: z.number().optional(),
    }),
  ),
  places: placeCount("The different places of the features' centroids, whatever their heights."),
  lone_places: placeCount("The places that have only one feature."),
  corners: placeCount("The corners of the places' convex hull. Places on one line have two."),
  inner_places: placeCount("The places that are no corner, unless all are on one line."),
});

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

  app.get(
    "/datasets/:datasetID/statistics",
    operation("getStatistics", "How a layer's values and places vary", {
      description: "Together with a process's description, this tells whether the process would refuse the layer.",
      params: datasetParams,
      response: { 200: statisticsSchema, ...problems(404, 422) },
    }),
    async (request) => {
      const { storage, threadPool } = request.services;
      const dataset = await findDataset(request);
      const { tenant, kind, description } = dataset;
      if ((kind !== "features" && kind !== "table") || description.point_cloud)
        throw new Problem(422, "Only features and tables have statistics, and point clouds have none.");
      const measure = (file: string) =>
        inTurn(tenant, dataset.bytes, () =>
          threadPool.run("layerStatistics", { file, fields: description.fields }, { tenant }),
        );
      return remembered(dataset, "statistics", () => storage.copies.within(objectKey(dataset), measure)).catch(
        naming(dataset),
      );
    },
  );
}
