import type { Box } from "../../../core/box.js";
import type { Crs } from "../../../core/crs.js";
import type { Messages } from "../../../core/messages.js";
import { type Grid, gridBox } from "../../../core/raster.js";
import { Refusal } from "../../../core/refusal.js";
import { counted, listed, quote } from "../../../core/wording.js";
import type { MaxentModel } from "../../../engine/maxent/model.js";
import type { DataInput } from "../../declare/inputs.js";
import type { Context } from "../../declare/process.js";
import { alignedFeatures, type Place } from "../../inputs/crs/crs.js";
import { commonBox, commonGrid } from "../../inputs/grid/common-grid.js";
import { warnOfSwappedExtent } from "../../inputs/grid/extent-order.js";
import { boxAround, givenBox, gridSummary, middleOf, resolveGrid, type TargetInputs } from "../../inputs/grid/grid.js";
import { rasterVariables } from "../../inputs/grid/raster-variables.js";
import { inOrderOf } from "../../inputs/records/matching.js";
import { type ApplyingInputs, FIELDS_OBSTACLE, isMappable, presenceAtFeatures, presenceRaster } from "./apply.js";
import { presentProjection, project } from "./projection.js";
import { CHANGE_OUTPUTS, SIMILARITY_OUTPUTS } from "./projection-outputs.js";
import { distanceSources, type MappedSources } from "./sources.js";

interface SavedModelInputs extends ApplyingInputs, TargetInputs {
  explanatory_rasters?: { raster: DataInput; categorical?: boolean }[];
  baseline_rasters?: SavedModelInputs["explanatory_rasters"];
  distance_features?: DataInput[];
}

/** Puts the sources of one kind in the model's order. */
function matchedTo<Source extends { name: string }>(
  model: MaxentModel,
  kind: "raster" | "distance",
  given: Source[],
  input: string,
  messages: Messages,
): Source[] {
  const names = model.variables.filter(({ source }) => source === kind).map(({ name }) => name);
  if (given.length !== names.length)
    throw new Refusal(
      `${input}: the model needs ${counted(names.length, `${kind} variable`)}${names.length > 0 ? ` (${listed(names.map(quote))})` : ""}, and got ${given.length}. Give one for each, in that order.`,
    );
  return inOrderOf(names, given, input, messages);
}

/** The grid follows the rasters, unless there are none, or the request gives both a box and a cell size. */
async function targetGrid(
  { rasters, place: { crs } }: MappedSources,
  box: Box | null,
  inputs: SavedModelInputs,
  context: Context,
): Promise<Grid> {
  if (inputs.snap_raster && rasters.length > 0) {
    const extent = box ?? (await commonBox(rasters, crs, null));
    return resolveGrid({ ...inputs, extent }, crs, middleOf(extent), context);
  }
  if (rasters.length > 0 && !(box && inputs.cell_size !== undefined))
    return commonGrid(rasters, crs, box, inputs.cell_size, context);
  const noPoints = { x: new Float64Array(), y: new Float64Array() };
  return resolveGrid({ ...inputs, extent: box ?? undefined }, crs, noPoints, context);
}

/** Reads the rasters of an input, in the model's order. */
async function modelRasters(
  model: MaxentModel,
  input: "explanatory_rasters" | "baseline_rasters",
  inputs: SavedModelInputs,
  place: Place,
  context: Context,
): Promise<MappedSources["rasters"]> {
  const trained = model.variables.filter(({ source }) => source === "raster");
  const given = await rasterVariables(inputs[input] ?? [], input, place, context);
  const rasters = matchedTo(model, "raster", given, input, context.messages);
  const clash = rasters.find(({ resampling }, k) => resampling === "nearest" && !trained[k].levels);
  if (clash)
    throw new Refusal(
      `${input}: ${quote(clash.name)} is marked as categorical, but the model has a continuous variable there. Check the order.`,
    );
  return rasters.map((raster, k) => ({ ...raster, resampling: trained[k].levels ? "nearest" : "bilinear" }));
}

const NO_REFERENCES =
  "the model was saved by an earlier release, which did not keep how the training values are spread. Train it again with presence-only-prediction.";

/** Applies a saved presence model for the predict process. */
export async function predictPresence(model: MaxentModel, crs: Crs, inputs: SavedModelInputs, context: Context) {
  const { messages } = context;
  const place = { crs, box: null };
  const similarityOutput = SIMILARITY_OUTPUTS.find(context.names);
  if (similarityOutput && !model.references) throw new Refusal(`${similarityOutput}: ${NO_REFERENCES}`);
  const rasters = await modelRasters(model, "explanatory_rasters", inputs, place, context);
  const measuring = { crs: model.crs, box: null };
  const distances = await distanceSources(inputs.distance_features ?? [], "distance_features", measuring, context);
  const sources: MappedSources = {
    place,
    rasters,
    distances: matchedTo(model, "distance", distances, "distance_features", messages),
  };
  if (inputs.mask === "hull")
    throw new Refusal("mask: a presence model keeps no samples to take the hull of. Give polygons.");
  const mask = inputs.mask && (await alignedFeatures(inputs.mask, "mask", place, context));
  const targets =
    inputs.predict_at && context.wants("predictions")
      ? await alignedFeatures(inputs.predict_at, "predict_at", place, context)
      : undefined;
  const { extent } = inputs;
  const covered = sources.rasters.find(({ raster }) => raster.crs.id === crs.id)?.raster.grid;
  const box = extent
    ? warnOfSwappedExtent(extent, covered ? gridBox(covered) : null, context.messages, () => givenBox(extent, crs))
    : mask && boxAround(mask.geometry, crs);
  // Beside predictions at points, a raster is made by default only if the model and the inputs allow one.
  const wantsChange = CHANGE_OUTPUTS.some(context.wants);
  const asked = [...CHANGE_OUTPUTS.filter(context.wants), ...["raster", ...SIMILARITY_OUTPUTS].filter(context.names)];
  const wantsGrid =
    asked.length > 0 || (context.wants("raster") && (!targets || (isMappable(model) && (rasters.length > 0 || !!box))));
  if (wantsGrid && !isMappable(model)) throw new Refusal(`${asked[0] ?? "raster"}: ${FIELDS_OBSTACLE}`);
  const grid = wantsGrid ? await targetGrid(sources, box ?? null, inputs, context) : undefined;
  const baseline = wantsChange
    ? { ...sources, rasters: await modelRasters(model, "baseline_rasters", inputs, place, context) }
    : undefined;
  const wants = (output: string) => context.wants(output) && (!!model.references || CHANGE_OUTPUTS.includes(output));
  context.stage("Predicting", 0.1, 1);
  const wantsRaster = context.wants("raster");
  const output = wantsRaster ? "raster" : "The projection";
  const projection =
    grid && (baseline || SIMILARITY_OUTPUTS.some(wants))
      ? await project(model, { output, sources, baseline, grid, mask }, inputs, messages)
      : undefined;
  const projected = presentProjection(projection, { wants });
  return {
    ...projected.outputs,
    raster:
      grid && wantsRaster
        ? (projection?.probability ?? (await presenceRaster(output, model, sources, grid, mask, inputs, messages)))
        : undefined,
    predictions: targets && (await presenceAtFeatures(model, sources, targets, mask, inputs, messages)),
    summary: {
      count: model.count,
      method: model.method,
      crs: crs.id,
      ...(grid && gridSummary(grid)),
      ...projected.summary,
    },
  };
}
