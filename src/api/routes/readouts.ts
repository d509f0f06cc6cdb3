// What a map needs in order to say where a place is, and what a raster holds there.

import { z } from "zod";
import { numbersIn } from "../../core/text.js";
import { cellAt, latticeOf } from "../../datasets/maps/readouts.js";
import { naming } from "../../storage/datasets.js";
import { type App, operationsTagged, untilClosed } from "../http/http.js";
import { problems } from "../http/problems.js";
import { datasetParams, findDataset } from "./datasets.js";

const MAX_SIDE = 129;

const numberList = (length: number, example: string) =>
  z
    .string()
    .transform(numbersIn)
    .refine(
      (list) => list.length === length && list.every(Number.isFinite),
      `give ${length} numbers, as in ${example}`,
    );

export async function readoutRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Tiles");
  // A map asks at each move, as it does for tiles.
  const config = { isUncounted: true };
  const degrees = z.array(z.number().nullable());

  app.get(
    "/datasets/:datasetID/lattice",
    {
      config,
      ...operation("getLattice", "Longitudes and latitudes over a box in a dataset's own system", {
        description:
          "The places are evenly spaced, row by row from the top left corner to the bottom right one. Those that are not on Earth are null.",
        params: datasetParams,
        querystring: z.strictObject({
          bbox: numberList(4, "410000,5760000,420000,5770000")
            .refine(
              ([west, south, east, north]) => west <= east && south <= north,
              "each minimum must be at most its maximum",
            )
            .describe("`xmin,ymin,xmax,ymax`, in the dataset's coordinates."),
          side: z.coerce.number().int().min(2).max(MAX_SIDE).default(33).describe("The places along each side."),
        }),
        response: {
          200: z.object({ side: z.int(), longitudes: degrees, latitudes: degrees }),
          ...problems(400, 404, 422),
        },
      }),
    },
    async (request, reply) => {
      const dataset = await findDataset(request);
      const { bbox, side } = request.query;
      return latticeOf(request.services, dataset, bbox, side, untilClosed(reply)).catch(naming(dataset));
    },
  );

  app.get(
    "/datasets/:datasetID/cell",
    {
      config,
      ...operation("getCell", "What a raster's tiles show at one place", {
        description:
          "The value of a band, or those of a colour picture's three. It is null for NoData and outside the raster.",
        params: datasetParams,
        querystring: z.strictObject({
          at: numberList(2, "13.7,52.0")
            .refine(
              ([, latitude]) => !(Math.abs(latitude) > 90),
              "the latitude, which is second, must be from -90 to 90",
            )
            .describe("`longitude,latitude` in WGS 84."),
          band: z.string().optional().describe("As for the tiles."),
        }),
        response: {
          200: z.object({
            bands: z.array(z.object({ band: z.int(), name: z.string(), value: z.number().nullable() })),
          }),
          ...problems(400, 404, 422),
        },
      }),
    },
    async (request, reply) => {
      const dataset = await findDataset(request);
      const { at, band } = request.query;
      return { bands: await cellAt(request.services, dataset, at, band, untilClosed(reply)).catch(naming(dataset)) };
    },
  );
}
