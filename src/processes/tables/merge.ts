import { z } from "zod";
import type { Crs } from "../../core/crs.js";
import { familiesIn, type Geometry } from "../../core/geometry.js";
import { joinGeometries } from "../../core/join-geometry.js";
import { type Features, hasGeometry, textColumn } from "../../core/layer.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted } from "../../core/wording.js";
import { sum } from "../../engine/math/statistics.js";
import { resolveCrs } from "../../formats/gdal/crs.js";
import { checkTableSize } from "../../formats/reading.js";
import { type CloudFile, writeCloud } from "../../formats/stored/cloud-file.js";
import { crsInput, type DataInput, layerInput } from "../declare/inputs.js";
import { type Context, defineProcess, standardOutputs } from "../declare/process.js";
import { numbers } from "../declare/summary.js";
import { analysisCrs, convertFeatures, projectFeatures } from "../inputs/crs/crs.js";
import { heightFactorTo } from "../inputs/crs/heights.js";
import { withResults } from "../inputs/records/fields.js";
import { mergeColumns } from "./merge-columns.js";

/** Brings a layer into the merged system. Its heights take the unit that `wanted` names, or else the first layer's. */
async function inMergedCrs(
  own: Features,
  crs: Crs,
  wanted: string | undefined,
  input: string,
  messages: Messages,
): Promise<Features> {
  if (wanted !== undefined && (await resolveCrs(wanted)).metresPerHeightUnit)
    return convertFeatures(own, crs, input, messages);
  const { geometry, ...rest } = await projectFeatures(own, crs, input);
  const factor = geometry.z ? heightFactorTo(crs, own.crs, "shapes", input, messages) : 1;
  return {
    ...rest,
    geometry: factor === 1 ? geometry : { ...geometry, z: geometry.z?.map((height) => height * factor) ?? null },
  };
}

/** Point clouds are copied a part at a time, and stay a point cloud. */
async function mergeClouds(layers: DataInput[], wantedCrs: string | undefined, context: Context): Promise<CloudFile> {
  const [firstPart] = context.featureParts(layers[0]);
  const crs = await analysisCrs(wantedCrs, firstPart.crs);
  async function* parts(): AsyncGenerator<Features> {
    let count = 0;
    for (const [index, layer] of layers.entries())
      for (const part of context.featureParts(layer)) {
        count += part.count;
        checkTableSize(count, 0, { ...context.limits, maxFeatures: context.limits.maxCloudPoints });
        yield inMergedCrs(part, crs, wantedCrs, `layers[${index}]`, context.messages);
      }
  }
  return writeCloud(context.scratch("cloud"), crs, parts);
}

async function mergeShapes(layers: Features[], wantedCrs: string | undefined, { messages, limits }: Context) {
  const families = new Set(layers.flatMap(({ geometry }) => familiesIn(geometry)));
  if (families.size > 1)
    throw new Refusal(`layers hold ${[...families].join("s and ")}s. Merge each kind of shape on its own.`);
  if (sum(layers.map(({ geometry }) => geometry.x.length)) > limits.maxVertices)
    throw new Refusal(
      `layers: together they have over ${counted(limits.maxVertices, "vertex", "vertices")} (MAX_VERTICES). Merge fewer.`,
      413,
    );
  // Only shapes with heights need the merged system to keep a unit for them.
  const crs =
    wantedCrs === undefined || layers.some(({ geometry }) => geometry.z)
      ? await analysisCrs(wantedCrs, layers[0].crs)
      : await resolveCrs(wantedCrs);
  const shapes: Geometry[] = [];
  for (const [index, layer] of layers.entries())
    shapes.push((await inMergedCrs(layer, crs, wantedCrs, `layers[${index}]`, messages)).geometry);
  return { crs, geometry: joinGeometries(shapes) };
}

export const merge = defineProcess({
  id: "merge",
  title: "Merge",
  description: "Stacks layers or tables into one, such as the tiles of a lidar survey or the years of a record.",
  keywords: ["append", "concatenate", "combine"],
  category: "Rasters and tables",
  arcgis: { tools: ["Merge"] },
  inputs: {
    layers: z
      .array(layerInput())
      .min(1)
      .max(1000)
      .meta({
        title: "Layers",
        description: "Features of one kind of shape, or tables. Fields are matched by name, in any letter case.",
        aliases: ["inputs"],
      }),
    add_source: z
      .boolean()
      .default(false)
      .meta({
        title: "Add the source",
        description: "Adds `MERGE_SRC`, the name of the layer that each record came from.",
        synonyms: { add_source_info: true, no_source_info: false },
      }),
    crs: crsInput,
  },
  outputs: {
    features: {
      kind: "features",
      title: "Merged features",
      description: "The records of all layers, in order, if they have shapes.",
      aliases: ["output"],
    },
    table: {
      kind: "table",
      title: "Merged table",
      description:
        "The records of all layers, in order and without shapes. If the layers have shapes, it is made only if it is asked for.",
    },
    ...standardOutputs("The `count` of records, the number of `layers`, and any `crs`.", {
      ...numbers("count", "layers"),
      crs: z.string().optional(),
    }),
  },
  example: { layers: [{ file: "forest-west.las" }, { file: "forest-east.las" }] },
  async run(inputs, context) {
    const { messages } = context;
    context.stage("Merging", 0, 1);
    if (inputs.layers.every(context.isPointCloud) && !inputs.add_source && !context.names("table")) {
      const cloud = await mergeClouds(inputs.layers, inputs.crs, context);
      return { features: cloud, summary: { count: cloud.count, layers: inputs.layers.length, crs: cloud.crs.id } };
    }
    const layers = inputs.layers.map(context.layer);
    const count = sum(layers.map((layer) => layer.count));
    checkTableSize(count, 0, context.limits);
    const merged = { count, columns: mergeColumns(layers, messages) };
    checkTableSize(count, merged.columns.length, context.limits);
    const sources = () =>
      inputs.layers.flatMap((layer, index) => new Array(layers[index].count).fill(context.nameOf(layer)));
    const table = inputs.add_source ? withResults(merged, [textColumn("MERGE_SRC", sources())], messages) : merged;
    const summary = { count, layers: layers.length };
    const shaped = layers.filter(hasGeometry);
    if (shaped.length === 0 && inputs.crs)
      throw new Refusal("crs: these layers have no shapes to project. Leave it out.");
    if (shaped.length === 0 || !context.wants("features")) return { table, summary };
    if (shaped.length < layers.length)
      throw new Refusal(
        `layers[${layers.findIndex((layer) => !hasGeometry(layer))}] has no shapes, and others have. Upload it with x and y, or ask only for the output table.`,
      );
    const shapes = await mergeShapes(shaped, inputs.crs, context);
    return {
      features: { ...table, ...shapes },
      table: context.names("table") ? table : undefined,
      summary: { ...summary, crs: shapes.crs.id },
    };
  },
});
