// What a format's declaration says, and what its reader and its writer are given.

import type { Features } from "../core/layer.js";
import type { Legend } from "../core/legend.js";
import type { RasterSource } from "../core/raster.js";
import type { Report } from "../core/report.js";
import type { WeightsMatrix } from "../engine/weights/matrix.js";
import type { Data, DatasetKind } from "./dataset.js";
import type { NamedFile, Reading, ReadOptions } from "./reading.js";
import { stemOf } from "./vector/parts.js";

export interface FileFormat {
  /** What messages call it, with its article. */
  label: string;
  /** The usual one is first. Among several files, only those with some format's ending are looked into. */
  endings: string[];
  /** Its first bytes, as Latin-1. */
  signature?: RegExp;
  /** The start of its text. */
  opening?: RegExp;
  /** The name by which it is known among several files, whatever its bytes. */
  member?: RegExp;
  /** For a format that is a zip, the name of a file that it always holds. */
  holds?: RegExp;
  /** For a format without a signature, whether a file's name and the files beside it show that it is one. */
  claims?(found: Omit<Found, "format">): boolean;
  /** Lists what a file holds, without reading its data yet. */
  read?(found: Found): Promise<Offer[]>;
  download?: Download;
}

export interface Download {
  /** The kinds of dataset that are offered in it. */
  kinds: DatasetKind[];
  mediaType: string;
  /** The file's ending, unless that is the format's first. */
  extension?: string;
  /** Other names and media types that users mean it by. */
  aliases?: string[];
  /** Whether the stored object is already in this format, and so needs no conversion. */
  isStored?: boolean;
  /** Whether it is text that export/text.ts writes a span of rows at a time, so that it can be streamed. */
  isStreamable?: boolean;
  write?(path: string, data: Stored): Promise<unknown>;
}

/** A file of an upload. */
export interface Found {
  file: NamedFile;
  format: FileFormat;
  /** The files of its name, such as a .prj, by extension. */
  parts: Map<string, NamedFile>;
  /** All the files that came together, or for a format that is a zip, those in it. */
  siblings: NamedFile[];
  /** Holds whatever is made from the files. */
  folder: string;
  reading: Reading;
}

/** One dataset that an upload could be read as. The `layer` parameter picks among several by name. */
export interface Offer {
  /** The layer's or file's name. It is empty for a bare file that was sent without one. */
  name: string;
  /** A longer name, for when another offer has the same. */
  fullName?: string;
  /** The kind of file, for messages. */
  label: string;
  /** The upload parameters that apply to it, beside `name` and `layer`. */
  takes: (keyof ReadOptions)[];
  /** Plain text in an archive is usually a read-me, and is passed over if there is anything else. */
  isLikelyNotes?: boolean;
  read(): Promise<Data>;
}

/** An offer under its format's label, and by default its file's name. */
export function offerOf(
  found: Found,
  takes: Offer["takes"],
  read: Offer["read"],
  name = stemOf(found.file.name),
): Offer {
  return { name, label: found.format.label, takes, read };
}

/** A stored dataset, which a writer opens as the kind that it writes. */
export interface Stored {
  /** A name that is safe for a layer or a file. */
  name: string;
  layer(): Features;
  raster(): Promise<RasterSource>;
  /** The colours of a raster's first band. */
  legend(): Promise<Legend>;
  weights(): WeightsMatrix;
  report(): Report;
}

/** Completes "The ...". */
export const nounOf = ({ label }: FileFormat): string => label.replace(/^an? /, "");
