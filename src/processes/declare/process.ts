import { z } from "zod";
import type { Box } from "../../core/box.js";
import type { Features, Field, Layer } from "../../core/layer.js";
import type { PlaceNeeds } from "../../core/layer-statistics.js";
import type { Symbology } from "../../core/map-styles.js";
import type { Messages } from "../../core/messages.js";
import type { RasterSource } from "../../core/raster.js";
import type { Findings } from "../../core/report.js";
import type { Compute } from "../../engine/parallel.js";
import type { WeightsMatrix } from "../../engine/weights/matrix.js";
import type { Contents, DatasetKind } from "../../formats/dataset.js";
import type { Limits } from "../../formats/reading.js";
import type { Model } from "../../formats/stored/model-file.js";
import type { Distance } from "./distance.js";
import { extentInputs, narrowedInput } from "./extent.js";
import { forEachInput, GROUPS, groupsOutput } from "./for-each.js";
import type { DataInput, InputSchema } from "./inputs.js";

export type Inputs<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

export interface OutputDeclaration<Given = never> {
  /** A `value` is JSON that stands in the result document itself. */
  kind: DatasetKind | "value";
  title: string;
  description: string;
  /** The schema of an output of the kind `value`. */
  schema?: z.ZodType;
  /** The input without which this output cannot be made. */
  needs?: string;
  /** Why these inputs do not allow this output, if they do not. */
  obstacle?(inputs: Given): string | undefined;
  /** When a request names no outputs, whether this one is made. By default it is, given what it needs. */
  isDefault?(inputs: Given): boolean;
  /** A boolean input that, if given, asks for this output or leaves it out of the default ones. */
  switch?: string;
  /** Inputs that serve only outputs that list them. Giving one without asking for any of those earns a message. */
  uses?: readonly string[];
  /** Another output whose contents this one holds for these inputs. It then serves what that one `uses` too. */
  holds?(inputs: Given): string | undefined;
  /** What a layer is sure to hold, so that a table can be checked before the work: the fields of the input that it `keeps`, and those that it `adds`. */
  fields?: { keeps?: string; adds?: Record<string, Field["type"]> };
  /** arcpy's output-path parameters, which ask for this output. */
  aliases?: readonly string[];
  /** Whether to show it first, where that is not the first output. */
  leads?: boolean;
  symbology?: Symbology;
  /** The field that its map opens on, where that depends on the request. Its letter case does not matter. */
  opensOn?(ran: Ran, fields: Field[]): unknown;
  /** What a finished job's output shows, where that is more exact than the description. */
  caption?(ran: Ran): string | undefined;
}

/** The inputs that a finished job was given, its summary, and the links to its data outputs. An earlier release may have made them. */
export type Ran = Record<"inputs" | "summary", Record<string, unknown>> & { links?: Record<string, string> };

/** How a page shows a summary. */
export interface Digest {
  /** The findings, in words, which go first. */
  headlines: { label: string; text: string }[];
  /** The units of the summary's values, by their keys at any depth. */
  units?: Record<string, string | undefined>;
  /** The keys whose values the headlines and the units give already. */
  omitted?: string[];
}

export interface StoredParts extends Iterable<Features> {
  /** If the parts are a whole point cloud, this gives its number of points, and a few that have the extent of all. */
  survey?(): { count: number; edges: [x: number, y: number][] };
}

/** What a running process can reach. */
export interface Context {
  messages: Messages;
  limits: Limits;
  /** The `seed` input, or one drawn for this job. */
  seed: number;
  /** In a batch: the `box` that its groups' rasters cover, unless they find the same one by themselves. */
  batch?: { box: Box | null };
  /** Whether to make this output. */
  wants(output: string): boolean;
  /** Whether the request asked for it by name. */
  names(output: string): boolean;
  /** Whether the process has this input at all, so that a message may suggest it. */
  takes(input: string): boolean;
  /** Whether the request gave this input, and did not leave it to its default. */
  isGiven(input: string): boolean;
  /** Records for the report the values that the run chose for inputs. Null means that the input played no part. */
  settle(settings: Record<string, unknown>): void;
  /** Starts a step that spans this share of the job, and gives the threads for it. */
  stage(label: string, from: number, to: number): Compute;
  layer(input: DataInput): Layer;
  features(input: DataInput): Features;
  isPointCloud(input: DataInput): boolean;
  /** Gives a point cloud in parts, anew each time that they are walked, and any other features as one part. */
  featureParts(input: DataInput): StoredParts;
  model(input: DataInput): Model;
  weights(input: DataInput): WeightsMatrix;
  raster(input: DataInput): Promise<RasterSource>;
  /** What the user calls this data. */
  nameOf(input: DataInput): string;
  /** A path for a file that lasts as long as the job. */
  scratch(name: string): string;
}

/**
 * What `run` returns for each kind of output. For a report that is only the findings, which `completeReport` completes.
 */
type Products = Omit<Contents, "report"> & { report: Findings };

type Results<Outputs extends Record<string, OutputDeclaration>> = {
  [Id in keyof Outputs]?: Outputs[Id]["kind"] extends DatasetKind
    ? Products[Outputs[Id]["kind"]] | undefined
    : Outputs[Id] extends { schema: z.ZodType }
      ? z.output<Outputs[Id]["schema"]>
      : unknown;
};

/** What is known of a request's size before it runs. A count that is not known yet is 0. */
export interface RequestSize {
  records: number;
  cells: number;
  outputs: string[];
}

export interface Cost {
  /** Seconds on one thread, for the work that threads can share and for the rest. */
  shared: number;
  serial?: number;
  /** The input that drives the cost, and how a refusal tells the user to change it. By default, to ask for fewer. */
  input: string;
  remedy?: string;
}

/** The raster that a request asks for. */
export interface AskedGrid {
  cellSize?: Distance;
  extent?: number[];
  /** A raster whose cells it takes. */
  snapsTo?: { href: string };
  /** Without an extent it covers these shapes, and without them the main input. A word stands for some outline of that. */
  outline?: DataInput | string;
  bands: number;
}

interface ArcGisTool<Shape extends z.ZodRawShape> {
  /** arcpy's names for the tool. Any spelling of the process's id finds it too, but only these take its defaults. */
  tools: string[];
  /** arcpy's parameters in its order, joined by ", ". Without this, each input goes by its first alias. */
  parameters?: string;
  /** arcpy's derived outputs, and the keys of the summary that hold them. */
  figures?: Record<string, string>;
  /** Its derived lists of rasters, each with the outputs that it holds, and its name for the place of all results. */
  rasterLists?: Record<string, readonly string[]>;
  workspace?: string;
  /** The tool's defaults where they are not ours, each with a sentence on what ours does instead. */
  defaults?: { [Name in keyof Shape]?: { value: z.input<Shape[Name]>; ours: string } };
  /**
   * What a summary concludes, as a clause. A job that took any of the tool's defaults is also run with ours, and a
   * message gives our conclusion if it is another.
   */
  verdict?(summary: Record<string, unknown>): string;
}

const CATEGORIES = [
  "Interpolation",
  "Simulation",
  "Regression",
  "Models",
  "Rasters and tables",
  "Patterns",
  "Clusters",
  "Distribution",
  "Testing",
] as const;

interface Declaration<Shape extends z.ZodRawShape, Outputs extends Record<string, OutputDeclaration>> {
  id: string;
  title: string;
  description: string;
  category: (typeof CATEGORIES)[number];
  /** What users may search for, beside its title and ArcGIS's names: abbreviations, other names, and the method's authors. */
  keywords?: string[];
  /** With its defaults, it refuses a first input that has fewer records. */
  fewestRecords?: number;
  /** Or that lies at fewer places. */
  fewestPlaces?: PlaceNeeds;
  inputs: Shape;
  outputs: Outputs;
  /** The input that names the field that is analysed, by which jobs are listed. By default it is `field`. */
  mainField?: keyof Shape & string;
  arcgis?: NoInfer<ArcGisTool<Shape>>;
  /**
   * Inputs for a run on the bundled data. `{file}` names a file in examples/. `{process, output}` is an output of that
   * process's own example, run with any inputs in `with`, and `saved` names its copy in examples/.
   */
  example: Record<string, unknown>;
  /** Refuses combinations of inputs that make no sense. It runs on submission, without the data. */
  check?(inputs: Inputs<Shape>): void;
  /** Inputs that serve every output of this request, although some outputs list them in `uses`. */
  alwaysUses?(inputs: Record<string, unknown>): string[];
  /** The least work that a request can take, for those whose inputs can make it run for days. */
  cost?(inputs: Inputs<Shape>, size: RequestSize): Cost;
  /** For a process that lays its own grid, so that one that is too large is refused on submission. */
  grid?(inputs: Inputs<Shape>, outputs: string[]): AskedGrid;
  /** The box of its default grid, if that is more than the box of its data. A batch's grid covers that of each group. */
  covers?(inputs: Inputs<Shape>, context: Context): Promise<Box>;
  /** Whether it works on that grid even if no output is a raster. */
  alwaysLaysGrid?: boolean;
  digest?(ran: Ran): Digest;
  /** Workflows that a user may want after this job, for a client to offer. The last step gives the result. */
  followUps?(ran: Ran, label?: string): { title: string; steps: Record<string, object> }[];
  run(inputs: Inputs<Shape>, context: Context): Promise<Results<Outputs>>;
}

export interface Process
  extends Omit<Declaration<z.ZodRawShape, Record<string, OutputDeclaration>>, "inputs" | "outputs" | "run"> {
  inputs: z.ZodObject;
  mainField: string;
  /** The input whose features `extent` picks from, unless the process has its own use for an extent. */
  narrowed?: string;
  /** The inputs as JSON Schema with our own keys beside the standard ones. Everything generic reads this. */
  schema: InputSchema;
  outputs: Record<string, OutputDeclaration<Record<string, unknown>>>;
  run(inputs: Record<string, unknown>, context: Context): Promise<Record<string, unknown>>;
}

/** A process is declared once. Validation, its description, the OpenAPI document and its manual page follow from that. */
export function defineProcess<
  Shape extends z.ZodRawShape,
  const Outputs extends Record<string, OutputDeclaration<Inputs<Shape>>>,
>(declaration: Declaration<Shape, Outputs>): Process {
  // A batch reports on its groups through their summaries.
  const takesBatches = "summary" in declaration.outputs;
  const schemaOf = (shape: z.ZodObject) => z.toJSONSchema(shape, { target: "openapi-3.0", io: "input" }) as InputSchema;
  const own = schemaOf(z.strictObject(declaration.inputs));
  const shared = { ...extentInputs(own), ...(takesBatches && { for_each: forEachInput }) };
  const inputs = z.strictObject({ ...declaration.inputs, ...shared });
  const schema = { ...own, properties: { ...own.properties, ...schemaOf(z.strictObject(shared)).properties } };
  const takesModel = Object.values(schema.properties ?? {}).some(({ accepts }) => accepts?.includes("model"));
  const outputs = { ...declaration.outputs, ...(takesBatches && { [GROUPS]: groupsOutput(takesModel) }) };
  return {
    mainField: "field",
    ...declaration,
    inputs,
    outputs,
    schema,
    narrowed: narrowedInput(own),
  } as unknown as Process;
}

/** Every process but echo has these two. `run` returns the summary, and the messages come from its context. */
export const standardOutputs = <Keys extends z.ZodRawShape>(summary: string, keys: Keys) =>
  ({
    summary: { kind: "value", title: "Summary", description: summary, schema: z.object(keys) },
    messages: {
      kind: "value",
      title: "Messages",
      description:
        "Notes and warnings about this result, such as records that were left out and choices that were made.",
      schema: z.array(z.object({ level: z.enum(["info", "warning"]), text: z.string() })),
    },
  }) as const;

/** An interpolator's inputs other than `features` and `field`. */
export type Options<Shape extends z.ZodRawShape> = Omit<Inputs<Shape>, "features" | "field">;

/** The options that a request gets if it gives nothing but its data. */
export function defaultOptions<Shape extends z.ZodRawShape>({
  features: _,
  field: _field,
  ...options
}: Shape): Options<Shape> {
  return z.object(options).parse({}) as Options<Shape>;
}
