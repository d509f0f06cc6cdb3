// What a model's mean depends on, at its samples.

import { gather, indicesWhere } from "../../../core/arrays.js";
import type { Messages } from "../../../core/messages.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, quote } from "../../../core/wording.js";
import type { Covariate } from "../../../engine/geostatistics/model/drift.js";
import { isLevel } from "../../../engine/interpolation/level.js";
import { selectSamples } from "../../../engine/interpolation/samples.js";
import { type RasterVariable, variablesAt } from "../../inputs/grid/raster-variables.js";
import type { SampleSet } from "../../inputs/records/samples.js";

export function warnOfConstants(covariates: Covariate[], input: string, messages: Messages): void {
  for (const { name } of covariates.filter(({ values }) => isLevel(values)))
    messages.warn(`${input}: ${quote(name)} is constant at the samples, and explains nothing.`);
}

/** Reads the rasters of `input` at the samples, and leaves out the samples that lack any. */
export async function withRasterCovariates(
  all: SampleSet,
  variables: RasterVariable[],
  input: string,
  messages: Messages,
): Promise<SampleSet & { covariates: Covariate[] }> {
  const complete = (columns: Float64Array[]) =>
    indicesWhere(columns[0].length, (i) => columns.every((column) => !Number.isNaN(column[i])));
  const columns = await variablesAt(variables, all.samples, all.crs);
  const blank = columns.findIndex((column) => column.every(Number.isNaN));
  if (blank >= 0)
    throw new Refusal(
      `${input}: ${quote(variables[blank].name)} has no value at any sample. Check its extent and its crs.`,
    );
  const kept = complete(columns);
  const measured =
    all.measurements === all.samples ? kept : complete(await variablesAt(variables, all.measurements, all.crs));
  const dropped = all.measurements.x.length - measured.length;
  if (dropped > 0)
    messages.warn(`features: left out ${counted(dropped, "sample")} where an explanatory raster has no value.`);
  const covariates = variables.map(({ name }, k) => ({ name, values: gather(columns[k], kept) }));
  warnOfConstants(covariates, input, messages);
  const [samples, measurements] = [selectSamples(all.samples, kept), selectSamples(all.measurements, measured)];
  return { ...all, samples, measurements, covariates };
}
