// The service's uploads. An item is a dataset like any other.

import multipart from "@fastify/multipart";
import { quote } from "../../core/wording.js";
import { ingest } from "../../datasets/ingest.js";
import { parseUploadOptions, uploadParameters } from "../../runtime/upload-options.js";
import type { Settings } from "../../settings.js";
import type { Dataset } from "../../storage/datasets.js";
import type { Scratch } from "../../storage/scratch.js";
import { type App, untilClosed } from "../http/http.js";
import { MAX_REQUEST_BYTES, Problem } from "../http/problems.js";
import { receiveUpload } from "../http/receive.js";
import {
  admitToken,
  checkFormat,
  keyOf,
  MISSING_TOKEN,
  PROTOCOL,
  queryOf,
  type Request,
  ROUTE_OPTIONS,
  SERVICE_PATH,
  serve,
} from "./protocol.js";
import { esriMessages } from "./results.js";

const UPLOADS = `${SERVICE_PATH}/uploads`;

const itemOf = ({ id, name, upload, created, messages }: Dataset) => ({
  itemID: id,
  itemName: upload?.files[0].name || name,
  description: name,
  date: created.getTime(),
  committed: true,
  messages: esriMessages(messages),
});

async function findItem({ services, params }: Request): Promise<Dataset> {
  const dataset = await services.storage.datasets.find(params.item);
  if (!dataset || dataset.jobId) throw new Problem(404, `There is no upload ${quote(params.item)}.`);
  return dataset;
}

export interface UploadOptions {
  settings: Settings;
  /** A file may have to be received before its tenant is known. */
  scratch(): Scratch;
}

export async function uploadRoutes(app: App, { settings, scratch }: UploadOptions) {
  const { maxUploadBytes } = settings.limits;
  serve(app, `${UPLOADS}/info`, () => ({ maxUploadFileSize: Math.floor(maxUploadBytes / 2 ** 20) }));
  serve(app, `${UPLOADS}/:item`, async (request) => itemOf(await findItem(request)));
  serve(app, `${UPLOADS}/:item/delete`, async (request) => {
    if (request.method !== "POST") throw new Problem(400, "Send a POST to delete an upload.");
    await request.services.storage.datasets.delete((await findItem(request)).id);
    return { success: true };
  });

  await app.register(async (forms: App) => {
    await forms.register(multipart);
    forms.post(`${UPLOADS}/upload`, ROUTE_OPTIONS, async (request, reply) => {
      if (!request.isMultipart()) throw new Problem(400, "Send the file in a multipart form, as its field file.");
      const query = queryOf(request);
      const early = Object.fromEntries(query);
      // Some clients send the token in the form, after the file. Until it has come, they may send what any form may.
      const isKnown = settings.tenantsByKey.size === 0 || keyOf(request, early) !== undefined;
      if (isKnown) await admitToken(app, request, early);
      const dataset = await scratch().within(async (folder) => {
        const mostBytes = isKnown ? maxUploadBytes : Math.min(maxUploadBytes, MAX_REQUEST_BYTES);
        const { files, fields } = await receiveUpload(request, folder, mostBytes).catch((error) => {
          if (error.status !== 413 || mostBytes === maxUploadBytes) throw error;
          throw new Problem(MISSING_TOKEN, "Token required. With so large a file, send it in the query or a header.");
        });
        const { description, ...given } = uploadParameters([...query, ...fields]);
        if (!isKnown) await admitToken(app, request, given);
        checkFormat(given);
        const own = Object.entries(given).filter(([name, value]) => value && !PROTOCOL.test(name));
        const name = (description || files[0].name).slice(0, 255);
        const options = parseUploadOptions({ ...(name && { name }), ...Object.fromEntries(own) });
        return ingest(request.services, { files, folder }, options, untilClosed(reply));
      });
      return { success: true, item: itemOf(dataset) };
    });
  });
}
