// Links to results that need no key, and the secret that callbacks are signed with.

import { z } from "zod";
import { quote } from "../../core/wording.js";
import { chooseFormat, chooseSystem, sendDataset } from "../http/download.js";
import { type App, operationsTagged } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { fileResponse, formatQuery } from "./datasets.js";

/** A signed link cannot be revoked on its own, so it lasts a week at most. */
const LONGEST_SECONDS = 7 * 86_400;

export async function signedRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Jobs");

  app.post(
    "/jobs/:jobID/results/:outputID/signed-url",
    operation("signResult", "Make a link to an output that needs no key", {
      params: z.object({ jobID: z.string(), outputID: z.string() }),
      querystring: formatQuery.extend({
        expires_in: z.coerce.number().int().min(1).max(LONGEST_SECONDS).default(3600).describe("Seconds."),
      }),
      response: { 200: z.object({ href: z.string(), expires: z.string() }), ...problems(400, 404) },
    }),
    async ({ services, baseUrl, params: { jobID, outputID }, query }) => {
      const dataset = (await services.storage.datasets.outputsOf(jobID)).find(({ outputId }) => outputId === outputID);
      if (!dataset)
        throw new Problem(
          404,
          `There is no file ${quote(outputID)} among the results of the job ${quote(jobID)}.`,
          "no-such-output",
        );
      const format = chooseFormat(dataset, query.f);
      const crs = await chooseSystem(services, dataset, query.crs);
      const expires = Date.now() + 1000 * query.expires_in;
      const token = services.storage.signLink([dataset.id, format.name, String(expires), ...(crs ? [crs.id] : [])]);
      return {
        href: `${baseUrl}/signed/${token}/${outputID}.${format.extension}`,
        expires: new Date(expires).toISOString(),
      };
    },
  );

  app.route({
    method: ["GET", "HEAD"],
    url: "/signed/:token/:name",
    config: { isPublic: true },
    schema: {
      tags: ["Jobs"],
      security: [],
      summary: "Download by a signed link",
      params: z.object({ token: z.string(), name: z.string() }),
      response: { 200: fileResponse, ...problems(403, 404) },
    },
    async handler(request, reply) {
      const signed = app.admitSigned(request, request.params.token);
      if (!signed) throw new Problem(403, "This link is not valid. Check that it was copied whole.");
      const [id, formatName, expires, ...system] = signed;
      if (Date.now() > Number(expires)) throw new Problem(403, "This link has expired. Ask for a new one.");
      const dataset = await request.services.storage.datasets.find(id);
      const format = dataset && chooseFormat(dataset, formatName);
      // The name must match, since GDAL also asks for files beside a raster, such as its .aux.xml.
      if (!dataset || !format || request.params.name !== `${dataset.outputId}.${format.extension}`)
        throw new Problem(404, "There is no such result. Its job may have been dismissed.");
      reply.header("referrer-policy", "no-referrer");
      return sendDataset(request, reply, dataset, format, system.join(" ") || undefined);
    },
  });

  app.get(
    "/callback-secret",
    operation("getCallbackSecret", "The key with which your callbacks are signed", {
      response: { 200: z.object({ secret: z.string() }) },
    }),
    async ({ services }, reply) =>
      reply.header("cache-control", "no-store").send({ secret: services.storage.callbackSecret() }),
  );
}
