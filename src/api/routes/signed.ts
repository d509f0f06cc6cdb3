// Links to results that need no key, and the secret that callbacks are signed with.

import { z } from "zod";
import { chooseFormat, chooseSystem, sendDataset } from "../http/download.js";
import { type App, operationsTagged } from "../http/http.js";
import { Problem, problems } from "../http/problems.js";
import { admitLink, expiryParameter, signLink } from "../http/signing.js";
import { ALWAYS_ASK, LATEST, RESULT } from "../http/sources.js";
import { fileResponse, formatQuery } from "./datasets.js";

/** A signed link cannot be revoked on its own, so one to a file lasts a week at most. */
const LONGEST_DAYS = 7;

export async function signedRoutes(app: App): Promise<void> {
  const operation = operationsTagged("Jobs");

  for (const source of [RESULT, LATEST])
    app.post(
      `${source.path}/signed-url`,
      operationsTagged(source.tag)(`sign${source.name}`, `Make a link to ${source.noun} that needs no key`, {
        params: source.params,
        querystring: formatQuery.extend(expiryParameter(LONGEST_DAYS)),
        response: { 200: z.object({ href: z.string(), expires: z.string() }), ...problems(400, 404) },
      }),
      async ({ services, baseUrl, params, query }) => {
        const found = await source.find(services, params);
        const format = chooseFormat(found.dataset, query.f);
        const crs = await chooseSystem(services, found.dataset, query.crs);
        const { path, expires } = signLink(services, found, format.name, query.expires_in, crs?.id);
        return { href: `${baseUrl}${path}/${found.dataset.outputId}.${format.extension}`, expires };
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
      const { dataset, latest, grant, system } = await admitLink(request, request.params.token, "download");
      const format = chooseFormat(dataset, grant);
      // The name must match, since GDAL also asks for files beside a raster, such as its .aux.xml.
      if (request.params.name !== `${dataset.outputId}.${format.extension}`)
        throw new Problem(404, "There is no such result. Check that the link was copied whole.");
      if (latest) reply.header("cache-control", ALWAYS_ASK);
      reply.header("referrer-policy", "no-referrer");
      return sendDataset(request, reply, dataset, format, system);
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
