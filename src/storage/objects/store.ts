import type { Readable } from "node:stream";

/** A range of bytes that includes both `start` and `end`, as in HTTP. */
export interface ByteRange {
  start: number;
  end: number;
}

/** Objects are written once and never changed. A key is `folder/name`, and folders are removed whole. Reading one that is not there throws MissingObject. */
export interface ObjectStore {
  /** Whether the objects are local files, so that `localCopy` costs nothing. */
  isLocal: boolean;
  /** Stores a file, which it may move away. From then on the object outlasts a power cut. */
  put(key: string, file: string): Promise<void>;
  size(key: string): Promise<number>;
  read(key: string, range?: ByteRange): Promise<Readable>;
  /** The path of the object as a local file, which is `spare` if it has to be fetched. It must not be changed. */
  localCopy(key: string, spare: string): Promise<string>;
  /** With `only`, it removes just the objects whose keys within the folder match. */
  removeFolder(folder: string, only?: RegExp): Promise<void>;
  /** Rejects if the store cannot be used. */
  check(): Promise<void>;
  close(): void;
}
