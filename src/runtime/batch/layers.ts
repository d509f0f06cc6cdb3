// Joins the features, tables and weights of a batch's groups, one group after another.

import { type Groups, groupColumn } from "../../core/groups.js";
import { joinGeometries, joinValues } from "../../core/join-geometry.js";
import { type Features, hasGeometry, type Layer } from "../../core/layer.js";
import { Messages } from "../../core/messages.js";
import { Refusal, refusedAs } from "../../core/refusal.js";
import { counted, quote } from "../../core/wording.js";
import { sum } from "../../engine/math/statistics.js";
import type { WeightsMatrix } from "../../engine/weights/matrix.js";
import type { PreparedDataset } from "../../formats/dataset.js";
import { checkTableSize, type Limits } from "../../formats/reading.js";
import { openLayerFile } from "../../formats/stored/layer-file.js";
import { readWeightsFile } from "../../formats/stored/weights-file.js";
import type { Context } from "../../processes/declare/process.js";
import { projectFeatures } from "../../processes/inputs/crs/crs.js";
import { withResults } from "../../processes/inputs/records/fields.js";
import { mergeColumns } from "../../processes/tables/merge-columns.js";

type Parts = (PreparedDataset | undefined)[];

export function checkJoinedSize(id: string, records: number, fields: number, limits: Limits): void {
  try {
    checkTableSize(records, fields, limits);
  } catch (error) {
    throw refusedAs(`for_each: ${id}, with all groups together`, error);
  }
}

function openPart({ file, description }: PreparedDataset): Layer {
  const layer = openLayerFile(file);
  return {
    ...layer,
    columns: layer.columns.map((column, k) => ({ ...column, markers: description.fields[k].markers })),
  };
}

export async function joinLayers(
  id: string,
  parts: Parts,
  groups: Groups,
  { limits, messages }: Context,
): Promise<Layer> {
  const counts = parts.map((part) => part?.description.count ?? 0);
  const count = sum(counts);
  checkJoinedSize(id, count, 0, limits);
  const layers = parts.flatMap((part) => (part ? openPart(part) : []));
  // Groups may differ in their fields, which is no news to whoever varied an input.
  const columns = mergeColumns(layers, new Messages());
  checkJoinedSize(id, count, columns.length + 1, limits);
  // A field of that name which made the groups says the same already.
  const isSame = (name: string) => name.toLowerCase() === "group" && name === groups.field && !groups.step;
  const own = columns.filter(({ name }) => !isSame(name));
  const table = withResults({ count, columns: own }, [groupColumn(groups, counts)], messages);
  const shaped = layers.filter(hasGeometry);
  if (shaped.length === 0) return table;
  if (sum(shaped.map(({ geometry }) => geometry.x.length)) > limits.maxVertices)
    throw new Refusal(
      `for_each: ${id} has over ${counted(limits.maxVertices, "vertex", "vertices")} (MAX_VERTICES) in all groups together. Make several jobs.`,
      413,
    );
  const [{ crs }] = shaped;
  const projected: Features[] = [];
  for (const features of shaped) projected.push(await projectFeatures(features, crs, id));
  return { ...table, crs, geometry: joinGeometries(projected.map(({ geometry }) => geometry)) };
}

/** Each feature keeps the neighbours that it has within its own group. */
export function joinWeights(id: string, parts: Parts): WeightsMatrix {
  const matrices = parts.flatMap((part) => (part ? readWeightsFile(part.file) : []));
  const ids = joinValues(matrices.map((matrix) => matrix.ids));
  if (new Set(ids).size < ids.length)
    throw new Refusal(
      `for_each: ${id} is one file, which lists each feature once, and several groups have the same ${quote(matrices[0].idField)}. Make a job for each.`,
    );
  const links = sum(matrices.map((matrix) => matrix.links.neighbors.length));
  const [starts, neighbors, values] = [new Int32Array(ids.length + 1), new Int32Array(links), new Float64Array(links)];
  let [row, link] = [0, 0];
  for (const { links: own, ids: ownIds } of matrices) {
    starts.set(
      own.starts.map((start) => link + start),
      row,
    );
    neighbors.set(
      own.neighbors.map((neighbor) => row + neighbor),
      link,
    );
    values.set(own.values ?? new Float64Array(own.neighbors.length).fill(1), link);
    [row, link] = [row + ownIds.length, link + own.neighbors.length];
  }
  const areOnes = matrices.every((matrix) => !matrix.links.values);
  return { ...matrices[0], ids, links: { kind: "lists", starts, neighbors, values: areOnes ? null : values } };
}
