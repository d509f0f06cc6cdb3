// The file that holds layers and models: "GEOSILL\0", little-endian arrays back to back, a JSON index, the index's
// length (uint32), and the SHA-256 of all that, or zeros in a file that is never checked. A reader takes only the arrays it needs.
import { createHash, type Hash } from "node:crypto";
import { createReadStream, statSync, writeFileSync } from "node:fs";
import { z } from "zod";
import { type FileSource, pathTo } from "../../core/partial-file.js";
import { bytesOf, readBytes, readInto, writeAt } from "../files.js";

const MAGIC = Buffer.from("GEOSILL\0", "latin1");
const DIGEST_BYTES = 32;
const ARRAY_TYPES = { Uint8Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array };
type ArrayType = keyof typeof ARRAY_TYPES;
export type StoredArray =
  InstanceType<(typeof ARRAY_TYPES)[ArrayType]> | Uint8Array | Uint16Array | Int32Array | Uint32Array | Float64Array;

export const arrayReference = z.strictObject({
  $array: z.enum(Object.keys(ARRAY_TYPES) as ArrayType[]),
  offset: z.int().min(0),
  length: z.int().min(0),
});
export type ArrayReference = z.infer<typeof arrayReference>;

export type Store = (array: StoredArray) => ArrayReference;

/** Stores arrays back to back from a place that a writer has reserved. Any thread may do so. */
export function storerAt(path: string, start: number): Store {
  let offset = start;
  return (array) => {
    const reference = referenceTo(array, offset);
    writeAt(path, bytesOf(array), offset);
    offset += array.byteLength;
    return reference;
  };
}

const referenceTo = (array: StoredArray, offset: number): ArrayReference => ({
  $array: array[Symbol.toStringTag],
  offset,
  length: array.length,
});

interface ContainerOptions {
  /** Only files that leave the service, or that are known by their digest, need one. */
  hasDigest?: boolean;
}

export class ContainerWriter {
  private readonly hash?: Hash;
  private offset = 0;

  constructor(
    private readonly path: string,
    { hasDigest = true }: ContainerOptions = {},
  ) {
    if (hasDigest) this.hash = createHash("sha256");
    writeFileSync(path, "");
    this.append(MAGIC);
  }

  store(array: StoredArray): ArrayReference {
    const reference = referenceTo(array, this.offset);
    this.append(bytesOf(array));
    return reference;
  }

  /** Leaves room for `storerAt`, in a file without a digest, and gives its place. */
  reserve(bytes: number): number {
    this.offset += bytes;
    return this.offset - bytes;
  }

  /** Typed arrays that are left in the index are stored too. */
  finish(index: object): void {
    const text = Buffer.from(
      JSON.stringify(index, (_, value) => (ArrayBuffer.isView(value) ? this.store(value as StoredArray) : value)),
    );
    this.append(text);
    this.append(bytesOf(Uint32Array.of(text.length)));
    writeAt(this.path, this.hash?.digest() ?? new Uint8Array(DIGEST_BYTES), this.offset);
  }

  private append(bytes: Uint8Array): void {
    writeAt(this.path, bytes, this.offset);
    this.hash?.update(bytes);
    this.offset += bytes.length;
  }
}

/** Writes a container whose index is what `describe` returns. `describe` may store arrays as it goes. */
export function writeContainer(path: string, describe: (store: Store) => object, options?: ContainerOptions): void {
  const writer = new ContainerWriter(path, options);
  writer.finish(describe((array) => writer.store(array)));
}

export async function isIntact(path: string): Promise<boolean> {
  const end = statSync(path).size - DIGEST_BYTES;
  if (end <= MAGIC.length) return false;
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path, { end: end - 1 })) hash.update(chunk);
  return hash.digest().equals(readBytes(path, DIGEST_BYTES, end));
}

export function readIndex(source: FileSource): unknown {
  const end = statSync(pathTo(source)).size - DIGEST_BYTES - 4;
  const bytesBefore = (at: number, length: number) =>
    readBytes(pathTo(source, at - length, length), length, at - length);
  const length = bytesBefore(end + 4, 4).readUInt32LE();
  if (length > end) throw new Error("The index lies outside the file.");
  return JSON.parse(bytesBefore(end, length).toString());
}

/** Reads an array into shared memory. */
export function readArray<T extends StoredArray>(source: FileSource, { $array, offset, length }: ArrayReference): T {
  const Type = ARRAY_TYPES[$array];
  const size = length * Type.BYTES_PER_ELEMENT;
  const path = pathTo(source, offset, size);
  if (offset + size > statSync(path).size) throw new Error("An array lies outside the file.");
  const buffer = new SharedArrayBuffer(size);
  readInto(path, new Uint8Array(buffer), offset);
  return new Type(buffer as unknown as ArrayBuffer) as T;
}

/**
 * Reads the entries from `from` up to `to` of an array of our own writing. They are not in shared memory, which the
 * garbage collector does not count, and would let pile up.
 */
export function readSlice<T extends StoredArray>(
  source: FileSource,
  array: ArrayReference,
  from = 0,
  to = array.length,
): T {
  const slice = new ARRAY_TYPES[array.$array](to - from);
  readSliceInto(source, array, from, slice);
  return slice as T;
}

/** Does the same into an array of the stored type. */
export function readSliceInto(source: FileSource, array: ArrayReference, from: number, slice: StoredArray): void {
  const offset = array.offset + from * slice.BYTES_PER_ELEMENT;
  if (readInto(pathTo(source, offset, slice.byteLength), bytesOf(slice), offset) < slice.byteLength)
    throw new Error("An array lies outside the file.");
}

/** A part of the index with every array reference replaced by its array. */
export function withArrays(path: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => withArrays(path, item));
  if ("$array" in value) return readArray(path, arrayReference.parse(value));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withArrays(path, item)]));
}
