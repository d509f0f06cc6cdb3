import type { Messages } from "../core/messages.js";
import { Refusal } from "../core/refusal.js";
import { counted } from "../core/wording.js";
import type { Compute } from "../engine/parallel.js";

export interface Limits {
  maxUploadBytes: number;
  maxUnpackedBytes: number;
  maxFeatures: number;
  maxCloudPoints: number;
  maxFields: number;
  maxVertices: number;
  maxRasterCells: number;
}

/** What the user said about a file. */
export interface ReadOptions {
  name?: string;
  crs?: string;
  x?: string;
  y?: string;
  z?: string;
  layer?: string;
  nodata?: string[];
  encoding?: string;
  delimiter?: string;
  decimal?: "point" | "comma";
  date_order?: "dmy" | "mdy";
  header_row?: number;
  columns?: string;
  qualifier?: string;
  detection_limit?: string;
  unit?: string;
}

/** A file under a path of our own, with the name that the user or an archive gave it, which may be empty. */
export interface NamedFile {
  name: string;
  path: string;
  /** The Content-Type that it came with. */
  contentType?: string;
}

export interface Reading {
  options: ReadOptions;
  limits: Limits;
  messages: Messages;
  /** The threads that a reader may use. */
  compute?: Compute;
  /** Whether the records will be placed by coordinates among their fields. */
  locatesByFields?: boolean;
}

/** `nodata=none` says that no usual marker, such as -9999, means missing. */
export const keepsMarkers = ({ nodata }: ReadOptions): boolean => nodata?.includes("none") ?? false;

/** The values that `nodata` declares missing. */
export const declaredMissing = ({ nodata = [] }: ReadOptions): string[] => nodata.filter((word) => word !== "none");

/** The most that one line of text or one GeoJSON feature may hold. */
export const MAX_RECORD_BYTES = 64 * 2 ** 20;
/**
 * Input that is nested deeper is refused, so that no reader can overflow the stack. Real data needs far fewer levels.
 */
export const MAX_NESTING = 32;
/** The limit on records times fields. Without it, a small sparse file could fill the memory with blanks. */
const MAX_VALUES = 200_000_000;

export function checkTableSize(records: number, fields: number, limits: Limits): void {
  const refuse = (what: string, limit: number, source: string, remedy: string) => {
    throw new Refusal(`The data has over ${limit.toLocaleString("en-US")} ${what}${source}. ${remedy}`, 413);
  };
  if (records > limits.maxFeatures) refuse("records", limits.maxFeatures, " (MAX_FEATURES)", "Split it into parts.");
  if (fields > limits.maxFields) refuse("fields", limits.maxFields, " (MAX_FIELDS)", "Keep only those you need.");
  if (records * fields > MAX_VALUES) refuse("values (records times fields)", MAX_VALUES, "", "Keep fewer fields.");
}

/** A point cloud may have more points than fit in memory at once. This refuses to read all of such a one. */
export function checkWholeCloud(points: number, { maxFeatures }: Limits, remedy: string): void {
  if (points > maxFeatures)
    throw new Refusal(
      `This needs all ${counted(points, "point")} in memory, and the limit is ${maxFeatures.toLocaleString("en-US")} (MAX_FEATURES). ${remedy}`,
      413,
    );
}

/** Whether an error from a reader's library means that the file is damaged. Refusals and system errors speak for themselves. */
export const isDamage = (error: unknown): boolean =>
  !(error instanceof Refusal || (error as NodeJS.ErrnoException).syscall);
