// The library's types, from those that are generated for the client.

import type { ProcessInputs, ProcessOutputs } from "../../client/processes.js";
import type { Dataset, Link, Message, OutputLink, UploadOptions } from "../../client/resources.js";
import type { Grid } from "../../core/raster.js";

export type { Grid, Message };
export type ProcessId = keyof ProcessInputs;
export type OutputId<Id extends ProcessId> = keyof ProcessOutputs[Id] & string;
export type OutputKind = Dataset["kind"];

/** A file on this machine, with the parameters of an upload. */
export interface FileInput extends Omit<UploadOptions, "nodata"> {
  path: string | URL;
  nodata?: string | number | readonly (string | number)[];
}

export type Row = Record<string, unknown>;

export interface FeatureCollection {
  type: "FeatureCollection";
  crs?: object;
  features: { type: "Feature"; properties: Row; geometry: { type: string; coordinates: unknown[] } | null }[];
}

export interface Band {
  name: string;
  /** The values row by row from the top left, with NaN for NoData. */
  cells: Float64Array;
}

type Having<Kind, Wanted, Members> = [Extract<Kind, Wanted>] extends [never] ? unknown : Members;

/** An output that is data. It can be the input of a later run. */
export type Output<Kind extends OutputKind = OutputKind> = SavedOutput<Kind> &
  Having<Kind, "features" | "table", { rows(): Promise<Row[]> }> &
  Having<Kind, "features", { geojson(): Promise<FeatureCollection> }> &
  Having<Kind, "raster", { readonly grid: Grid; bands(): Promise<Band[]> }>;

export interface SavedOutput<Kind extends OutputKind = OutputKind> {
  readonly kind: Kind;
  readonly crs: string | null;
  /** The number of records, of a raster's cells, or of a model's samples. */
  readonly count: number;
  /** Writes a file in the format that its ending names. */
  save(path: string | URL): Promise<void>;
}

type WithFiles<Input> = Input extends Link
  ? FileInput | SavedOutput
  : Input extends { value: object } | string | number | boolean | null | undefined
    ? Input
    : { [Name in keyof Input]: WithFiles<Input[Name]> };

export type Inputs<Id extends ProcessId> = WithFiles<ProcessInputs[Id]>;

type Made<Sent> = Sent extends { value: infer Value }
  ? Value
  : Sent extends OutputLink<infer Kind>
    ? Output<Kind>
    : never;
type Outputs<Id extends ProcessId> = { [Name in keyof ProcessOutputs[Id]]: Made<ProcessOutputs[Id][Name]> };
type ValueId<Id extends ProcessId> = {
  [Name in OutputId<Id>]: ProcessOutputs[Id][Name] extends { value: unknown } ? Name : never;
}[OutputId<Id>];

/** The summary and messages, with the `Named` outputs or, if none are, all that the inputs allow. */
export type Result<Id extends ProcessId, Named extends OutputId<Id> = never> = [Named] extends [never]
  ? Outputs<Id>
  : Required<Pick<Outputs<Id>, Named | ValueId<Id>>>;

export interface RunOptions<Named> {
  /** The outputs to make. By default, every output that the inputs allow. */
  outputs?: readonly Named[];
  signal?: AbortSignal;
  /** Hears the percentage that is done, from 0 to 100, and the name of the step. */
  onProgress?(status: { progress: number; message: string }): void;
}
