// What the service sends and takes, as types.

export interface Link {
  href: string;
  type?: string;
}

declare const KIND: unique symbol;

/** A link to a job's output. Its kind is known only to the compiler. */
export interface OutputLink<Kind extends Dataset["kind"]> extends Link {
  [KIND]?: Kind;
}

/** A dataset, a selection of one, a job's output, or an allowed outside URL. */
export type DataInput = Link;
export type FeaturesInput = Link | { value: object };

export interface Message {
  level: "info" | "warning";
  text: string;
}

export interface Problem {
  type: string;
  title: string;
  status: number;
  detail: string;
}

export interface Dataset extends Link {
  id: string;
  name: string;
  /** An upload's name, or an output's after that of its job. */
  title: string;
  jobID?: string;
  kind: "features" | "table" | "raster" | "model" | "weights" | "report";
  crs: string | null;
  count: number;
  fields: { name: string; type: string; note?: string; markers?: number[] }[];
  bbox: number[] | null;
  geometry?: ("point" | "line" | "polygon")[];
  has_z?: boolean;
  point_cloud?: boolean;
  size?: number[];
  /** What a raster's bands run along. */
  axes?: ("time" | "realization" | "wavelength" | "elevation")[];
  method?: string;
  /** What an upload was read with. It is there if `correct` can have the file read again. */
  parameters?: Omit<UploadOptions, "name" | "nodata"> & { nodata?: string[] };
  messages: Message[];
  created: string;
  /** The links whose `rel` is "enclosure" are downloads, titled by their format. */
  links: (Link & { rel: string; title?: string })[];
}

export interface UploadOptions {
  name?: string;
  crs?: string;
  x?: string;
  y?: string;
  z?: string;
  layer?: string;
  nodata?: string;
  encoding?: string;
  delimiter?: string;
  columns?: string;
  decimal?: "point" | "comma";
  date_order?: "dmy" | "mdy";
  header_row?: number;
}

/** `null` takes a parameter back. */
export type Correction = { name?: string } & {
  [Name in Exclude<keyof UploadOptions, "name">]?: UploadOptions[Name] | null;
};

export interface Job {
  id: string;
  processID: string;
  label?: string;
  dataName?: string;
  field?: string;
  /** How many of its messages are warnings. */
  warnings: number;
  pinned: boolean;
  status: "accepted" | "running" | "successful" | "failed" | "dismissed";
  /** The percentage that is done, from 0 to 100. */
  progress: number;
  /** A rough estimate, while it runs. */
  secondsLeft?: number;
  message?: string;
  exception?: Problem;
  created: string;
  started?: string;
  finished?: string;
  workflowID?: string;
  step?: string;
}

/** A request as a job ran it. */
export interface JobRequest {
  process: string;
  label?: string;
  inputs: Record<string, unknown>;
  outputs: Record<string, object>;
  response: "raw" | "document";
}

export interface Schedule {
  id: string;
  name?: string;
  cron: string;
  time_zone: string;
  overlap: "allow" | "skip";
  paused: boolean;
  next_run: string | null;
  request?: { process: string };
  workflow?: { steps: Record<string, { process: string }> };
}

export interface ProcessSummary {
  id: string;
  title: string;
  description: string;
  keywords: string[];
}

export interface Parameter {
  title: string;
  description: string;
  minOccurs?: number;
  schema: object;
  additionalParameters?: { parameters: { name: string; value: unknown[] }[] };
}

export interface ProcessDescription extends ProcessSummary {
  inputs: Record<string, Parameter>;
  outputs: Record<string, Parameter>;
}
