// Maps a presence model under some conditions, with how novel they are and what they change.

import { sharedFloat32 } from "../../../core/arrays.js";
import { type Features, tableOf } from "../../../core/layer.js";
import type { Messages } from "../../../core/messages.js";
import { type Cells, cellCount, type Grid, type Raster } from "../../../core/raster.js";
import { counted } from "../../../core/wording.js";
import { sum } from "../../../engine/math/statistics.js";
import type { MaxentModel } from "../../../engine/maxent/model.js";
import { rangeChange } from "../../../engine/maxent/range-change.js";
import { writeSimilarities } from "../../../engine/maxent/similarity.js";
import type { GroundCells } from "../../../engine/raster/ground-cells.js";
import type { Projection } from "../../../reports/projection.js";
import type { Context } from "../../declare/process.js";
import { groundCells } from "../../inputs/crs/ground-cells.js";
import { type ApplyingInputs, presenceRaster } from "./apply.js";
import type { MappedSources } from "./sources.js";

export interface Conditions {
  /** The output that messages on the map of probability name. */
  output: string;
  sources: MappedSources;
  /** The conditions to compare with, if the change is wanted. */
  baseline: MappedSources | undefined;
  grid: Grid;
  mask: Features | undefined;
}

/** Gives the area in which each variable is the most novel, and the area that has a similarity at all. */
function novelAreas(similarities: Cells, numbers: Cells, variables: number, ground: GroundCells) {
  const { columns, rows } = ground.grid;
  const byVariable = new Array<number>(variables).fill(0);
  let whole = 0;
  for (let row = 0; row < rows; row++)
    ground.forEachRun(row, 0, columns, (from, to, area) => {
      for (let cell = row * columns + from; cell < row * columns + to; cell++) {
        if (!Number.isNaN(similarities[cell])) whole += area;
        if (similarities[cell] < 0) byVariable[numbers[cell] - 1] += area;
      }
    });
  return byVariable.map((area) => (100 * area) / (whole || 1));
}

export async function project(
  model: MaxentModel,
  { output, sources, baseline, grid, mask }: Conditions,
  inputs: ApplyingInputs,
  messages: Messages,
): Promise<Projection> {
  const { variables, cutoff } = model;
  // The ranges alone tell what is novel, which is all that the table needs of a model without references.
  const references = model.references ?? variables.map(({ min, max }) => Float64Array.of(min, max));
  const [least, numbers] = [0, 1].map(() => sharedFloat32(cellCount(grid)));
  const probability = await presenceRaster(output, model, sources, grid, mask, inputs, messages, (columns, from, to) =>
    writeSimilarities(variables, references, columns, least.subarray(from, to), numbers.subarray(from, to)),
  );
  const { crs } = probability;
  const rasterOf = (name: string, cells: Cells): Raster => ({ grid, crs, bands: [{ name, cells }] });
  const { cells: ground, measuring } = await groundCells(grid, crs, { of: "areas" }, messages);
  const projection = {
    probability,
    similarity: rasterOf("similarity", least),
    mostDissimilar: rasterOf("most dissimilar variable", numbers),
    variables: variables.map(({ name }) => name),
    novelPercents: novelAreas(least, numbers, variables.length, ground),
    measuring,
  };
  if (!baseline) return projection;
  const before = await presenceRaster("The baseline of the change", model, baseline, grid, mask, inputs, messages);
  const { codes, changes } = rangeChange(before.bands[0].cells, probability.bands[0].cells, cutoff, least, ground);
  const [kept, , lost, , unknown] = changes;
  if (unknown.cells > 0)
    messages.warn(
      `The change is unknown in ${counted(unknown.cells, "cell")}, where there is a prediction only before or only after. They count as neither gained nor lost.`,
    );
  const suitable = kept.area + lost.area;
  const rows = changes.map((row) => ({ ...row, percent: suitable > 0 ? (100 * row.area) / suitable : null }));
  return { ...projection, change: { before, classes: rasterOf("change", codes), rows } };
}

/** Gives those of the outputs that are wanted, and what the summary says of them. */
export function presentProjection(projection: Projection | undefined, { wants }: Pick<Context, "wants">) {
  if (!projection) return {};
  const { similarity, mostDissimilar, variables, novelPercents, change } = projection;
  const [kept, gained, lost] = change?.rows ?? [];
  const types = { change: "text", cells: "integer", area: "number", percent: "number", novel_area: "number" } as const;
  return {
    outputs: {
      mess: wants("mess") ? similarity : undefined,
      most_dissimilar_variable: wants("most_dissimilar_variable") ? mostDissimilar : undefined,
      range_change: wants("range_change") ? change?.classes : undefined,
      area_change: change && tableOf(types, change.rows),
    },
    summary: {
      variables,
      novel_percent: sum(novelPercents),
      ...(change && { area_kept: kept.area, area_gained: gained.area, area_lost: lost.area }),
    },
  };
}
