// Applies `extent` where the process does not do so itself: from another system, and as a choice of features.

import type { Box } from "../core/box.js";
import { isLocal } from "../core/crs.js";
import type { Features } from "../core/layer.js";
import { Refusal, refusedAs } from "../core/refusal.js";
import { counted } from "../core/wording.js";
import { resolveCrs } from "../formats/gdal/crs.js";
import { projectBox, regionsAround } from "../formats/query/regions.js";
import { rowsMeeting } from "../formats/query/stored-columns.js";
import { dataInputsOf } from "../processes/declare/data-checks.js";
import { forEachOf } from "../processes/declare/for-each.js";
import type { Process } from "../processes/declare/process.js";
import { givenBox } from "../processes/inputs/grid/grid.js";
import type { InputData } from "./sources.js";

type Given = { extent?: number[]; extent_crs?: string; crs?: string };

/** The box, the system that it is in, and that of the analysis. */
async function placeExtent({ extent, extent_crs, crs }: Given, data: InputData) {
  const own = crs ?? [...data.values()].find(({ description }) => description.crs)?.description.crs;
  if (!own) throw new Refusal("extent: the data is a table without shapes. Leave extent out.");
  const to = await resolveCrs(own);
  const named = extent_crs && resolveCrs(extent_crs).catch((error) => Promise.reject(refusedAs("extent_crs", error)));
  const from = named ? await named : to;
  if (isLocal(from) !== isLocal(to))
    throw new Refusal(
      "extent: local coordinates cannot be converted to or from another system. Give the data its crs, or the extent in the data's own coordinates.",
    );
  return { box: givenBox(extent as Box, from), from, to };
}

/** Narrows the main features to those that meet the extent, for a process that has no other use for one. */
export async function selectByExtent(process: Process, inputs: Given, data: InputData): Promise<void> {
  const { narrowed } = process;
  if (!narrowed || !inputs.extent) return;
  const prefix = forEachOf(inputs)?.input === narrowed ? "for_each.values" : narrowed;
  const own = dataInputsOf(process, inputs).filter(({ path }) => path.split("[")[0] === prefix);
  const { box, from } = await placeExtent(inputs, data);
  for (const { path } of own) {
    const source = data.get(path);
    const { crs, bbox, count = 0 } = source?.description ?? {};
    if (!source || !crs || !bbox) throw new Refusal(`extent: ${path} has no shapes. Leave extent out.`);
    const regions = await regionsAround(box, from, await resolveCrs(crs), bbox);
    const met = rowsMeeting("file" in source ? source.file : (source.layer as Features).geometry, regions);
    const { rows: earlier, matched = count } = source.selection ?? {};
    const picked = earlier && new Set(earlier);
    const rows = picked ? met.filter((row) => picked.has(row)) : met;
    const size = earlier?.length ?? count;
    if (rows.length === 0)
      throw new Refusal(
        `extent: none of the ${counted(size, "record")} of ${path} lies in it. Check it and its system.`,
      );
    data.set(path, { ...source, selection: { rows, matched: matched - size + rows.length, total: count } });
  }
}

/** The inputs with their extent in the system of the analysis, where it bounds the result. */
export async function withProjectedExtent(process: Process, inputs: Given, data: InputData) {
  if (process.narrowed || !inputs.extent_crs) return inputs;
  const { box, from, to } = await placeExtent(inputs, data);
  const extent = await projectBox(box, from, to);
  if (!extent) throw new Refusal("extent: it has no place in the system of the analysis. Check extent_crs.");
  const { extent_crs: _, ...others } = inputs;
  return { ...others, extent };
}
