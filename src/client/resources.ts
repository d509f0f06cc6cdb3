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

/** A dataset, a selection of one, an output of a job or a schedule, a `connection://` link, or an allowed outside URL. */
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
  layers?: string[];
  /** If several faults were found: each by itself. */
  faults?: string[];
}

export interface Tenant {
  name: string;
  /** False if the service has no keys, and so only this tenant. */
  needs_key: boolean;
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
  fields: {
    name: string;
    type: string;
    note?: string;
    markers?: number[];
    qualified?: boolean;
    non_detects?: number;
  }[];
  bbox: number[] | null;
  geometry?: ("point" | "line" | "polygon")[];
  has_z?: boolean;
  point_cloud?: boolean;
  size?: number[];
  /** What a raster's bands run along. */
  axes?: ("time" | "realization" | "wavelength" | "elevation")[];
  method?: string;
  /** Whether a kriging model's mean follows a plane or covariates. */
  drift?: boolean;
  /** The number of groups in a batch's model. */
  groups?: number;
  /** What an upload was read with. It is there if `correct` can have the file read again. */
  parameters?: Omit<UploadOptions, "name" | "nodata"> & { nodata?: string[] };
  /** The values for `layer`, if the file has several layers or sheets. */
  layers?: string[];
  messages: Message[];
  created: string;
  /** When it was last given a new file. */
  refreshed?: string;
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
  qualifier?: string;
  detection_limit?: string;
  unit?: string;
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

/** A part of a layer. `filter` is CQL2 text, and `bbox` is in longitude and latitude unless `bbox-crs` says otherwise. */
export interface Selection {
  filter?: string;
  bbox?: readonly number[];
  "bbox-crs"?: string;
  /** For a connection's table: an instant, or `start/end`. */
  datetime?: string;
  sortby?: string;
  offset?: number;
  limit?: number;
}

export interface Feature {
  type: "Feature";
  id: number;
  geometry: object | null;
  properties: Record<string, unknown>;
}

export interface Collection {
  id: string;
  title: string;
  extent?: { spatial: { bbox: number[][]; crs: string } };
  crs: string[];
  storageCrs?: string;
}

export interface SignedLink extends Link {
  expires: string;
}

/** What a map shows, and in which colours. */
export interface MapOptions {
  band?: number | string;
  field?: string;
  /** The values at the two ends of the colours. */
  rescale?: readonly [low: number, high: number];
  colormap?: string;
}

export interface TileJson extends Record<string, unknown> {
  tilejson: string;
  tiles: string[];
  bounds: number[];
  minzoom: number;
  maxzoom: number;
}

export interface Connection extends Link {
  name: string;
  type: "postgis" | "s3" | "web";
  /** For a database, the schemas. */
  read: string[] | boolean;
  write: string[] | boolean;
}

export interface ConnectionContents extends Connection {
  tables?: {
    name: string;
    href: string;
    type: "table" | "view";
    readable: boolean;
    writable: boolean;
    columns: { name: string; type: string }[];
  }[];
  objects?: { name: string; href: string; bytes: number; updated?: string }[];
}

/** How a layer's values and places vary. `distinct` is counted up to 10, and a table has no places. */
export interface Statistics {
  fields: { name: string; count: number; distinct: number; min?: number; max?: number }[];
  places?: number;
  lone_places?: number;
  corners?: number;
  inner_places?: number;
}

/** What a link to a connection holds. `count` is that of the selected records that were read. */
export type Source = Pick<
  Dataset,
  "kind" | "crs" | "count" | "fields" | "geometry" | "has_z" | "size" | "method" | "drift"
>;

/** What a job and a workflow both say of themselves. */
export interface Progress {
  id: string;
  label?: string;
  status: "accepted" | "running" | "successful" | "failed" | "dismissed";
  /** The percentage that is done, from 0 to 100. */
  progress: number;
  /** How many of its messages are warnings. */
  warnings: number;
  message?: string;
  exception?: Problem;
  /** For a schedule's run: the schedule, and the time that the run stands for. */
  scheduleID?: string;
  due?: string;
}

export interface Job extends Progress {
  processID: string;
  dataName?: string;
  field?: string;
  pinned: boolean;
  /** A rough estimate, while it runs. */
  secondsLeft?: number;
  created: string;
  started?: string;
  finished?: string;
  workflowID?: string;
  step?: string;
}

export interface Workflow extends Progress {
  steps: Record<string, Job>;
}

/** A schedule's run. */
export type Run = Job | Workflow;

export interface JobSearch {
  label?: string;
  dataset?: string;
  q?: string;
  status?: Job["status"] | readonly Job["status"][];
  processID?: string | readonly string[];
  /** When it was created: an instant, or `start/end`. */
  datetime?: string;
  /** In seconds. */
  minDuration?: number;
  maxDuration?: number;
}

/** The outputs of any process. */
export type Results = Record<string, Link | { value: unknown }>;

export interface Presentation {
  outputs: Record<string, { caption: string; leads?: boolean; symbology?: readonly object[] }>;
  followUps: { title: string; steps: object }[];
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
  request?: Partial<JobRequest> & { process: string };
  workflow?: { label?: string; steps: Record<string, Partial<JobRequest> & { process: string }> };
  created: string;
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
