// The objects of a connection to S3: listing, fetching and delivering them.

import { createWriteStream } from "node:fs";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { GetObjectCommand, HeadObjectCommand, ListObjectsV2Command, type S3Client } from "@aws-sdk/client-s3";
import yazl from "yazl";
import { companionsOf } from "../core/companions.js";
import { Refusal } from "../core/refusal.js";
import { quote } from "../core/wording.js";
import { s3Client, uploadFile } from "../storage/objects/s3.js";
import { causeOf, isOutage } from "../storage/outage.js";
import { type BucketConnection, bucketOf, ConnectionDown } from "./connections.js";
import type { Downloads } from "./download.js";
import type { Fetched } from "./paging.js";
import type { ObjectPlace } from "./places.js";

type StoreError = Error & { $metadata?: { httpStatusCode?: number } };
const statusOf = (error: unknown): number => (error as StoreError).$metadata?.httpStatusCode ?? 0;

/** The store's own words may hold the key's id, so only its status and the name of its error are passed on. */
function explained(connection: BucketConnection, error: StoreError): Error {
  const [status, own] = [statusOf(error), `the connection ${quote(connection.name)}`];
  const answer = `${status}${/^(?!Unknown)[A-Za-z]+$/.test(error.name) ? ` ${error.name}` : ""}`;
  if (error.name === "CredentialsProviderError")
    return new Refusal(`${own} has no credentials. Ask the operator to give it access_key_id and secret_access_key.`);
  if (error.name === "NoSuchKey")
    return new Refusal(`there is no such object. GET /connections/${connection.name} lists them.`);
  if (status >= 500 || [408, 409, 412, 429].includes(status) || error.name === "RequestTimeout")
    return new ConnectionDown(connection, `it answers ${answer}`);
  if (status >= 300)
    return new Refusal(
      `${own} was answered with ${answer}. Ask the operator to check its bucket, keys and permissions.`,
    );
  if (isOutage(error) || error.name === "TimeoutError") return new ConnectionDown(connection, causeOf(error));
  // The SDK counts its tries at a request, so this one failed on its way, as for a certificate.
  return error.$metadata
    ? new Refusal(`${own} cannot be opened: ${causeOf(error)}. Ask the operator to check its endpoint.`)
    : error;
}

export class Bucket {
  private readonly client: S3Client;
  private readonly Bucket: string;
  private readonly prefix: string;

  private constructor(
    connection: BucketConnection,
    private readonly abortSignal: AbortSignal,
  ) {
    const {
      endpoint,
      region = "us-east-1",
      access_key_id: accessKeyId,
      secret_access_key: secretAccessKey,
    } = connection;
    const credentials = accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : undefined;
    this.client = s3Client({ endpoint, region, credentials, followRegionRedirects: true });
    ({ bucket: this.Bucket, prefix: this.prefix } = bucketOf(connection));
  }

  static async within<T>(connection: BucketConnection, signal: AbortSignal, work: (bucket: Bucket) => Promise<T>) {
    signal.throwIfAborted();
    const bucket = new Bucket(connection, signal);
    const close = () => bucket.client.destroy();
    signal.addEventListener("abort", close);
    try {
      return await work(bucket);
    } catch (error) {
      throw signal.aborted ? signal.reason : explained(connection, error as StoreError);
    } finally {
      signal.removeEventListener("abort", close);
      close();
    }
  }

  /** The objects whose names start so, in order. `next` is the name to go on after, if there are more. */
  async list(start: string, limit: number, after?: string) {
    const { client, Bucket, prefix, abortSignal } = this;
    const page = { Bucket, Prefix: prefix + start, MaxKeys: limit, StartAfter: after && prefix + after };
    const { Contents = [], IsTruncated } = await client.send(new ListObjectsV2Command(page), { abortSignal });
    const all = Contents.map(({ Key = "", Size = 0, LastModified }) => ({
      name: Key.slice(prefix.length),
      bytes: Size,
      updated: LastModified?.toISOString(),
    }));
    // Consoles show a folder by an empty object that ends with a slash.
    return { objects: all.filter(({ name }) => /[^/]$/.test(name)), next: IsTruncated ? all.at(-1)?.name : undefined };
  }

  /** As `list`, but keys that may not list find nothing. Wrong keys are still refused. */
  async listIfAllowed(start: string): Promise<{ name: string }[]> {
    try {
      return (await this.list(start, 100)).objects;
    } catch (error) {
      if ((error as Error).name === "AccessDenied") return [];
      throw error;
    }
  }

  /** An object with others that belong to it, as a Shapefile's do, comes as a zip of them all. */
  async fetch({ key }: ObjectPlace, downloads: Downloads): Promise<Fetched> {
    const main = await this.download(key, downloads);
    const companions = companionsOf({ name: key }, await this.listIfAllowed(key.replace(/\.[^./]*$/, ".")));
    if (companions.length === 0) return { ...main, isJoined: false, messages: [] };
    const files = [{ name: key, ...main }];
    for (const { name } of companions) files.push({ name, ...(await this.download(name, downloads)) });
    const [zip, path] = [new yazl.ZipFile(), downloads.newPath()];
    for (const file of files) zip.addFile(file.path, file.name.replace(/.*[/\\:]/s, ""), { compress: false });
    zip.end();
    await pipeline(zip.outputStream, createWriteStream(path));
    return { path, isJoined: false, messages: [] };
  }

  private async download(key: string, downloads: Downloads) {
    const { client, Bucket, prefix, abortSignal } = this;
    const answer = await client.send(new GetObjectCommand({ Bucket, Key: prefix + key }), { abortSignal });
    return {
      path: await downloads.save(answer.Body as Readable, answer.ContentLength),
      contentType: answer.ContentType,
    };
  }

  /** The object's version, and the job that delivered it. The version is null if there is no object, or undefined if the keys may not look. */
  async look(key: string): Promise<{ version?: string | null; jobId?: string }> {
    const { client, Bucket, prefix, abortSignal } = this;
    try {
      const { ETag, Metadata } = await client.send(new HeadObjectCommand({ Bucket, Key: prefix + key }), {
        abortSignal,
      });
      return { version: ETag, jobId: Metadata?.["geosill-job"] };
    } catch (error) {
      if (![403, 404].includes(statusOf(error))) throw error;
      return statusOf(error) === 404 ? { version: null } : {};
    }
  }

  /**
   * Writes an object, which appears whole or not at all. The answer is false if the store turned down the condition that
   * it replace just this `version`. `confirm` is called right before the request that makes it appear, and may throw.
   */
  async put(
    key: string,
    file: { path: string; mediaType: string; jobId: string },
    version: string | null | undefined,
    confirm: () => Promise<void>,
  ): Promise<boolean> {
    const { client, Bucket, prefix, abortSignal } = this;
    const condition = version === null ? { IfNoneMatch: "*" } : { IfMatch: version };
    const described = { ContentType: file.mediaType, Metadata: { "geosill-job": file.jobId } };
    client.middlewareStack.add(
      (next, { commandName = "" }) =>
        async (request) => {
          if (!commandName.startsWith("Abort")) abortSignal.throwIfAborted();
          if (/^(PutObject|CompleteMultipartUpload)/.test(commandName)) await confirm();
          return next(request);
        },
      // This step lies within the SDK's retries.
      { step: "deserialize", name: "confirm", override: true },
    );
    try {
      await uploadFile(client, { Bucket, Key: prefix + key, ...described, ...condition }, file.path);
      return true;
    } catch (error) {
      if (version !== undefined && [404, 409, 412, 501].includes(statusOf(error))) return false;
      throw error;
    }
  }
}
