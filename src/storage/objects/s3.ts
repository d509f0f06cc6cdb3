import { createReadStream, createWriteStream } from "node:fs";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadBucketCommand,
  type PutObjectCommandInput,
  paginateListObjectsV2,
  S3Client,
  type S3ClientConfig,
} from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import type { Settings } from "../../settings.js";
import { MissingObject, StoreRefusal } from "../outage.js";
import type { ByteRange, ObjectStore } from "./store.js";

function explained(error: Error & { $metadata?: { httpStatusCode?: number } }): Error {
  const { name, $metadata: { httpStatusCode: status } = {} } = error;
  if (status === 404 && name !== "NoSuchBucket") return new MissingObject("The object store has no such object.");
  if (name === "CredentialsProviderError") return new StoreRefusal("there are no credentials for the object store");
  if (name === "TimeoutError") return new StoreRefusal("the object store does not answer");
  if (status === undefined) return error;
  // An answer to HEAD has no body, and so no name.
  const answer = `the object store answers ${status}${/^(?!Unknown)[A-Za-z]+$/.test(name) ? ` ${name}` : ""}`;
  return new StoreRefusal(
    status === 403 ? `${answer}, so it denies access: check its credentials and their permissions` : answer,
  );
}

/** Unless they are given, credentials come from the AWS SDK's usual sources, the AWS_* variables first. */
export const s3Client = (config: S3ClientConfig): S3Client =>
  new S3Client({
    ...config,
    forcePathStyle: config.endpoint !== undefined,
    // By default the SDK frames bodies with checksums, which some compatible stores keep as part of the object.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    requestHandler: {
      connectionTimeout: 5000,
      socketTimeout: 60_000,
      httpAgent: { maxSockets: 500 },
      httpsAgent: { maxSockets: 500 },
    },
  });

export async function uploadFile(client: S3Client, object: PutObjectCommandInput, file: string): Promise<void> {
  const params = { ...object, Body: createReadStream(file, { highWaterMark: 2 ** 20 }) };
  await new Upload({ client, params, partSize: 16 * 2 ** 20 }).done();
}

export function s3Store({ bucket: Bucket, endpoint, region }: NonNullable<Settings["s3"]>): ObjectStore {
  const client = s3Client({ endpoint, region });

  // This step lies outside the SDK's own retries, so it sees only what they could not mend.
  client.middlewareStack.add((next) => (request) => next(request).catch((error) => Promise.reject(explained(error))), {
    step: "initialize",
  });

  async function read(Key: string, range?: ByteRange): Promise<Readable> {
    const { Body } = await client.send(
      new GetObjectCommand({ Bucket, Key, Range: range && `bytes=${range.start}-${range.end}` }),
    );
    return Body as Readable;
  }

  return {
    isLocal: false,
    put: (Key, file) => uploadFile(client, { Bucket, Key }, file),
    // An answer to HEAD would not tell a missing object from a missing bucket.
    async size(Key) {
      const { Body, ContentRange } = await client.send(new GetObjectCommand({ Bucket, Key, Range: "bytes=0-1" }));
      await Body?.transformToByteArray();
      return Number(ContentRange?.split("/")[1]);
    },
    read,
    async localCopy(key, spare) {
      await pipeline(await read(key), createWriteStream(spare));
      return spare;
    },
    async removeFolder(folder, only = /^/) {
      for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket, Prefix: `${folder}/` })) {
        const chosen = Contents.filter(({ Key = "" }) => only.test(Key.slice(folder.length + 1)));
        await Promise.all(chosen.map(({ Key }) => client.send(new DeleteObjectCommand({ Bucket, Key }))));
      }
    },
    async check() {
      await client.send(new HeadBucketCommand({ Bucket })).catch((error) => {
        throw error instanceof MissingObject ? new StoreRefusal("the object store has no such bucket") : error;
      });
    },
    close: () => client.destroy(),
  };
}
