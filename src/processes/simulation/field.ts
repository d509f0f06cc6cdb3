// What the engine needs to draw realisations, and the messages about it.

import { sharedUint8 } from "../../core/arrays.js";
import type { Messages } from "../../core/messages.js";
import { Refusal } from "../../core/refusal.js";
import { counted, rounded } from "../../core/wording.js";
import { sillOf } from "../../engine/geostatistics/model/semivariogram.js";
import type { KrigingSettings } from "../../engine/geostatistics/predict/predictor.js";
import { NEGLIGIBLE_SHARE } from "../../engine/geostatistics/simulation/circulant.js";
import { placeData } from "../../engine/geostatistics/simulation/conditioning.js";
import type { SimulationGrid } from "../../engine/geostatistics/simulation/grid.js";
import type { Doubt } from "../../engine/geostatistics/simulation/parameters.js";
import type { Samples } from "../../engine/interpolation/samples.js";
import type { Compute } from "../../engine/parallel.js";

/** A sill this far from 1 changes the spread of the realisations by 5%. */
const MAX_SILL_MISS = 0.1;

export async function prepareField(
  data: Samples,
  output: SimulationGrid,
  settings: KrigingSettings,
  { points }: Doubt,
  compute: Compute,
  messages: Messages,
) {
  const { domain, conditioning, used, nonDetects, cells } = await placeData(data, output, settings, points, compute);
  if (used === 0 && data.x.length > 0)
    throw new Refusal("conditioning_features: none lies in or near the raster. Check their crs and the extent.");
  if (used < data.x.length)
    messages.info(`conditioning_features: left out ${counted(data.x.length - used, "point")} far outside the raster.`);
  const spot = output.levels ? "place" : "cell";
  if (cells < used)
    messages.info(
      `Conditioning points that share a ${spot} were averaged: ${counted(used, "point")} in ${counted(cells, spot)}.`,
    );
  const sill = sillOf(settings.semivariogram);
  if (settings.transform.type === "normal_score" && Math.abs(sill - 1) > MAX_SILL_MISS)
    messages.warn(
      `The model's sill is ${rounded(sill, 3)}, and normal scores have a variance of 1, so the realisations will not have the samples' histogram. Make the model again, and leave nugget and partial_sill to the fit.`,
    );
  return { domain, conditioning, used, nonDetects, cells };
}

export function warnOfEmbedding(negativeShare: number, messages: Messages): void {
  if (negativeShare > NEGLIGIBLE_SHARE)
    messages.warn(
      `The covariance has negative eigenvalues even on an enlarged grid, and they were dropped. The realisations' semivariogram may be off by up to ${rounded(200 * negativeShare, 2)}% of the sill. A larger cell_size, a shorter range or a model that does not oscillate avoids that.`,
    );
}

/** Repeats a mask for each layer. */
export function insideLayers(inside: Uint8Array | null, layers: number): Uint8Array | null {
  if (!inside || layers === 1) return inside;
  const all = sharedUint8(layers * inside.length);
  for (let layer = 0; layer < layers; layer++) all.set(inside, layer * inside.length);
  return all;
}
