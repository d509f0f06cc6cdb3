import { createHash } from "node:crypto";
import type { Readable } from "node:stream";
import { create as contentDisposition } from "content-disposition";
import type { FastifyReply, FastifyRequest } from "fastify";
import parseRange from "range-parser";
import type { Crs } from "../../core/crs.js";
import { VERSION } from "../../core/version.js";
import { quote } from "../../core/wording.js";
import { lookUpCrs } from "../../datasets/crs.js";
import { isStreamed, streamText } from "../../datasets/text-stream.js";
import { objectInFormat } from "../../datasets/transfers.js";
import { type Format, findFormat, formatsOf } from "../../formats/media-types.js";
import type { TenantServices } from "../../jobs/services.js";
import type { StoredObject } from "../../storage/conversions.js";
import { type Dataset, naming, titleOf } from "../../storage/datasets.js";
import { isUnchanged } from "./http.js";
import { Problem } from "./problems.js";

/** A download that has not moved for this long is ended, since it holds a connection and files. It can be resumed by range. */
const STALLED_MS = 10 * 60_000;

export function chooseFormat(dataset: Dataset, wanted: string | undefined): Format {
  const formats = formatsOf(dataset);
  const format = wanted === undefined ? formats[0] : findFormat(dataset.kind, wanted, formats);
  if (!format)
    throw new Problem(
      400,
      `f: this cannot be sent as ${quote(wanted ?? "")}. Ask for ${formats.map(({ name }) => name).join(", ")}.`,
    );
  return format;
}

/** The system that features are to be converted to, unless they are in it already. */
export async function chooseSystem(
  services: TenantServices,
  { kind, description }: Dataset,
  wanted: string | undefined,
): Promise<Crs | undefined> {
  if (wanted === undefined) return undefined;
  if (kind !== "features")
    throw new Problem(
      400,
      `crs: only features can be sent in another system.${kind === "raster" ? " Convert a raster with crop-raster." : ""}`,
    );
  const crs = await lookUpCrs(services, wanted);
  return crs.id === description.crs ? undefined : crs;
}

export async function findObject(
  services: TenantServices,
  dataset: Dataset,
  format: Format,
  crs?: Crs,
): Promise<StoredObject> {
  const object = await objectInFormat(services, dataset, format, crs).catch(naming(dataset));
  if (!object) throw new Problem(404, "The data has just been deleted.");
  return object;
}

/** A user's name, without what file systems refuse. */
function fileNameOf(dataset: Dataset, { extension }: Format): string {
  const stem =
    titleOf(dataset)
      .replace(/\.\w{1,8}$/, "")
      .replace(/[\p{C}/\\:*?"<>|]+/gu, "_")
      .replace(/^\.+/, "") || "data";
  return `${stem}.${extension}`;
}

/** Sends a dataset in a format, or the byte range that the request asks for. */
export async function sendDataset(
  request: FastifyRequest,
  reply: FastifyReply,
  dataset: Dataset,
  format: Format,
  wantedCrs?: string,
): Promise<FastifyReply> {
  const { services } = request;
  const crs = await chooseSystem(services, dataset, wantedCrs);
  const streams = !crs && request.method !== "HEAD" && !request.headers.range && isStreamed(dataset, format);
  const object = streams ? undefined : await findObject(services, dataset, format, crs);
  // Text has the same bytes whether it is streamed or kept, within one release. Other copies differ each time they are made.
  const bytesOf = !crs && isStreamed(dataset, format) ? `${VERSION} ${format.name}` : object?.key;
  const etag = `"${createHash("sha256").update(`${dataset.id} ${dataset.revision} ${bytesOf}`).digest("base64url")}"`;
  const { range: wanted, "if-range": ifRange = etag } = request.headers;
  reply.header("etag", etag).header("accept-ranges", "bytes");
  if (request.method !== "POST" && isUnchanged(request, etag)) return reply.code(304).send();

  reply.raw.setTimeout(STALLED_MS, () => reply.raw.destroy());
  const disposition = contentDisposition(fileNameOf(dataset, format), { type: "inline" });
  const send = (body: Readable | undefined) =>
    reply.type(format.mediaType).header("content-disposition", disposition).send(body);
  if (!object) return send(await streamText(services, dataset, format).catch(naming(dataset)));

  const { key, size } = object;
  const ranges =
    request.method === "GET" && wanted?.startsWith("bytes=") && ifRange === etag
      ? parseRange(size, wanted, { combine: true })
      : undefined;
  if (ranges === -1) {
    reply.header("content-range", `bytes */${size}`);
    throw new Problem(416, `The range starts past the end: this has ${size} bytes.`);
  }
  // HTTP lets a server answer a malformed range, or several, with the whole.
  const range = Array.isArray(ranges) && ranges.length === 1 ? ranges[0] : undefined;
  const body =
    request.method === "HEAD" ? undefined : await services.storage.objects.read(key, range).catch(naming(dataset));
  if (range) reply.code(206).header("content-range", `bytes ${range.start}-${range.end}/${size}`);
  reply.header("content-length", range ? range.end - range.start + 1 : size);
  return send(body);
}
